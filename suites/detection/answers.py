"""One answer for a short strip, as a watch gives it: AF, not AF, or unreadable."""

import re
import reprlib
from collections.abc import Mapping
from numbers import Real

import numpy as np

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.arrays import Plain

# The key of a result, and of `Output.values`, that holds the answers.
ANSWER = "answer"
AF, NOT_AF, UNREADABLE = ANSWERS = ("af", "not af", "unreadable")
# An answer or a label may also say which kind of rhythm it is that is not AF. With AF and
# unreadable, these are the classes of the PhysioNet/CinC Challenge 2017: N, A, O and ~.
NORMAL, OTHER = "normal", "other"
CLASSES = (NORMAL, AF, OTHER, UNREADABLE)
# The key of `Output.values`, and of `Case.tags`, that keeps normal and other apart.
CLASS = "class"
# The keys of a result that gives a score in place of an answer.
PROBABILITY, THRESHOLD = "af_probability", "af_threshold"
ANSWER_KEYS = (ANSWER, PROBABILITY, THRESHOLD)
CHOICES = "Use 'AF', 'not AF' or 'unreadable'"

_WORDS = {
    AF: "af, afib, a fib, atrial fibrillation, a",
    NOT_AF: "not af, no af, non af",
    NORMAL: "normal, sinus, sinus rhythm, nsr, sr, n",
    OTHER: "other, other rhythm, o",
    UNREADABLE: "unreadable, inconclusive, unclassified, poor recording, noise, noisy, ~",
}
_MEANING = {word: answer for answer, words in _WORDS.items() for word in words.split(", ")}


def coarsen(answer: str) -> str:
    """Give one of `ANSWERS`: normal and other rhythms are both not AF."""
    return NOT_AF if answer in (NORMAL, OTHER) else answer


def read_class(word: object) -> str | None:
    """Give the one of `CLASSES` or `ANSWERS` that a word means, in any letter case, if any."""
    if not isinstance(word, str):
        return None
    return _MEANING.get(re.sub(r"[-_\s]+", " ", word).strip().lower())


def is_answer(value: object) -> bool:
    """Say whether a bare result is an answer, or a list of them, and not positions."""
    first = value[0] if isinstance(value, list | tuple) and value else value
    return read_class(first) is not None


def answer_values(entries: Mapping[str, object]) -> Plain:
    """Check a result's answer or probability, or a list with one for each strip.

    True is AF, False is not AF, and None is unreadable. The result is for `Output.values`.
    """
    answers = list(map(_check, _as_list(entries[ANSWER]))) if ANSWER in entries else None
    values: Plain = {}
    if PROBABILITY in entries:
        threshold = _check_threshold(entries)
        given = _as_list(entries[PROBABILITY])
        scores = [None if each is None else _check_share(each, PROBABILITY) for each in given]
        answers = _apply_threshold(scores, threshold, answers)
        values = {PROBABILITY: scores, THRESHOLD: [threshold]}
    if answers is None:
        return {}
    return values | store_answers(answers)


def store_answers(answers: list[str]) -> Plain:
    """Give the `Output.values` for some answers."""
    coarse = list(map(coarsen, answers))
    return {ANSWER: coarse} | ({CLASS: answers} if answers != coarse else {})


def _as_list(given: object) -> list[object]:
    given = given.tolist() if isinstance(given, np.ndarray | np.generic) else given
    return list(given) if isinstance(given, list | tuple) else [given]


def _check(word: object) -> str:
    if isinstance(word, bool | np.bool_):
        return AF if word else NOT_AF
    if (answer := UNREADABLE if word is None else read_class(word)) is None:
        raise InvalidOutputError(
            f"'{ANSWER}' holds {reprlib.repr(word)}. {CHOICES}. A score goes under '{PROBABILITY}'."
        )
    return answer


def _check_share(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        unreadable = ", or None for an unreadable strip" if key == PROBABILITY else ""
        raise InvalidOutputError(
            f"'{key}' holds {reprlib.repr(value)}. Give a number from 0 to 1{unreadable}."
        )
    return float(value)


def _check_threshold(entries: Mapping[str, object]) -> float:
    given = {_check_share(each, THRESHOLD) for each in _as_list(entries.get(THRESHOLD, []))}
    if len(given) != 1:
        raise InvalidOutputError(
            f"'{PROBABILITY}' needs one '{THRESHOLD}' beside it: the probability from which a "
            "strip is called AF, such as 0.5."
        )
    return given.pop()


def _apply_threshold(
    scores: list[float | None], threshold: float, answers: list[str] | None
) -> list[str]:
    """Give the answers that follow from the threshold. Any that were given must agree."""
    implied = [UNREADABLE if s is None else AF if s >= threshold else NOT_AF for s in scores]
    if answers is None:
        return implied
    if len(answers) != len(scores):
        raise InvalidOutputError(
            f"there are {len(answers)} answers for {len(scores)} probabilities. Give one for each."
        )
    for answer, wanted, score in zip(answers, implied, scores, strict=True):
        if answer != UNREADABLE and coarsen(answer) != wanted:
            raise InvalidOutputError(
                f"the answer is '{answer}', but a probability of {score} with a threshold of "
                f"{threshold:g} means '{wanted}'. Make the two agree, or return only one."
            )
    return answers
