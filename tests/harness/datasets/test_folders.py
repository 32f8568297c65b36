import pickle
from pathlib import Path

import numpy as np
import pytest
import wfdb
from edfio import Edf, EdfSignal

from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.records import DatasetRequest
from tests.harness.files.forms import EMPTY_ROWS, TYPED, save, table_forms
from tests.project import holter_result, read_results, write_detector, write_records

FORMS = table_forms(TYPED, EMPTY_ROWS)


def opened(folder, need_signals=True, need_annotations=True):
    return open_dataset(DatasetRequest(str(folder), need_signals=need_signals), need_annotations)


@pytest.fixture
def folder(tmp_path):
    write_records(tmp_path / "ward", {"r10": 4, "r2": 4})
    return tmp_path / "ward"


def test_the_same_recording_scores_alike_as_wfdb_edf_and_csv(cli):
    signal = wfdb.read_record("holter/a", layout="uniform").signals.values[:, 0]
    times = "".join(f"{second + 0.5}\n" for second in range(100))
    Edf([EdfSignal(signal * 1000, 250, label="ECG", physical_dimension="uV")]).write("holter/e.EDF")
    save(Path("holter/e.labels.csv"), "time_s\n" + times)
    rows = "".join(f"{i / 250},{value / 1000}\n" for i, value in enumerate(signal))
    save(Path("holter/f.csv"), FORMS["decimal-commas"]("time_s,II (V)\n" + rows))
    save(Path("holter/f_labels.csv"), FORMS["utf-16"]("Time (s)\n" + times))
    assert cli("run", write_detector(), "--suite", "beats", "--dataset", "holter").status == 0
    cases = holter_result()["cases"]
    assert cases["a"]["metrics"]["qrs_tp"] == 100
    assert cases["e"]["metrics"] == cases["f"]["metrics"] == cases["a"]["metrics"]


def test_a_truncated_record_is_named_and_exits_2(cli):
    save(Path("holter/c.dat"), Path("holter/c.dat").read_bytes()[:-4])
    done = cli("run", write_detector(), "--suite", "beats", "--dataset", "holter")
    assert done.status == 2
    assert "c.dat: truncated" in done.text


def test_detections_are_scored_with_no_signal_or_header(cli):
    save(Path("ward/labels.csv"), "record,fs_hz,duration_s\nx,250,10\n")
    save(Path("ward/x.labels.csv"), "sample\n100\n600\n1100\n")
    save(Path("found/x.csv"), "time_ms\n400\n2410\n9000\n")
    assert cli("score", "--dataset", "ward", "--test", "found").status == 1
    metrics = read_results()["suites"]["beats"]["ward"]["metrics"]
    assert [metrics[f"qrs_{count}"] for count in ("tp", "fn", "fp")] == [2, 1, 1]


def test_cases_are_in_natural_order_with_their_files_and_can_be_pickled(folder):
    for stray in ("._r2.hea", "~$labels.csv", "r2.csv", "r2.mine.csv", "notes.txt"):
        save(folder / stray, b"\0")
    dataset = opened(folder)
    assert (dataset.name, dataset.missing) == ("ward", ())
    assert [case.name for case in dataset.cases] == ["r2", "r10"]
    case = pickle.loads(pickle.dumps(dataset.cases[0]))
    assert [path.name for path in case.label_files + case.signal_files] == [
        "r2.hea",
        "r2.atr",
        "r2.dat",
    ]
    assert case.load(True).signal_mv.shape == (1000, 2)


def test_only_records_of_ten_minutes_have_a_learning_period(tmp_path):
    write_records(tmp_path / "ward", {"long": 600, "short": 599})
    dataset = opened(tmp_path / "ward")
    assert [case.learning_s for case in dataset.cases] == [300, 0]
    assert "short" in dataset.notes[0]


def test_a_record_with_no_labels_is_neither_scored_nor_hidden(folder):
    (folder / "r2.atr").unlink()
    dataset = opened(folder)
    assert ([case.name for case in dataset.cases], dataset.missing) == (["r10"], ("r2",))
    assert "no beat labels" in dataset.notes[0]
    assert len(opened(folder, need_annotations=False).cases) == 2
    (folder / "r10.atr").unlink()
    with pytest.raises(InputError, match="no beat labels"):
        opened(folder)


