"""Likely causes of a poor result."""

from collections import Counter

from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.suites.late_potentials.criteria import TOO_NOISY, TOO_SHORT, TOO_SLOW
from ecg_conformance.suites.late_potentials.filters import FILTER_KEY

# No real RMS40 is this small in µV, so a smaller one is probably in mV.
_FAINTEST_RMS40_UV = 0.3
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
    rms40_uv = result.metrics.get("reported_rms40_uv")
    if rms40_uv is not None and rms40_uv < _FAINTEST_RMS40_UV:
        hints.append(f"RMS40 averages {rms40_uv:.2g}. Is it in mV? It should be in µV.")
    widened_ms = result.metrics.get("qrsd_mean_ms") or 0
    if widened_ms > _WIDE_MS and FILTER_KEY not in result.claims:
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
