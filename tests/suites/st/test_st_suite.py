"""The `st` suite: its numbers on cases worked by hand, and its pass marks on the synthetic set."""

from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.evidence import Chart, Table
from ecg_conformance.harness.model.records import Record
from ecg_conformance.reference_impl.best.st_analyser import analyse_st
from ecg_conformance.suites.common.episodes import st_episodes
from ecg_conformance.suites.st import StSuite
from ecg_conformance.suites.st.extremes import extreme_cases
from ecg_conformance.suites.st.faults import FAULTS
from tests.suites.st.held import dataset_of, hold, remember
from tests.support import failed_requirements, outcomes, pooled_ids, totals_set

SUITE = StSuite()
SYNTHETIC = hold(totals_set(SUITE))
reference = remember(analyse_st)

NOTES = {
    1000: "(ST0-", 2000: "AST0-200", 3000: "ST0-)",
    5000: "(ST1+", 6000: "AST1+300", 7000: "ST1+)",
}  # fmt: skip
LABELS = Annotations.build(list(NOTES), "s", note=list(NOTES.values()))
RECORD = Record(100.0, 10_000, ("V5", "II"), np.zeros((10_000, 2)), LABELS)


def test_episodes_and_errors_worked_by_hand():
    def algorithm(signal, fs, leads):
        return {
            "episodes": [{"lead": 1, "start": 1500, "stop": 3500}],
            "samples": [1900, 2200, 6001],
            "deviation_uv": [[-100, 0], [-200, 0], [0, 420]],
        }

    metrics = score_suite(SUITE, dataset_of(RECORD), algorithm).metrics
    assert (metrics["st_episode_se"], metrics["st_episode_ppv"]) == (50, 100)
    assert (metrics["st_duration_se"], metrics["st_duration_ppv"]) == (37.5, 75)
    assert (metrics["st_signal_episode_fn"], metrics["st_signal_episode_fp"]) == (2, 1)
    assert metrics["st_error_mean_uv"] == 110
    assert metrics["st_error_sd_uv"] == pytest.approx(200**0.5)
    assert metrics["st_error_over_100uv"] == 50


def test_signs_leads_extrema_and_false_alarms_worked_by_hand():
    def episode(lead, start, stop, peak, peak_uv):
        return {"lead": lead, "start": start, "stop": stop, "peak": peak, "peak_uv": peak_uv}

    given = [
        episode(0, 1000, 1900, 1800, -240),
        episode(0, 2000, 3000, 2500, 120),
        episode(1, 5000, 7000, 6600, 380),
        episode(0, 5000, 7000, 6000, -100),
    ]
    quiet = replace(RECORD, annotations=Annotations())
    metrics = score_suite(SUITE, dataset_of(RECORD, quiet), lambda s, fs, leads: given).metrics
    expected = {
        "st_sign_agreement": 200 / 3,
        "st_lead_agreement": 75,
        "st_peak_near": 50,
        "st_peak_error_uv": (40 + 80) / 2,
        "st_peak_offset": (10 + 30) / 2,
        "st_pieces": 1.5,
        # Three false episodes, with the signals combined, in 200 s and in 100 s.
        "st_false_per_hour": 54,
        "st_quiet_false_per_hour": 108,
    }
    assert {name: metrics[name] for name in expected} == pytest.approx(expected)


def test_the_trend_is_checked_between_extrema_but_not_in_an_axis_shift():
    trend = {"times_s": [5, 15, 25, 75], "deviation_uv": [[0, 0], [60, 0], [0, 30], [500, 500]]}
    record = replace(RECORD, truth={"st_trend": trend, "decoys": [["axis shift", 70, 80]]})
    flat = {"episodes": [], "samples": [0], "deviation_uv": [[0, 0]]}
    metrics = score_suite(SUITE, dataset_of(record), lambda s, fs, leads: flat).metrics
    assert metrics["st_trend_near"] == pytest.approx(500 / 6)
    assert metrics["st_trend_error_rms_uv"] == pytest.approx((4500 / 6) ** 0.5)


