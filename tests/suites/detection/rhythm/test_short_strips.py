"""Short strips: a user's labelled ones, and those cut from records. Invented ones are at 100 Hz."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from ecg_conformance.harness.adapters.streams import Transcript
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.suites.detection.answers import ANSWERS
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from ecg_conformance.suites.detection.rhythm.short_strips import Strips
from ecg_conformance.suites.detection.rhythm.strip_metrics import measure_strips
from tests.suites.detection.labels import dataset_of, marks
from tests.support import outcomes

CUTTER = RhythmSuite(0, {"strip_s": "10"})
FRAME = Frame(100, 3000, ("II",))
# Each strip's label, and the answer that its level will get.
STRIPS = ["A0", "A0", "A0", "A1", "A2", "N1", "O1", "N1", "N0", "N2", "~0", "~2"]
ANSWER = '["AF", "not AF", "unreadable"][round({})]'
EXPECTED = {
    "strip_se": 100 * 3 / 5,
    "strip_specificity": 100 * 3 / 5,
    "strip_ppv": 100 * 3 / 5,
    "strip_unreadable": 100 * 2 / 10,
    "strip_noise_as_af": 50,
    "strip_left_out": 2,
}


def write_strips(folder, column="rhythm"):
    folder.mkdir()
    for index, (_, level) in enumerate(STRIPS):
        (folder / f"s{index}.csv").write_text("II\n" + f"{level}\n" * 1000)
    rows = "".join(f"s{index},100,mV,{label}\n" for index, (label, _) in enumerate(STRIPS))
    (folder / "labels.csv").write_text(f"record,fs_hz,unit,{column}\n{rows}")
    return folder


def function():
    Path("watch.py").write_text(f"def detect(signal, fs):\n    return {ANSWER.format('signal[0]')}")
    return "run", "watch.py"


def command():
    level = "float(open(sys.argv[1]).read().split()[-1].split(',')[-1])"
    text = f"import json, sys\njson.dump({ANSWER.format(level)}, open(sys.argv[2], 'w'))"
    Path("watch.py").write_text(text)
    call = json.dumps([sys.executable, "-S", "watch.py", "{input}", "{output}"])
    Path("watch.toml").write_text(
        f'format = 1\n[detect]\ncommand = {call}\ninput = "csv"\noutput = "json"\n'
    )
    return "run", "watch.toml"


def files():
    Path("said").mkdir()
    for index, (_, level) in enumerate(STRIPS):
        Path(f"said/s{index}.json").write_text(json.dumps({"answer": ANSWERS[int(level)]}))
    return "score", "--test=said"


@pytest.mark.parametrize("algorithm", [function, command, files])
def test_a_users_strips_are_scored_with_exact_intervals(cli, tmp_path, algorithm):
    write_strips(tmp_path / "strips")
    done = cli(*algorithm(), "--suite=rhythm", "--dataset=strips", "--out=out", "--jobs=1")
    assert done.status == 1, done.text
    results = json.loads(Path("out/results.json").read_text())
    result = results["suites"]["rhythm"]["strips"]
    assert {name: result["metrics"][name] for name in EXPECTED} == EXPECTED
    exact = binomtest(3, 5).proportion_ci()
    assert result["intervals"]["strip_se"] == pytest.approx([100 * exact.low, 100 * exact.high])
    assert {f["id"]: f["outcome"] for f in results["requirements"]}["rhythm-strips-noise"] == "fail"


def test_a_label_that_is_not_understood_is_refused_and_a_blank_one_is_missing(tmp_path):
    table = write_strips(tmp_path / "strips", "answer") / "labels.csv"
    table.write_text(table.read_text().replace(",O\n", ",\n"))
    assert RhythmSuite().open(DatasetRequest(str(table.parent))).missing == ("s6",)
    table.write_text(table.read_text().replace(",~\n", ",flutter\n"))
    with pytest.raises(InputError, match=r"labels\.csv: the 'answer' of record s10 is 'flutter'"):
        RhythmSuite().open(DatasetRequest(str(table.parent)))


pairs = st.lists(st.tuples(st.sampled_from(ANSWERS), st.sampled_from(ANSWERS)), min_size=1)


@given(pairs)
def test_calling_a_strip_unreadable_raises_no_rate(rows):
    labels, answers = map(list, zip(*rows, strict=True))
    before, after = (
        measure_strips(Strips(np.zeros(0), labels, each, True).tally())
        for each in (answers, ["unreadable", *answers[1:]])
    )
    for name in ("strip_se", "strip_specificity", "strip_ppv", "strip_npv"):
        assert (after[name] or 0) <= (before[name] or 0)


def test_records_are_cut_and_each_strip_is_given_alone():
    labels = "1000+(AFIB 2500+(N 4000~x 4700~ 5100[ 5200]"
    lengths = []

    def detect(signal, fs):
        lengths.append(len(signal))
        return {"samples": [], "af": [[0, 500 if len(lengths) < 3 else 499]]}

    result = score_suite(CUTTER, dataset_of(marks(labels), n_samples=6900), detect)
    assert lengths == [1000] * 6
    counts = {"n": 6, "tp": 1, "fn": 0, "fp": 1, "tn": 1, "left_out": 3, "noise_as_af": 0}
    assert {name: result.metrics[f"strip_{name}"] for name in counts} == counts
    assert "af_duration_se" not in result.metrics


def test_strips_from_one_subject_are_one_trial():
    result = score_suite(CUTTER, dataset_of(*[marks("0+(AFIB")] * 4), lambda signal, fs: "AF")
    assert (result.metrics["strip_tp"], result.metrics["strip_se"]) == (12, 100)
    assert result.intervals["strip_se"][0] == pytest.approx(100 * 0.025 ** (1 / 4))
    assert "No strip lacks AF, so specificity is not checked." in result.notes


def test_a_crash_leaves_every_strip_unanswered_and_says_where():
    result = score_suite(CUTTER, dataset_of(marks("100N")), lambda signal, fs: 1 / 0)
    assert result.metrics["strip_specificity"] == 0
    assert result.cases["r0"].reason.startswith("on the strip at 0:00")
    assert outcomes(CUTTER, result, "nstdb")["rhythm-hard-strips-specificity"] == "fail"


def test_other_suites_still_get_the_whole_record(cli):
    body = "return {'samples': [len(signal) - 1], 'answer': len(signal) > 5 * fs}"
    Path("both.py").write_text(f"def detect(signal, fs):\n    {body}")
    options = ["--dataset=holter", "--learning=0", "--set=rhythm.strip_s=5", "--out=out"]
    cli("run", "both.py", "--suite=rhythm", "--suite=beats", "--jobs=1", *options)
    suites = json.loads(Path("out/results.json").read_text())["suites"]
    beats, strips = (suites[name]["holter"]["metrics"] for name in ("beats", "rhythm"))
    assert (beats["qrs_tp"] + beats["qrs_fp"], strips["strip_specificity"]) == (4, 100)
    assert cli("verify", "out").status == 0


def test_an_answer_for_a_whole_record_is_not_checked_and_gets_a_hint():
    result = score_suite(RhythmSuite(), dataset_of(marks("100N")), lambda signal, fs: "AF")
    assert "pass" not in outcomes(RhythmSuite(), result).values()
    assert "rhythm.strip_s=30" in result.hints[0]


@pytest.mark.parametrize(
    ("value", "answers"),
    [
        ("AFib", ["af"]),
        (["Non-AF", "~"], ["not af", "unreadable"]),
        ({"Answer": np.True_}, ["af"]),
        ({"answer": None}, ["unreadable"]),
        (Transcript([(10, {"answer": "sinus"}), (20, {"answer": "AF"})]), ["af"]),
    ],
)
def test_the_forms_of_an_answer(value, answers):
    assert DETECT.check(value, FRAME).values["answer"] == answers


@pytest.mark.parametrize("value", ["flutter", {"answer": 0.9}, ["AF", "maybe"]])
def test_any_other_answer_is_invalid(value):
    with pytest.raises(InvalidOutputError, match="Use 'AF', 'not AF' or 'unreadable'"):
        DETECT.check(value, FRAME)


@pytest.mark.parametrize("text", ["1", "nan", "half a minute"])
def test_a_strip_length_that_cannot_be_meant_is_refused(text):
    with pytest.raises(InputError, match="Give seconds from 5 to 600"):
        RhythmSuite(0, {"strip_s": text})
