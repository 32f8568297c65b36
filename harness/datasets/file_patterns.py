"""Finding the pattern, such as `NAME_ann.csv`, by which some files are named after records."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

from ecg_conformance.harness.files.declared import NAME

_MOST_FILES = 1000


def find_patterns(file_names: Iterable[str], record_names: Collection[str]) -> list[str]:
    """Give the patterns of the files that have a record's name in theirs, the most used first."""
    wanted = {name.lower() for name in record_names}
    patterns: Counter[str] = Counter()
    for file_name in sorted(file_names)[:_MOST_FILES]:
        cuts = [match.start() for match in re.finditer(r"[\s._-]", file_name)]
        spans = [(start + 1, stop) for start in (-1, *cuts) for stop in cuts if start + 1 < stop]
        patterns.update(
            file_name[:start] + NAME + file_name[stop:]
            for start, stop in spans
            if file_name[start:stop].lower() in wanted
        )
    return [pattern for pattern, _ in patterns.most_common()]
