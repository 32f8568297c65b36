"""Finding where stored results differ from the same results made again."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from harness.model.results import Results
from harness.store.layout import RESULTS
from harness.version import VERSION, is_before

# The data are checked apart, by what identifies them.
_NEVER = {"elapsed_s", "fingerprints", "format", "inputs"}
# Fields that another build may word or draw in another way. None of them bears on a verdict.
_WORDING = {"catalogue", "departures", "detail", "details", "evidence", "hints", "notes", "profile"}
_WORDING |= {"not_judged", "warnings", "reasons", "scope", "statement", "strips", "tally", "title"}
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
        release = stored.provenance.harness_version
        # An earlier release wrote fewer fields, whose defaults it must not be held to.
        was = stored.model_dump(mode="json", exclude_unset=is_before(release, VERSION))
        return self._compare(was, again.model_dump(mode="json"), "")

    def _compare(self, stored: object, again: object, path: str) -> Iterator[str]:
        if stored == again:
            return
        if isinstance(stored, dict) and isinstance(again, dict):
            # Another build may give metrics that the stored one lacked.
            for key in [*stored, *(key for key in again if self.same_build and key not in stored)]:
                if not self._passes_over(key, stored):
                    yield from self._compare(stored.get(key), again.get(key), f"{path}/{key}")
        elif isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
            for index, (first, second) in enumerate(zip(stored, again, strict=True)):
                yield from self._compare(first, second, f"{path}/{index}")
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
