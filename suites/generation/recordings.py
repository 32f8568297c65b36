"""Reading the recordings that the generator takes a template or noise from."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.locations import database_folder, database_in
from ecg_conformance.harness.datasets.lookup import MissingDatasetError, open_dataset
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.files.formats import open_recording
from ecg_conformance.harness.files.wfdb_format.annotations import read_annotations
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import DatasetRequest, Record
from ecg_conformance.suites.detection.output import parse_detection
from ecg_conformance.synthetic.heart.extraction import extract_template
from ecg_conformance.synthetic.heart.population import KINDS
from ecg_conformance.synthetic.heart.templates import Template
from ecg_conformance.synthetic.noise.fits import FITS
from ecg_conformance.synthetic.noise.recorded import RecordedNoise, extract_noise
from ecg_conformance.synthetic.noise.sources import NoiseSource, find_noise, mix
from ecg_conformance.synthetic.seeds import Rng

MODEL, NSTDB = "model", "nstdb"
# The one kind of noise that an ECG record gives.
RESIDUAL = "residual"


@dataclass(frozen=True)
class NoiseFile:
    """A `NoiseSource` that reads its file when first used, and so is small to pickle."""

    path: Path
    has_beats: bool

    def __call__(self, n_samples: int, fs: float, rng: Rng) -> Floats:
        """Give X, Y and Z from a random point on."""
        return self.read()(n_samples, fs, rng)

    def read(self) -> RecordedNoise:
        """Give all of the noise."""
        return _read_noise(self, tuple(file.stat().st_mtime_ns for file in self.files))

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that the noise comes from."""
        recording = open_recording(self.path)
        labels = [file for file in [self.path.with_suffix(".atr")] if file.is_file()]
        return (*recording.header_files, *recording.signal_files, *labels)


def find_template(name_or_path: str, marks_ms: Mapping[str, float] | None = None) -> str | Template:
    """Give a built-in kind's name as it is, or the template of a record."""
    if name_or_path in KINDS:
        if marks_ms:
            raise InputError(f"The annotations of '{name_or_path}' are exact. Supply none.")
        return name_or_path
    if (path := find_record(name_or_path)) is None:
        hint = suggest(name_or_path, KINDS)
        raise InputError(f"There is no template or record '{name_or_path}'. {hint}")
    record = _read_with_beats(path)
    with _naming(path):
        return extract_template(record, marks_ms)


def find_source(kind: str, source: str, data_root: Path | None = None) -> NoiseSource:
    """Give one kind of noise from the model, nstdb, a folder like nstdb, or an ECG record."""
    if source not in (MODEL, NSTDB) and (path := find_record(source)):
        if kind != RESIDUAL:
            raise InputError(f"{path}: a record gives the kind '{RESIDUAL}' only, not '{kind}'.")
        return _checked(NoiseFile(path, has_beats=True))
    if source not in (MODEL, NSTDB) and not Path(source).expanduser().is_dir():
        raise InputError(
            f"There is no noise source '{source}'. Give {MODEL}, {NSTDB}, an ECG record, "
            "or a folder with the noise records em, ma and bw."
        )
    modelled = find_noise(kind)
    if source != MODEL and kind == "stress":
        return partial(mix, tuple(find_source(each, source, data_root) for each in FITS))
    if source == MODEL or kind not in FITS:
        return modelled
    return _checked(NoiseFile(_noise_record(kind, source, data_root), has_beats=False))


def source_files(source: NoiseSource) -> tuple[Path, ...]:
    """List the files that a source reads."""
    parts = source.args[0] if isinstance(source, partial) and source.func is mix else [source]
    return tuple(file for part in parts if isinstance(part, NoiseFile) for file in part.files)


def find_record(name: str) -> Path | None:
    """Give a record's own file. A WFDB record may be named without its `.hea`."""
    path = Path(name).expanduser().absolute()
    headers = [Path(f"{path}.hea"), Path(f"{str(path).removesuffix('.dat')}.hea")]
    return next((each for each in [*headers, path] if each.is_file()), None)


def _noise_record(kind: str, source: str, data_root: Path | None) -> Path:
    folder = database_folder(DATABASES[NSTDB], data_root) if source == NSTDB else Path(source)
    if path := find_record(str(folder / kind)):
        return path
    if source == NSTDB:
        raise MissingDatasetError(
            f"{folder}: the noise record '{kind}' is not there. "
            "Download it with: ecg-conformance data fetch nstdb"
        )
    raise InputError(f"{folder}: it has no noise record '{kind}'. Add one, or choose other kinds.")


def _checked(source: NoiseFile) -> NoiseFile:
    """Read the file now, so that a fault in it stops a run before any algorithm is called."""
    source.read()
    return source


@lru_cache(maxsize=4)
def _read_noise(source: NoiseFile, modified_ns: tuple[int, ...]) -> RecordedNoise:
    record = _read_with_beats(source.path) if source.has_beats else _read(source.path)
    assert record.signal_mv is not None
    with _naming(source.path):
        if source.has_beats:
            return extract_noise(record)
        return RecordedNoise(record.signal_mv, record.fs)


def _read(path: Path) -> Record:
    # A public database's known faults are mended on this way in.
    if (database := database_in(path.parent)) and path.stem in database.records:
        for case in open_dataset(DatasetRequest(str(path.parent)), need_annotations=False).cases:
            if case.name == path.stem:
                return case.load(True)
    recording = open_recording(path)
    if recording.read is None:
        raise InputError(f"{path}: its signal file is missing. Put it beside the header.")
    record = Record(recording.fs, recording.n_samples, recording.leads, recording.read())
    if (labels := path.with_suffix(".atr")).is_file():
        return replace(record, annotations=read_annotations(labels, record.fs, recording.frame_fs))
    return record


def _read_with_beats(path: Path) -> Record:
    """Read a record, with the reference detector's beats if it has no labels."""
    from ecg_conformance.reference_impl.best.qrs import detect

    record = _read(path)
    if len(record.annotations.beats()):
        return record
    assert record.signal_mv is not None
    found = detect(record.signal_mv, record.fs, list(record.leads))
    frame = Frame(record.fs, record.n_samples, record.leads)
    return replace(record, annotations=parse_detection(found, frame).annotations)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
