"""`compare`: runs side by side, as `ecg-conformance compare` sets them."""

import json
import os
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from ecg_conformance.api import Run
from ecg_conformance.harness.engine.compare import compare_results
from ecg_conformance.harness.model.results import Comparison, Results
from ecg_conformance.harness.store.rendered import write_apart
from ecg_conformance.harness.store.results_file import StoredResults, read_baseline, read_results
from ecg_conformance.reports.bundle import render_comparison_files
from ecg_conformance.suites.library import LIBRARY

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class RunComparison:
    """Several runs on the same records. `data` holds what `comparison.json` does."""

    data: Comparison

    @property
    def conclusion(self) -> str:
        """Which algorithm is clearly better at what, or the gate's outcome for each later run."""
        names, gates = self.data.names, self.data.gates
        sentences = [matchup.conclusion for matchup in self.data.matchups] or [
            f"{name} against {names[0]}: {gate.outcome or 'nothing was compared'}."
            for name, gate in zip(names[1:], gates, strict=True)
        ]
        return " ".join(sentences)

    @property
    def notes(self) -> list[str]:
        """What limits the comparison, such as different leads or a partial dataset."""
        parts = (*self.data.matchups, *self.data.gates, self.data)
        return list(dict.fromkeys(note for part in parts for note in part.notes))  # type: ignore[attr-defined]

    def metrics(self) -> "pd.DataFrame":
        """Give a row for each gross metric, and a column for each run."""
        import pandas as pd

        rows = self.data.rows
        index = pd.MultiIndex.from_tuples(
            [(row.suite, row.dataset, row.metric) for row in rows],
            names=["suite", "dataset", "metric"],
        )
        return pd.DataFrame([row.values for row in rows], index, self.data.names, dtype=float)

    def save(self, folder: str | os.PathLike[str] = "ecg-comparison") -> Path:
        """Write the command's files, with each run's wins by record. Give the page's path."""
        stored = {"comparison.json": self.data.model_dump_json().encode()}
        write_apart(Path(folder), {**render_comparison_files(self.data), **stored})
        return Path(folder, "comparison.html")

    def __repr__(self) -> str:
        return "\n".join([self.conclusion, *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        table = self.metrics().dropna(how="all").round(2).to_html(na_rep="–")
        notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in self.notes)
        return f"<p><b>{escape(self.conclusion)}</b></p>{table}{notes}"


def compare(
    *runs: Run | str | os.PathLike[str],
    gate: bool = False,
    profile: str | os.PathLike[str] | None = None,
) -> RunComparison:
    """Compare two or more runs on the same records.

    One algorithm is called better on a metric only if a paired test over the subjects finds the
    difference clear. The order of the runs does not change the conclusion.

    Parameters
    ----------
    runs
        Each is a `Run`, an output folder or a `results.json`.
    gate
        Take the first run as a baseline, and give the gate's outcome for each later one.
    profile
        The gate's tolerances. By default, those of the last run.

    Raises
    ------
    InputError
        If the runs differ in their data or protocol.

    Examples
    --------
    >>> from ecg_conformance import run
    >>> both = [run(name, suites="beats", records="normal") for name in ("haar", "reference")]
    >>> compare(*both).metrics().columns.tolist()
    ['haar', 'reference']
    """
    stored = [_read(each, number, gate) for number, each in enumerate(runs, 1)]
    name = None if profile is None else os.fspath(profile)
    return RunComparison(
        compare_results(stored, name, None, LIBRARY, "gate" if gate else "neutral")
    )


def _read(run: Run | str | os.PathLike[str], number: int, gate: bool) -> StoredResults:
    if not isinstance(run, Run):
        return (read_baseline if gate and number == 1 else read_results)(Path(run))
    # A later run may have replaced the folder, so the results come from memory.
    content = json.dumps(run.results).encode()
    return StoredResults(Results.model_validate(run.results), Path(f"run {number}"), content)
