"""The `delineation` suite: wave annotations, intervals and measurements against their labels."""

from collections.abc import Mapping
from dataclasses import replace

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.traits import databases_with
from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Caller, Score, Setting, Suite
from ecg_conformance.suites.common.condition_records import made_for, with_cases
from ecg_conformance.suites.common.wave_labels import TRUTH_KEY, WaveTruth
from ecg_conformance.suites.common.wave_output import DELINEATE, Delineation
from ecg_conformance.suites.common.waves import no_marks
from ecg_conformance.suites.delineation import metrics
from ecg_conformance.suites.delineation.agreement import count_absent_p, count_agreement
from ecg_conformance.suites.delineation.conditions import score_conditions
from ecg_conformance.suites.delineation.details import case_details
from ecg_conformance.suites.delineation.evidence import describe_results
from ecg_conformance.suites.delineation.hints import (
    compare_delineation,
    find_hints,
    find_impossible,
)
from ecg_conformance.suites.delineation.scored_sets import compare_with_labels
from ecg_conformance.suites.delineation.scoring import compare_measurements
from ecg_conformance.suites.delineation.worst_beats import worst_beats, wrong_conditions

LEAD_CHOICES = ("usual", "first", "each")


class DelineationSuite(Suite):
    """Scores `delineate` on synthetic records, QTDB, LUDB or a folder with such labels."""

    name = "delineation"
    info = metrics.INFO
    without_intervals = ("*_worst_*",)
    capability = DELINEATE
    databases = databases_with("waves")
    judges = metrics.METRICS_BY_KEY
    without_intervals = ("condition_*",)
    caches_records = True
    measure = staticmethod(metrics.measure_waves)
    evidence = staticmethod(describe_results)
    hints = staticmethod(find_hints)
    known_settings = {
        "leads": Setting(
            "usual",
            "What the algorithm is given: its usual lead or leads, only the first signal, "
            "or each lead on its own, in turn.",
        ),
        "labels": Setting("q1c", "The extension of the files of global wave labels."),
    }

    def __init__(self, seed: int = 0, settings: Mapping[str, str] | None = None) -> None:
        super().__init__(seed, settings)
        if (choice := self.settings["leads"]) not in LEAD_CHOICES:
            raise InputError(
                f"delineation.leads cannot be '{choice}'. {suggest(choice, LEAD_CHOICES)}"
            )

    @property
    def calls_once(self) -> bool:
        return self.settings["leads"] == "usual"

    def synthetic(self) -> Dataset:
        from ecg_conformance.suites.delineation.dataset import wave_set
        from ecg_conformance.suites.delineation.extremes import extreme_cases

        return with_cases(wave_set(self.seed), extreme_cases(self.seed))

    def open(self, request: DatasetRequest) -> Dataset:
        from ecg_conformance.harness.datasets.lookup import open_dataset
        from ecg_conformance.suites.common.wave_label_files import with_wave_labels

        dataset = open_dataset(request, need_annotations=False)
        traits = DATABASES[dataset.name].traits if dataset.name in self.databases else ()
        return with_wave_labels(dataset, self.settings["labels"].removeprefix("."), traits)

    def probe(self, case: Case, record: Record, algorithm: Caller) -> Output:
        if self.calls_once:
            return super().probe(case, record, algorithm)
        columns = self._chosen_columns(record)
        outputs = [self._call_on_lead(record, column, algorithm) for column in columns]
        results = [Delineation.from_output(output) for output in outputs]
        joined = Delineation(
            leads={k: each.leads.get(0, no_marks()) for k, each in enumerate(results)},
            measurements={k: r.measurements[0] for k, r in enumerate(results) if r.measurements},
        )
        names = tuple(record.leads[column] for column in columns)
        claimed = frozenset().union(*(output.claims for output in outputs))
        return replace(
            joined.to_output(names, lead_keys=claimed),
            leads=columns,
            returned=frozenset().union(*(output.returned for output in outputs)),
            unknown=frozenset().union(*(output.unknown for output in outputs)),
        )

    def score(self, case: Case, record: Record, output: Output) -> Score:
        truth = WaveTruth.from_plain(record.truth[TRUTH_KEY])
        found = Delineation.from_output(output)
        columns = output.leads
        if output.failed and not self.calls_once:
            columns = self._chosen_columns(record)
            found = Delineation(leads=dict.fromkeys(range(len(columns)), no_marks()))
        sets = compare_with_labels(record, truth, found, columns, case.learning_s)
        measured = [
            compare_measurements(truth.measurements[name], found.measurements.get(lead, {}))
            for lead, column in enumerate(columns)
            if (name := standard_name(record.leads[column])) in truth.measurements
        ]
        conditions = score_conditions(case, record, truth, found, columns, sets.main)
        drawn = (case.name, record, [] if output.failed else sets.main, columns)
        exhibits = wrong_conditions(*drawn, conditions.tally)
        if made_for(case):
            return Score(conditions.tally, details=conditions.details, exhibits=exhibits)
        details = case_details(record, sets.main, sets.leads if len(found.leads) > 1 else [])
        return Score(
            {
                **metrics.count_case(sets, measured),
                **count_agreement(record, truth, found, columns, sets),
                **count_absent_p(record, sets.main, case.learning_s),
                **conditions.tally,
            },
            details=details | conditions.details | find_impossible(found, record.fs),
            exhibits=[*worst_beats(*drawn), *exhibits],
        )

    def _chosen_columns(self, record: Record) -> tuple[int, ...]:
        return (0,) if self.settings["leads"] == "first" else tuple(range(len(record.leads)))

    def _call_on_lead(self, record: Record, column: int, algorithm: Caller) -> Output:
        assert record.signal_mv is not None
        lead = slice(column, column + 1)
        try:
            return algorithm(record.signal_mv[:, lead], record.fs, record.leads[lead])
        except InputError:
            raise InputError(
                f"--lead and delineation.leads={self.settings['leads']} both choose the leads. "
                "Leave one of them out."
            ) from None

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        return compare_delineation(record, output)

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.delineation.viewer import annotate

        annotate(scene)
