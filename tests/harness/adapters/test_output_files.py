import json
import os
import time
from dataclasses import replace

import numpy as np
import pytest
import wfdb

from ecg_conformance.harness.adapters.output_files import find_output, read_output
from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.files.timing import Timing
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.suites.common.wave_output import DELINEATE
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.late_potentials.output import ANALYSE_LATE_POTENTIALS
from ecg_conformance.suites.st.output import ANALYSE_ST
from tests.harness.files.forms import EMPTY_ROWS, SAVED, TYPED, save, table_forms

FRAME = Frame(250.0, 15_000, ("II",))
BEATS = [50, 301, 12_345]
FORMS = table_forms(TYPED, EMPTY_ROWS)
TABLES = {
    "samples": "sample,symbol\n50,N\n301,V\n12345,A\n",
    "seconds": "label,time_s\nN,0.2\nV,1.204\nA,49.38\n",
    "one column": "time_s\n0.2\n1.204\n49.38\n",
}


def read(tmp_path, content, name="r.csv", capability=DETECT, frame=FRAME, **timing):
    return read_output(save(tmp_path / name, content), capability, frame, Timing(**timing))


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("form", FORMS)
def test_detections_in_every_form(tmp_path, table, form):
    found = read(tmp_path, FORMS[form](TABLES[table])).annotations
    assert found.sample.tolist() == BEATS
    assert "".join(found.symbol) == ("NNN" if table == "one column" else "NVA")


@pytest.mark.parametrize("form", FORMS)
def test_another_capabilitys_table_in_every_form(tmp_path, form):
    text = "decision,qrsd_ms,rms40_uv\npositive,120.5,12.25\n"
    output = read(tmp_path, FORMS[form](text), capability=ANALYSE_LATE_POTENTIALS)
    assert output.values == {"decision": "positive", "qrsd_ms": 120.5, "rms40_uv": 12.25}


@pytest.mark.parametrize("form", SAVED)
def test_json_and_bare_lists_in_every_saved_form(tmp_path, form):
    for name, text in [("r.json", json.dumps(BEATS, indent=1)), ("r.txt", "50\n301\n12345\n")]:
        assert read(tmp_path, SAVED[form](text), name).annotations.sample.tolist() == BEATS


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("r.csv", "Time (ms)\n200\n1204\n49380\n"),
        ("r.csv", "time\n0.2\n1.204\n49.38\n"),
        ("r.csv", "Time\n0:00.200\n0:01.204\n00:00:49.380\n"),
        ("r.csv", "time,type\ns,-\n0.2,N\n1.204,N\n49.38,N\n"),
        ("r.csv", "Time,Sample #,Type\n0:00.2,50,N\n0:01.2,301,N\n0:49.4,12345,N\n"),
        ("r.csv", "peak,time_s\n900,0.2\n950,1.204\n870,49.38\n"),
        ("r.csv", "# fs = 1000\n200\n1204\n49380\n"),
        ("r.csv", "# fs = 1000\nsample\n200\n1204\n49380\n"),
        ("r.csv", "sample\n1.2345e4\n50.0\n301\n"),
        ("r.json", '{"time_s": [0.2, 1.204, 49.38]}'),
        ("r.json", '{"fs": 500, "Samples": [100, 602, 24690]}'),
    ],
)
def test_a_files_own_unit_and_rate_are_honoured(tmp_path, name, text):
    assert read(tmp_path, text, name).annotations.sample.tolist() == BEATS


def test_a_table_can_hold_rhythms(tmp_path):
    assert read(tmp_path, "sample,symbol,note\n5,+,(AFIB\n50,V,\n").claims == {"af", "veb"}


def test_wfdb_files_count_at_their_own_rate_or_else_in_frames(tmp_path):
    frame = replace(FRAME, frame_fs=125.0)
    for fs, expected in ((1000, [50]), (None, [400])):
        wfdb.wrann("r", "qrs", np.array([200]), ["N"], fs=fs, write_dir=str(tmp_path))
        assert (
            read_output(tmp_path / "r.qrs", DETECT, frame).annotations.sample.tolist() == expected
        )


