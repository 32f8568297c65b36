"""Shutdown marks, unnumbered ST notes, bxb's departures, and release 0.1.0's rules for them.

The rate is 100 Hz, so the match window is 15 samples.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_conformance.harness.dsp.spans import NEVER, merge_spans
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.files.wfdb_format.annotations import (
    decode_annotations,
    encode_annotations,
)
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.suites.corrections import CORRECTIONS
from ecg_conformance.suites.detection.averaging.scoring import unreadable_spans
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from ecg_conformance.suites.detection.shutdowns import find_shutdowns, stands_alone
from ecg_conformance.suites.migration import migrate_output
from ecg_conformance.suites.st import StSuite
from tests.project import DATA
from tests.suites.detection.labels import FS, dataset_of, marks
from tests.suites.detection.test_oracle import CONVENTIONS, read_pair

FRAME = Frame(FS, 3000, ("II",))
BEATS, RHYTHM, ST = BeatsSuite(), RhythmSuite(), StSuite()
RELEASED = json.loads((DATA / "conventions-0.1.0.json").read_text())


def case_of(reference, learning_s=0):
    case = replace(dataset_of(marks(reference)).cases[0], learning_s=learning_s)
    return case, case.load(True)


@pytest.mark.parametrize(
    ("text", "spans"),
    [
        ("100N 150~x 250~ 300N", [[150, 250]]),
        ("100N 150~x", [[150, NEVER]]),
        ("100N 150~x 300N 400~", [[115, 285]]),
        ("100N 120[ 200] 250~x 400+(N", [[215, 385]]),
        ("100N 110~x 129N", []),
    ],
)
def test_where_a_shutdown_lies(text, spans):
    assert find_shutdowns(marks(text), 15).tolist() == spans


def test_shutdown_time_includes_the_learning_period():
    pair = (*case_of("100N", learning_s=10), Output(marks("900~x 1200~")))
    score = BEATS.score(*pair)
    assert score.tally["shutdown_s"] == 3


pairs = st.lists(st.tuples(st.integers(0, 30), st.integers(1, 9)).map(lambda p: [p[0], sum(p)]))


@given(st.lists(st.integers(0, 40)), pairs, pairs)
def test_returned_spans_export_as_those_spans(samples, af, shutdown):
    output = DETECT.parse({"samples": samples, "af": af, "shutdown": shutdown}, FRAME)
    exported, _ = decode_annotations(encode_annotations(output.annotations, FS), Path())
    assert not stands_alone(exported).any()
    assert merge_spans(find_shutdowns(exported, 15)).tolist() == merge_spans(shutdown).tolist()
    # Release 0.1.0 stored two noise marks for each span, whatever lay between them.
    others, spans = (
        output.annotations.select(output.annotations.symbol != "~"),
        merge_spans(shutdown),
    )
    opens, closes = (
        Annotations.build(spans[:, i], "~", subtype=s) for i, s in enumerate((0x33, 0))
    )
    is_af_start = np.char.startswith(others.note.astype(str), "(AFIB")
    parts = [others.select(is_af_start), opens, others.select(~is_af_start), closes]
    stored = Output(Annotations.merge(parts))
    assert (
        migrate_output(stored, DETECT, "0.1.0").annotations.to_plain()
        == output.annotations.to_plain()
    )


def test_a_stored_span_stays_a_span_but_a_file_is_read_as_bxb_reads_it():
    given = Annotations.build([100, 150, 300, 450], list("N~N~"), subtype=[0, 0x33, 0, 0])
    pair = case_of("100N 200N 300N 400N")
    stored = BEATS.score(*pair, migrate_output(Output(given), DETECT, "0.1.0"))
    assert (stored.tally["shutdown_s"], stored.tally["shutdown_missed"]) == (3, 2)
    file = BEATS.score(*pair, DETECT.from_annotations(given, FRAME))
    assert (file.tally["shutdown_s"], file.tally["shutdown_missed"]) == (1.7, 1)


def test_beats_inside_a_returned_shutdown_form_no_run():
    returned = {"samples": [200, 300], "labels": ["V", "V"], "shutdown": [[150, 350]]}
    pair = (*case_of("100N"), DETECT.parse(returned, FRAME))
    score = RHYTHM.score(*pair)
    assert score.tally["ve_couplet_fp"] == 0


def test_a_lone_mark_does_not_make_the_rest_of_a_record_unreadable():
    _, record = case_of("100N 150~x 300N 400N")
    assert unreadable_spans(record.annotations, 0, 15).tolist() == [[115, 285]]
    assert unreadable_spans(marks("100N 150~x 300N 400~"), 0, 15).tolist() == [[150, 400]]


def test_unnumbered_st_episodes_count_for_the_signals_combined_alone():
    output = Output(marks("100s(ST- 200sAST-150 300sST-) 500s(STOP"), leads=(0,))
    score = ST.score(*case_of("100s(ST0- 300sST0-)"), output)
    assert (score.tally["st_episode_tp_ref"], score.tally["st_test_s"]) == (1, 2)
    assert score.tally["st0_episode_tp_ref"] == score.tally["st_signal_episode_tp_ref"] == 0


def notes_of(reference, returned):
    result = score_suite(BEATS, dataset_of(marks(reference)), lambda signal, fs: returned)
    return result.metrics, result.notes


def test_vf_left_open_is_named_only_after_a_closed_span():
    returned = {"samples": [100, 250, 700, 800], "labels": ["N", "N", "N", "V"]}
    metrics, (note,) = notes_of("100N 200[ 300] 600[", returned)
    assert metrics["qrs_fp"] == 0
    assert "r0: 2 false QRS (ours 0) and a QRS positive predictivity of 33.33%, 1 false VEB" in note
    assert not notes_of("100N 600[", returned)[1]
    assert not notes_of("100N 200[ 300] 600[ 900]", returned)[1]


def test_s_beats_missed_in_shutdown_are_named():
    returned = {"samples": [100, 400], "shutdown": [[150, 350]]}
    metrics, (note,) = notes_of("100N 200A 300N 400N", returned)
    assert metrics["shutdown_missed"] == 2
    assert "r0: 1 of 4 beats, 25.00% (ours 2)" in note
    assert not notes_of("100N 200N 300N 400N", returned)[1]


@pytest.mark.parametrize("name", RELEASED)
@pytest.mark.parametrize("suite", [BEATS, RHYTHM, ST], ids=lambda suite: suite.name)
def test_every_change_from_the_released_counts_is_declared(suite, name):
    pair = read_pair(name, CONVENTIONS, CONVENTIONS)
    now = suite.score(*pair)
    old, new = suite.measure({**now.tally, **RELEASED[name][suite.name]}), suite.measure(now.tally)
    changed = [n for n in new if new[n] != pytest.approx(old[n])]
    assert changed == CORRECTIONS.select("0.1.0", suite.name, "values", changed)
