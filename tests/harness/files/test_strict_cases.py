"""The cases of tests/data/cases, which 0.2.0 misread or refused. Their values are invented.

Unless a test says otherwise, the first ECG lead has 2,500 samples at 250 Hz, spans -0.03 to
1.23 mV, and has the beats in `BEATS`.
"""

import runpy
import shutil
import textwrap
from pathlib import Path

import numpy as np
import pytest

from ecg_conformance.harness.datasets.folders import open_folder
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.formats import open_recording
from tests.project import DATA, read_results

CASES = DATA / "cases"
BEATS = [150, 362, 565, 790, 1008, 1215, 1444, 1660, 1868, 2095, 2310]
SCORE = ("score", "--dataset", "ds", "--test", "found")
detect = runpy.run_path(str(CASES / "det.py"))["detect"]

# The leads that are read, of which the one named II, or else the first, is checked.
READ = {
    "acq-text": ("ECG100C",),
    "acq-text-no-clock": ("CH2",),
    "acq-text-unit-given": ("ECG100C",),
    "hdf5": ("ecg",),
    "labchart-comment": ("ECG",),
    "labchart-text": ("ECG",),
    "long-table": ("I", "II"),
    "long-table-counter": ("II", "V5"),
    "mat-baselines": ("II", "V1"),
    "mat-desc": ("II",),
    "mat-gain-and-units": ("ECG",),
    "mat-gains": ("II", "V1"),
    "timestamp-sample": ("sample",),
    "yaml-header": ("elec",),
}
# What the refusal says.
DATASET_REFUSED = {
    "labchart-mat-two-leads": "LabChart",
    "labels-ann-suffix": "NAME_ann.csv may be the labels",
    "mat-saved-again": "saved as MATLAB 5",
    "numbers-above-signal": "first 4 rows",
    "packet-rows": "consecutive samples",
    "rr-labels": "RR intervals",
    "stale-rate-labels": "states 360 Hz, but its beats lie on the QRS complexes only at",
    "withings-row": "unit of 'ECG' is not stated",
}
SCORE_REFUSED = {
    "found-name-suffix": "r_predictions.csv",
    "header-no-signals-bare": "'duration_s'",
    "label-and-pred": "both 'label' and 'pred'",
    "peaks-per-lead": "'lead' has 2 values ('II', 'V5')",
    "rr-ms-detections": "RR intervals",
    "rr-seconds": "RR intervals",
    "rr-two-columns": "'column_2'",
    "true-and-pred": "both 'y_true' and 'y_pred'",
}


@pytest.fixture
def case(cli):
    """Copies a case into the working folder."""
    return lambda name: shutil.copytree(CASES / name, ".", dirs_exist_ok=True)


def paste(message):
    """Save the layout that a refusal offers, where the refusal says."""
    path, _, layout = message.partition("save it as ")[2].partition(":\n")
    Path(path).write_text(layout)


def open_ds():
    return open_folder(Path("ds"), True, True)


def assert_reads(dataset):
    for each in dataset.cases:
        record = each.load(True)
        lead_mv = record.lead_mv(record.leads.index("II") if "II" in record.leads else 0)
        assert record.fs == 250
        # Whole packets of 16 samples end 4 samples early, or 12 late.
        assert record.n_samples == 2500 or (
            abs(record.n_samples - 2500) < 16 and not record.n_samples % 16
        )
        assert [np.nanmin(lead_mv), np.nanmax(lead_mv)] == pytest.approx([-0.03, 1.23], abs=0.005)
        assert detect(lead_mv, 250).tolist() == record.annotations.beat_samples.tolist() == BEATS
    assert not dataset.missing


def figures(suite="beats"):
    return read_results()["suites"][suite]["ds"]["metrics"]


def assert_all_found(done, count=11):
    assert [figures()[f"qrs_{n}"] for n in ("tp", "fn", "fp")] == [count, 0, 0], done.text


@pytest.mark.parametrize("name", READ)
def test_a_signal_is_read(case, name):
    case(name)
    assert_reads(open_ds())
    assert open_ds().cases[0].load(False).leads == READ[name]


@pytest.mark.parametrize("name", DATASET_REFUSED)
def test_a_refused_dataset_reads_with_the_offered_layout(case, name):
    case(name)
    with pytest.raises(InputError, match=DATASET_REFUSED[name]) as refusal:
        open_ds()
    paste(str(refusal.value))
    assert_reads(open_ds())


