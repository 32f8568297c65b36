"""Likely causes of the `rhythm` suite's errors."""

from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.suites.detection.answers import AF, ANSWER, PROBABILITY

# The keys of `Score.details` that say whose file has notes of VF and no brackets.
UNBRACKETED = {"reference_vf_notes": "The labels", "test_vf_notes": "The algorithm's files"}
# The key that holds the numbers of answers and of strips, where they differ.
MISCOUNT = "answers_and_strips"


def find_hints(result: DatasetResult) -> list[str]:
    """Name the conventions that the files seem to follow, and that the run did not."""
    hints = []
    for key, whose in UNBRACKETED.items():
        names = [name for name, case in result.cases.items() if key in case.details]
        if names and "vf" in result.claims and "vf" not in result.not_labelled:
            hints.append(
                f"{whose} mark VF by rhythm notes alone ({list_names(names)}), but an episode runs "
                "from [ to ]. To count those notes, add --set rhythm.vf_notes=true."
            )
    only_answers = AF not in result.returned and {ANSWER, PROBABILITY} & {*result.returned}
    if only_answers and "strip_n" not in result.metrics:
        hints.append(
            "The algorithm gives one answer for a strip, but these records were given whole. To "
            "cut them, add --suite rhythm --set rhythm.strip_s=30."
        )
    if names := [name for name, case in result.cases.items() if MISCOUNT in case.details]:
        given, wanted = result.cases[names[0]].details[MISCOUNT]
        hints.append(
            f"All strips of {list_names(names)} count as unreadable, since they need one answer "
            f"each, from the record's start. For {names[0]}, that is {wanted}, not {given}."
        )
    return hints
