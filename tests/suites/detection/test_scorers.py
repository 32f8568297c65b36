"""Rules of the scorers, on cases small enough to work out on paper. The window is 15 samples."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_conformance.harness.dsp.spans import covered, merge_spans, to_samples
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.suites.common.episodes import Extremum, compare_episodes, find_episodes
from ecg_conformance.suites.detection.matching import match_beats
from ecg_conformance.suites.detection.rhythm.runs import count_runs, match_runs
from tests.suites.detection.labels import FS, marks

STOP = 3000


def match(reference, test, start=0):
    return match_beats(marks(reference), marks(test), FS, start, STOP)


@pytest.mark.parametrize(
    ("fs", "samples"), [(128, 19), (250, 38), (360, 54), (130, 20), (1000, 150)]
)
def test_the_window_is_rounded_half_up(fs, samples):
    assert to_samples(0.15, fs) == samples


def test_a_distance_of_exactly_the_window_matches():
    found = match("100N 200N 300N", "115N 216N 285N")
    assert found.errors_ms.tolist() == [150, -150]
    assert (found.missed.tolist(), found.false.tolist()) == ([200], [216])


def test_a_duplicate_is_a_false_detection():
    assert match("100N", "100N 100N").qrs_counts() == {"qrs_tp": 1, "qrs_fn": 0, "qrs_fp": 1}


def test_a_missed_beat_shows_in_the_rr_error_but_a_shutdown_does_not():
    assert match("100N 200N 300N 400N", "100N 302N 400N").rr_errors_ms.tolist() == [1020, 1020, -20]
    shut_down = match("100N 200N 300N 400N", "100N 150~x 250~ 302N 400N")
    assert shut_down.rr_errors_ms.tolist() == [-20]
    assert shut_down.counts()["shutdown_missed"] == 1


def test_a_learning_period_longer_than_the_record_counts_nothing():
    assert not match("100N", "100N 900N", start=2 * STOP).matrix().any()


positions = st.lists(st.integers(16, STOP - 1), max_size=60).map(Annotations.build)


@given(positions, positions)
def test_every_beat_is_counted_exactly_once(reference, test):
    counts = match_beats(reference, test, FS, 0, STOP).qrs_counts()
    assert counts["qrs_tp"] + counts["qrs_fn"] == len(reference)
    assert counts["qrs_tp"] + counts["qrs_fp"] == len(test)


@given(st.lists(st.tuples(st.integers(0, 99), st.integers(0, 99)).map(sorted)), st.integers(0, 99))
def test_cover_equals_a_count_of_samples(pairs, first):
    samples = {n for start, stop in pairs for n in range(start, stop) if first <= n < first + 30}
    assert covered(merge_spans(pairs), first, first + 30) == len(samples)


def runs(reference, test, kind="ve", start=0):
    counts = count_runs(*match_runs(marks(reference), marks(test), kind, FS, start, STOP), kind)
    return {name.removeprefix(f"{kind}_"): count for name, count in counts.items() if count}


def test_a_couplet_does_not_find_a_short_run_but_is_confirmed_by_it():
    assert runs("100V 150F 200V 300N", "100V 150V 200N 300N") == {
        "short_run_fn": 1,
        "beat_run_fn": 1,
        "couplet_tp_test": 1,
        "beat_run_tp_test": 1,
    }


def test_episodes_are_long_runs_but_not_runs_of_beats():
    assert runs("50+(AFIB 100N 200N 900+(N 950N", "", "sve", start=150) == {"long_run_fn": 1}
    assert runs("100[ 900] 950N", "") == {"long_run_fn": 1}


def test_vf_left_open_lasts_to_the_end():
    assert runs("100[", "2000[ 2500]") == {"long_run_tp_ref": 1, "long_run_tp_test": 1}


def test_a_shutdown_cuts_an_episode_short():
    assert runs("500V 550V 600N", "100[ 300~x 900]")["couplet_fn"] == 1


def test_st_episodes_of_two_signals_unite_and_axis_shifts_are_none():
    notes = "10s(st0- 20sst0-) 100s(ST0- 150sAST0-200 180s(ST1+ 200sST0-) 250sAST1+120 300sST1+)"
    (episode,) = find_episodes(marks(notes), "st")
    assert (episode.start, episode.stop) == (100, 300)
    assert episode.extrema == (Extremum(150, 0, -200), Extremum(250, 1, 120))


@pytest.mark.parametrize(
    ("start", "stop", "found"), [(200, 300, 1), (201, 300, 0), (110, 130, 1), (121, 140, 0)]
)
def test_an_st_episode_needs_half_of_it_or_its_extremum(start, stop, found):
    reference = marks("100s(ST0- 120sAST0-150 300sST0-)")
    counts = compare_episodes(reference, marks(f"{start}s(ST0+ {stop}sST0+)"), "st0", FS, 0, STOP)
    assert counts["st0_episode_tp_ref"] == found
    assert counts["st0_overlap_s"] == (stop - start) / FS