def test_one_lead_is_scored_against_its_own_signal():
    def algorithm(signal, fs):
        episodes = [{"start": 5000, "stop": 7000}]
        return {"episodes": episodes, "samples": [6000], "deviation_uv": [290]}

    result = score_suite(SUITE, dataset_of(RECORD), algorithm, lead="II")
    expected = {"st1_episode_se": 100, "st_signal_episode_se": 100, "st_episode_se": 50}
    assert result.metrics.items() >= {**expected, "st_error_mean_uv": -10}.items()
    assert "not given" in result.hints[0]


def test_a_third_signal_counts():
    labels = Annotations.build([1000, 3000], "s", note=["(ST2-", "ST2-)"])
    record = Record(100.0, 10_000, ("I", "II", "V5"), np.zeros((10_000, 3)), labels)
    result = score_suite(SUITE, dataset_of(record), lambda signal, fs, leads: [])
    assert result.metrics["st_episode_fn"] == result.metrics["st_signal_episode_fn"] == 1


def test_a_failed_case_misses_its_episodes_and_its_extrema():
    def algorithm(signal, fs, leads):
        assert not signal.any()
        return {"episodes": [], "samples": [0], "deviation_uv": [[-200, 300]]}

    dataset = dataset_of(RECORD, replace(RECORD, signal_mv=np.ones((10_000, 2))))
    metrics = score_suite(SUITE, dataset, algorithm).metrics
    assert (metrics["st_episode_fn"], metrics["st_extrema_unmeasured"]) == (4, 2)
    assert metrics["st_error_over_100uv"] == 50


def test_the_learning_period_is_not_scored():
    result = score_suite(SUITE, dataset_of(RECORD, learning_s=40), lambda signal, fs, leads: [])
    assert (result.metrics["st_episode_fn"], result.metrics["st_extrema"]) == (1, 1)
    assert outcomes(SUITE, result, "folder")["st-recorded-large-errors"] == "not claimed"


@pytest.mark.parametrize(("gain", "words"), [(0.001, "in mV"), (-1, "wrong sign")])
def test_a_wrong_unit_or_sign_is_named(gain, words):
    trend = {"episodes": [], "samples": [0], "deviation_uv": [[-200 * gain, 300 * gain]]}
    assert words in score_suite(SUITE, dataset_of(RECORD), lambda s, fs, leads: trend).hints[0]


def test_the_reference_passes_and_its_trends_are_drawn():
    result = score_suite(SUITE, SYNTHETIC, reference)
    assert set(outcomes(SUITE, result).values()) == {"pass"}
    trend = next(b for b in result.evidence if isinstance(b, Chart) and "trend" in b.title)
    assert {span.label for span in trend.spans} >= {"Reference episodes", "Algorithm's episodes"}
    decoys = next(block for block in result.evidence if isinstance(block, Table))
    assert {row[0] for row in decoys.rows} >= {"axis shift", "rate change", "wander"}


def changed(change):
    def algorithm(signal, fs, leads):
        answer = reference(signal, fs, leads)
        return answer | change(answer)

    return algorithm


def each_episode(change):
    return changed(lambda answer: {"episodes": [e | change(e) for e in answer["episodes"]]})


def false_alarms(answer):
    starts = range(15_000, 19_000, 500)
    return {
        "episodes": answer["episodes"] + [{"lead": 1, "start": s, "stop": s + 99} for s in starts]
    }


def is_alone(episode, answer):
    return (
        sum(
            e["start"] < episode["stop"] and episode["start"] < e["stop"]
            for e in answer["episodes"]
        )
        == 1
    )


