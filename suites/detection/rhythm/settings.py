"""The `rhythm` suite's settings."""

import math
from collections.abc import Mapping

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.suite import Setting

STRIP_S = "strip_s"
_STRIP_RANGE_S = (5.0, 600.0)

SETTINGS = {
    STRIP_S: Setting(
        "0", "Cut records into strips of so many seconds, and score one answer for each. 0 is off."
    ),
    "vf_notes": Setting(
        "false",
        "With true, a file that has no [ and ] marks VF by the rhythm notes (VF, (VFIB and (VFL.",
        is_protocol=True,
    ),
}


def read_strip_s(settings: Mapping[str, str]) -> float:
    """Read the length of the strips to cut, or 0."""
    low, high = _STRIP_RANGE_S
    try:
        strip_s = float(settings[STRIP_S])
    except ValueError:
        strip_s = math.nan
    if strip_s != 0 and not low <= strip_s <= high:
        raise InputError(
            f"rhythm.{STRIP_S} is '{settings[STRIP_S]}'. Give seconds from {low:g} to {high:g}, or "
            "0 for whole records."
        )
    return strip_s


def read_vf_notes(settings: Mapping[str, str]) -> bool:
    """Read whether rhythm notes may mark VF."""
    text = settings["vf_notes"].strip().lower()
    if text not in ("true", "false"):
        raise InputError(f"rhythm.vf_notes is '{settings['vf_notes']}'. Give true or false.")
    return text == "true"
