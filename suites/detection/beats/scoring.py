"""What the `beats` suite counts in one record."""

import numpy as np

from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.counts import tally_errors
from ecg_conformance.suites.detection.beats.causes import count_causes
from ecg_conformance.suites.detection.beats.metrics import SHUTDOWN_CLASSES
from ecg_conformance.suites.detection.matching import COLUMNS, ROWS, BeatMatch
from ecg_conformance.suites.detection.shutdowns import count_needless_shutdown


def count_beats(match: BeatMatch, shutdown: int) -> dict[str, float]:
    """Count what EC57's metrics need. `shutdown` is the total shutdown time, in samples."""
    counts: dict[str, float] = {
        **match.counts(),
        **tally_errors("timing_ms", match.errors_ms),
        **tally_errors("rr_ms", match.rr_errors_ms),
    }
    matrix = match.matrix()
    for name in SHUTDOWN_CLASSES:
        row = matrix[ROWS.index(name)]
        counts[f"{name.lower()}_beats"] = int(row.sum())
        counts[f"shutdown_{name.lower()}_missed"] = int(row[COLUMNS.index("x")])
    return counts | {"shutdown_s": shutdown / match.fs}


def count_beyond_ec57(
    reference: Annotations,
    test: Annotations,
    match: BeatMatch,
    start: int,
    stop: int,
    window_s: float,
) -> dict[str, float]:
    """Count what our own metrics need, in the test period from sample `start` to `stop`."""
    fs, start = match.fs, min(max(start, 0), stop)
    lost, readable = count_needless_shutdown(reference, test, to_samples(window_s, fs), start, stop)
    return {
        "needless_shutdown_s": lost / fs,
        "readable_s": readable / fs,
        **_count_labels(reference, match, (stop - start) / fs),
        **count_causes(reference, match),
    }


def _count_labels(reference: Annotations, match: BeatMatch, period_s: float) -> dict[str, float]:
    """Count the wrong labels that EC57's rates let through, in a test period of this length.

    Those rates cannot fail a record that has no ectopic beat. They do not count a paced beat that
    is called ventricular, or a normal one that is called fusion or unknown.
    """
    counts, normal = match.counts(), match.paired & (match.row == ROWS.index("N"))
    unclassified = np.isin(match.column[normal], [COLUMNS.index("f"), COLUMNS.index("q")])
    totals: dict[str, float] = {
        "n_found": int(normal.sum()),
        "n_unclassified": int(unclassified.sum()),
    }
    paced = match.paired & np.isin(match.reference, reference.sample[reference.symbol == "/"])
    if paced.any():
        as_veb = match.column[paced] == COLUMNS.index("v")
        totals |= {"paced_found": len(as_veb), "paced_as_veb": int(as_veb.sum())}
    for kind in ("veb", "sveb"):
        if not counts[f"{kind}_tp"] + counts[f"{kind}_fn"]:
            totals |= {f"{kind}_free_s": period_s, f"{kind}_free_fp": counts[f"{kind}_fp"]}
    return totals