def test_positions_are_converted_at_any_depth_and_nothing_else_is(tmp_path):
    episode = {"start": 2, "stop": 60, "peak": 30.5, "peak_uv": -200}
    found = read(tmp_path, json.dumps({"episodes": [episode]}), "r.json", ANALYSE_ST, per_second=1)
    assert found.annotations.sample.tolist() == [500, 7625, 15_000]
    assert "AST0-200" in found.annotations.note
    marks = read(tmp_path, "qrs_on_ms,qrs_off_ms\n400,\n1200,1300\n", capability=DELINEATE)
    assert marks.annotations.sample.tolist() == [100, 300, 325]


def test_conversion_keeps_inside_what_was_inside_and_hides_no_fault(tmp_path):
    early = read(tmp_path, "1\n100\n", origin=1, delay_s=0.04)
    assert early.annotations.sample.tolist() == [0, 89]
    assert read(tmp_path, "59.999\n", per_second=1).annotations.sample.tolist() == [14_999]
    for text, stray in (("0\n", -1), ("15001\n", 15_000)):
        assert read(tmp_path, text, origin=1).values["outside_record"] == [1, stray]
    for text, cause in (("-500\n", "first sample"), ("1.5\n", "seconds"), ("16001\n", "limit")):
        with pytest.raises(InvalidOutputError, match=cause):
            read(tmp_path, text, origin=1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time\n200\n1204\n", "has no unit"),
        ("beat_at\n200\n", "gives positions"),
        ("50,70\n301,330\n", "Add a header"),
        ("sample,kind\n50,N\n301,odd\n", "none named 'symbol'"),
        ("sample,symbol\n50,n\n301,v\n", "line 3: 'v'.*letter case"),
        ("sample,symbol\n50,n\n301,n\n", "Write N for normal"),
        ("sample,symbol\n50,N\n301\n", "line 3"),
        ('sample,symbol\n50,"N\n301,V\n', "quote is not closed"),
        ("sample,symbol\n#REF!,N\n301,V\n", "line 2: '#REF!'"),
        ("sample\n50\nTotal\n", "line 3: 'Total'"),
        ("sample\n500\n1.000\n2.000\n", "thousands"),
        ("sample;symbol\n50;N\n12.345;N\n", "thousands"),
        ("sample,symbol\n50,N\n12 345,N\n", "thousands"),
        ("time_s,symbol\n0,2,N\n", "semicolons"),
    ],
)
def test_an_ambiguous_table_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"r\.csv.*{cause}"):
        read(tmp_path, text)


def test_a_signal_is_not_taken_for_detections(tmp_path):
    with pytest.raises(InputError, match="seems to be the signal"):
        read(tmp_path, "t_ms,II\n0,1\n4,2\n", frame=Frame(250, 2, ("II",)))


def test_reference_files_are_taken_only_when_named(tmp_path):
    for name in ("r.hea", "r.dat", "r.atr", "r.q1c", "r.ii", "r.labels.csv", "r.csv", "r1.qrs"):
        save(tmp_path / name, "")
    assert find_output(tmp_path, "r", None, [tmp_path / "r.csv"]) is None
    assert find_output(tmp_path, "r", "atr").name == "r.atr"
    assert find_output(tmp_path, "r", "labels").name == "r.labels.csv"
    assert find_output(tmp_path, "r", "tst") is None


def test_several_candidates_are_an_error_even_after_a_listing_was_cached(tmp_path):
    save(tmp_path / "r.QRS", "")
    os.utime(tmp_path, (0, 0))
    assert find_output(tmp_path, "r", None).name == "r.QRS"
    save(tmp_path / "r.json", "")
    with pytest.raises(InputError, match=r"r\.QRS, r\.json.*--annotator"):
        find_output(tmp_path, "r", None)
    assert find_output(tmp_path, "r", "qrs").name == "r.QRS"


def test_a_folder_dated_in_the_future_is_listed_once_and_again_when_it_changes(
    tmp_path, monkeypatch
):
    (tmp_path / "a.csv").write_text("1\n")
    os.utime(tmp_path, (time.time() + 86_400,) * 2)
    listed, scandir = [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: listed.append(path) or scandir(path))
    assert [find_output(tmp_path, name, None) for name in "ab"] == [tmp_path / "a.csv", None]
    assert len(listed) == 1
    (tmp_path / "b.csv").write_text("1\n")
    assert find_output(tmp_path, "b", None) == tmp_path / "b.csv"
