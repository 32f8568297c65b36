"""Agreement: the percentage of comparisons in which the algorithm's answer matches the truth."""

from dataclasses import dataclass

from ecg_conformance.harness.model.counts import Tally, percent


@dataclass(frozen=True)
class AgreementCounter:
    """Counts agreement under two keys, `NAME_<agreed>` and `NAME_<compared>`.

    The keys are stored in results, so each suite keeps the endings that it was released with.
    """

    agreed: str
    compared: str

    def count(self, name: str, agreed: int, compared: int = 1) -> dict[str, float]:
        """Give the counts for some comparisons, by default for one."""
        return {f"{name}_{self.compared}": compared, f"{name}_{self.agreed}": int(agreed)}

    def percent(self, counts: Tally, name: str) -> float | None:
        """Give the agreement, from 0 (worst) to 100 (best), or None if nothing was compared."""
        agreed, compared = (counts.get(f"{name}_{end}", 0) for end in (self.agreed, self.compared))
        return percent(agreed, compared)

    def names(self, counts: Tally) -> list[str]:
        """List the names that have been counted."""
        ending = f"_{self.compared}"
        return [key.removesuffix(ending) for key in counts if key.endswith(ending)]
