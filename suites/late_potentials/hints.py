"""Likely causes of a poor result."""

from collections import Counter

from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.suites.late_potentials.criteria import TOO_NOISY, TOO_SHORT, TOO_SLOW
from ecg_conformance.suites.late_potentials.filters import FILTER_KEY

_WIDE_MS = 10.0


def find_hints(result: DatasetResult) -> list[str]:
    """Name what the outputs suggest."""
    cases = result.cases.values()
    decisions = Counter(case.details["decision"] for case in cases)
    hints = [
        f"The algorithm called {decisions[reason]} of {len(cases)} records {reason}. "
        "They count against every rate."
        for reason in (TOO_NOISY, TOO_SHORT, TOO_SLOW)
        if decisions[reason]
    ]
    if any(len(case.leads) == 1 for case in cases):
        hints.append(
            "The algorithm got one lead. With a parameter named 'leads', and no --lead, "
            "it gets X, Y and Z."
        )
    is_scaled = any(hint.startswith("'qrsd_ms'") and "times" in hint for hint in result.hints)
    widened_ms = result.metrics.get("qrsd_mean_ms") or 0
    if widened_ms > _WIDE_MS and not is_scaled and FILTER_KEY not in result.claims:
        hints.append(
            f"QRSd is {widened_ms:.0f} ms too long on average. If the filter spreads the QRS, "
            f"return '{FILTER_KEY}' to be scored with that filter."
        )
    if short := sum("averaged_unassessed" in case.tally for case in cases):
        hints.append(
            f"The averaged beat of {short} records was not assessed. It must reach from 20 ms "
            "before the QRS to the end of the potential, or 50 ms after a QRS with none."
        )
    return hints
