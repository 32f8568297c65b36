"""The `robustness` suite: the same beats after changes that should not matter."""

from collections.abc import Mapping
from pathlib import Path

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.counts import Metrics, Tally
from ecg_conformance.harness.model.evidence import Block
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.harness.model.results import DatasetResult, Metric, RecordTable, SuiteInfo
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Caller, Exhibit, Score, Setting, Suite
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.robustness.aspects import ASPECTS
from ecg_conformance.suites.detection.robustness.cases import real_cases, synthetic_cases
from ecg_conformance.suites.detection.robustness.evidence import describe_robustness, draw_failure
from ecg_conformance.suites.detection.robustness.probing import Outcome, probe_property
from ecg_conformance.suites.detection.robustness.properties import CHUNKS, PROPERTIES
from ecg_conformance.suites.detection.robustness.replay import open_replays, replay_files
from ecg_conformance.suites.detection.robustness.trials import Change
from ecg_conformance.suites.detection.streams import STREAMING

INFO = SuiteInfo(
    title="Robustness",
    summary=(
        "Whether a detector finds the same beats after changes of gain, offset, polarity, rate and "
        "start time, repeats itself, and copes with a flat line, short records, gaps, clipping and "
        "a beat at either edge, and whether a stream's chunks matter. Labels, spans and the heart "
        "rate are compared too. Hypothesis chooses the changes, and shrinks each failure."
    ),
    metrics={
        "trials": Metric(title="Changes tried"),
        "failures": Metric(title="Cases that fail", better="lower"),
        **{
            f"{name}_failures": Metric(
                title=f"{each.title}: records that fail",
                better="lower",
                claim=STREAMING if name == CHUNKS else None,
            )
            for name, each in PROPERTIES.items()
        },
        **{
            f"{name}_failures": Metric(title=f"{title}: cases with a change", better="lower")
            for name, title in ASPECTS.items()
        },
    },
    headline=["failures", "trials"],
    record_tables=[RecordTable(title="Cases", metrics=["trials", "failures"])],
)


class RobustnessSuite(Suite):
    """Compares a detector's beats on a changed record with its beats on the unchanged one."""

    name = "robustness"
    info = INFO
    without_intervals = ("*",)
    capability = DETECT
    known_settings = {"examples": Setting("20", "The most changes to try on each case.")}
    judges = {
        "samples": ("failures", *(f"{name}_failures" for name in PROPERTIES)),
        "labels": ("label_failures",),
        "heart_rate_bpm": ("heart_rate_failures",),
        **{kind: (f"{kind}_failures",) for kind in ("af", "vf", "shutdown")},
    }
    scores_signal = True
    caches_records = True
    exhibits_per_group = 1

    def __init__(self, seed: int = 0, settings: Mapping[str, str] | None = None) -> None:
        super().__init__(seed, settings)
        text = self.settings["examples"].strip()
        if not text.isdecimal() or int(text) < 1:
            raise InputError(f"robustness.examples: '{text}' is not a whole number above 0.")
        self._examples = int(text)

    def synthetic(self) -> Dataset:
        return synthetic_cases(self.seed)

    def open(self, request: DatasetRequest) -> Dataset:
        return open_replays(Path(request.name_or_folder)) or real_cases(super().open(request))

    def probe(self, case: Case, record: Record, algorithm: Caller) -> Output:
        return probe_property(case, record, algorithm, self._examples, self.seed)

    def score(self, case: Case, record: Record, output: Output) -> Score:
        name, outcome = case.tags["property"], Outcome.model_validate(output.values)
        if not outcome.applies:
            return Score({"trials": 0})
        failure, aspects = outcome.failure, outcome.aspects or {}
        held = outcome.trials > 0 and failure is None
        counts = {"trials": outcome.trials, name: int(not held)}
        if outcome.aspects is not None or not outcome.trials:
            counts |= {each: int(each in aspects or not outcome.trials) for each in ASPECTS}
        files: dict[str, bytes] = {}

        def save(change: Change) -> str:
            saved = replay_files(case, record, change, PROPERTIES[name].trial(record, change))
            files.update(saved)
            return next(iter(saved))

        # A replay saves its file even once it passes, in case it is writing over its own input.
        file = save(case.tags["change"]) if "change" in case.tags else ""
        failures = [
            {"change": each.words, "fault": each.fault, "file": save(each.change)}
            for each in ([failure] if failure else []) + list(aspects.values())
            if each is failure or not failure or each.fault not in failure.fault
        ]
        if not held and not failure:
            fault = outcome.untestable or "the call failed"
            failures = [{"change": "none", "fault": fault, "file": file}]
        exhibits = []
        if failure:
            trial = PROPERTIES[name].trial(record, failure.change)
            strip = draw_failure(case, record, output, trial, failure)
            exhibits = [Exhibit(name, 1.0, strip, shows=("failures", f"{name}_failures"))]
        details: Plain = {**failures[0]} if failures else {}
        if failures[1:]:
            details["more"] = failures[1:]
        return Score(counts, details=details, exhibits=exhibits, files=files)

    def measure(self, counts: Tally) -> Metrics:
        failures = {f"{name}_failures": counts[name] for name in PROPERTIES if name in counts}
        total = sum(failures.values()) if failures else None
        others = {f"{name}_failures": counts[name] for name in ASPECTS if name in counts}
        return {"trials": counts.get("trials", 0), "failures": total, **failures, **others}

    def evidence(self, result: DatasetResult) -> list[Block]:
        return describe_robustness(result)

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.detection.robustness.viewer import annotate

        annotate(scene)
