"""The Haar detector: its two filters, its use on line, and the paper's figures."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.haar_paper import (
    FLUTTER_RECORD,
    PAPER,
    PAPER_EDB,
    count_errors,
    count_excerpt_errors,
    total,
)
from ecg_conformance.reference_impl.papers import haar

BEATS_S = np.arange(0.5, 40, 0.8)


def pulses(fs, heights_mv=1.0):
    time_s = np.arange(round(40 * fs))[:, None] / fs
    return (heights_mv * np.exp(-0.5 * ((time_s - BEATS_S) / 0.01) ** 2)).sum(axis=1)


def test_the_impulse_response_is_equation_1():
    impulse = np.array([1, 0, 0, 0, 0, 0, 0, 0])
    assert haar.haar_fir(impulse, 6).tolist() == [-1, -1, -1, 1, 1, 1, 0, 0]


def test_the_recursive_filter_equals_the_fir_for_24_hours():
    rng = np.random.default_rng(0)
    recursive, before = haar.RecursiveHaar(12), np.zeros(12, np.int64)
    for _ in range(24):
        hour = rng.integers(-(2**15), 2**15, 3600 * 360)
        assert np.array_equal(recursive.filter(hour), haar.haar_fir(np.r_[before, hour], 12)[12:])
        before = hour[-12:]


NOISY = pulses(360) + np.random.default_rng(0).normal(0, 0.1, 40 * 360)
NOISY[:50] = NOISY[5000:5600] = np.nan


@given(st.lists(st.integers(0, len(NOISY)), max_size=30))
def test_any_chunks_give_the_same_beats(cuts):
    detector = haar.HaarDetector(360)
    found = [detector.push(chunk) for chunk in np.split(NOISY, sorted(cuts))]
    assert np.array_equal(np.concatenate([*found, detector.finish()]), haar.detect(NOISY, 360))


@pytest.mark.parametrize("fs", [100, 128, 250, 256.5, 360, 500, 1000, 2000])
def test_it_finds_every_beat_at_any_rate_and_offset(fs):
    assert haar.detect(pulses(fs) - 5, fs) / fs == pytest.approx(BEATS_S, abs=0.02)


def falls(*events, fs=360):
    """Give a staircase that falls by so many mV at so many seconds. The filter answers in kind."""
    signal = np.zeros(24 * fs)
    for time_s, size_mv in events:
        signal[round(time_s * fs) :] -= size_mv
    return signal


def found_s(*events):
    return np.round(haar.detect(falls(*events), 360) / 360, 2).tolist()


# Blocks begin at 0, 5.56, 11.11 and 16.67 s. These set the second one's threshold to 0.45 mV.
FIRST = ((1, 1.0), (2, 1.0))


def test_the_scale_is_the_papers_at_its_two_rates():
    assert [haar.scale_at(fs) for fs in (360.0, 250.0, 720.0)] == [12, 10, 24]


def test_a_beat_is_marked_at_the_steepest_fall_and_a_rise_is_no_beat():
    assert haar.detect(falls((1, 1), (2, -1), (3, 1)), 360).tolist() == [359, 1079]


def test_the_200_ms_after_a_beat_are_ignored():
    assert found_s((1, 1), (1.15, 1), (2, 1), (2.25, 1)) == [1, 2, 2.25]


def test_the_first_threshold_comes_from_the_first_blocks_largest_beats():
    assert found_s((1, 1), (2, 0.5), (3, 0.4)) == [1, 2]


def test_the_threshold_is_045_of_the_mean_maximum_in_the_last_2000_samples():
    second = ((6, 0.44), (7, 0.46), (8, 2.54), (11, 3.0))
    assert found_s(*FIRST, *second, (12, 0.89), (13, 0.91)) == [1, 2, 7, 8, 11, 13]


def test_a_beats_maximum_is_sought_within_220_ms():
    assert found_s(*FIRST, (7, 1), (7.15, 2), (12, 0.89), (13, 0.91)) == [1, 2, 7, 13]


def test_a_silent_block_halves_the_threshold_but_not_below_a_floor():
    assert found_s(*FIRST, (12, 0.22), (13, 0.23)) == [1, 2, 13]
    assert found_s((1, 0.05), (18, 0.015), (19, 0.025)) == [1, 19]


def test_it_recovers_from_a_huge_artefact():
    at_s = haar.detect(pulses(360, np.where(np.arange(len(BEATS_S)) == 1, 10, 1)), 360) / 360
    assert at_s[at_s > 25] == pytest.approx(BEATS_S[BEATS_S > 25], abs=0.02)


@pytest.mark.parametrize("signal", [np.zeros(0), np.ones(3), np.ones(5000), np.full(5000, np.nan)])
def test_no_signal_gives_no_beats(signal):
    assert not len(haar.detect(signal, 360))


@pytest.mark.parametrize("option", [{"factor": 45}, {"scale": 11}])
def test_a_wrong_option_is_refused(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        haar.detect(pulses(360), 360, **option)


def test_it_repeats_the_papers_table_and_optimum(physionet):
    counts = count_errors(physionet)
    ours, papers = (total(t, without=FLUTTER_RECORD) for t in (counts[0.45], PAPER))
    assert papers[1:] == (345, 290)
    assert ours == pytest.approx(papers, rel=0.1)
    assert min(counts, key=lambda factor: sum(total(counts[factor])[1:])) == 0.45


def test_excerpts_have_no_more_errors_than_the_papers_whole_st_t_records(physionet):
    for name, (_, false, missed) in count_excerpt_errors(physionet).items():
        _, (_, papers_false, papers_missed) = PAPER_EDB[name]
        assert false + missed <= papers_false + papers_missed
