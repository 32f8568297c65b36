"""The synthetic set."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal as dsp

from ecg_conformance.reference_impl.papers.late_potentials import chain, simson
from ecg_conformance.suites.late_potentials.criteria import (
    STANDARD_LIMITS,
    Features,
    count_criteria,
)
from ecg_conformance.suites.late_potentials.dataset import (
    GROUPS,
    Design,
    draw_recipes,
    late_potential_set,
)
from ecg_conformance.suites.late_potentials.recording import make_record
from ecg_conformance.synthetic.potentials.bursts import draw_potential
from tests.suites.late_potentials.records import PLAIN, POTENTIAL, record_with


def test_there_are_34_records_in_each_of_six_groups():
    cases = [case for case in late_potential_set(0, Design()).cases if not case.since]
    groups = Counter(case.tags["group"] for case in cases)
    assert groups == dict.fromkeys(["c", "cVLP", "cVLPj", "n", "nVLP", "nVLPj"], 34)
    assert max(case.tags["beats"] for case in cases) == 300
    for group in groups:
        tags = [case.tags for case in cases if case.tags["group"] == group]
        amplitudes = [each["amplitude_uv"] for each in tags if "amplitude_uv" in each]
        assert (min(amplitudes), max(amplitudes)) == (1, 20) if "VLP" in group else not amplitudes
        assert {each.get("jitter_ms", 0) > 0 for each in tags} == {group.endswith("j")}
        assert {each.get("mains_hz") for each in tags} == ({50, 60} if "n" in group else {None})


def test_subjects_differ_and_those_without_potentials_meet_no_criterion():
    recipes = [recipe for group in ("c", "n") for recipe in draw_recipes(group, 3, Design())]
    truths = [make_record(recipe, False).truth for recipe in recipes]
    features = {Features(*(truth[name] for name in Features._fields)) for truth in truths}
    assert len(features) == 68
    assert not any(count_criteria(each, STANDARD_LIMITS) for each in features)


def test_a_seed_fixes_a_record_and_its_labels_need_no_signal():
    record, labels = record_with(), make_record(PLAIN, False)
    assert (record.fs, record.leads) == (1000, ("X", "Y", "Z"))
    assert np.array_equal(record.signal_mv, record_with().signal_mv)
    assert record.truth != record_with(seed=1).truth
    assert (labels.truth, labels.n_samples) == (record.truth, len(record.signal_mv))
    assert labels.signal_mv is None


@pytest.mark.parametrize("seed", range(5))
def test_a_potential_has_its_amplitude_and_band(seed):
    burst = draw_potential(POTENTIAL, np.random.default_rng(seed))
    xyz_uv = 1000 * burst.at(np.arange(1000) / 1000)
    hz, power = dsp.periodogram(xyz_uv, 1000, axis=0)
    assert np.sqrt(np.sum(xyz_uv**2) / 50) == pytest.approx(15, rel=0.01)
    assert np.linalg.norm(xyz_uv, axis=1).max() < 1.6 * 15
    assert power[(hz >= 25) & (hz <= 250)].sum() > 0.95 * power.sum()


@pytest.mark.parametrize(("position_ms", "duration_ms", "jitter_ms"), [(0, 30, 0), (20, 60, 4)])
def test_a_potential_has_its_position_duration_and_jitter(position_ms, duration_ms, jitter_ms):
    potential = replace(
        POTENTIAL, position_ms=position_ms, duration_ms=duration_ms, jitter_ms=jitter_ms
    )
    record = record_with(potential=potential)
    present = np.abs(record.signal_mv - record_with().signal_mv).sum(axis=1) > 1e-9
    starts, stops = np.flatnonzero(np.diff(present)).reshape(-1, 2).T
    peaks = record.annotations.sample[record.annotations.symbol == "N"]
    pure = record.truth["pure_beat"]
    peak_to_end = pure["qrs"][1] - np.linalg.norm(pure["xyz_uv"], axis=1).argmax()
    assert stops - starts == pytest.approx(duration_ms, abs=1)
    assert np.mean(starts - peaks) == pytest.approx(peak_to_end + position_ms, abs=5)
    assert np.std(starts - peaks) == pytest.approx(jitter_ms, abs=0.7)
    assert record.truth["qrsd_ms"] == 90 + position_ms + duration_ms


def test_noise_and_mains_have_their_sizes():
    pure = record_with(noise_uv=0).signal_mv
    noise_uv = 1000 * (record_with(noise_uv=20).signal_mv - pure)
    hum_uv = 1000 * (record_with(noise_uv=0, mains_uv=50, mains_hz=60).signal_mv - pure)
    hz, power = dsp.welch(hum_uv[:, 0], 1000, nperseg=1000)
    assert noise_uv.std() == pytest.approx(20, rel=0.1)
    assert hum_uv.std() == pytest.approx(50, rel=0.15)
    assert set(hz[dsp.find_peaks(power, 1e-6 * power.max())[0]]) == {60, 120, 180, 300}


def test_every_group_takes_the_designs_values():
    design = Design(subjects=3, amplitude_uv=(2, 6), beats=(60,))
    for name, group in GROUPS.items():
        recipes = draw_recipes(name, 0, design)
        assert [recipe.beats for recipe in recipes] == [60] * 3
        if group.potential:
            assert sorted(recipe.potential.amplitude_uv for recipe in recipes) == [2, 4, 6]


def test_the_unselected_groups_have_uniform_amplitudes_whatever_the_setting():
    cases = [c for c in late_potential_set(0, Design(amplitude_uv=(20,))).cases if c.since]
    groups = Counter(case.tags["group"] for case in cases)
    assert groups == dict.fromkeys(["uc", "un", "ucVLPj", "unVLPj"], 17)
    for group in ("ucVLPj", "unVLPj"):
        found = sorted(case.tags["amplitude_uv"] for case in cases if case.tags["group"] == group)
        assert found == pytest.approx(np.linspace(1, 20, 17), abs=0.01)


def test_an_unselected_subject_may_meet_the_criteria_and_is_still_negative():
    def truths(unselected):
        faint = replace(PLAIN, fine_uv=0, qrs_ms=104, beats=5, unselected=unselected)
        return [make_record(replace(faint, seed=seed), False).truth for seed in range(4)]

    def most_criteria(truths):
        features = (Features(*(truth[name] for name in Features._fields)) for truth in truths)
        return max(count_criteria(each, STANDARD_LIMITS) for each in features)

    assert (most_criteria(truths(False)), most_criteria(truths(True))) == (0, 2)
    assert not any(truth["late_potentials"] for truth in truths(True))


@pytest.mark.parametrize(("unselected", "least", "most"), [(False, 0, 0.08), (True, 0.09, 0.25)])
def test_only_unselected_beats_vary_as_much_as_recorded_ones(unselected, least, most):
    """In three records of the PTB database, the filtered QRS varies by 9 to 19% of its RMS."""
    signal = record_with(noise_uv=0, unselected=unselected).signal_mv
    ensemble = chain.gather_beats(signal, 1000, "XYZ")
    filtered = simson.high_pass(ensemble.beats_uv, 1000, ensemble.centre)
    share = np.linalg.norm(filtered.std(axis=0)) / np.linalg.norm(filtered.mean(axis=0))
    assert least < share < most
