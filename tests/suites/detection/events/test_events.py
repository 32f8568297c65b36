"""The events' rules and matching on invented labels at 100 Hz, with counts worked out by hand."""

from pathlib import Path

import numpy as np
import pytest

from ecg_conformance.harness.adapters.streams import Transcript
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.files.wfdb_format.annotations import (
    decode_annotations,
    encode_annotations,
)
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.detection.events import EventsSuite
from ecg_conformance.suites.detection.events.finding import Reading
from ecg_conformance.suites.detection.events.rules import Rules
from ecg_conformance.suites.detection.monitor.alarms import event_kinds
from ecg_conformance.suites.detection.output import DETECT
from tests.suites.detection.labels import FS, dataset_of, marks

SUITE, END = EventsSuite(), 6000
STEADY = list(range(50, END, 100))


def without(first, last, beats=STEADY):
    """Beats with a gap between these two."""
    return [at for at in beats if not first < at < last]


def labels(beats, others=""):
    return Annotations.merge([Annotations.build(beats), marks(others)])


def scored(references, outputs, suite=SUITE):
    dataset = dataset_of(*references, n_samples=END)
    return score_suite(suite, dataset, lambda signal, fs: outputs[int(signal[0])])


def metrics(reference, output, *names):
    found = scored([reference], [output]).metrics
    return [found.get(name) for name in names]


def events(kind, beats, symbols="N", end=None):
    annotations = Annotations.build(beats, symbols)
    record = Record(FS, end or beats[-1] + 50, ("II",), None, annotations)
    return Reading.of(annotations, record).find(kind, Rules())[:, :2].tolist()


def run_of(count, rr):
    """Ten beats at 60 bpm, the last of which starts a run of `count` beats, and ten more."""
    return np.cumsum([50, *[100] * 9, *[rr] * (count - 1), *[100] * 10]).tolist()


@pytest.mark.parametrize(
    ("kind", "count", "rr", "is_event"),
    [
        *(("asystole", 2, 400, True), ("asystole", 2, 399, False)),
        *(("pause", 2, 300, True), ("pause", 2, 299, False), ("pause", 2, 900, True)),
        *(("bradycardia", 5, 151, True), ("bradycardia", 9, 150, False)),
        *(("bradycardia", 4, 250, False), ("bradycardia", 2, 900, False)),
        *(("tachycardia", 17, 42, True), ("tachycardia", 40, 43, False)),
        *(("tachycardia", 16, 25, False), ("tachycardia", 60, 25, True)),
    ],
)
def test_each_rule_at_its_edge(kind, count, rr, is_event):
    assert events(kind, run_of(count, rr)) == [[950, 950 + (count - 1) * rr]] * is_event


@pytest.mark.parametrize(("count", "rr", "is_event"), [(5, 59, 1), (4, 30, 0), (9, 60, 0)])
def test_vt_at_its_edge(count, rr, is_event):
    symbols = [*"N" * 9, *"V" * count, *"N" * 10]
    assert events("vt", run_of(count, rr), symbols) == [[950, 950 + (count - 1) * rr]] * is_event


def test_an_asystole_may_begin_or_end_the_record():
    assert events("asystole", [500, 600], end=1100) == [[0, 500], [600, 1100]]


def test_vf_and_unreadable_signal_are_no_pause_but_the_silence_after_vf_is():
    beats = without(3050, 4050, without(1050, 2550))
    reference = labels(beats, "1100[ 2000] 3100~x 4000~")
    assert metrics(reference, beats, "asystole_tp", "asystole_fp", "vf_fn") == [1, 0, 1]
    assert metrics(reference, beats, "asystole_onset_max_s") == [0]


def test_errors_of_onset_and_duration_and_false_events_per_day():
    reference = labels(without(3050, 4050, without(1050, 1650)))
    output = {"samples": STEADY, "asystole": [[1100, 1650], [3200, 3950], [5000, 5500]]}
    names = ("se", "onset_bias_s", "duration_bias_s", "duration_max_s", "false_per_day")
    assert metrics(reference, output, *(f"asystole_{n}" for n in names)) == [
        100,
        1,
        -1.5,
        2.5,
        1440,
    ]


def test_an_event_at_the_edge_of_its_rule_is_neither_a_clear_miss_nor_false():
    longer, shorter = (sorted([*without(1050, 1550), at]) for at in (1452, 1448))
    assert metrics(labels(longer), shorter, "asystole_se", "asystole_missed") == [0, 0]
    assert metrics(labels(shorter), longer, "asystole_fp") == [0]


def test_a_key_that_is_left_out_is_a_miss_if_another_record_has_it():
    beats = without(1050, 1650)
    both = [labels(beats)] * 2
    plain = scored(both, [beats, beats])
    assert plain.metrics["asystole_se"] == 100
    assert "derived them from its beats: asystole, pause" in plain.notes[0]
    reporting = scored(both, [{"samples": beats, "asystole": [[1050, 1650]]}, {"samples": beats}])
    assert [case.metrics["asystole_se"] for case in reporting.cases.values()] == [100, 0]
    assert "derived them from its beats: pause" in reporting.notes[0]


