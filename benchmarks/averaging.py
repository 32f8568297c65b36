"""Repeat the Haar paper's averaged-beat study on QTDB's European excerpts, and print Markdown.

    python benchmarks/averaging.py [--data FOLDER]

As in the paper, scoring starts after 2000 samples, and the detector gets the signal whose QRS is
the more positive there.
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.records import Case, DatasetRequest, Record
from ecg_conformance.reference_impl.best import qrs
from ecg_conformance.reference_impl.papers import haar
from ecg_conformance.suites.detection.averaging import AveragingSuite
from ecg_conformance.suites.detection.averaging.metrics import VIEWS

LEARNING_S = 8.0
COLUMNS = {
    "Least correlation": ("correlation_min", ".3f"),
    "Mean correlation": ("correlation_mean", ".4f"),
    "Largest difference (µV)": ("difference_max_uv", ".0f"),
    "Records over 100 µV": ("records_over_100uv", "d"),
}


def load_upright_lead(case: Case, with_signal: bool) -> Record:
    """Keep the signal that rises highest above its median in the learning period."""
    record = case.load(True)
    assert record.signal_mv is not None
    start = record.signal_mv[: round(LEARNING_S * record.fs)]
    lead = int((np.percentile(start, 99, axis=0) - np.median(start, axis=0)).argmax())
    # The noise annotations have a bit for each signal, and this one becomes signal 0.
    labels = replace(record.annotations, subtype=record.annotations.subtype >> lead)
    signal_mv = record.signal_mv[:, [lead]]
    return replace(record, leads=(record.leads[lead],), signal_mv=signal_mv, annotations=labels)


def main() -> None:
    """Print each view of each detector."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    suite = AveragingSuite()
    dataset = suite.open(DatasetRequest("qtdb", parser.parse_args().data))
    cases = [
        replace(case, load=partial(load_upright_lead, case), learning_s=LEARNING_S)
        for case in dataset.cases
    ]
    for name, detect in (("haar", haar.detect), ("reference", qrs.detect)):
        result = score_suite(suite, replace(dataset, cases=tuple(cases)), detect)
        metrics, worst = result.metrics, result.worst["correlation_mean"]
        print(
            f"\n## {name} on {len(cases)} excerpts\n\n"
            f"QRS error rate {metrics['qrs_error_rate']:.2f}%: {metrics['qrs_fp']} false and "
            f"{metrics['qrs_fn']} missed, {metrics['qrs_tp']} found. "
            f"Delay {metrics['delay_ms']:.1f} ms, jitter {metrics['jitter_ms']:.1f} ms. "
            f"Lowest mean correlation of a record {worst.value:.3f}, on {worst.case}.\n\n"
            f"| View | {' | '.join(COLUMNS)} |\n{'| --- ' * (len(COLUMNS) + 1)}|"
        )
        for prefix, words in VIEWS.items():
            cells = (format(metrics[prefix + metric], form) for metric, form in COLUMNS.values())
            print(f"| {words.capitalize()} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
