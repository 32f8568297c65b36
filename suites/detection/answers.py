"""One answer for a short strip, as a watch gives it: AF, not AF, or unreadable."""

import re
import reprlib
from collections.abc import Mapping

import numpy as np

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.arrays import Plain

# The key of a result, and of `Output.values`, that holds the answers.
ANSWER = "answer"
AF, NOT_AF, UNREADABLE = ANSWERS = ("af", "not af", "unreadable")
CHOICES = "Use 'AF', 'not AF' or 'unreadable'"

# A, N, O and ~ are the classes of the PhysioNet/CinC Challenge 2017.
_WORDS = {
    AF: "af, afib, a fib, atrial fibrillation, a",
    NOT_AF: "not af, no af, non af, normal, sinus, sinus rhythm, nsr, sr, n, other, o",
    UNREADABLE: "unreadable, inconclusive, unclassified, poor recording, noise, noisy, ~",
}
_MEANING = {word: answer for answer, words in _WORDS.items() for word in words.split(", ")}


def read_answer(word: object) -> str | None:
    """Give the one of `ANSWERS` that a word means, in any letter case, if it means one."""
    if not isinstance(word, str):
        return None
    return _MEANING.get(re.sub(r"[-_\s]+", " ", word).strip().lower())


def is_answer(value: object) -> bool:
    """Say whether a bare result is an answer, or a list of them, and not positions."""
    first = value[0] if isinstance(value, list | tuple) and value else value
    return read_answer(first) is not None


def answer_values(entries: Mapping[str, object]) -> Plain:
    """Check a result's answer, or its list of one for each strip, and give `Output.values`.

    True is AF, False is not AF, and None is unreadable.
    """
    if ANSWER not in entries:
        return {}
    given = entries[ANSWER]
    given = given.tolist() if isinstance(given, np.ndarray) else given
    return {ANSWER: list(map(_check, given if isinstance(given, list | tuple) else [given]))}


def _check(word: object) -> str:
    if isinstance(word, bool | np.bool_):
        return AF if word else NOT_AF
    if (answer := UNREADABLE if word is None else read_answer(word)) is None:
        raise InvalidOutputError(f"'{ANSWER}' holds {reprlib.repr(word)}. {CHOICES}.")
    return answer
