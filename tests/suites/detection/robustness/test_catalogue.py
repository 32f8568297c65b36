"""Each subtly broken detector fails the requirement that is meant to catch it, with no download."""

from dataclasses import replace
from functools import cache

import pytest

from ecg_conformance.suites.library import LIBRARY
from tests.suites.detection.robustness import catalogue
from tests.support import failed_requirements

CATALOGUE = {
    "late_by_200_ms": "beats-qrs-se",
    "drops_wide_beats": "beats-qrs-se",
    "counts_tall_t_waves": "beats-qrs-ppv",
    "long_refractory_period": "beats-worst-record-f1",
    "unfiltered_slope": "noise-least-ppv",
    "gives_up_in_noise": "noise-least-se",
    "threshold_decays_slowly": "noise-recovery-longest",
    "fixed_threshold": "robustness-gain",
    "ignores_large_voltages": "robustness-offset",
    "upright_only": "robustness-polarity",
    "assumes_360_hz": "robustness-rate",
    "loses_beats_between_blocks": "robustness-start",
    "keeps_state": "robustness-determinism",
    "invents_beats_on_a_flat_line": "robustness-flat",
    "crashes_on_short_records": "robustness-short",
    "stops_at_a_gap": "robustness-gaps",
    "distrusts_flat_tops": "robustness-clipping",
    "overruns_the_end": "robustness-edges",
}


@cache
def default_set(suite_name):
    suite = LIBRARY.find_suite(suite_name)()
    dataset = suite.synthetic()
    return suite, replace(
        dataset, cases=tuple(replace(c, load=cache(c.load)) for c in dataset.cases)
    )


@pytest.mark.parametrize("suite_name", ["beats", "noise", "robustness"])
def test_the_sound_detector_meets_those_requirements(suite_name):
    suite, dataset = default_set(suite_name)
    assert not failed_requirements(suite, catalogue.sound, dataset) & set(CATALOGUE.values())


@pytest.mark.parametrize(("name", "requirement"), CATALOGUE.items())
def test_a_broken_detector_fails_its_requirement(name, requirement):
    suite_name, _, rest = requirement.partition("-")
    suite, dataset = default_set(suite_name)
    if suite_name == "robustness":
        cases = tuple(case for case in dataset.cases if case.tags["property"] == rest)
        dataset = replace(dataset, cases=cases)
    detector = catalogue.keeps_state() if name == "keeps_state" else getattr(catalogue, name)
    assert requirement in failed_requirements(suite, detector, dataset)
