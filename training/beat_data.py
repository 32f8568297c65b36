"""The recordings that `reference`'s beat networks learn from, and those that they never see.

All are from PhysioNet (Goldberger et al., Circulation 2000):

- mitdb, MIT-BIH Arrhythmia, and afdb, MIT-BIH Atrial Fibrillation: Moody and Mark
- svdb, MIT-BIH Supraventricular Arrhythmia, and vfdb, Malignant Ventricular Ectopy: Greenwald
- cudb, Creighton University Ventricular Tachyarrhythmia: Nolle et al.
- edb, European ST-T: Taddei et al.
- qtdb, QT Database: Laguna et al.
- ludb, Lobachevsky University: Kalyakulina et al.
- nstdb, MIT-BIH Noise Stress Test: Moody, Muldrow and Mark
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.locations import data_root
from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.dsp.spans import inside
from ecg_conformance.harness.files.opening import open_wfdb
from ecg_conformance.harness.files.wfdb_format.annotations import read_annotations
from ecg_conformance.harness.files.wfdb_format.header import read_header
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Floats
from ecg_conformance.harness.model.records import DatasetRequest, Record
from ecg_conformance.suites.common.spans import af_spans
from ecg_conformance.synthetic import bench
from ecg_conformance.synthetic.recipes import Noise, Recipe, make_record

# The customary training half of mitdb's 44 records that are not paced. The rest are DS2.
DS1 = (
    *("101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122"),
    *("124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230"),
)
PACED = ("102", "104", "107", "217")
# Only every other record of svdb, cudb and vfdb was used. Each record is one subject.
_SVDB = sorted(DATABASES["svdb"].records)[::2]
_CUDB = sorted(DATABASES["cudb"].records)[::2]
# Only every sixth watch strip was used.
_STRIPS = DATABASES["challenge-2017"].records[::6]
UNSEEN = {"svdb": tuple(_SVDB[2::4]), "cudb": tuple(_CUDB[1::3]), "challenge-2017": _STRIPS[3::4]}
TUNING = {
    "mitdb": DS1 + PACED,
    "svdb": tuple(name for name in _SVDB if name not in UNSEEN["svdb"]),
    "cudb": tuple(name for name in _CUDB if name not in UNSEEN["cudb"]),
    "vfdb": ("418", "420", "422", "424", "426", "428", "430", "605", "609", "611", "614"),
    # Without its excerpts of mitdb and svdb.
    "qtdb": tuple(n for n in DATABASES["qtdb"].records if not re.fullmatch(r"sel[128]\d\d", n)),
    "challenge-2017": tuple(name for name in _STRIPS if name not in UNSEEN["challenge-2017"]),
    "ludb": tuple(str(number) for number in range(1, 201, 4)),
}
# This share of each noise record is for training. The rest is for the benchmark's strips.
TUNING_NOISE_SHARE = 2 / 3
# Far from the seeds that the suites use.
FIRST_SEED = 5000

_TEMPLATES = (
    *("normal", "lbbb", "rbbb", "paced", "tall-t", "low-voltage", "high-voltage", "left-axis"),
    *("right-axis", "inverted-t", "long-pr", "u-wave", "flat-t", "inferior-q", "biphasic-t"),
    "absent-p",
)
_LEADS = ("II", "V1", "I", "III", "aVF", "V2", "V5")


def folder(database: str) -> Path:
    """Give a database's folder."""
    return data_root() / database


def tuning_records(database: str) -> Iterator[tuple[str, Record]]:
    """Read a database's tuning records that have reference labels."""
    if database == "vfdb":
        yield from ((name, read_record(database, name)) for name in TUNING[database])
        return
    for case in open_dataset(DatasetRequest(database, None)).cases:
        if case.name in TUNING[database]:
            yield case.name, case.load(True)


