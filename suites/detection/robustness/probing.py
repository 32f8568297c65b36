"""Testing one property of an algorithm, and the form in which the outcome is stored."""

from dataclasses import dataclass, field, replace
from functools import partial

from harness.errors import AlgorithmError
from harness.model.annotations import Annotations
from harness.model.evidence import Model
from harness.model.outputs import Output
from harness.model.records import Case, Record
from harness.suite import Caller
from suites.detection.robustness.properties import PROPERTIES
from suites.detection.robustness.trials import Change, Trial
from synthetic.seeds import make_rng

# With fewer detections than this share of the labelled beats, there is too little to compare.
LEAST_FOUND_SHARE = 0.5


class Failure(Model):
    """A change that breaks a property. Samples count in the changed record."""

    change: dict[str, float]
    words: str
    fault: str
    found: list[int] = []
    lost: list[int] = []
    new: list[int] = []


class Outcome(Model):
    """What `Output.values` holds. `untestable` says why no trial could be judged."""

    trials: int = 0
    failure: Failure | None = None
    untestable: str = ""


@dataclass
class _Prober:
    """Runs each change once, so that even an erratic algorithm gives Hypothesis one answer."""

    case: Case
    record: Record
    algorithm: Caller
    original: Annotations
    tried: dict[tuple[float, ...], Failure | None] = field(default_factory=dict)
    has_hung: bool = False

    def failure(self, change: Change) -> Failure | None:
        key = tuple(change[name] for name in sorted(change))
        # Shrinking a hang would cost the whole time limit at every step.
        if key not in self.tried and not self.has_hung:
            self.tried[key] = self._run(change)
        return self.tried.get(key)

    def _run(self, change: Change) -> Failure | None:
        trial = PROPERTIES[self.case.tags["property"]].trial(self.record, change)
        failure = partial(Failure, change=dict(sorted(change.items())), words=trial.words)
        try:
            found = self._call(trial)
        except AlgorithmError as error:
            self.has_hung = error.status == "timeout"
            return failure(fault=f"the call failed ({error.status}): {error}")
        lost, new = trial.errors(trial.expected(self.original, self.record.fs), found)
        allowed = 0 if trial.exact or trial.is_silent else self.case.tags.get("allowed", 0)
        if len(lost) + len(new) <= trial.allowed + allowed:
            return None
        fault = f"beats lost: {len(lost)}; beats added: {len(new)}"
        return failure(
            fault=fault, found=found.sample.tolist(), lost=lost.tolist(), new=new.tolist()
        )

    def _call(self, trial: Trial) -> Annotations:
        if trial.before_mv is not None:
            self.algorithm(trial.before_mv, trial.fs, self.record.leads)
        return self.algorithm(trial.signal_mv, trial.fs, self.record.leads).annotations.beats()


def probe_property(
    case: Case, record: Record, algorithm: Caller, examples: int, seed: int
) -> Output:
    """Call the algorithm on the unchanged record, then search, or try a saved change."""
    from suites.detection.robustness.search import find_least

    assert record.signal_mv is not None
    output = algorithm(record.signal_mv, record.fs, record.leads)
    original, labelled = output.annotations.beats(), len(record.annotations.beats())
    if len(original) < LEAST_FOUND_SHARE * labelled:
        why = f"it gives {len(original)} detections for {labelled} beats, too few to compare"
        return replace(output, values=Outcome(untestable=why).model_dump())
    prober = _Prober(case, record, algorithm, original)
    change = case.tags.get("change") or find_least(
        PROPERTIES[case.tags["property"]].dials,
        lambda change: prober.failure(change) is not None,
        examples,
        int(make_rng(seed, case.name).integers(2**63)),
    )
    failure = None if change is None else prober.failure(change)
    return replace(output, values=Outcome(trials=len(prober.tried), failure=failure).model_dump())
