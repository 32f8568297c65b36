"""Splitting a column's heading into a name and a unit."""

import re
from collections.abc import Sequence

from ecg_conformance.harness.files.guessing.channels import is_plain_lead
from ecg_conformance.harness.files.recording import mv_per_unit

_BRACKETED = re.compile(r"(.*?)\s*[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")
_LAST_WORD = re.compile(r"(.*?)[\s_/,-]*([^\s_/,-]+)")
_REMARK = re.compile(r"[rl][al]-[rl][al]|filtered|clean(ed)?", re.IGNORECASE)
_CHEST_LEAD = re.compile(r"v|ecg v|(.*[ _-])?(lead|chest)[ _-]v", re.IGNORECASE)
_LONGEST_HEADING = 200


def split_heading(heading: str, others: Sequence[str] = ()) -> tuple[str, str]:
    """Split `II (mV)` or `II_mV`. The unit is empty if there is none."""
    if len(heading) >= _LONGEST_HEADING:
        return heading, ""
    if match := _BRACKETED.fullmatch(heading):
        is_unit = not (is_plain_lead(match[2]) or _REMARK.fullmatch(match[2]))
    elif match := _LAST_WORD.fullmatch(heading):
        is_unit = bool(mv_per_unit(match[2])) and not _names_chest_lead(heading, others)
    return (match[1], match[2]) if match and is_unit else (heading, "")


def _names_chest_lead(heading: str, others: Sequence[str]) -> bool:
    """Whether a last V is the bedside lead and not volts, as in `ECG_V` beside `ECG_II`."""
    if _CHEST_LEAD.fullmatch(heading):
        return True
    prefix = heading[:-1]
    return heading[-1] in "Vv" and any(
        re.fullmatch(r"i{1,3}|av[rlf]", other.removeprefix(prefix), re.IGNORECASE)
        for other in others
        if other.startswith(prefix)
    )
