"""The `st` suite: ST episodes by the rules of ANSI/AAMI EC57, and the measurement's error."""

from dataclasses import replace

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.traits import databases_with
from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Score, Setting, Suite
from ecg_conformance.suites.common.condition_records import made_for, with_cases
from ecg_conformance.suites.common.datasets import NO_NOISE, flag_excerpts, read_snr_db
from ecg_conformance.suites.common.episodes import (
    UNNUMBERED,
    compare_episodes,
    count_episodes,
    st_episodes,
)
from ecg_conformance.suites.common.wrong_episodes import keep_wrong_episodes, list_wrong_episodes
from ecg_conformance.suites.st.agreement import count_agreement, count_false_alarms
from ecg_conformance.suites.st.compared import compare_st
from ecg_conformance.suites.st.conditions import score_conditions
from ecg_conformance.suites.st.evidence import count_decoys, describe_st, find_hints, trend_chart
from ecg_conformance.suites.st.labels import (
    episode_signals,
    read_episodes,
    read_measurements,
    renumber_signals,
    unnumbered_marks,
)
from ecg_conformance.suites.st.metrics import INFO, measure_st
from ecg_conformance.suites.st.output import ANALYSE_ST
from ecg_conformance.suites.st.scoring import count_readings, count_trend, read_at_extrema

_UNNUMBERED_NOTE = (
    "ST notes that name no signal, such as '(ST-', count only for the signals combined, as in "
    "epicmp, and not in the figures of single signals or of the measurement. They are in: {}."
)


class StSuite(Suite):
    """Scores the ST episodes that an analyser finds, and the deviation that it measures."""

    name = "st"
    info = INFO
    capability = ANALYSE_ST
    databases = databases_with("st")
    rests_on = dict.fromkeys(INFO.metrics, "st")
    judges = {
        "episodes": ("*_episode_*", "*_duration_*", "st_pieces", "*_false_per_hour"),
        "lead": ("st_signal_*", "st_lead_agreement"),
        "start": ("*_duration_*",),
        "stop": ("*_duration_*",),
        "peak": ("st_peak_offset",),
        "peak_uv": ("st_sign_agreement", "st_peak_near", "st_peak_error_uv"),
        **dict.fromkeys(("samples", "deviation_uv"), ("st_error_*", "st_extrema_*", "st_trend_*")),
    }
    known_settings = {
        "snr_db": Setting("20", f"The synthetic set's QRS-power SNR, or '{NO_NOISE}' for no noise.")
    }
    without_intervals = ("condition_*",)
    caches_records = True
    exhibits_per_group = 12
    measure = staticmethod(measure_st)
    evidence = staticmethod(describe_st)
    hints = staticmethod(find_hints)

    def synthetic(self) -> Dataset:
        from ecg_conformance.suites.st.dataset import st_set
        from ecg_conformance.suites.st.extremes import extreme_cases

        snr_db = read_snr_db(self.name, self.settings)
        return with_cases(st_set(self.seed, snr_db), extreme_cases(self.seed, snr_db))

    def open(self, request: DatasetRequest) -> Dataset:
        dataset = flag_excerpts(super().open(request))
        if (database := DATABASES.get(dataset.name)) and database.excerpts:
            return replace(dataset, notes=(*dataset.notes, database.excerpts.st_note))
        return dataset

    def score(self, case: Case, record: Record, output: Output) -> Score:
        reference, test = record.annotations, renumber_signals(output.annotations, output.leads)
        start = to_samples(case.learning_s, record.fs)
        period = (record.fs, start, record.n_samples)
        labelled = episode_signals(reference)
        every = tuple(sorted(labelled | episode_signals(test)))
        signals = output.leads or every
        beats, deviation_uv = read_measurements(test)
        conditions = score_conditions(case, record, test, signals, (beats, deviation_uv))
        if made_for(case):
            return conditions
        combined = st_episodes(test, (*every, UNNUMBERED))
        truth = st_episodes(reference, (*every, UNNUMBERED))
        all_counts = [
            count_episodes(truth, combined, "st", *period),
            compare_episodes(reference, test, "st0", *period),
            compare_episodes(reference, test, "st1", *period),
        ]

        readings, exhibits = [], []
        for signal in signals:
            wanted, given = st_episodes(reference, (signal,)), st_episodes(test, (signal,))
            all_counts.append(count_episodes(wanted, given, "st_signal", *period))
            extrema = [e for each in wanted for e in each.extrema if start <= e.sample < period[2]]
            readings += read_at_extrema(extrema, beats, deviation_uv)
            trend = (beats, deviation_uv[:, signal]) if signal < deviation_uv.shape[1] else None
            exhibits += trend_chart(case, record, signal, wanted, given, trend, all_counts[-1])

        details = {
            "readings": [list(reading) for reading in readings if None not in reading],
            "decoys": count_decoys(record, combined),
            "unseen_episodes": not labelled <= set(signals),
            **conditions.details,
            **keep_wrong_episodes(list_wrong_episodes(truth, combined, "st", "ST", *period[1:])),
        }
        all_counts += [
            dict(conditions.tally),
            count_readings(readings),
            count_trend(record, signals, beats, deviation_uv, start),
            count_agreement(read_episodes(reference), read_episodes(test), *period[1:]),
            count_false_alarms(all_counts[0], max(0, record.n_samples - start) / record.fs / 3600),
        ]
        counts = pool(all_counts)
        if unnumbered_marks(reference).any() or unnumbered_marks(test).any():
            details["has_unnumbered_notes"] = True
        return Score(counts, details=details, exhibits=exhibits, compared=(reference, test))

    def notes(self, result: DatasetResult) -> list[str]:
        names = [n for n, c in result.cases.items() if c.details.get("has_unnumbered_notes")]
        return [_UNNUMBERED_NOTE.format(", ".join(names))] if names else []

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        return compare_st(record, output, score.details.get("readings", []))

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.st.viewer import annotate

        annotate(scene)
