"""The WFDB symbol for a class of beat that is given in words."""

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


def symbol_of(name: str, classes: Mapping[str, str]) -> str | None:
    """Give the symbol that a name is or stands for. `classes` are the user's own names."""
    name = classes.get(name, name)
    if name in SYMBOL_CODES:
        return name
    words = re.sub(r"[\s_-]+", " ", name.lower()).strip()
    if words in ("beat", "heartbeat"):
        return "N"
    return _SYMBOLS.get(re.sub(r" (beat|contraction)s?$", "", words))
