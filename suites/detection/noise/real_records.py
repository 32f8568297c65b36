"""Real records under the `nst` protocol: each becomes a case for every kind of noise and level."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.lookup import MissingDatasetError, open_dataset
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.suites.generation.recordings import NoiseFile, source_files
from ecg_conformance.synthetic import GENERATOR_VERSION
from ecg_conformance.synthetic.noise import nst
from ecg_conformance.synthetic.noise.sources import NoiseSource
from ecg_conformance.synthetic.seeds import make_rng

NSTDB_CLEAN_RECORDS = tuple(dict.fromkeys(DATABASES["nstdb"].subjects.values()))
# The standard schedule needs this long for one noisy period and the quiet after it.
WHOLE_SCHEDULE_S = nst.CLEAN_START_S + 2 * nst.PERIOD_S
SHORTEST_S = 60.0


@dataclass(frozen=True)
class _Stressed:
    """A `Case.load` that adds noise to a clean record. Every SNR gets the same noise, scaled."""

    load: Callable[[bool], Record]
    name: str
    source: NoiseSource
    snr_db: float
    spans_s: list[tuple[float, float]]
    seed: int

    def __call__(self, with_signal: bool) -> Record:
        record = self.load(with_signal)
        if record.signal_mv is None:
            return record
        return nst.stress_record(record, self._noise(record), self.snr_db, self.spans_s)

    def _noise(self, record: Record) -> Floats:
        n_leads = len(record.leads)
        if isinstance(self.source, NoiseFile):
            return self.source.read().play(record.n_samples, record.fs, n_leads)
        rng = make_rng(self.seed, self.name, "nst")
        drawn = [
            self.source(record.n_samples, record.fs, rng) for _ in range(math.ceil(n_leads / 3))
        ]
        return np.hstack(drawn)[:, :n_leads]


def open_nstdb_originals(request: DatasetRequest) -> Dataset:
    """List the two MIT-BIH records that nstdb was made from, under nstdb's name."""
    mitdb = open_dataset(replace(request, name_or_folder="mitdb"))
    cases = tuple(case for case in mitdb.cases if case.name in NSTDB_CLEAN_RECORDS)
    if not cases:
        raise MissingDatasetError(
            "The noise stress test is built from MIT-BIH records 118 and 119, which are not there. "
            "Download them with: ecg-conformance data fetch mitdb"
        )
    nstdb = DATABASES["nstdb"]
    missing = tuple(name for name in NSTDB_CLEAN_RECORDS if name in mitdb.missing)
    note = "Its records are built here by the nst protocol, from MIT-BIH 118 and 119."
    return Dataset(nstdb.name, nstdb.title, cases, nstdb.version, missing, (note,))


def stress_dataset(
    clean: Dataset, sources: Mapping[str, NoiseSource], levels_db: Sequence[float], seed: int
) -> Dataset:
    """List the noisy versions of a dataset's records."""
    if not sources:
        raise InputError("noise.kinds: 'none' is for synthetic records. Name a kind of noise.")
    durations_s = {case.name: case.load(False).duration_s for case in clean.cases}
    short = [name for name, each in durations_s.items() if each < SHORTEST_S]
    brief = [name for name, each in durations_s.items() if SHORTEST_S <= each < WHOLE_SCHEDULE_S]
    if len(short) == len(clean.cases):
        raise InputError(
            f"{clean.name}: the noise stress test needs records of at least {SHORTEST_S:g} s."
        )
    cases = [
        _stressed_case(case, durations_s[case.name], kind, source, snr_db, seed)
        for case in clean.cases
        if case.name not in short
        for kind, source in sources.items()
        for snr_db in levels_db
    ]
    notes = list(clean.notes)
    if brief:
        notes.append(f"Under nine minutes, so the nst schedule is shrunk: {list_names(brief)}.")
    if short:
        notes.append(f"Not scored, being under {SHORTEST_S:g} s: {list_names(short)}.")
    if not all(map(source_files, sources.values())):
        notes.append(f"Modelled noise is from generator version {GENERATOR_VERSION}, seed {seed}.")
    return replace(clean, cases=tuple(cases), missing=(*clean.missing, *short), notes=tuple(notes))


def _stressed_case(
    case: Case, duration_s: float, kind: str, source: NoiseSource, snr_db: float, seed: int
) -> Case:
    shrink = min(1.0, duration_s / WHOLE_SCHEDULE_S)
    spans_s = nst.noisy_spans_s(duration_s, shrink * nst.CLEAN_START_S, shrink * nst.PERIOD_S)
    # As in nstdb: 118e06 is record 118 with electrode motion at 6 dB, and 118e_6 at -6 dB.
    level = f"{snr_db:02g}".replace("-", "_").replace(".", "p")
    return replace(
        case,
        name=f"{case.name}e{level}" if kind == "em" else f"{case.name}-{kind}-{level}",
        load=_Stressed(case.load, case.name, source, snr_db, spans_s, seed),
        learning_s=max(case.learning_s, spans_s[0][0]),
        subject=case.subject or case.name,
        tags={
            "noise": kind,
            "snr_db": snr_db,
            "snr_definition": nst.SNR_DEFINITION,
            "bursts_s": [list(span) for span in spans_s],
        },
        signal_files=(*case.signal_files, *source_files(source)),
    )
