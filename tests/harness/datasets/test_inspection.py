"""`inspect`, the checks that every run makes of a record, and the groups that it is in."""

import errno
import re
from pathlib import Path

import numpy as np
import pytest

from ecg_conformance.harness.datasets.folders import open_folder
from ecg_conformance.harness.datasets.groups import groups_in_comments
from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.datasets.sanity import record_warnings
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.records import DatasetRequest
from tests.harness.files import known
from tests.harness.files.known import BEATS, II, LABELS, ROWS, SIGNAL, TIMES_S, table, write_folder
from tests.project import read_results, write


def signal(lead_mv, **others):
    return table({"time_s": TIMES_S, "II (mV)": lead_mv, **others})


def test_inspect_says_what_is_read_and_what_is_left_out(cli):
    gapped = signal(np.where(ROWS < 25, np.nan, II), Resp=II)
    files = {"r.csv": gapped, "r.labels.csv": LABELS, "bad.csv": "", "bad.labels.csv": LABELS}
    write_folder(Path("ds"), files | {"r.xlsx": "x", "labels.csv": "record,patient\nr,7\n"})
    done = cli("inspect", "ds")
    text = re.sub(" +", " ", done.text)
    assert done.status == 2
    for fact in (
        "bad.csv: it is empty",
        "Rate 250 Hz",
        "(1,000 samples)",
        f"Lead II {II[25:].min():.4g} to {II.max():.4g} mV; 1 gap, 0.1 s in all",
        "Left out Resp",
        "Beats 5: N 3, S 1 (A 1), V 1",
        "Files left out r.xlsx",
        "'patient'. Did you mean 'subject'?",
    ):
        assert fact in text
    assert cli("inspect", "ds", "--records", "r").status == 0
    assert "Beats 5" in re.sub(" +", " ", cli("inspect", "ds/r.csv").text)


@pytest.mark.parametrize("source", ["found", "found/r.mat"])
def test_inspect_tells_detections_from_a_signal(cli, source):
    write_folder(Path("found"), {"r.mat": known.mat(qrs=BEATS)})
    done = cli("inspect", source)
    assert done.status == 0
    assert "120 to 900" in done.text


def test_the_drawing_has_each_lead_and_keeps_names_as_text(cli):
    write_folder(Path("ds"), {"r.csv": signal(II, **{"<b>x (mV)": II}), "r.labels.csv": LABELS})
    assert "Drew 2 strips" in cli("inspect", "ds", "--draw", "ds.html").text
    page = Path("ds.html").read_text(encoding="utf-8")
    assert "r, lead &lt;b&gt;x" in page
    assert page.count(">V<") == 2


