"""Bringing what an earlier release stored into today's form, once, as it is loaded.

`results.json` needs no step here, since each of its formats only adds fields to the one before.
"""

from dataclasses import replace

from ecg_conformance.harness.dsp.spans import merge_spans
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.suite import Capability
from ecg_conformance.harness.version import is_before
from ecg_conformance.suites.common.spans import shutdown_spans
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.shutdown_annotations import UNREADABLE, add_shutdowns


def migrate_output(output: Output, capability: Capability, release: str) -> Output:
    """Give an algorithm's output, as `release` stored it, in the form that is scored today."""
    if is_before(release, "0.2.0") and capability.method == DETECT.method:
        return _split_shutdowns(output)
    return output


def _split_shutdowns(output: Output) -> Output:
    """Release 0.1.0 stored a shutdown as two noise annotations, whatever lay between the two."""
    stored = output.annotations
    subtypes = stored.marks.subtype[stored.marks.symbol == "~"].tolist()
    if not subtypes or subtypes != [UNREADABLE, 0] * (len(subtypes) // 2):
        return output
    others, spans = stored.select(stored.symbol != "~"), merge_spans(shutdown_spans(stored))
    return replace(output, annotations=add_shutdowns(others, spans))
