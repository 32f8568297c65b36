"""A command's arguments: text with placeholders, which no shell ever reads."""

import re
from collections.abc import Mapping

# Those that change from call to call, unlike `{here}`, `{python}` and the options.
CALL_PLACEHOLDERS = ("input", "output", "record", "fs", "n_samples", "n_leads", "leads")
# A stream has no files, and cannot know how long its record will be.
STREAM_PLACEHOLDERS = ("fs", "n_leads", "leads")

# Other braces, as in a MATLAB cell array, are plain text.
_PLACEHOLDER = re.compile(r"\{(\{[A-Za-z_]\w*\})\}|\{([A-Za-z_]\w*)\}")


def placeholders_in(text: str) -> list[str]:
    """Name the placeholders in an argument."""
    return [match[2] for match in _PLACEHOLDER.finditer(text) if match[2]]


def fill(text: str, values: Mapping[str, str]) -> str:
    """Replace each `{name}` in one pass, so a value is never searched. `{{name}}` is `{name}`."""
    return _PLACEHOLDER.sub(lambda match: match[1] or values[match[2]], text)