def test_a_full_disk_is_reported_with_the_path(cli, monkeypatch):
    def fail(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", fail)
    done = cli("inspect", "holter", "--records", "a", "--draw", "a.html")
    assert done.status == 2
    assert "a.html: No space left on device" in done.text


@pytest.mark.parametrize(
    ("lead_mv", "beats", "warning"),
    [
        (II, BEATS, "^$"),
        (II * 1000, BEATS, "spans 1090 mV .* in µV"),
        (II / 1000, BEATS, "in a larger unit"),
        (II * 0, BEATS, "flat or missing"),
        (TIMES_S, BEATS, "only rises"),
        (II, BEATS + 60, "lie on a QRS. They lie about 2.0 ms after one"),
        (II, BEATS // 20, "apart, as no heart's are"),
        (II, np.repeat(BEATS, 2), "5 beats are labelled twice"),
    ],
)
def test_what_no_ecg_shows_is_warned_of(tmp_path, lead_mv, beats, warning):
    files = {"r.csv": signal(lead_mv), "r.labels.csv": table({"sample": beats})}
    assert re.search(warning, " ".join(record_warnings(known.read_folder(tmp_path, files)[0])))


def test_a_run_warns_of_the_data(cli):
    write_folder(Path("ds"), {"r.csv": signal(II * 1000), "r.labels.csv": LABELS})
    write_folder(Path("found"), {"r.csv": LABELS})
    assert "Lead II spans 1090 mV" in cli("score", "--dataset", "ds", "--test", "found").text


def test_a_table_of_heart_rate_over_time_is_scored(cli):
    write("found/a.csv", table({"time_s": range(0, 100, 2), "HR (bpm)": 63}))
    options = ("--suite", "heart-rate", "--records", "a", "--learning", "0")
    cli("score", "--dataset", "holter", "--test", "found", *options)
    figures = read_results()["suites"]["heart-rate"]["holter"]["metrics"]
    assert (figures["hr_mean_ref_bpm"], figures["hr_error"]) == pytest.approx((60, 5))


@pytest.mark.parametrize(
    ("comments", "groups"),
    [
        (["69 M 1085 1629 x1", "Aldomet"], {"sex": "male", "age": "60-69"}),
        (["-1 F 742 654 x1"], {"sex": "female"}),
        (["Age: 47  Sex: M"], {"sex": "male", "age": "40-49"}),
        (["Age: -  Sex: -", "Effort angina"], {}),
        (["<age>: >89", "<sex>: F"], {"sex": "female", "age": "90+"}),
        (["age: 81", "sex: female", "Lead voltage: 3"], {"sex": "female", "age": "80-89"}),
    ],
)
def test_sex_and_age_in_a_headers_comments(comments, groups):
    assert groups_in_comments(comments) == groups


def test_mitdb_has_the_sexes_of_its_directory(physionet):
    cases = open_dataset(DatasetRequest("mitdb", physionet, need_signals=False)).cases
    women = [case for case in cases if case.groups["sex"] == "female"]
    assert (len(cases), len(women)) == (48, 22)


def test_any_column_of_the_record_table_is_a_group(tmp_path):
    facts = "record,Gender,age,site,subjct\nr,F,44,Oslo,p1\n"
    write_folder(tmp_path, {"r.csv": SIGNAL, "r.labels.csv": LABELS, "labels.csv": facts})
    dataset = open_folder(tmp_path, True, True)
    assert dataset.cases[0].groups == {
        "sex": "female",
        "age": "40-49",
        "site": "Oslo",
        "subjct": "p1",
    }
    assert "labels.csv has the column 'subjct'. Did you mean 'subject'?" in dataset.notes


MARKS = [(beat / known.FS, None, "N") for beat in BEATS]
GOOD = {"g.csv": SIGNAL, "g.labels.csv": LABELS}
REFUSED = {
    "an EDF+ signal in no unit of voltage": {
        "r.edf": known.edf({"II": II}, MARKS).replace(b"mV      ", b"adu     ")
    },
    "an EDF+ signal that is not ECG": {"r.edf": known.edf({"Resp": II}, MARKS)},
    "a MAT-file with no rate": {"r.mat": known.mat(ecg=II, qrs=BEATS, origin=0)},
    "a table with no rate": {"r.csv": table({"sample": ROWS, "x": II}), "r.labels.csv": LABELS},
    "positions where the signal should be": {"r.csv": LABELS, "r.labels.csv": LABELS},
    "a learning period longer than the record": {
        "r.csv": SIGNAL,
        "r.labels.csv": LABELS,
        "labels.csv": "record,learning_s\nr,60\n",
    },
}


@pytest.mark.parametrize("case", REFUSED)
def test_inspect_fails_on_what_a_run_refuses(cli, case):
    write_folder(Path("ds"), REFUSED[case])
    with pytest.raises(InputError) as refusal:
        open_folder(Path("ds").absolute(), True, True)
    for source in ("ds", *(f"ds/{name}" for name in REFUSED[case] if name.startswith("r."))):
        done = cli("inspect", source)
        assert done.status == 2, done.text
        assert str(refusal.value) in done.text


@pytest.mark.parametrize(
    "columns", [{"sample": ROWS, "x": II}, {"II": II, "ECG_R_Peaks": np.isin(ROWS, BEATS) * 1}]
)
def test_a_signal_with_no_rate_is_not_taken_for_detections(cli, columns):
    write_folder(Path("ds"), {"r.csv": table(columns)})
    assert cli("inspect", "ds/r.csv").status == 2


def test_inspect_fails_on_detections_that_stop_a_run_of_their_folder(cli):
    write_folder(Path("ds"), GOOD | {"r.mat": known.mat(qrs=BEATS), "labels.csv": "record\ng\nr\n"})
    with pytest.raises(InputError):
        open_folder(Path("ds"), True, True)
    assert cli("inspect", "ds").status == 2
    assert cli("inspect", "ds/g.csv").status == 0


def test_an_edf_file_of_annotations_alone_is_shown(cli):
    write_folder(Path("found"), {"r.edf": known.edf({}, MARKS)})
    done = cli("inspect", "found/r.edf")
    assert (done.status, "annotations only" in done.text) == (0, True)
