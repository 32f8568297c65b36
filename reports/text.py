"""Users' text, made safe to show whatever is in it."""

import re

# Control characters but tab and line feed; those that reorder or break lines; what XML forbids.
_UNPRINTABLE = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_LONGEST_SLUG = 48


def printable(text: str) -> str:
    """Spell out each character that would break a file or disguise the text around it."""
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text.replace("\r\n", "\n"))


def shorten(text: str, longest: int) -> str:
    """Cut a text to a length, showing that it was cut."""
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


class Slugs:
    """Hands out distinct names that are safe as file names on any system, and as HTML ids."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def take(self, *parts: str) -> str:
        """Join the letters and digits of some texts, with a number if that name is taken."""
        words = ("-".join(re.findall(r"[a-z0-9]+", part.lower())) for part in parts)
        stem = "-".join(word[:_LONGEST_SLUG].rstrip("-") or "x" for word in words)
        slug, number = stem, 1
        while slug in self._taken:
            number += 1
            slug = f"{stem}-{number}"
        self._taken.add(slug)
        return slug
