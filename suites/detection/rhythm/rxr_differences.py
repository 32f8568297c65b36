"""Where WFDB's `rxr` differs from EC57's rules. We keep the rules, and name the records."""

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.suites.common.spans import EPISODE_SPANS
from ecg_conformance.suites.detection.rhythm.runs import count_bare_onsets
from ecg_conformance.suites.detection.rhythm.scoring import Period

# The key in a case's details of the causes for which `rxr` will print other counts than ours.
RXR_DIFFERS = "rxr_differs"
_MOST_NAMED = 200


def find_rxr_differences(reference: Annotations, test: Annotations, period: Period) -> list[str]:
    """Give the causes that hold for a record: `onset`, `overlap` and `empty`."""
    causes = {
        "onset": count_bare_onsets(reference, test, *period)
        or count_bare_onsets(test, reference, *period),
        "overlap": period.start > 0
        and all(
            any(start < period.start < stop for start, stop in EPISODE_SPANS[kind](test).tolist())
            for kind in ("af", "vf")
        ),
        "empty": not (len(reference) and len(test)),
    }
    return [cause for cause, holds in causes.items() if holds]


def note_rxr_differences(result: DatasetResult) -> list[str]:
    """Name each record for which `rxr` prints other figures than ours, or none."""
    sentences = {
        "onset": "WFDB's rxr misses the long supraventricular run that the onset of AF opens, if "
        "the first beat in that AF is of another class. We count it as found. rxr will print a "
        "lower sensitivity or predictivity for long supraventricular runs on",
        "overlap": "Reported AF and VF overlap across the end of the learning period, so WFDB's "
        "rxr will count long runs otherwise on",
        "empty": "WFDB's rxr stops at a file with no annotations, so it will print nothing for",
    }
    notes = []
    for cause, sentence in sentences.items():
        cases = result.cases.items()
        if names := [name for name, case in cases if cause in case.details.get(RXR_DIFFERS, ())]:
            notes.append(f"{sentence} {list_names(names, _MOST_NAMED)}.")
    return notes