@pytest.mark.parametrize("name", [*READ, "csv-invalid-samples", "wfdb-archive"])
def test_the_layout_that_inspect_shows_reads_the_same(cli, case, name):
    case(name)
    before = open_ds().cases[0].load(True)
    shown = cli("inspect", "ds").text.partition("As layout.toml would state it:\n")[2]
    assert "fs_hz = 250" in shown
    Path("ds/layout.toml").write_text(textwrap.dedent(shown))
    after = open_ds().cases[0].load(True)
    assert after.leads == before.leads
    np.testing.assert_array_equal(after.signal_mv, before.signal_mv)
    np.testing.assert_array_equal(after.annotations.sample, before.annotations.sample)


@pytest.mark.parametrize("name", SCORE_REFUSED)
def test_refused_detections_are_scored_with_the_offered_layout(cli, case, name):
    case(name)
    done = cli(*SCORE)
    assert done.status == 2
    assert SCORE_REFUSED[name] in done.text
    paste(done.text)
    assert_all_found(cli(*SCORE))
    if name.endswith("pred"):
        assert figures()["veb_se"] == 0


@pytest.mark.parametrize(
    "name",
    [
        "header-no-signals",
        "peaks-datetime-index",
        "yaml-header-peaks",
        "edf-detections",
        "ishne-ann",
    ],
)
def test_detections_are_read(cli, case, name):
    case(name)
    done = cli(*SCORE)
    assert done.status == 0
    assert_all_found(done, 20 if name == "edf-detections" else 11)


@pytest.mark.parametrize(
    "name",
    ["rhythm-on-comments", "rhythm-no-bracket", "rhythm-one-beat", "af-column", "af-endpoints"],
)
def test_af_agrees(cli, case, name):
    case(name)
    if name == "af-endpoints":
        paste(cli(*SCORE, "--suite", "rhythm").text)
    done = cli(*SCORE, "--suite", "rhythm")
    assert done.status == 0
    assert [figures("rhythm")[f"af_duration_{n}"] for n in ("se", "ppv")] == pytest.approx(
        [100, 100]
    )
    assert ("which epicmp would not do" in done.text) == name.startswith("rhythm")


@pytest.mark.parametrize("name", ["mat-invalid-samples", "csv-invalid-samples"])
def test_invalid_samples_are_a_gap(case, name):
    case(name)
    assert_reads(open_ds())
    assert np.isnan(open_ds().cases[0].load(True).signal_mv).sum() == 80


@pytest.mark.parametrize("name", ["aecg", "ishne-ecg"])
def test_every_beat_is_found_in_an_open_format(case, name):
    case(name)
    record = open_ds().cases[0].load(True)
    found, beats = detect(record.lead_mv(0), record.fs), record.annotations.beat_samples
    assert len(found) == len(beats) > 0
    assert np.abs(found - beats).max() <= 2


def test_nested_records_are_read(case):
    case("records-nested")
    assert [each.name for each in open_ds().cases] == ["a_s0", "b_s0"]
    assert_reads(open_ds())


@pytest.mark.parametrize("name", ["wfdb-json-header", "wfdb-archive"])
def test_the_forms_that_wfdb_7_writes(case, name):
    case(name)
    record = open_ds().cases[0].load(True)
    assert (record.fs, record.n_samples, record.signal_mv.max()) == (250, 2500, 1.2)
    found = detect(record.lead_mv(0), 250)
    assert len(found) == 11
    assert np.abs(found - record.annotations.beat_samples).max() <= 1


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("muse-xml", "GE MUSE"),
        ("labels-xlsx", "r.labels.xlsx is there.*Save labels as CSV"),
        ("header-file-no-suffix", "signal file 'r', which is absent, and r.mat is there"),
    ],
)
def test_what_no_layout_can_mend_is_named(case, name, words):
    case(name)
    with pytest.raises(InputError, match=words):
        open_ds()


@pytest.mark.parametrize(
    ("name", "command", "status", "words"),
    [
        ("label-studio-json", SCORE, 2, "not in our form"),
        ("st-lower-case", (*SCORE, "--suite", "st"), 1, "'(st0-52' are ignored"),
        ("txt-beside-csv", ("inspect", "ds"), 0, "Files    r.txt"),
        ("leads-misnamed", ("inspect", "ds"), 0, "Lead III is not II − I"),
        ("edf-minus-avr", ("inspect", "ds"), 0, "Lead -aVR"),
        ("edf-layout-conflict", ("inspect", "ds/a.edf"), 2, "says 500 Hz"),
        ("baseline-no-gain", ("inspect", "ds"), 0, " 0 to 1 mV"),
    ],
)
def test_what_the_user_is_told(cli, case, name, command, status, words):
    case(name)
    done = cli(*command)
    assert done.status == status
    assert words in done.text


