"""Processing time against real time. Speed depends on the machine, so is only reported."""

from ecg_conformance.harness.model.formatting import format_duration
from ecg_conformance.harness.model.results import DatasetResult


def describe_speed(result: DatasetResult) -> str:
    """Say how long the timed calls took, or nothing if none was timed."""
    # A case that `--resume` reused has no time.
    cases = [case for case in result.cases.values() if case.elapsed_s and case.status == "ok"]
    if not cases:
        return ""
    took_s, signal_s = sum(c.elapsed_s for c in cases), sum(c.duration_s for c in cases)
    share = float(f"{100 * took_s / signal_s:.2g}")
    return (
        f"Processing took {format_duration(took_s)} for {format_duration(signal_s)} of signal: "
        f"{share:g}% of real time on this machine, including the time to feed the signal. "
        "No requirement checks this."
    )
