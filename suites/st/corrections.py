"""The figures whose definition has been corrected, and the records that each correction affects."""

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.suite import Correction
from ecg_conformance.suites.common.episodes import measure_episodes
from ecg_conformance.suites.st.agreement import measure_agreement
from ecg_conformance.suites.st.labels import unnumbered_marks

UNNUMBERED_ST = Correction(
    "unnumbered-st",
    "0.2.0",
    (*measure_episodes({}, "st"), *measure_agreement({})),
    "ST episodes whose notes name no signal now count for the signals combined, as in epicmp.",
)


def corrections_for(reference: Annotations, test: Annotations) -> tuple[str, ...]:
    """Name the corrections that can change the score of these annotations."""
    bears = unnumbered_marks(reference).any() or unnumbered_marks(test).any()
    return (UNNUMBERED_ST.name,) if bears else ()
