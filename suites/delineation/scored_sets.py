"""Choosing the labels, global or a lead's own, with which each set of annotations is compared."""

from dataclasses import dataclass

from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.common.wave_labels import WaveLabels, WaveTruth
from ecg_conformance.suites.common.wave_output import Delineation
from ecg_conformance.suites.common.waves import Marks, no_marks
from ecg_conformance.suites.delineation.scoring import WaveComparison, compare_waves


@dataclass(frozen=True)
class ScoredSet:
    """One set of annotations, scored. `column` is the record's lead, or None if global."""

    column: int | None
    marks: Marks
    labels: WaveLabels
    global_labels: bool
    comparison: WaveComparison


@dataclass(frozen=True)
class ScoredSets:
    """Every comparison of one case.

    Attributes
    ----------
    main
        The global annotations if there are any, and otherwise those of each lead that has
        annotations.
    leads
        Every lead that the algorithm was given, if there were several.
    rivals
        Each lead against the global labels, for the `paper_` metrics, which take the nearest lead.
    observer
        A second person's annotations.
    """

    main: list[ScoredSet]
    leads: list[ScoredSet]
    rivals: list[ScoredSet]
    observer: ScoredSet | None


def compare_with_labels(
    record: Record, truth: WaveTruth, found: Delineation, columns: tuple[int, ...], start_s: float
) -> ScoredSets:
    """Score each lead against the lead's own labels, or the global labels if there are none."""

    def scored(column: int | None, marks: Marks, labels: WaveLabels = truth.overall) -> ScoredSet:
        comparison = compare_waves(labels, marks, record.fs, round(start_s * record.fs))
        return ScoredSet(column, marks, labels, labels is truth.overall, comparison)

    own_labels = [truth.leads.get(standard_name(name), truth.overall) for name in record.leads]
    leads = [
        scored(column, found.leads.get(lead, no_marks()), own_labels[column])
        for lead, column in enumerate(columns)
    ]
    if found.overall is not None or (len(leads) != 1 and not found.leads):
        main = [scored(None, found.overall or no_marks())]
    else:
        main = [leads[lead] for lead in found.leads] or leads
    rivals = [scored(columns[lead], marks) for lead, marks in found.leads.items()]
    # Where some leads have labels of their own, the per-lead figures are of those alone.
    labelled = [each for each in leads if not (each.global_labels and truth.leads)]
    return ScoredSets(
        main,
        labelled if len(leads) > 1 else [],
        rivals if len(rivals) > 1 else main,
        scored(None, truth.second_observer.marks) if truth.second_observer else None,
    )
