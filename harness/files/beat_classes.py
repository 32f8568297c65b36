"""The WFDB symbol for a class of beat, and the note for a rhythm, that is given in words."""

import re
from collections.abc import Mapping

from ecg_conformance.harness.files.wfdb_format.annotations import SYMBOL_CODES

_WORDS = {
    "N": "normal, nor, norm, sinus, normal sinus, qrs, qrs complex, r peak, rpeak, r wave",
    "L": "lbbb, left bundle branch block",
    "R": "rbbb, right bundle branch block",
    "V": "pvc, vpc, vpb, veb, ves, ve, ventricular, ventricular ectopic, ventricular premature, "
    "premature ventricular",
    "A": "pac, apc, apb, atrial premature, premature atrial",
    "S": "sveb, svpb, sves, sve, svpc, spb, supraventricular, supraventricular ectopic, "
    "supraventricular premature, premature supraventricular",
    "J": "pjc, junctional premature, premature junctional, nodal premature",
    "j": "junctional escape, nodal escape",
    "e": "atrial escape",
    "E": "ventricular escape",
    "F": "fusion",
    "/": "paced",
    "Q": "unknown, unclassified, unclassifiable",
    "|": "artifact, artefact",
}
_SYMBOLS = {word: symbol for symbol, words in _WORDS.items() for word in words.split(", ")}


# The rhythms of the MIT-BIH and European ST-T databases.
_RHYTHMS = re.compile(
    r"N|AB|AFIB|AFL|ASYS|B|BI{1,3}|B3|IVR|J|NOD|P|PREX|SAB|SBR|SVTA|T|VF|VFIB|VFL|VT"
)
_RHYTHM_WORDS = {
    **dict.fromkeys(("AF", "A FIB", "ATRIAL FIBRILLATION"), "AFIB"),
    **dict.fromkeys(("FLUTTER", "ATRIAL FLUTTER", "AFLUT"), "AFL"),
    **dict.fromkeys(("NSR", "SR", "NORMAL", "SINUS", "SINUS RHYTHM", "NON AF", "OTHER"), "N"),
}
# The cells of a column that says whether each row is in AF.
AF_FLAGS = {
    **dict.fromkeys(("1", "1.0", "true", "yes"), "(AFIB"),
    **dict.fromkeys(("0", "0.0", "false", "no"), "(N"),
}


def rhythm_note(name: str) -> str | None:
    """Give the note, such as `(AFIB`, for a rhythm's name with or without brackets."""
    words = re.sub(r"[\s_-]+", " ", name.upper()).strip("() ")
    words = _RHYTHM_WORDS.get(words, words)
    return f"({words}" if _RHYTHMS.fullmatch(words) else None


def symbol_of(name: str, classes: Mapping[str, str]) -> str | None:
    """Give the symbol that a name is or stands for. `classes` are the user's own names."""
    name = classes.get(name, name)
    if name in SYMBOL_CODES:
        return name
    words = re.sub(r"[\s_-]+", " ", name.lower()).strip()
    if words in ("beat", "heartbeat"):
        return "N"
    return _SYMBOLS.get(re.sub(r" (beat|contraction)s?$", "", words))