def suite(name, *more):
    return (*SCORE, "--suite", name, *more)


RUN = ("run", "det.py:detect", "--suite", "beats", "--dataset", "ds")
HINTED = [
    ("af-seconds", suite("rhythm"), 1, "spans in 'af' fit the reference as seconds"),
    ("rr-returned", RUN, 1, "seem to be RR intervals"),
    ("mouse", suite("beats"), 3, "Match window too wide: 150 ms"),
    ("marks-out-of-order", suite("delineation"), 0, "Out of order: 2 wave annotations on r"),
    ("af-then-v", suite("rhythm", "--claims", "veb,sveb,af"), 0, "rxr will print a lower"),
    ("clock-drift", suite("beats"), 1, "clocks differ by 0.14%"),
    ("beats-per-chan", suite("beats"), 1, "under 2 values of 'chan'"),
    ("marks-other-rate", suite("delineation"), 1, "as samples at 100 Hz"),
    ("marks-zero-no-p", suite("delineation"), 1, "An absent wave may be NaN or empty"),
    ("marks-class-mask", suite("delineation"), 1, "so it is a mask"),
    ("interval-labels", suite("delineation"), 2, "use --suite measurements"),
    ("interval-labels", suite("measurements"), 0, "measurements on ds: 2 records"),
    ("hr-samples-as-ms", suite("heart-rate"), 1, "is 4 times the reference"),
    ("hr-times-in-seconds", suite("heart-rate"), 1, "times fit the reference as seconds"),
    ("hr-marks-text", suite("heart-rate"), 1, "'HR=74' are not understood"),
    ("hr-marks-subtype", suite("heart-rate"), 1, "--set heart-rate.kind=1"),
    ("hr-marks-subtype", suite("heart-rate", "--set", "heart-rate.kind=1"), 0, "Verdict: PASS"),
    ("rates-only", SCORE, 1, "heart rates and no beats"),
]


@pytest.mark.parametrize(("name", "command", "status", "words"), HINTED)
def test_a_misleading_output_is_named_and_nothing_else_is_blamed(
    cli, case, name, command, status, words
):
    case(name)
    done = cli(*command)
    assert words in done.text
    assert done.status == status
    assert not [each for each in ("hold_s", "averages otherwise", "units?") if each in done.text]


def test_a_narrow_window_shows_that_the_mouses_detections_are_wrong(cli, case):
    case("mouse")
    done = cli(*suite("beats", "--set", "beats.window_ms=20"))
    assert done.status == 1
    assert "Match window too wide" not in done.text


def test_edf_labels_count_from_the_signals_first_sample(case):
    case("edf-labels-subsecond")
    labels = open_ds().cases[0].load(False).annotations
    assert labels.beat_samples.tolist() == list(range(125, 5000, 250))
    # The same onsets, in a file that begins a second earlier than the signal's file.
    signal = Path("ds/a.edf")
    signal.write_bytes(signal.read_bytes().replace(b"00.00.00768", b"00.00.01768"))
    labels = Path("ds/a.labels.edf")
    labels.write_bytes(labels.read_bytes().replace(b"+1.1\x14N", b"+1.7\x14N"))
    assert open_ds().cases[0].load(False).annotations.beat_samples[:2].tolist() == [25, 125]


def test_a_skew_counts_in_samples():
    signal_mv = open_recording(CASES / "wfdb-skew-frames/ds/r.hea").read()
    assert signal_mv[:500].argmax(axis=0).tolist() == [250, 250]
    assert np.isnan(signal_mv).sum(axis=0).tolist() == [0, 40]


def test_a_skewed_signal_of_differences_ends_in_a_gap():
    steps = np.fromfile(CASES / "wfdb-skew-format-8/ds/f8s.dat", np.int8).reshape(-1, 2)
    expected_mv = (17 + steps.cumsum(axis=0)) / 200
    expected_mv[:, 1] = [*expected_mv[5:, 1], *[np.nan] * 5]
    read = open_recording(CASES / "wfdb-skew-format-8/ds/f8s.hea").read
    np.testing.assert_allclose(read(), expected_mv)
    np.testing.assert_allclose(read([1], 290, 299), expected_mv[290:299, 1:])
