"""Other files of the kinds in `test_strict_cases`, and sound files that resemble them."""

import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from ecg_conformance.harness.datasets.folders import open_folder
from ecg_conformance.harness.datasets.sanity import record_warnings
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.formats import open_recording
from ecg_conformance.harness.files.wfdb_format.annotations import (
    decode_annotations,
    encode_annotations,
)
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.records import Record
from tests.harness.files.test_strict_cases import BEATS, CASES, assert_reads, open_ds, paste

ECG_MV = np.loadtxt(CASES / "label-and-pred/ds/r.csv", delimiter=",", skiprows=1)[:, 1]
COUNTS = np.rint(200 * ECG_MV).astype(int)
CLASSES = "NNVNNNVNNVN"


def lines(*parts):
    return "".join(
        f"{line}\n" for part in parts for line in ([part] if isinstance(part, str) else part)
    )


@pytest.fixture(autouse=True)
def ds(tmp_path, monkeypatch):
    """A folder whose record r has labels, and no signal yet."""
    monkeypatch.chdir(tmp_path)
    Path("ds").mkdir()
    Path("ds/r.labels.csv").write_text(lines("sample", BEATS))


def write_signal(name="r.csv"):
    Path("ds", name).write_text(lines("# fs = 250", "II (mV)", ECG_MV))


def accept_offer(words):
    with pytest.raises(InputError, match=words) as refusal:
        open_ds()
    paste(str(refusal.value))
    return open_ds()


SOUND = {
    "gain above": lines("# fs = 250", "# gain = 200", "# baseline = 9", "II (mV)", COUNTS + 9),
    "amplifier's gain above": lines("# fs = 250", "# gain = 1000", "II (uV)", 5 * COUNTS),
    "paper's gain above": lines("# fs = 250", "# gain: 10 mm/mV", "II (uV)", 5 * COUNTS),
    "gain column": lines("fs,gain,unit,II", (f"250,200,mV,{c}" for c in COUNTS)),
    "one lead named in each row": lines("# fs = 250", "lead,ecg_mV", (f"II,{v}" for v in ECG_MV)),
    "long, with units": lines(
        "time_s;signal;value;unit",
        (f"{i / 250};Resp;{i % 77};Ohm" for i in range(2500)),
        (f"{i / 250};II;{5 * c};uV" for i, c in enumerate(COUNTS)),
    ),
    "listed channels": lines(
        "Patient name: Doe",
        "Sampling rate: 250",
        "Channels: PPG, II",
        "Units: V, mV",
        (f"{i % 50 / 7:.2f}\t{v}" for i, v in enumerate(ECG_MV)),
    ),
    "a patient's name": lines("# name: Doe", "# fs: 250", "# unit: mV", ECG_MV),
    "events named as leads": lines(
        "# fs = 250",
        "II (mV),event",
        (f"{v},{'V1' * (i == 9)}" for i, v in enumerate(ECG_MV)),
    ),
    "long, no header": lines(
        "# fs = 250",
        "# unit = mV",
        (f"{i},{n},{v}" for i, v in enumerate(ECG_MV) for n in ("I", "II")),
    ),
    "count of rows": lines("# fs = 250", "II (mV)", "2500", ECG_MV),
}
REFUSED = {
    "no unit": ("unit of 'II'", lines("Interval: 4 ms", "II", ECG_MV)),
    "numbered leads": (
        "may number each row's lead",
        lines("# fs = 250", "channel,value (mV)", (f"{n},{v / n}" for v in ECG_MV for n in (1, 2))),
    ),
    "packets with no clock": (
        "consecutive",
        lines("# fs = 250", "# unit = mV", (",".join(map(str, r)) for r in ECG_MV.reshape(-1, 10))),
    ),
    "gain above, no unit": ("gain of 200", lines("# fs = 250", "# gain = 200", "II", COUNTS)),
    "a long preamble": (
        "no samples",
        lines(["remark"] * 300, "time_s,II (mV)", (f"{i / 250},{v}" for i, v in enumerate(ECG_MV))),
    ),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_table_is_read(name):
    Path("ds/r.csv").write_text(SOUND[name])
    assert_reads(open_ds())
    assert "Doe" not in open_ds().cases[0].load(False).leads


@pytest.mark.parametrize("name", REFUSED)
def test_a_table_reads_with_the_offered_layout(name):
    words, text = REFUSED[name]
    Path("ds/r.csv").write_text(text)
    assert_reads(accept_offer(words))


def test_an_offer_makes_up_no_rate():
    Path("ds/r.csv").write_text(lines("II (mV)", ECG_MV))
    with pytest.raises(InputError, match=r"Fill in each \?(.|\n)*fs_hz = \?"):
        open_ds()


def test_rows_of_several_records_are_refused():
    rows = (f"{name},{v}" for name in "ab" for v in ECG_MV)
    Path("ds/r.csv").write_text(lines("# fs = 250", "patient_id,II (mV)", rows))
    with pytest.raises(InputError, match="several records"):
        open_ds()


def test_another_value_for_gaps_is_named_and_can_be_stated():
    Path("ds/r.csv").write_text(lines("# fs = 250", "II (mV)", ECG_MV[:50], ["-9999"], ECG_MV[51:]))
    assert "'invalid = -9999'" in " ".join(open_ds().notes)
    Path("ds/layout.toml").write_text("[signals]\ninvalid = -9999")
    assert_reads(open_ds())


def test_a_lead_that_reaches_the_lowest_count_has_no_gap():
    counts = np.clip(np.rint(-30_000 * ECG_MV), -32768, None).astype(np.int16)
    np.savez("ds/r.npz", ecg=counts, fs=250, gain=30_000)
    assert not np.isnan(open_recording(Path("ds/r.npz")).read()).any()


@pytest.mark.parametrize(
    ("facts", "words"),
    [({"fs": np.nan}, "'fs' is NaN"), ({"fs": 250, "scale_factor": 5.0}, "'scale_factor'")],
)
def test_variables_that_cannot_be_used_are_refused(facts, words):
    savemat("ds/r.mat", {"ecg": COUNTS, "units": "uV", **facts})
    with pytest.raises(InputError, match=words):
        open_ds()


def test_hdf5_attributes_describe_their_own_array():
    with h5py.File("ds/r.h5", "w") as file:
        file["raw/ecg"], file["raw/resp"] = COUNTS + 7, np.arange(250)
        file["raw/ecg"].attrs.update(fs=250, units="mV", gain=200, baseline=7)
        file["raw/resp"].attrs["fs"] = 25
    Path("ds/layout.toml").write_text('[signals]\nvariable = "/raw/ecg"')
    assert_reads(open_ds())


def test_signals_and_labels_may_both_have_a_pattern():
    write_signal("r_ecg.csv")
    Path("ds/r.labels.csv").rename("ds/r_peaks.csv")
    dataset = accept_offer("NAME_peaks.csv")
    assert [case.name for case in dataset.cases] == ["r"]
    assert_reads(dataset)


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("sample,pred,truth", "{s},N,{c}", "both 'pred' and 'truth'"),
        ("sample,symbol,prediction", "{s},{c},0", "both 'symbol' and 'prediction'"),
        ("detected_sample,true_sample,symbol", "{late},{s},{c}", "positions"),
        ("RR (ms),symbol", "{rr},{c}", "positions"),
        ("sample,symbol,aami", "{s},{c},{c}", None),
        ("sample,symbol,algorithm,detected", "{s},{c},mine,1", None),
    ],
)
def test_labels_are_taken_from_the_true_columns(header, row, words):
    write_signal()
    steps = 4 * np.diff(BEATS, prepend=0)
    rows = (
        row.format(s=s, c=c, late=s + 9, rr=rr)
        for s, c, rr in zip(BEATS, CLASSES, steps, strict=True)
    )
    Path("ds/r.labels.csv").write_text(lines(header, rows))
    dataset = accept_offer(words) if words else open_ds()
    assert_reads(dataset)
    assert "".join(dataset.cases[0].load(False).annotations.symbol) == CLASSES


