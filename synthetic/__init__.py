"""ECG signals with exact truth.

`recipes` builds a record from `heart` (beat templates, rhythms, breathing) and `noise` (noise and
artefacts). `potentials` has late potentials. Each suite lists its records in its `dataset.py`::

    recipe = Recipe("rbbb", "pvc", bpm=70, noise=(Noise("stress", 20.0),))
    record = make_record(recipe, seed, "my-record")

Signals are samples by leads in mV, and times are in seconds unless a name says otherwise.
"""

# Users' results depend on the released records, so each keeps its name, labels, truth and samples.
# Sets only grow: an added case names its release in `Case.since`, and this version stays as it is.
GENERATOR_VERSION = "1"
