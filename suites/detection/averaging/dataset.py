"""The `averaging` suite's synthetic set: what an ischaemia monitor meets."""

from ecg_conformance.harness.model.records import Dataset
from ecg_conformance.suites.detection.holter import Subject, holter_set

SUBJECTS = (
    Subject("normal", "normal", "sinus", fs=250),
    Subject("fast", "normal", "sinus", (120, 150), fs=500),
    Subject("tall-t", "tall-t", "sinus", fs=250),
    Subject("right-axis", "right-axis", "pac", fs=250),
    Subject("high-voltage", "high-voltage", "sinus"),
    Subject("rbbb", "rbbb", "pac", fs=250),
    Subject("ectopic", "inferior-q", "pvc", fs=250),
    Subject("muscle", "inverted-t", "sinus", fs=250, bursts=("ma", 6.0)),
)


def averaging_set(seed: int) -> Dataset:
    """List the records, without generating them."""
    return holter_set("Synthetic beats for averaging", SUBJECTS, seed)
