"""The `robustness` suite: the same beats after changes that should not matter."""

from collections.abc import Mapping
from pathlib import Path

from harness.errors import InputError
from harness.model.evidence import Block
from harness.model.outputs import Output
from harness.model.records import Case, Dataset, DatasetRequest, Record
from harness.model.results import DatasetResult, Metric, RecordTable, SuiteInfo
from harness.model.tallies import Metrics, Tally
from harness.suite import Caller, Exhibit, Score, Setting, Suite
from suites.detection.output import DETECT
from suites.detection.robustness.cases import real_cases, with_properties
from suites.detection.robustness.dataset import robustness_set
from suites.detection.robustness.evidence import describe_robustness, draw_failure
from suites.detection.robustness.probing import Outcome, probe_property
from suites.detection.robustness.properties import PROPERTIES
from suites.detection.robustness.replay import open_replays, replay_files

INFO = SuiteInfo(
    title="Robustness",
    summary=(
        "Whether a detector finds the same beats after changes of gain, offset, polarity, rate and "
        "start time, repeats itself, and copes with a flat line, short records, gaps, clipping and "
        "a beat at either edge. Hypothesis chooses the changes, and shrinks each failure."
    ),
    metrics={
        "trials": Metric(title="Changes tried"),
        "failures": Metric(title="Cases that fail", better="lower"),
        **{
            f"{name}_failures": Metric(title=f"{each.title}: records that fail", better="lower")
            for name, each in PROPERTIES.items()
        },
    },
    headline=["failures", "trials"],
    record_tables=[RecordTable(title="Cases", metrics=["trials", "failures"])],
)


class RobustnessSuite(Suite):
    """Compares a detector's beats on a changed record with its beats on the unchanged one."""

    name = "robustness"
    order = 4
    info = INFO
    capability = DETECT
    known_settings = {"examples": Setting("20", "The most changes to try on each case.")}
    scores_signal = True
    exhibits_per_group = 1

    def __init__(self, seed: int = 0, settings: Mapping[str, str] | None = None) -> None:
        super().__init__(seed, settings)
        text = self.settings["examples"].strip()
        if not text.isdecimal() or int(text) < 1:
            raise InputError(f"robustness.examples: '{text}' is not a whole number above 0.")
        self._examples = int(text)

    def synthetic(self) -> Dataset:
        return with_properties(robustness_set(self.seed))

    def open(self, request: DatasetRequest) -> Dataset:
        return open_replays(Path(request.name_or_folder)) or real_cases(super().open(request))

    def probe(self, case: Case, record: Record, algorithm: Caller) -> Output:
        return probe_property(case, record, algorithm, self._examples, self.seed)

    def score(self, case: Case, record: Record, output: Output) -> Score:
        name, outcome = case.tags["property"], Outcome.model_validate(output.values)
        failure = outcome.failure
        held = outcome.trials > 0 and failure is None
        tally = {"trials": outcome.trials, name: int(not held)}
        # A replay saves its file even once it passes, in case it is writing over its own input.
        change = failure.change if failure else case.tags.get("change")
        files, exhibits = {}, []
        if change:
            trial = PROPERTIES[name].trial(record, change)
            files = replay_files(case, record, change, trial)
            if failure:
                exhibits = [Exhibit(name, 1.0, draw_failure(case, record, output, trial, failure))]
        details = {
            "change": failure.words if failure else "none",
            "fault": failure.fault if failure else outcome.untestable or "the call failed",
            "file": next(iter(files), ""),
        }
        return Score(tally, details={} if held else details, exhibits=exhibits, files=files)

    def measure(self, tally: Tally) -> Metrics:
        failures = {f"{name}_failures": tally[name] for name in PROPERTIES if name in tally}
        total = sum(failures.values()) if failures else None
        return {"trials": tally.get("trials", 0), "failures": total, **failures}

    def evidence(self, result: DatasetResult) -> list[Block]:
        return describe_robustness(result)
