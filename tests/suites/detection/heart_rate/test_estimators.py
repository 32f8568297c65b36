"""NeuroKit2's HRV of perfect beats passes, and a wrong HRV fails with a hint that fits."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.suites.detection.heart_rate import HeartRateSuite
from tests.suites.detection.labels import dataset_of

FS, N_RECORDS = 250.0, 8
NAMES = {"tinn_ms": "TINN", "vlf_ms2": "VLF", "lf_ms2": "LF", "hf_ms2": "HF", "sdnn_ms": "SDNN"}


def invent_beats(seed):
    """Six minutes of intervals that wander, vary more as time goes on, and once are short."""
    rng = np.random.default_rng(seed)
    wander = np.convolve(rng.normal(size=430), np.hanning(8), "same") + rng.normal(size=430)
    rr_s = 0.85 + 0.02 * wander * np.linspace(0.4, 1.6, 430)
    rr_s[200] = 0.6
    return np.rint(np.cumsum(rr_s) * FS).astype(int)


@pytest.fixture(scope="module")
def scored():
    """Give a function that scores NeuroKit2's indices, each multiplied by a factor."""
    import neurokit2 as nk

    beats = [invent_beats(seed) for seed in range(N_RECORDS)]
    found = [
        {**nk.hrv_time(each, FS).iloc[0], **nk.hrv_frequency(each, FS, normalize=False).iloc[0]}
        for each in beats
    ]
    dataset = dataset_of(*map(Annotations.build, beats), fs=FS, n_samples=int(np.max(beats)) + 9)
    dataset = replace(dataset, cases=tuple(replace(c, subject="one") for c in dataset.cases))

    def score(**factors):
        def detect(signal, fs):
            number = int(signal[0])
            own = {k: found[number][f"HRV_{n}"] * factors.get(k, 1) for k, n in NAMES.items()}
            return {"samples": beats[number], **own}

        return score_suite(HeartRateSuite(), dataset, detect)

    return score


def test_neurokit2_is_within_tolerance_and_the_estimator_is_named(scored):
    result = scored()
    assert result.metrics["hrv_own_within"] == 100
    assert not result.hints
    for words in ("true TINN of", "true LF power of", "half-record windows"):
        assert any(words in note for note in result.notes)


# The one short interval makes NeuroKit2's TINN twice ours, so half of that TINN is no error.
@pytest.mark.parametrize(
    ("key", "factor"),
    [("tinn_ms", 0.2), ("tinn_ms", 1.5), *product(["lf_ms2", "hf_ms2"], [0.5, 2])],
)
def test_a_wrong_index_fails_and_its_unit_is_not_blamed(scored, key, factor):
    result = scored(**{key: factor})
    assert result.metrics["hrv_own_within"] < 50
    (hint,) = result.hints
    assert "estimator" in hint
    assert "Is it in" not in hint


@pytest.mark.parametrize(
    ("key", "factor", "words"),
    [
        ("sdnn_ms", 1e-3, "in seconds"),
        ("lf_ms2", 1e-6, "in s²"),
        ("lf_ms2", 5e-5, "normalize=False"),
        ("lf_ms2", np.nan, "None or NaN"),
    ],
)
def test_the_hint_names_the_cause(scored, key, factor, words):
    (hint,) = scored(**{key: factor}).hints
    assert words in hint


def test_one_estimator_must_serve_for_every_record():
    counts = {"hrv_due": 4, **{f"lf_ms2_{name}": 4 for name in ("n", "due", "own")}}
    counts |= {f"lf_ms2_{name}": 400 for name in ("truth", "test", "error")}
    within = {"": 1, "_halves": 2, "_periodogram": 1}
    counts |= {f"lf_ms2_own_within{name}": count for name, count in within.items()}
    assert HeartRateSuite().measure(counts)["hrv_own_within"] == 50
