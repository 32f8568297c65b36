"""The `noise` suite: QRS detection against SNR, and recovery after a burst."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ecg_conformance.harness.datasets.traits import databases_with
from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.counts import Metrics, Tally, tally_errors
from ecg_conformance.harness.model.evidence import Block
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Exhibit, Score, Suite
from ecg_conformance.suites.detection.compared import beat_times
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S, BeatMatch, match_beats
from ecg_conformance.suites.detection.noise.dataset import noise_set
from ecg_conformance.suites.detection.noise.evidence import describe_noise
from ecg_conformance.suites.detection.noise.metrics import (
    CHECKED_FROM_DB,
    INFO,
    Condition,
    Counts,
    count_condition,
    count_unreadable,
    measure_noise,
)
from ecg_conformance.suites.detection.noise.real_records import open_nstdb_originals, stress_dataset
from ecg_conformance.suites.detection.noise.recovery import (
    labelled_bursts,
    recovery_times_s,
)
from ecg_conformance.suites.detection.noise.settings import SETTINGS, NoiseSettings
from ecg_conformance.suites.detection.noise.unreadable import time_unreadable
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.strips import STRIP_S, beat_strip, densest_stretch
from ecg_conformance.suites.generation.recordings import MODEL, NSTDB
from ecg_conformance.synthetic.noise import nst
from ecg_conformance.synthetic.noise import sources as noise

_METRICS_BY_KEY = {
    "samples": ("*qrs_*", "*lowest_snr_db", "recovery_*", "timing_*"),
    "shutdown": ("*unreadable_share",),
}


class NoiseSuite(Suite):
    """Scores a detector on the same beats under more and more noise."""

    name = "noise"
    info = INFO
    without_intervals = ("least_*", "most_*", "*lowest_snr_db")
    capability = DETECT
    named_only = databases_with("veb, sveb, not noisy")
    databases = (NSTDB, *named_only)
    known_settings = SETTINGS
    judges = _METRICS_BY_KEY
    caches_records = True
    exhibits_per_group = 3

    def __init__(self, seed: int = 0, settings: Mapping[str, str] | None = None) -> None:
        super().__init__(seed, settings)
        self._chosen = NoiseSettings(self.settings)
        self._limits = self._chosen.limits()

    def synthetic(self) -> Dataset:
        chosen = self._chosen
        sources = chosen.sources(MODEL, tuple(noise.NOISES))
        levels_db = chosen.levels_db(noise.SNR_LEVELS_DB)
        # Burst records are left out if the user chose the levels or the intervals, or no noise.
        bursts = bool(sources) and not (self.settings["levels_db"] or self.settings["intervals"])
        dataset = noise_set(self.seed, sources, levels_db, chosen.subjects(), bursts)
        return _naming_snr(dataset, noise.SNR_DEFINITION)

    def open(self, request: DatasetRequest) -> Dataset:
        if given := self._chosen.shapes_subject:
            raise InputError(f"noise.{given[0]} describes synthetic records. Leave it out.")
        is_nstdb = request.name_or_folder.lower() == NSTDB
        clean = open_nstdb_originals(request) if is_nstdb else super().open(request)
        if all("snr_definition" in case.tags for case in clean.cases):
            return clean
        if clean.name == NSTDB and not is_nstdb:
            raise InputError(
                f"{request.name_or_folder}: these records have noise already. "
                "Use --dataset nstdb, and name the folder above this one with --data."
            )
        source = NSTDB if clean.name in self.databases else MODEL
        sources = self._chosen.sources(source, ("em",), request.data_root)
        levels_db = self._chosen.levels_db(nst.SNR_LEVELS_DB)
        return _naming_snr(stress_dataset(clean, sources, levels_db, self.seed), nst.SNR_DEFINITION)

    def score(self, case: Case, record: Record, output: Output) -> Score:
        return _score(case, record, output, labelled_bursts(record.annotations, record.fs))

    def measure(self, counts: Tally) -> Metrics:
        return measure_noise(counts, self._limits)

    def evidence(self, result: DatasetResult) -> list[Block]:
        return describe_noise(result, self._limits)

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        return [beat_times(record, output, 1000 * MATCH_WINDOW_S)]

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.detection.noise.viewer import annotate

        annotate(scene)


def _score(case: Case, record: Record, output: Output, labelled: Ints) -> Score:
    """Score a case. `labelled` spans, in samples, are its bursts unless its tags list them."""
    start = to_samples(case.learning_s, record.fs)
    match = match_beats(record.annotations, output.annotations, record.fs, start, record.n_samples)
    totals: dict[str, float] = {}
    exhibits = []
    if "snr_db" in case.tags:
        counts = Counts(int(match.paired.sum()), len(match.missed), len(match.false))
        totals |= count_condition(Condition(case.tags["noise"], case.tags["snr_db"]), counts)
        exhibits += _densest_errors(case, record, output, match)
    totals |= _count_plain_signal(case, record, output, match, labelled)
    bursts_s = case.tags.get("bursts_s") or labelled / record.fs
    bursts_s = [span for span in bursts_s if span[1] >= case.learning_s]
    if times_s := recovery_times_s(match, bursts_s, record.duration_s):
        totals |= {**tally_errors("recovery_s", times_s), "max_recovery_s": max(times_s)}
        if "snr_db" not in case.tags:
            exhibits += _recovery(case, record, output, match, bursts_s[0][1], times_s[0])
    details = {"recovery_s": times_s} if times_s else {}
    # A burst record is meant to hide beats, so only its recovery time is scored.
    counted = "snr_db" in case.tags
    missed, false = (match.missed.tolist(), match.false.tolist()) if counted else ([], [])
    return Score(totals, missed, false, details, exhibits)


def _count_plain_signal(
    case: Case, record: Record, output: Output, match: BeatMatch, labelled: Ints
) -> dict[str, float]:
    """Count timing errors and needless shutdown, where the noise leaves the beats plain."""
    tags, start = case.tags, to_samples(case.learning_s, record.fs)
    hidden_s = (labelled / record.fs).tolist()
    if tags.get("snr_db", -np.inf) >= CHECKED_FROM_DB:
        times_s = time_unreadable(record, output.annotations, start, hidden_s)
        errors_ms = (match.test - match.reference)[match.paired] * 1000 / record.fs
        condition = Condition(tags["noise"], tags["snr_db"])
        return count_unreadable(condition, *times_s) | tally_errors("timing_ms", errors_ms)
    if "snr_db" in tags and "bursts_s" not in tags:
        return {}
    hidden_s += tags.get("bursts_s", [])
    return count_unreadable(None, *time_unreadable(record, output.annotations, start, hidden_s))


def _naming_snr(dataset: Dataset, definition: str) -> Dataset:
    return replace(dataset, notes=(*dataset.notes, f"Its SNRs are by {definition}."))


def _densest_errors(case: Case, record: Record, output: Output, match: BeatMatch) -> list[Exhibit]:
    errors = np.sort(np.r_[match.missed, match.false])
    if record.signal_mv is None or output.failed or not errors.size:
        return []
    length = 0.8 * STRIP_S * record.fs
    centre = densest_stretch(errors, length)[0] + length / 2
    tags = case.tags
    caption = f"{tags['noise']} noise at {tags['snr_db']:g} dB ({tags['snr_definition']})."
    title = f"{case.name}: the densest errors"
    strip = beat_strip(title, caption, record, output, centre, match.missed, match.false)
    shows = ("least_qrs_se",) * bool(len(match.missed)) + ("least_qrs_ppv",) * bool(
        len(match.false)
    )
    return [Exhibit("errors", len(errors) / len(match.reference), strip, shows=shows)]


def _recovery(
    case: Case, record: Record, output: Output, match: BeatMatch, stop_s: float, time_s: float
) -> list[Exhibit]:
    if record.signal_mv is None or output.failed or not time_s:
        return []
    centre = (stop_s + STRIP_S / 2 - 1) * record.fs
    caption = f"The burst ends at {stop_s:.1f} s, and recovery takes {time_s:.1f} s."
    title = f"{case.name}: after the burst"
    strip = beat_strip(title, caption, record, output, centre, match.missed, match.false)
    return [Exhibit("recovery", time_s, strip, shows=("recovery_*",))]