def test_a_figure_that_is_left_out_is_not_derived_if_another_record_has_it():
    result = scored([labels(STEADY)] * 2, [{"samples": STEADY, "mean_rate_bpm": 60}, STEADY])
    assert [case.metrics["mean_rate_bias"] for case in result.cases.values()] == [0, -60]


def test_a_long_event_that_is_reported_in_pieces_is_not_timed():
    reference, output = labels(STEADY[:10], "1000[ 5000]"), {"vf": [[1000, 3000], [3010, 5000]]}
    assert metrics(reference, output, "vf_se", "condition_vf_any") == [100, 0]


def test_reported_events_survive_an_annotation_file():
    frame = Frame(FS, END, ("II",))
    output = DETECT.check({"af": [[0, END]], "pause": [[100, 450]], "vt": [[900, 1200]]}, frame)
    read, _ = decode_annotations(encode_annotations(output.annotations, FS), Path())
    case = dataset_of(labels(STEADY), n_samples=END).cases[0]
    counts = SUITE.score(case, case.load(True), DETECT.from_annotations(read, frame)).tally
    assert [counts[k] for k in ("pause_false_s", "vt_false_s", "af_burden_sum")] == [3.5, 3, 100]


def sounding(*changes):
    return Transcript([(1, {"alarms": []}), *((at, {"alarms": names}) for at, names in changes)])


def test_an_alarm_is_timed_from_the_moment_that_its_rule_is_met():
    reference = labels(without(1050, 4050))
    output = sounding((1600, ["Asystole"]), (2000, []), (2700, ["Asystole"]), (4100, []))
    names = ("asystole_alarm_delay_s", "asystole_alarm_lapse_s", "condition_asystole_long")
    assert metrics(reference, output, *names) == [1.5, 7, 0]


@pytest.mark.parametrize(("start", "found", "false"), [(2500, 1, 0), (2700, 0, 1)])
def test_an_alarm_counts_for_ten_seconds_after_its_event(start, found, false):
    output = sounding((start, ["asystole"]), (start + 100, []))
    reference = labels(without(1050, 1650))
    assert metrics(reference, output, "asystole_tp", "asystole_fp") == [found, false]


def test_a_silent_monitor_gets_no_credit_for_its_beats():
    beats = without(1050, 1650)
    output = Transcript([(1, {"alarms": []}), (END, {"samples": beats})])
    assert metrics(labels(beats), output, "asystole_se") == [0]


def test_the_summary_has_a_bias_and_limits_of_agreement():
    outputs = [{"samples": STEADY, "mean_rate_bpm": bpm} for bpm in (60, 62, 64)]
    found = scored([labels(STEADY)] * 3, outputs).metrics
    ends = [found[f"mean_rate_{name}"] for name in ("bias", "loa_low", "loa_high", "error_max")]
    assert ends == pytest.approx([2, 2 - 3.92, 2 + 3.92, 4])


def test_the_derived_summary():
    beats = without(1050, 1550)
    output = {"samples": beats, "labels": [*"V" * 7, *"S" * 14, *"N" * 35], "af": [[0, 1500]]}
    summary = scored([labels(STEADY)], [output]).cases["r0"].details["summary"]
    assert {name: pair[1] for name, pair in summary.items()} == pytest.approx(
        {"longest_pause": 5, "lowest_rate": 40, "mean_rate": 60 * 55 / 59, "highest_rate": 60}
        | {"veb_burden": 12.5, "sveb_burden": 25, "af_burden": 25},
        abs=1e-3,
    )


def test_the_rules_are_settings():
    beats = without(1050, 1250)
    assert scored([labels(beats)], [beats]).metrics["pause_tp"] == 0
    suite = EventsSuite(0, {"pause_s": "2"})
    assert scored([labels(beats)], [beats], suite).metrics["pause_tp"] == 1


@pytest.mark.parametrize("setting", [{"pause_s": "3000"}, {"vt_beats": "4.5"}, {"vf_s": "long"}])
def test_a_bad_rule_is_refused(setting):
    with pytest.raises(InputError, match=f"events.{next(iter(setting))} is .* Give a"):
        EventsSuite(0, setting)


@pytest.mark.parametrize("entry", [{"pause": [[5, 2]]}, {"longest_pause_s": [1, 2]}])
def test_a_bad_event_or_figure_is_refused(entry):
    with pytest.raises(InvalidOutputError, match=next(iter(entry))):
        DETECT.check({"samples": STEADY} | entry, Frame(FS, END, ("II",)))


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        *(("Ventricular_Tachycardia", "vt"), ("V-Tach", "vt"), ("Ventricular_Flutter_Fib", "vf")),
        *(("vfib/vtach", "vf vt"), ("supraventricular tachycardia", "tachycardia")),
        *(("svt", "tachycardia"), ("Extreme Brady", "bradycardia"), ("pause", "pause")),
        *(("afib", ""), ("leads off", ""), ("alarms paused", "")),
    ],
)
def test_the_names_of_alarms(name, kinds):
    assert event_kinds(name) == set(kinds.split())
