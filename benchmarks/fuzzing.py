"""Fuzz a parser with Atheris: any input must be read or refused, quickly and in little memory.

    python benchmarks/fuzzing.py PARSER [SECONDS] [FOLDER]

PARSER is signal, table, header, annotations, edf, mat, dcm, xml (aECG), or ecg or ann (ISHNE).
The script stops at the first traceback, hang or excess of memory, and saves that input in FOLDER,
where it also keeps the inputs that reached new code. Its last lines give the number of executions.
"""

import contextlib
import io
import resource
import runpy
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(
    include=["ecg_conformance.harness.files", "ecg_conformance.harness.datasets"]
):
    from ecg_conformance.harness.datasets.labels import examine_labels
    from ecg_conformance.harness.datasets.record_table import read_record_table
    from ecg_conformance.harness.errors import InputError
    from ecg_conformance.harness.files.columns import spool
    from ecg_conformance.harness.files.declared import Declared
    from ecg_conformance.harness.files.formats import open_recording
    from ecg_conformance.harness.files.recording import Recording
    from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
    from ecg_conformance.harness.model.annotations import Annotations

MEMORY_MB = 2048
HANG_S = 30
RECORDING = Recording(250.0, 10_000, ("II",))
DECLARED = (Declared(), Declared(250, "mV"), Declared(250, gain=200, leads=("II",)))
SAMPLES = np.arange(600, dtype="<i2").tobytes()
INVENTED = runpy.run_path(str(Path(__file__).parents[1] / "tests/harness/files/invented.py"))


def rows(pattern: str) -> str:
    """Fill in ten rows with a number, a time and a value."""
    return "".join(pattern.format(i=i, t=4 * i, v=i * 37 % 11 - 4) + "\n" for i in range(10))


def edf_seed() -> bytes:
    """Give a small EDF+ file that holds beats."""
    from edfio import Edf, EdfAnnotation, EdfSignal

    signal = EdfSignal(np.sin(np.arange(100)), 50, label="ECG", physical_dimension="mV")
    beats = [EdfAnnotation(time_s, None, "N") for time_s in (0.5, 1.5)]
    return Edf([signal], annotations=beats).to_bytes()


def mat_seed() -> bytes:
    """Give a small MAT-file with a signal, its facts and its beats."""
    from scipy.io import savemat

    beats = {"sample": [5, 50], "symbol": np.array(["N", "V"], object)}
    facts = {"fs": 250, "unit": "mV", "origin": 1}
    savemat(file := io.BytesIO(), {"ecg": np.int8(np.arange(64) * 37 % 11), "ann": beats, **facts})
    return file.getvalue()


SEEDS = {
    "signal": [
        "time_ms,II (mV),Resp\n" + rows("{t},0.{i},{v}"),
        "# fs = 250\n# units: uV\n,0,1\n" + rows("{i},{v}.0,{t}"),
        "sep=;\nZeit;ECG\ns;µV\n" + rows("0,{t:03};{v},5"),
        "timestamp\tII_mV\n" + rows("2020-02-02T10:00:00.{t:03}+01:00\t{v}"),
        "Messrate,512 Hertz\n\nAbleitung,Ableitung I\nEinheit,µV\n\n" + rows("{v},382"),
        '# OpenSignals Text File Format\n# {"a": {"sensor": ["ECG"], "column": ["nSeq", "A1"], '
        '"sampling rate": 250, "resolution": [4, 10]}}\n# EndOfHeader\n' + rows("{i}\t5{t}\t"),
        rows("  {t}e-3  {v}"),
    ],
    "table": [
        "sample,symbol,note,chan\n5,+,(AFIB,0\n50,V,,1\n",
        "# fs = 500\n# origin = 1\nindex;ECG_R_Peaks;beat;hr\n" + rows("{i};1{t};PVC;60,5"),
        "Time   Sample #  Type  Sub Chan  Num\tAux\n 0:00.020  5  +  0  0  0\t(N\n",
        "time\n0:00.200\n2020-02-02 10:00:00.5\n",
        "120,320,520\n",
        "record,fs_hz,unit,gain,leads,age,sex,bmi,labelled\n"
        + rows("r{i},250,mV,2,I II,{t},F,{v},af"),
    ],
    "header": [
        "r 2 250 100\nr.dat 212 200(5)/mV 11 0 0 0 0 II\nr.dat 212 1/uV 11 0 0 0 -1 V\n# 69 M\n",
        "r 2 125\nr.dat 16x2+4 200 16 0 0 7 0 ECG\nr.dat 16:1 1/mmHg\n#<age>: 44 <sex>: F\n",
        "r/3 1 250 200\ns 100\n~ 50\ns 50\n",
    ],
    "annotations": [
        encode_annotations(
            Annotations.build([5, 50, 5000], ["+", "N", "V"], chan=[0, 1, 1], note="(N"), 360
        )
    ],
    "edf": [edf_seed()],
    "mat": [mat_seed()],
    "dcm": [INVENTED["dicom"](INVENTED["integers"](300), beats=[125, 200])],
    "xml": [INVENTED["aecg"](INVENTED["integers"](100), beats=[20, 70])],
    "ecg": [INVENTED["ishne"](INVENTED["integers"](20))],
    "ann": [INVENTED["ishne_beats"]()],
}


def read_signal(path: Path, declared: Declared = DECLARED[0]) -> None:
    """Open a record, and read its first samples and any labels."""
    recording = open_recording(path, declared)
    if recording.read:
        n_samples = min(recording.n_samples, 100_000)
        assert recording.read(stop=n_samples).shape == (n_samples, len(recording.leads))
    if recording.has_labels and recording.has_labels():
        examine_labels(path, recording)


def try_input(target: str, folder: Path, data: bytes) -> None:
    """Give one input to a parser. Only `InputError` may be raised."""
    suffix = {"header": "hea", "annotations": "atr", "signal": "csv", "table": "csv"}.get(
        target, target
    )
    path = folder / f"r.{suffix}"
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        if target in ("table", "annotations", "ann"):
            examine_labels(path, RECORDING)
        else:
            read_signal(path, DECLARED[len(data) % 3] if target == "signal" else DECLARED[0])
    if target == "table":
        with contextlib.suppress(InputError):
            read_record_table(path)


def main() -> None:
    """Fuzz until the time is up."""
    target, seconds, kept = (*sys.argv[1:], *("signal", "600", "fuzzing")[len(sys.argv) - 1 :])
    corpus = Path(kept, target)
    corpus.mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(SEEDS[target]):
        (corpus / f"seed{index}").write_bytes(seed if isinstance(seed, bytes) else seed.encode())
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_MB << 20,) * 2)
    warnings.simplefilter("error", RuntimeWarning)
    # Parsed tables are otherwise kept until the process ends.
    spool.MAX_SPOOL_BYTES = 1 << 20
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "r.dat").write_bytes(SAMPLES)
        (folder / "s.hea").write_text("s 1 250\nr.dat 16 200 16 0 0 0 0 II\n")
        options = [f"-max_total_time={seconds}", f"-timeout={HANG_S}", "-print_final_stats=1"]
        options += [f"-artifact_prefix={kept}/{target}-", str(corpus)]
        atheris.Setup([sys.argv[0], *options], lambda data: try_input(target, folder, data))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
