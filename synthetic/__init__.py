"""ECG signals with exact truth.

A signal is built in steps, each a module of its own, and a set may add its own between them::

    rng = make_rng(seed, "my-set", index)                  # seeds
    heart = draw_heart("rbbb", rng)                        # population, templates
    rhythm = model_rhythm("pvc", 60.0, rng, bpm=70)        # arrhythmias, rhythms
    ecg = render(heart, rhythm, fs=500.0, rng=rng)         # render: ecg.xyz, ecg.marks
    xyz = breathe(ecg.xyz, ecg.fs, rng)                    # respiration
    xyz = add_noise(xyz, ecg.fs, "stress", 20.0, rng)      # noise
    record = ecg.to_record(dower(xyz, leads), leads)

Signals are samples by leads in mV, and times are in seconds unless a name says otherwise.
"""

# Raise this whenever a seed would give other signals or labels than before.
GENERATOR_VERSION = "1"
