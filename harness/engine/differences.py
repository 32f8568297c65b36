"""Finding where stored results differ from the same results made again."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter

from ecg_conformance.harness.model.results import Results
from ecg_conformance.harness.store.file_names import RESULTS
from ecg_conformance.harness.verdicts.protocol import run_pairs
from ecg_conformance.harness.version import VERSION, is_before

# The data are checked apart, by what identifies them, and so is what was not tested.
_NEVER = {"elapsed_s", "fingerprints", "format", "inputs", "not_tested"}
# Fields that another build may word or draw in another way. None of them affects a verdict.
_WORDING = {"catalogue", "departures", "detail", "details", "evidence", "hints", "notes"}
_WORDING |= {"not_judged", "warnings", "reasons", "scope", "statement", "strips", "title"}
# Every release wrote these, so results that lack one have been edited.
_ALWAYS = {"average", "claims", "gate", "in_totals", "intervals", "left_out", "missing"}
_ALWAYS |= {"partial", "settings", "waiver", "worst"}
# On another processor, a near tie may make another stretch the worst one, which is then drawn.
_DRAWINGS = {"details", "strips"}
_NUMBER = re.compile(r"(\d[\d,]*\.\d+)")
# One machine's sums differ in their last bits. Generated samples differ by up to 0.0001 µV
# between processors, and so do the figures that are measured on them.
_TOLERANCE, _TOLERANCE_ELSEWHERE = 1e-9, 1e-3


@dataclass(frozen=True)
class Likeness:
    """What the run and its verification share, which says how alike their results must be."""

    same_build: bool
    same_arithmetic: bool

    def differences(self, stored: Results, again: Results) -> Iterator[str]:
        """Describe each difference that these circumstances do not explain."""
        is_old = is_before(stored.provenance.harness_version, VERSION)
        # An earlier release wrote fewer fields, so defaults that it never wrote are not compared.
        was, now = (
            stored.model_dump(mode="json", exclude_unset=is_old),
            again.model_dump(mode="json"),
        )
        if not is_old and stored.format != again.format:
            yield f"{RESULTS} has {stored.format} at /format, but rescoring gives {again.format}."
        for gate in (was.get("gate"), now["gate"]):
            if is_old and gate:
                # Records that regressed come first, and today's gate may find more of them.
                gate.get("beats", []).sort(key=itemgetter("suite", "dataset", "case"))
        yield from self.compare(was, now, "")
        for suite, dataset in run_pairs(stored):
            ours, theirs = (run.suites[suite][dataset] for run in (stored, again))
            if stored.format > 1 and ours.fingerprints.keys() != theirs.fingerprints.keys():
                yield f"{RESULTS} lacks fingerprints of {suite} on {dataset}, or has others."

    def compare(self, stored: object, again: object, path: str) -> Iterator[str]:
        """Describe the differences between a stored part of the results and that part rescored."""
        if stored == again:
            return
        if isinstance(stored, dict) and isinstance(again, dict):
            # Another build may give metrics and fields that the stored one lacked.
            lacking = [k for k in again if k not in stored and (self.same_build or k in _ALWAYS)]
            for key in [*stored, *lacking]:
                if not self._passes_over(key, stored):
                    yield from self.compare(stored.get(key), again.get(key), f"{path}/{key}")
        elif isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
            for index, (first, second) in enumerate(zip(stored, again, strict=True)):
                yield from self.compare(first, second, f"{path}/{index}")
        elif not self._close(stored, again):
            was, now = str(stored)[:70], str(again)[:70]
            yield f"{RESULTS} has {was} at {path}, but rescoring gives {now}."

    def _passes_over(self, key: str, within: dict[str, object]) -> bool:
        # A record may bear a field's name, but it is then no field of the same kind.
        value = within.get(key)
        if isinstance(value, dict) and ("status" in value or "cases" in value):
            return False
        if key in _NEVER or (key in _WORDING and not self.same_build):
            return True
        is_drawn = key in _DRAWINGS or within.get("kind") in ("strip", "chart")
        names_worst = key == "case" and within.keys() == {"case", "value"}
        return not self.same_arithmetic and (is_drawn or names_worst)

    def _close(self, first: object, second: object) -> bool:
        if isinstance(first, float) and isinstance(second, float):
            if self.same_arithmetic:
                return math.isclose(first, second, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
            room = _TOLERANCE_ELSEWHERE * min(1.0, max(abs(first), 0.1) / 100)
            return math.isclose(first, second, rel_tol=1e-6, abs_tol=room)
        if isinstance(first, str) and isinstance(second, str) and not self.same_arithmetic:
            return _same_but_for_rounding(first, second)
        return False


def _same_but_for_rounding(first: str, second: str) -> bool:
    """Say whether two texts differ only by one in the last decimal of some numbers."""
    ours, theirs = _NUMBER.split(first), _NUMBER.split(second)
    return ours[::2] == theirs[::2] and all(
        abs(float(a.replace(",", "")) - float(b.replace(",", "")))
        < 1.5 * 10.0 ** -len(a.partition(".")[2])
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )
