"""Scoring rules of release 0.1.0, since corrected. Its stored results are verified with them."""

from dataclasses import replace

from harness.dsp.spans import NEVER
from harness.model.annotations import Annotations
from harness.model.records import Record
from harness.suite import Correction
from suites.detection.averaging.metrics import INFO

RELEASE = "0.1.0"

LONE_SHUTDOWN = Correction(
    "lone-shutdown",
    "0.2.0",
    tuple(name for name in INFO.metrics if name.startswith("readable_")),
    "A reference's shutdown mark that nothing clears no longer makes the rest of it unreadable.",
)


def clear_after_the_end(record: Record) -> Record:
    """Add a last noise mark, so that a lone shutdown mark lasts to the record's end, as it did."""
    clearing = Annotations.build([NEVER], "~")
    return replace(record, annotations=Annotations.merge([record.annotations, clearing]))
