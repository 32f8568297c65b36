"""Strays: the few annotations of an otherwise sound output that lie outside the record.

A filter's delay or some padding leaves one at either end. WFDB's comparators score the rest of such
a file, and so do we, with a note. Many positions outside the record show a wrong unit, a wrong rate
or an overflow, and are still refused.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.harness.model.formatting import count_of, list_names
from ecg_conformance.harness.model.outputs import Frame, Output

# In `Output.values` and a case's details: the number of strays, and the sample of the first.
STRAYS = "outside_record"
_NEAR_S = 1.0
# A list may have this many strays near the record, or this share of strays anywhere.
_MOST_NEAR, _MOST_SHARE = 10, 0.01
# An annotation file cannot hold a position beyond this.
_LARGEST = 2**31 - 1
# These symbols start or end an episode, which would change its length if one were left out.
_BOUNDS = ("+", "[", "]", "~", "s")


def is_near(samples: Floats | Ints, frame: Frame) -> Bools:
    """Say which samples are inside the record or within a second of either end."""
    margin = _NEAR_S * frame.fs
    return (-margin <= samples) & (samples < frame.n_samples + margin)


def are_few_strays(samples: Floats, frame: Frame) -> bool:
    """Say whether so few of a list's positions lie outside the record that the rest is scored."""
    outside = samples[(samples < 0) | (samples >= frame.n_samples)]
    if len(outside) <= _MOST_NEAR and is_near(outside, frame).all():
        return True
    return len(outside) <= _MOST_SHARE * len(samples) and bool(np.abs(outside).max() <= _LARGEST)


def note_strays(output: Output, frame: Frame) -> Output:
    """Count an output's strays, and leave out those that are too far away to match anything."""
    rows = output.annotations
    outside = np.flatnonzero((rows.sample < 0) | (rows.sample >= frame.n_samples))
    is_bound = np.isin(rows.symbol[outside], _BOUNDS)
    # A span may stop at the signal's length.
    strays = outside[~(is_bound & (rows.sample[outside] == frame.n_samples))]
    if not len(strays):
        return output
    kept = is_near(rows.sample, frame)
    kept[outside[is_bound]] = True
    values = output.values | {STRAYS: [len(strays), int(rows.sample[strays[0]])]}
    return replace(output, annotations=rows.select(kept), values=values)


def describe_strays(by_record: Mapping[str, list[int]]) -> list[str]:
    """Give the report's note on the records that have strays, if any has."""
    places = [
        f"{name} ({count_of(count, 'annotation')}, from sample {first})"
        for name, (count, first) in by_record.items()
    ]
    note = (
        f"The algorithm gave annotations outside the record on {list_names(places)}. The rest "
        "is scored, as WFDB's comparators do. Was a delay or padding left in?"
    )
    return [note] if places else []