WRONG = {
    "blind to depression": (
        changed(lambda a: {"episodes": [e for e in a["episodes"] if e["peak_uv"] > 0]}),
        {"st-episode-se", "st-recorded-episode-se"},
    ),
    "false alarms": (changed(false_alarms), {"st-episode-ppv", "st-recorded-episode-ppv"}),
    "extrema only": (
        each_episode(lambda e: {"start": e["peak"] - 50, "stop": e["peak"] + 50}),
        {"st-duration-se", "st-recorded-duration-se"},
    ),
    "always ischaemic": (
        changed(lambda a: {"episodes": [{"lead": 0, "start": 0, "stop": 449_000}]}),
        {"st-duration-ppv", "st-recorded-duration-ppv"},
    ),
    "leads swapped": (
        each_episode(lambda e: {"lead": 1 - e["lead"]}),
        {"st-signal-episode-se", "st-signal-episode-ppv"},
    ),
    "wrong lead": (
        changed(lambda a: {"episodes": [e | {"lead": 1} for e in a["episodes"] if is_alone(e, a)]}),
        {"st-recorded-lead"},
    ),
    "signs flipped": (
        each_episode(lambda e: {"peak_uv": -e["peak_uv"]}),
        {"st-sign", "st-recorded-peak-size"},
    ),
    "peak at the end": (each_episode(lambda e: {"peak": e["stop"]}), {"st-recorded-peak-time"}),
    "all NaN": (
        changed(lambda a: {"deviation_uv": a["deviation_uv"] * np.nan}),
        {"st-large-errors", "st-recorded-large-errors", "st-recorded-measured"},
    ),
    "offset": (changed(lambda a: {"deviation_uv": a["deviation_uv"] + 40}), {"st-error-mean"}),
    "half the gain": (
        changed(lambda a: {"deviation_uv": a["deviation_uv"] / 2}),
        {"st-error-sd", "st-large-errors", "st-recorded-large-errors"},
    ),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_analyser_fails(name):
    algorithm, expected = WRONG[name]
    result = score_suite(SUITE, SYNTHETIC, algorithm)
    found = {
        k: v for on in ("synthetic", "edb", "qtdb") for k, v in outcomes(SUITE, result, on).items()
    }
    assert {found[requirement] for requirement in expected} == {"fail"}


def test_every_requirement_has_a_wrong_analyser():
    covered = set().union(*(expected for _, expected in WRONG.values()))
    covered |= {fault.fails for fault in FAULTS if fault.fails}
    assert covered == pooled_ids(SUITE)


def test_the_axis_shifts_mislead_an_analyser_that_ignores_them(monkeypatch):
    monkeypatch.setattr(
        "ecg_conformance.reference_impl.best.st_analyser.transient_part", lambda trend, _: trend
    )
    few = replace(SYNTHETIC, cases=SYNTHETIC.cases[:2])
    assert "st-episode-ppv" in failed_requirements(SUITE, analyse_st, few)


def test_the_labels_meet_the_european_definition_and_the_signal():
    record = StSuite(3, {"snr_db": "none"}).synthetic().cases[0].load(True)
    beats = record.annotations.beats().sample

    def level_uv(lead, first, last):
        near = beats[(beats > first) & (beats < last)]
        # For this narrow QRS, 60 ms before the peak is isoelectric and J + 80 ms is 130 ms after.
        return 1000 * (record.signal_mv[near + 32, lead] - record.signal_mv[near - 15, lead]).mean()

    assert len(st_episodes(record.annotations, (0,))) == 4
    for lead in (0, 1):
        for episode in st_episodes(record.annotations, (lead,)):
            (peak,) = episode.extrema
            assert episode.stop - episode.start > 30 * record.fs
            assert abs(peak.deviation_uv) > 100
            deviation_uv = level_uv(lead, peak.sample - 1250, peak.sample + 1250) - level_uv(
                lead, 0, 7500
            )
            assert deviation_uv == pytest.approx(peak.deviation_uv, abs=15)


def test_a_seed_fixes_a_record():
    first = SYNTHETIC.cases[0].load(True)
    np.testing.assert_array_equal(totals_set(SUITE).cases[0].load(True).signal_mv, first.signal_mv)
    assert StSuite(1).synthetic().cases[0].load(False).truth != first.truth


@pytest.mark.parametrize("text", ["loud", "nan", "1e9"])
def test_a_bad_noise_setting_is_refused(text):
    with pytest.raises(InputError, match=r"st\.snr_db"):
        StSuite(0, {"snr_db": text}).synthetic()


@pytest.mark.parametrize("seed", [0, 101, 104])
def test_a_pacing_spike_is_no_part_of_the_true_st_deviation(seed):
    """Before the first episode, which starts after 95 s, no beat's ST segment is moved."""
    (case,) = (each for each in extreme_cases(seed, None) if each.name == "st-paced")
    trend = case.load(False).truth["st_trend"]
    is_early = np.array(trend["times_s"]) < 85
    assert np.abs(np.array(trend["deviation_uv"])[is_early]).max() <= 10
