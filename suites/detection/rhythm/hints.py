"""Likely causes of the `rhythm` suite's errors."""

from harness.model.formatting import list_names
from harness.model.results import DatasetResult

# The keys of `Score.details` that say whose file has notes of VF and no brackets.
UNBRACKETED = {"reference_vf_notes": "The labels", "test_vf_notes": "The algorithm's files"}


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
    return hints
