"""The `rhythm` suite's settings."""

from collections.abc import Mapping

from harness.errors import InputError
from harness.suite import Setting

SETTINGS = {
    "vf_notes": Setting(
        "false",
        "With true, a file that has no [ and ] marks VF by the rhythm notes (VF, (VFIB and (VFL.",
        is_protocol=True,
    ),
}


def read_vf_notes(settings: Mapping[str, str]) -> bool:
    """Read whether rhythm notes may mark VF."""
    text = settings["vf_notes"].strip().lower()
    if text not in ("true", "false"):
        raise InputError(f"rhythm.vf_notes is '{settings['vf_notes']}'. Give true or false.")
    return text == "true"
