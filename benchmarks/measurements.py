"""Print the errors of resting ECG measurements on LUDB, or the values for devices' files.

Usage: python -m benchmarks.measurements [FILE]...
"""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.delineation import errors, print_table
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.best import resting_ecg
from ecg_conformance.reference_impl.papers import spatial_velocity
from ecg_conformance.suites.measurements import MeasurementsSuite
from ecg_conformance.suites.measurements.quantities import INTERVALS, QUANTITIES, TRUTH_KEY
from training.wave_data import TUNING

SUITE = MeasurementsSuite()
PROGRAMS = {
    "`reference`": partial(resting_ecg.measure_ecg),
    "`spatial-velocity`": partial(spatial_velocity.measure_ecg),
    "The same, `robust`": partial(spatial_velocity.measure_ecg, rule="robust"),
}


def print_held_out() -> None:
    """Print the mean and SD on the records that tuned nothing, without outliers and with them."""
    ludb = SUITE.open(DatasetRequest("ludb"))
    held_out = replace(ludb, cases=tuple(c for c in ludb.cases if c.name not in TUNING["ludb"]))
    rows = []
    for name, program in PROGRAMS.items():
        metrics = score_suite(SUITE, held_out, program).metrics
        for label, how in ((name, "_trimmed"), ("With outliers", "")):
            rows.append([label, *(errors(metrics, QUANTITIES[k].stem + how) for k in INTERVALS)])
    print_table(["", *(QUANTITIES[key].title for key in INTERVALS)], rows)


def print_file(path: Path) -> None:
    """Print the values that a DICOM or aECG file holds, and each program's."""
    dataset = SUITE.open(DatasetRequest(str(path.parent), records=(path.stem,)))
    record = next(case for case in dataset.cases if case.name == path.stem).load(True)
    assert record.signal_mv is not None
    found = {"The file": record.truth[TRUTH_KEY]}
    found |= {
        name: each(record.signal_mv, record.fs, record.leads) for name, each in PROGRAMS.items()
    }
    print_table(
        [path.name, *(each.title for each in QUANTITIES.values())],
        [
            [name, *("–" if values.get(k) is None else f"{values[k]:.0f}" for k in QUANTITIES)]
            for name, values in found.items()
        ],
    )


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        print_file(Path(argument))
    if not sys.argv[1:]:
        print_held_out()
