"""No run passes under a match window that a metronome would pass, whatever the profile."""

from collections.abc import Iterator, Mapping

from ecg_conformance.harness.diagnosis.hints import WIDE_WINDOW
from ecg_conformance.harness.model.results import DatasetResult, Finding


def check_windows(suites: Mapping[str, Mapping[str, DatasetResult]]) -> Iterator[Finding]:
    """Give an incomplete finding wherever the diagnosis found the window too wide."""
    for suite, datasets in suites.items():
        for dataset, result in datasets.items():
            for hint in (each for each in result.hints if each.startswith(WIDE_WINDOW)):
                yield Finding(
                    id="match-window",
                    suite=suite,
                    dataset=dataset,
                    statement="The match window must be under half an RR interval",
                    outcome="incomplete",
                    detail=hint,
                    source="Ours: a rule of every run.",
                    reason="Detections at any time match a beat, so the scores show nothing.",
                )