def test_records_that_are_announced_but_absent_are_missing(folder):
    write_records(folder / "inner", {"deep": 2})
    save(folder / "RECORDS", FORMS["utf-16"]("r2\ninner/deep\nlisted\n"))
    save(folder / "labels.csv", "record\ntabled\n")
    save(folder / "orphan.atr", b"\0\0")
    dataset = opened(folder)
    assert [case.name for case in dataset.cases] == ["deep", "r2", "r10"]
    assert set(dataset.missing) == {"listed", "tabled", "orphan"}


def test_a_spreadsheet_among_wfdb_records_is_noted_and_is_no_record(folder):
    save(folder / "patients.csv", "id,age\n1,50\n")
    dataset = opened(folder, need_annotations=False)
    assert (len(dataset.cases), dataset.missing) == (2, ())
    assert "patients" in dataset.notes[0]


def test_st_notes_are_refused_where_their_signal_numbers_would_shift(folder):
    save(folder / "r2.hea", (folder / "r2.hea").read_text().replace("MLII", "Resp"))
    assert opened(folder).cases[0].load(True).leads == ("V5",)
    wfdb.wrann("r2", "atr", np.array([9]), ["s"], aux_note=["(ST1-"], write_dir=str(folder))
    with pytest.raises(InputError, match="ST notes number the signals"):
        opened(folder).cases[0].load(True)


def test_segments_are_not_records(folder):
    save(folder / "whole.hea", "whole/2 2 250 2000\nr2 1000\nr10 1000\n")
    wfdb.wrann("whole", "atr", np.array([1900]), ["N"], write_dir=str(folder))
    assert [case.name for case in opened(folder).cases] == ["whole"]


def test_a_multi_frequency_records_labels_count_in_frames(tmp_path):
    save(tmp_path / "r.hea", "r 1 125 1000\nr.dat 16x4 200/mV 16 0 0 0 0 II\n")
    wfdb.wrann("r", "atr", np.array([100]), ["N"], write_dir=str(tmp_path))
    record = opened(tmp_path, need_signals=False).cases[0].load(False)
    assert (record.fs, record.annotations.sample.tolist()) == (500, [400])


@pytest.mark.parametrize("form", FORMS)
def test_the_record_table_in_every_form(tmp_path, form):
    for name in ("007", "b"):
        save(tmp_path / f"{name}.csv", "II\n0\n1\n")
    text = "record,fs_hz,unit,subject,site,qrsd_ms\n007,250,µV,01,Köln,112.5\nB,500,mV,01,Bern,\n"
    save(tmp_path / "labels.csv", FORMS[form](text))
    cases = opened(tmp_path, need_annotations=False).cases
    records = [case.load(True) for case in cases]
    assert [case.subject for case in cases] == ["01", "01"]
    assert [(record.fs, record.signal_mv[1, 0]) for record in records] == [(250, 0.001), (500, 1)]
    assert [record.truth for record in records] == [
        {"site": "Köln", "qrsd_ms": 112.5},
        {"site": "Bern"},
    ]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"labels.csv": "id,age\nr2,50\n"}, "no column 'record'"),
        ({"labels.csv": "record\nr2\nR2.hea\n"}, "has a row already"),
        ({"labels.csv": "record,fs_hz\nr2,360\n"}, "labels.csv, line 2 says 360"),
        ({"labels.csv": "record,learning_s\nr2,300\n"}, "leaves nothing"),
        ({"r2.labels.csv": "sample\n5\n"}, "both label files"),
        ({"r2.edf": ""}, "both signal files"),
        ({"r2.hea": "r2 0 250 500\n"}, "Is the record truncated"),
        ({"x.hea": "x 0 250 500\n", "x.labels.csv": ""}, "it is empty"),
        ({"x.hea": "x 0 250 500\n", "x.labels.csv": "sample\n0.5\n1.5\n"}, "seconds"),
        ({"x.csv": "t_s,II (mV)\n9,0\n9.01,0\n", "x.labels.csv": "t_s\n5\n"}, "begin at 9 s"),
    ],
)
def test_files_that_disagree_are_refused(folder, files, cause):
    for name, text in files.items():
        save(folder / name, text)
    with pytest.raises(InputError, match=cause):
        [case.load(False) for case in opened(folder, need_signals=False).cases]


def test_a_wrong_path_is_explained(folder):
    with pytest.raises(InputError, match="Give its folder"):
        opened(folder / "r2.hea")
    with pytest.raises(InputError, match=r"subfolders.*ward"):
        opened(folder.parent)