def test_positions_in_any_order_are_no_intervals():
    write_signal()
    Path("ds/r.labels.csv").write_text(lines("sample", np.random.default_rng(0).permutation(BEATS)))
    assert_reads(open_ds())


def test_a_row_of_totals_is_no_record():
    write_signal()
    Path("ds/labels.csv").write_text("record,learning_s\nr,0\nTotal,0\n")
    assert_reads(open_ds())
    write_signal("total.csv")
    assert open_ds().missing == ("total",)


def test_bytes_after_the_end_mark_are_ignored_and_named():
    write_signal()
    Path("ds/r.labels.csv").unlink()
    Path("ds/r.atr").write_bytes(encode_annotations(Annotations.build(BEATS), 250) + b"\x1a junk")
    assert_reads(open_ds())
    assert "end mark are ignored" in " ".join(open_ds().notes)


def test_gaps_of_2_to_the_31_samples_are_written():
    samples = np.cumsum([5, 2**31 - 1, 2**31, 3 * 2**31 + 7, 2 * (2**31 - 1), 1])
    data = encode_annotations(Annotations.build(samples, "+", note=list("abcdef")), 250)
    read, _ = decode_annotations(data, Path("r.atr"))
    assert (read.sample.tolist(), "".join(read.note)) == (samples.tolist(), "abcdef")


def test_a_damaged_archive_or_json_header_is_refused():
    Path("r.wfdb").write_bytes((CASES / "wfdb-archive/ds/r.wfdb").read_bytes()[:3000])
    with zipfile.ZipFile("empty.wfdb", "w") as archive:
        archive.writestr("r.dat", "")
    Path("r.hea").write_text('{"wfdb_version": "2.0", "record_name": 5}')
    for name in ("r.wfdb", "empty.wfdb", "r.hea"):
        with pytest.raises(InputError, match=f"^.*{name}: .*(WFDB archive|JSON header)"):
            open_recording(Path(name))


@pytest.mark.parametrize(("sign", "count"), [(1, 0), (-1, 1)])
def test_an_inverted_limb_lead_is_named(sign, count):
    first, second = np.roll(ECG_MV, 3) / 2, ECG_MV
    signal_mv = np.column_stack([first, second, second - first, -sign * (first + second) / 2])
    record = Record(250, 2500, ("I", "II", "III", "aVR"), signal_mv, Annotations())
    assert ["Lead aVR is not" in w for w in record_warnings(record)] == [True] * count


def test_a_records_file_that_names_its_own_folder_ends():
    write_signal()
    Path("ds/RECORDS").write_text("./\nr\n")
    assert [case.name for case in open_folder(Path("ds"), True, True).cases] == ["r"]
