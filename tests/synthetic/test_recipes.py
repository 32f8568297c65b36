"""The steps that a set adds to the builder."""

import numpy as np

from ecg_conformance.harness.model.leads import XYZ
from ecg_conformance.synthetic.recipes import Recipe, build_record, make_record
from ecg_conformance.synthetic.seeds import make_rng

STILL = {"duration_s": 5, "leads": XYZ, "breathing_hz": 0}


def test_a_sets_noise_is_drawn_against_the_moved_signal():
    plain = make_record(Recipe(**STILL), 0, "a")
    steps = {"move": lambda xyz, fs, rng: 2 * xyz, "noise": (lambda xyz, fs, rng: xyz + 1,)}
    changed = make_record(Recipe(**STILL, **steps), 0, "a")
    assert np.allclose(changed.signal_mv, 4 * plain.signal_mv + 1)


def test_steps_that_share_a_stream_give_the_same_labels_with_and_without_the_signal():
    def labels(with_signal):
        rng = make_rng(0)
        recipe = Recipe(rhythm="pvc", artefacts=("lead-off",), duration_s=20)
        built = build_record(recipe, lambda *_: rng, with_signal).annotations
        return built.sample.tolist(), built.symbol.tolist()

    assert labels(True) == labels(False)
    assert {"V", "~"} <= set(labels(False)[1])
