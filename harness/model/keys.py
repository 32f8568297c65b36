"""Which keys a returned value holds, so that none is passed over in silence."""

from collections.abc import Collection, Iterator, Mapping

_DEEPEST = 6
_LONGEST_NAME = 60


def keys_in(value: object, own_names: Collection[str], depth: int = 0) -> Iterator[tuple[str, ...]]:
    """Give the path to each key that is not None, in lower case, through dicts and their lists.

    Directly under one of `own_names` the keys are the algorithm's own, such as leads' names, and
    are left out.
    """
    if depth > _DEEPEST:
        return
    if isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
        yield from {path for item in value for path in keys_in(item, own_names, depth + 1)}
    if not isinstance(value, Mapping):
        return
    for given, entry in value.items():
        key = str(given).strip().lower()[:_LONGEST_NAME]
        if entry is None:
            continue
        yield (key,)
        parts = entry.values() if key in own_names and isinstance(entry, Mapping) else [entry]
        for part in parts:
            yield from ((key, *path) for path in keys_in(part, own_names, depth + 1))
