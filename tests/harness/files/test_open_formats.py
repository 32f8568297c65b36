"""DICOM, HL7 aECG and ISHNE files."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import wfdb

from ecg_conformance.harness.datasets.folders import open_folder
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.formats import open_recording
from tests.conftest import unavailable
from tests.harness.files import invented
from tests.harness.files.invented import BEATS, aecg, annotation, dicom, during, integers, ishne
from tests.project import read_results, snapshot, write, write_records

FILES = {
    "dicom": lambda: {"r.dcm": dicom()},
    "big-endian dicom": lambda: {"r.dcm": dicom(big_endian=True)},
    "aecg": lambda: {"r.xml": aecg()},
    "aecg in utf-16": lambda: {"r.XML": aecg().decode().encode("utf-16")},
    "ishne": lambda: {"r.ecg": ishne(), "r.ann": invented.ishne_beats()},
    "ishne, all leads counted": lambda: {
        "r.ecg": ishne(announced=5000),
        "r.ann": invented.ishne_beats(),
    },
}


def save(files, folder="ward"):
    Path(folder).mkdir(exist_ok=True)
    for name, content in files.items():
        Path(folder, name).write_bytes(content)
    return Path(folder)


def load(files, need_annotations=True):
    (case,) = open_folder(save(files), True, need_annotations).cases
    return pickle.loads(pickle.dumps(case.load))(True)


@pytest.fixture(scope="module")
def real(physionet):
    if not (folder := physionet.parent / "formats").is_dir():
        unavailable("needs real files in formats/, beside ECG_CONFORMANCE_DATA")
    return {case.name: case.load(True) for case in open_folder(folder, True, True).cases}


@pytest.mark.parametrize(
    ("name", "fs", "shape", "first_uv", "measured"),
    [
        ("resting", 1000, (10_000, 12), [100, 112.5], [161, 75, 368, 370]),
        ("example-aecg", 500, (5000, 12), [-5, -17.5], [148, 120, 420, 443]),
        ("holter", 200, (300_000, 3), [58.536], [None] * 4),
    ],
)
def test_real_files_give_their_published_values(real, name, fs, shape, first_uv, measured):
    record = real[name]
    assert (record.fs, record.signal_mv.shape) == (fs, shape)
    assert 1000 * record.signal_mv[0, : len(first_uv)] == pytest.approx(first_uv)
    assert [
        record.truth.get(k) for k in ("pr_ms", "qrs_duration_ms", "qt_ms", "qtc_ms")
    ] == measured


def test_real_files_give_their_beats(real):
    beats = real["holter"].annotations
    assert [*beats.sample[:3], beats.sample[-1]] == [2720, 2965, 3108, 299_956]
    assert sorted(beats.symbol) == ["N"] * 1223 + ["S"] * 4
    assert real["holter"].leads == ("X", "Y", "Z")
    assert real["resting"].truth["qrs_axis_deg"] == 52
    # The device's RR is 982 ms, so the median beat's fiducial point is not among the beats.
    assert np.diff(real["resting"].annotations.sample) == pytest.approx(982, abs=80)


@pytest.mark.parametrize("form", FILES)
def test_signal_and_beats_are_exact(cli, form):
    record = load(FILES[form]())
    assert (record.fs, record.leads) == (250, ("II", "V5"))
    assert record.signal_mv == pytest.approx(integers() * 0.005)
    assert record.annotations.sample.tolist() == BEATS.tolist()
    assert "".join(record.annotations.symbol) == "NVNNNNNNNN"


def test_no_name_or_identifier_reaches_a_result(cli):
    ishne_files = {"c.ecg": ishne(), "c.ann": invented.ishne_beats()}
    save({"a.dcm": dicom(), "b.xml": aecg(), **ishne_files})
    write("my.py", "def detect(signal, fs): return (signal > 0.99).nonzero()[0]")
    done = cli("run", "my.py", "--suite", "beats", "--dataset", "ward", "--jobs", 1)
    assert read_results()["suites"]["beats"]["ward"]["metrics"]["qrs_tp"] == 30
    assert cli("verify", "ecg-results").status == 0
    shown = (done.text + cli("inspect", "ward").text).encode()
    for content in (shown, *snapshot("ecg-results").values()):
        assert invented.NAME.encode() not in content
        assert invented.IDENTIFIER.encode() not in content


def test_baselines_and_gaps_apply(cli):
    samples = integers()
    samples[:5] = -32768
    padding = [("WaveformPaddingValue", "OW", b"\x00\x80")]
    for name, content, zero_mv in [
        ("r.dcm", dicom(samples, strip=padding, ChannelBaseline=-100), -0.1),
        ("r.ecg", ishne(samples), 0),
    ]:
        signal_mv = open_recording(save({name: content}) / name).read()
        assert np.isnan(signal_mv[:5]).all()
        assert signal_mv[5:] == pytest.approx(samples[5:] * 0.005 + zero_mv)
    shifted = aecg().replace(b'origin value="0" unit="uV"', b'origin value="1" unit="mV"')
    assert open_recording(save({"r.xml": shifted}) / "r.xml").read()[0].tolist() == [1, 1]


def test_only_global_measurements_are_labels_and_labels_csv_comes_first(cli):
    truth = load({"r.dcm": dicom()}).truth
    assert (truth["qt_ms"], truth["heart_rate_bpm"]) == (400, 60)
    assert "qrs_duration_ms" not in truth
    truth = load({"labels.csv": b"record,qt_ms\nr,390\n"}).truth
    assert (truth["qt_ms"], truth.get("heart_rate_bpm")) == (390, None)


def test_a_measurement_with_two_values_is_named_and_left_out(cli):
    other = annotation("MDC_ECG_TIME_PD_QT", 'value="0.44" unit="s"')
    recording = open_recording(save({"r.xml": aecg(more=other)}) / "r.xml")
    assert not recording.measurements
    assert "several values for each: qt_ms" in recording.notes[0]


def test_af_in_an_aecg_file_is_an_episode(cli):
    af = annotation("MDC_ECG_RHY", 'code="MDC_ECG_RHY_ATR_FIB"', during(2000, 6000))
    labels = load({"r.xml": aecg(more=af)}).annotations
    rhythms = labels.select(labels.symbol == "+")
    assert (rhythms.sample.tolist(), rhythms.note.tolist()) == ([500, 1500], ["(AFIB", "(N"])


def test_three_annotated_beats_are_not_taken_for_all(cli):
    with pytest.raises(InputError, match=r"no beat labels"):
        load({"r.xml": aecg(beats=BEATS[3:6])})


def test_a_long_pause_and_a_calibration_pulse_are_no_beats(cli):
    beats = invented.ishne_beats("N!CPX", (25, 100, 50, 100, 250))
    labels = load({"r.ecg": ishne(), "r.ann": beats}).annotations
    assert (labels.sample.tolist(), "".join(labels.symbol)) == ([125, 375, 625], "N/|")


def test_a_file_is_not_scored_against_itself(cli):
    save({"r.dcm": dicom()})
    save({"r.dcm": dicom()}, "found")
    done = cli("score", "--dataset", "ward", "--test", "found", "--annotator", "dcm")
    assert done.status == 2
    assert "scored against itself" in done.text
    write("ward/r.labels.csv", "sample\n" + "\n".join(map(str, BEATS[1:])))
    cli("score", "--dataset", "ward", "--test", "found", "--annotator", "dcm")
    assert read_results()["suites"]["beats"]["ward"]["metrics"]["qrs_fp"] == 1


def test_other_files_with_these_extensions_are_not_mistaken(cli):
    write_records(Path("ward"), {"a": 10})
    for extension in ("ecg", "ann"):
        wfdb.wrann("a", extension, BEATS[1:], ["N"] * 9, write_dir="ward")
    write("ward/junit.xml", "<testsuites/>")
    for extension in ("ecg", "ann"):
        cli("score", "--dataset", "ward", "--test", "ward", "--annotator", extension)
        result = read_results()["suites"]["beats"]["ward"]
        assert (result["metrics"]["qrs_tp"], result["partial"]) == (9, False)


def test_the_layout_offered_for_two_strips_reads(cli):
    with pytest.raises(InputError, match="2 recorded waveforms") as refusal:
        load({"r.dcm": dicom(strips=2)})
    write("ward/layout.toml", str(refusal.value).partition("as in:")[2])
    assert len(load({}).annotations) == 10


ENTITY = b'?><!DOCTYPE AnnotatedECG [<!ENTITY e "Zebulon">]>'


@pytest.mark.parametrize(
    ("name", "make", "cause"),
    [
        ("r.dcm", lambda: dicom()[:3000], "corrupt|truncated"),
        ("r.dcm", lambda: b"Zebulon" * 50, "not DICOM|no valid DICOM"),
        ("r.dcm", lambda: dicom(ChannelSensitivity=0), "amplitude scale"),
        ("r.dcm", lambda: dicom(ChannelOffset=2.5), "starts at another time"),
        ("r.dcm", lambda: dicom(strip=[("SamplingFrequency", "DS", 1)]), "sampling rate is 1 Hz"),
        ("r.dcm", lambda: dicom(strip=[("WaveformSampleInterpretation", "CS", "MB")]), "linear"),
        ("r.xml", lambda: aecg()[:-30], "not well formed"),
        ("r.xml", lambda: aecg().replace(b"?>", ENTITY), "entities"),
        ("r.xml", lambda: aecg().replace(b"<digits>0 ", b"<digits>", 1), "differ in length"),
        ("r.xml", lambda: aecg().replace(b"<digits>0 ", b"<digits>Zebulon ", 1), "a lead"),
        ("r.xml", lambda: aecg().replace(b"V_P_C", b"ODD"), "'MDC_ECG_BEAT_ODD' is not known"),
        ("r.xml", lambda: aecg() + b"<" * 2_000_001, "XML tags"),
        ("r.ecg", lambda: ishne()[:-400], "announces 2,500 samples"),
        ("r.ecg", lambda: ishne()[:300], "header is incomplete"),
        ("r.ann", lambda: invented.ishne_beats()[:-1], "ends within a beat"),
        ("r.ann", lambda: invented.ishne_beats("NANNNNNNNN"), "'ISHNE A' is not known"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(cli, name, make, cause):
    others = FILES["ishne"]() if name in ("r.ecg", "r.ann") else {}
    with pytest.raises(InputError, match=cause) as refusal:
        load(others | {name: make()})
    assert name in str(refusal.value)
    assert invented.NAME not in str(refusal.value)
