"""Testing one property of an algorithm, and the form in which the outcome is stored."""

from dataclasses import dataclass, field, replace
from functools import partial

from ecg_conformance.harness.adapters.streams import CHUNK, Adjustable
from ecg_conformance.harness.errors import AlgorithmError
from ecg_conformance.harness.model.evidence import Model
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.suite import Caller
from ecg_conformance.suites.detection.robustness.aspects import compare_aspects, other_differences
from ecg_conformance.suites.detection.robustness.properties import CHUNKS, PROPERTIES
from ecg_conformance.suites.detection.robustness.trials import Change, Trial
from ecg_conformance.suites.detection.streams import STREAMING
from ecg_conformance.synthetic.seeds import make_rng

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
    """What `Output.values` holds.

    Attributes
    ----------
    failure
        The least change that alters the beats.
    aspects
        For each of `ASPECTS` that a change altered, the least such among those tried. None if
        they were not compared.
    untestable
        Why no trial could be checked.
    applies
        False where the property is a stream's, and the algorithm is none.
    """

    trials: int = 0
    failure: Failure | None = None
    aspects: dict[str, Failure] | None = None
    untestable: str = ""
    applies: bool = True


@dataclass
class _Prober:
    """Runs each change once, so that even an erratic algorithm gives Hypothesis one answer."""

    case: Case
    record: Record
    algorithm: Caller
    original: Output
    tried: dict[tuple[float, ...], Failure | None] = field(default_factory=dict)
    aspects: dict[str, list[Failure]] = field(default_factory=dict)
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
            output = self._call(trial)
        except AlgorithmError as error:
            self.has_hung = error.status == "timeout"
            return failure(fault=f"the call failed ({error.status}): {error}")
        fs, found = self.record.fs, output.annotations.beats()
        lost, new = trial.errors(trial.expected(self.original.annotations.beats(), fs), found)
        allowed = 0 if trial.exact or trial.is_silent else self.case.tags.get("allowed", 0)
        faults = compare_aspects(trial, self.original, fs, output, allowed)
        for name, words in faults.items():
            self.aspects.setdefault(name, []).append(failure(fault=words))
        if len(lost) + len(new) <= trial.allowed + allowed:
            if not trial.exact:
                return None
            fault = "; ".join(faults.values()) or other_differences(self.original, output)
            return failure(fault=fault, found=found.sample.tolist()) if fault else None
        fault = f"beats lost: {len(lost)}; beats added: {len(new)}"
        return failure(
            fault=fault, found=found.sample.tolist(), lost=lost.tolist(), new=new.tolist()
        )

    def _call(self, trial: Trial) -> Output:
        if trial.before_mv is not None:
            self.algorithm(trial.before_mv, trial.fs, self.record.leads)
        algorithm = self.algorithm
        if trial.chunk_ms:
            assert isinstance(algorithm, Adjustable)
            algorithm = algorithm.with_settings({CHUNK: str(trial.chunk_ms)})
        return algorithm(trial.signal_mv, trial.fs, self.record.leads)

    def least_by_aspect(self) -> dict[str, Failure]:
        dials = PROPERTIES[self.case.tags["property"]].dials

        def harshness(failure: Failure) -> list[int]:
            return [values.index(failure.change[name]) for name, values in dials.items()]

        return {name: min(self.aspects[name], key=harshness) for name in sorted(self.aspects)}


def probe_property(
    case: Case, record: Record, algorithm: Caller, examples: int, seed: int
) -> Output:
    """Call the algorithm on the unchanged record, then search, or try a saved change."""
    from ecg_conformance.suites.detection.robustness.search import find_least

    assert record.signal_mv is not None
    output = algorithm(record.signal_mv, record.fs, record.leads)
    if case.tags["property"] == CHUNKS and STREAMING not in output.claims:
        return replace(output, values=Outcome(applies=False).model_dump())
    original, labelled = output.annotations.beats(), len(record.annotations.beats())
    if len(original) < LEAST_FOUND_SHARE * labelled:
        why = f"it gives {len(original)} detections for {labelled} beats, too few to compare"
        return replace(output, values=Outcome(untestable=why).model_dump())
    prober = _Prober(case, record, algorithm, output)
    change = case.tags.get("change") or find_least(
        PROPERTIES[case.tags["property"]].dials,
        lambda change: prober.failure(change) is not None,
        examples,
        int(make_rng(seed, case.name).integers(2**63)),
    )
    failure = None if change is None else prober.failure(change)
    outcome = Outcome(trials=len(prober.tried), failure=failure, aspects=prober.least_by_aspect())
    return replace(output, values=outcome.model_dump())
