"""The analysers' rule: late potentials are present if enough measurements are abnormal."""

from typing import NamedTuple

TOO_NOISY, TOO_SHORT, TOO_SLOW = "too noisy", "too short", "sampled too slowly"
LIMIT_KEYS = ("qrsd_limit_ms", "lasd_limit_ms", "rms40_limit_uv")
# LASd is the time below this level at the end of the filtered QRS, and RMS40 spans this long.
LOW_AMPLITUDE_UV, TERMINAL_MS = 40.0, 40.0
RULES, USUAL_RULE = (1, 2, 3), 2


class Features(NamedTuple):
    """The three measurements of the filtered QRS, or a limit for each."""

    qrsd_ms: float
    lasd_ms: float
    rms40_uv: float


STANDARD_LIMITS = Features(114.0, 38.0, 20.0)


def decide(found: Features, limits: Features, criteria: int = USUAL_RULE) -> str:
    """Give "positive" if at least `criteria` of these hold: long QRSd, long LASd, low RMS40."""
    too_long = int(found.qrsd_ms > limits.qrsd_ms) + int(found.lasd_ms > limits.lasd_ms)
    return "positive" if too_long + (found.rms40_uv < limits.rms40_uv) >= criteria else "negative"
