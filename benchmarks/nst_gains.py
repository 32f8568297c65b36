"""Set our nst protocol's noise gains beside those in nstdb's noisy records.

A record's gain is the slope of what it adds to its MIT-BIH original against `em`, in the first
noisy period. Needs ECG_CONFORMANCE_DATA.
"""

import numpy as np

from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.suites.detection.noise import NoiseSuite
from ecg_conformance.suites.generation.recordings import find_source

FIRST_NOISY_PERIOD = slice(360 * 301, 360 * 419)


def main():
    """Print the table."""
    em = find_source("em", "nstdb").read().samples[FIRST_NOISY_PERIOD]
    clean = {case.name: case for case in open_dataset(DatasetRequest("mitdb")).cases}
    ours = {case.name: case for case in NoiseSuite().open(DatasetRequest("nstdb")).cases}
    print("| Record | Signal | Gain in nstdb | Our gain | Difference |")
    print("| --- | --- | ---: | ---: | ---: |")
    for published in open_dataset(DatasetRequest("nstdb")).cases:
        original = clean[published.subject].load(True)
        added = [
            (case.load(True).signal_mv - original.signal_mv)[FIRST_NOISY_PERIOD]
            for case in (published, ours[published.name])
        ]
        for column, lead in enumerate(original.leads):
            theirs, own = (np.polyfit(em[:, column], each[:, column], 1)[0] for each in added)
            print(
                f"| {published.name} | {lead} | {theirs:.3f} | {own:.3f} | {own / theirs - 1:.1%} |"
            )


if __name__ == "__main__":
    main()