def read_record(database: str, name: str) -> Record:
    """Read a record and its `.atr` labels, if any, straight from its files."""
    found = open_wfdb(folder(database) / f"{name}.hea")
    path = folder(database) / f"{name}.atr"
    labels = read_annotations(path, found.fs) if path.exists() else Annotations()
    return Record(found.fs, found.n_samples, found.leads, found.read(), labels)


def noise_record(name: str, tuning: bool) -> tuple[Floats, float]:
    """Give the tuning or the unseen part of nstdb's `em`, `ma` or `bw`, and its rate."""
    record = read_record("nstdb", name)
    border = round(TUNING_NOISE_SHARE * record.n_samples)
    return record.signal_mv[:border] if tuning else record.signal_mv[border:], record.fs


def synthetic_records(
    plans: Sequence[tuple[str, float, float]], count: int, duration_s: float
) -> Iterator[tuple[str, Record]]:
    """Generate subjects with random hearts and leads. A plan is a rhythm and its range of bpm."""
    rng = np.random.default_rng(FIRST_SEED)
    for number in range(count):
        rhythm, slowest, fastest = plans[number % len(plans)]
        recipe = Recipe(
            str(rng.choice(_TEMPLATES)),
            rhythm,
            bpm=rng.uniform(slowest, fastest),
            duration_s=duration_s,
            fs=float(rng.choice([128, 250, 360])),
            leads=_LEADS[:2] if rng.random() < 0.5 else tuple(rng.choice(_LEADS, 2, replace=False)),
            noise=(Noise("ma", rng.uniform(14, 30)), Noise("bw", rng.uniform(6, 20))),
            artefacts=("posture",) if rng.random() < 0.2 else (),
            variability=rng.uniform(0.01, 0.1),
        )
        yield rhythm, make_record(recipe, FIRST_SEED + number, rhythm)


def pulse_trains(count: int, duration_s: float) -> Iterator[tuple[str, Record]]:
    """Generate a bench simulator's triangles, with no P wave, at a smoothly varying rate."""
    rng, fs = np.random.default_rng(FIRST_SEED), 250.0
    length = round(duration_s * fs)
    for _ in range(count):
        mean_s = np.exp(rng.uniform(np.log(0.2), np.log(3.2)))
        swing = rng.choice([0, 0.03, 0.1]) * np.sin(rng.uniform(0, 1.5) * np.arange(1000))
        times_s = np.cumsum(mean_s * (1 + swing))
        times_s = times_s[times_s < duration_s - 0.2]
        t_mv = rng.uniform(0, 1.5) * (mean_s > 0.6 and rng.random() < 0.5)
        wave = bench.triangle(1.0, rng.uniform(40, min(125, 400 * mean_s)), t_mv)
        signal_mv = bench.draw_beats(((at_s, wave) for at_s in times_s), length, fs)
        signal_mv += rng.normal(0, rng.choice([0, 0.002, 0.01]), length)
        labels = Annotations.build(np.rint(times_s * fs))
        yield "pulses", Record(fs, length, ("II",), signal_mv[:, None], labels)


def labelled_rhythms(database: str) -> Iterator[tuple[str, Floats, Bools, Bools]]:
    """Give each record's name, its beats' times in seconds, which are in AF, and which are V."""
    for path in sorted(folder(database).glob("*.atr")):
        if path.stem in TUNING.get(database, [path.stem]):
            fs = read_header(path.with_suffix(".hea")).frame_fs
            notes = read_annotations(path, fs)
            beats = read_annotations(path.with_suffix(".qrs"), fs) if database == "afdb" else notes
            samples, ventricular = beats.beats().sample, np.isin(beats.beats().symbol, ["V", "E"])
            yield path.stem, samples / fs, inside(af_spans(notes), samples), ventricular


@cache
def af_intervals() -> Floats:
    """Give all of afdb's RR intervals in AF, in seconds."""
    parts = [np.diff(times_s)[in_af[1:]] for _, times_s, in_af, _ in labelled_rhythms("afdb")]
    return np.concatenate(parts).clip(0.25, 3)
