"""Running the engine from Python, in a process of its own."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

# The pytest plugin imports this module, and must not load the harness into users' tests.
if TYPE_CHECKING:
    import pandas as pd

    from ecg_conformance.notebook.stored_beats import Matched
    from ecg_conformance.notebook.strips import EcgStrip

Name = str | os.PathLike[str]
_MOST_SHOWN = 4


class RunError(Exception):
    """A run gave no verdict: it was asked wrongly, or its input could not be read."""


@dataclass(frozen=True, repr=False)
class Run:
    """A finished run: the contents of its `results.json`, and what the command would print.

    A later run may replace the files in `folder`. The methods here still give this run's figures.

    Attributes
    ----------
    results
        The contents of `results.json`.
    folder
        Where the report is.
    summary, exit_status
        What the command would print, and exit with.
    """

    results: dict[str, Any]
    folder: Path
    summary: str
    exit_status: int = 0
    _outputs: Mapping[str, bytes] = field(default_factory=dict, compare=False)

    @property
    def verdict(self) -> str:
        """`pass`, `fail` or `incomplete`."""
        return str(self.results["verdict"])

    @property
    def scope(self) -> str:
        """What the verdict covers: what was tested, on how much, and what was not claimed."""
        return str(self.results["scope"])

    @property
    def passed(self) -> bool:
        """Whether the verdict is `pass`."""
        return self.verdict == "pass"

    def metrics(self, suite: str = "beats", dataset: str | None = None) -> dict[str, Any]:
        """Give the gross metrics of one suite on a dataset: by default its only or synthetic one.

        A gross metric comes from the counts of all records added up, so long records weigh more.
        """
        datasets = self.results["suites"][suite]
        dataset = dataset or (next(iter(datasets)) if len(datasets) == 1 else "synthetic")
        return dict(datasets[dataset]["metrics"])

    def records(self, suite: str | None = None, dataset: str | None = None) -> "pd.DataFrame":
        """Give a row for each record, with its metrics. The default suite is the run's first.

        A record that is not `in_totals`, such as a paced one, is left out of the gross metrics.

        Examples
        --------
        >>> run("haar", suites="beats", records="normal").records()["record"].tolist()
        ['normal']
        """
        from ecg_conformance.notebook.frames import record_table

        return record_table(
            self._datasets(suite or next(iter(self.results["suites"]), ""), dataset)
        )

    def beats(self, record: str | None = None, dataset: str | None = None) -> "pd.DataFrame":
        """Give a row for each reference beat and false detection that the `beats` suite counted.

        `outcome` is `matched`, `missed` or `false`. `class` and `test_class` are EC57's N, S, V, F
        or Q. `error_ms` is the detection's time minus the reference's. `cause` is the kind of beat
        that was missed, or the place of a false detection. `rhythm`, `rate` and `quality` describe
        the labels at that time. The dataset's labels are read again.

        Examples
        --------
        >>> beats = run("haar", suites="beats", records="normal").beats()
        >>> errors = beats[beats.outcome != "matched"].groupby("cause").size()
        """
        import pandas as pd

        from ecg_conformance.notebook.frames import beat_table

        tables = []
        for each in self._match(record, dataset, with_signal=False):
            table = beat_table(each.record.annotations, each.match)
            table.insert(0, "dataset", each.dataset)
            table.insert(1, "record", each.case.name)
            tables.append(table.assign(in_totals=each.case.in_totals))
        return pd.concat(tables, ignore_index=True)

    def strip(
        self,
        record: str,
        start_s: float = 0,
        duration_s: float = 7,
        lead: str | None = None,
        dataset: str | None = None,
    ) -> "EcgStrip":
        """Cut a strip from a record of the `beats` suite, with the missed and false beats."""
        from ecg_conformance.harness.errors import InputError
        from ecg_conformance.notebook.strips import make_strip

        found, *others = self._match(record, dataset, with_signal=True)
        if others:
            raise InputError(f"Several datasets have a record '{record}'. Give `dataset` too.")
        given, test = found.output.leads, found.output.annotations
        lead = lead or (found.record.leads[given[0]] if len(given) == 1 else None)
        errors = found.match.missed.tolist(), found.match.false.tolist()
        title = f"{found.dataset}/{record}"
        return make_strip(title, found.record, start_s, duration_s, lead, test, errors)

    def __repr__(self) -> str:
        results = self.results
        scored = [(s, d, r) for s, own in results["suites"].items() for d, r in own.items()]
        lines = [f"Run of {results['algorithm']['name']}: {self.verdict}"]
        for suite, dataset, result in scored[:_MOST_SHOWN]:
            values = {n: result["metrics"].get(n) for n in results["catalogue"][suite]["headline"]}
            figures = [f"{n} {round(v, 2):g}" for n, v in values.items() if v is not None]
            lines.append(f"  {suite} on {dataset}: {', '.join(figures[:_MOST_SHOWN])}")
        if len(scored) > _MOST_SHOWN:
            lines.append(f"  ... and {len(scored) - _MOST_SHOWN} more")
        scope = fill(self.scope, 100, initial_indent="  ", subsequent_indent="  ", max_lines=3)
        return "\n".join([*lines, scope, f"  Report: {self.folder / 'report.html'}"])

    def _datasets(self, suite: str, dataset: str | None) -> dict[str, Any]:
        from ecg_conformance.harness.errors import InputError, suggest

        suites = self.results["suites"]
        if suite not in suites:
            raise InputError(f"This run has no suite '{suite}'. {suggest(suite, suites)}")
        if dataset is not None and dataset not in suites[suite]:
            raise InputError(
                f"{suite} has no dataset '{dataset}'. {suggest(dataset, suites[suite])}"
            )
        return {name: each for name, each in suites[suite].items() if dataset in (None, name)}

    def _match(self, record: str | None, dataset: str | None, with_signal: bool) -> list["Matched"]:
        from ecg_conformance.harness.errors import InputError, suggest
        from ecg_conformance.notebook.stored_beats import match_again

        known = {name: each["cases"] for name, each in self._datasets("beats", dataset).items()}
        chosen = {
            d: [n for n in own if record is None or n == str(record)] for d, own in known.items()
        }
        if not any(chosen.values()):
            hint = suggest(str(record), [name for own in known.values() for name in own])
            raise InputError(f"This run has no record '{record}'. {hint}")
        return match_again(self.results, self.folder, self._outputs, chosen, with_signal)


def run(
    algorithm: object,
    *,
    name: str | None = None,
    suites: str | Sequence[str] = (),
    datasets: Name | Sequence[Name] = (),
    records: str | Sequence[str] = (),
    lead: str | None = None,
    learning_s: float | None = None,
    seed: int = 0,
    data: Name | None = None,
    options: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    profile: Name = "default",
    baseline: Name | None = None,
    gate_only: bool = False,
    claims: str | Sequence[str] = (),
    reference: str | None = None,
    report: Mapping[str, Name] | None = None,
    python: Name | None = None,
    jobs: int | None = None,
    timeout_s: float | None = None,
    resume: bool = False,
    disguise: bool = False,
    isolate: bool = False,
    scheduler: str | None = None,
    out: Name = "ecg-results",
) -> Run:
    """Do what `ecg-conformance run` does, with its options as arguments.

    `algorithm` is what the command takes, or any function, class or instance. One that is not
    at the top level of a file is copied to the run's process, with the values that it refers to.
    Its source hash then covers that copy, and `resume` and `python` do not apply. Values in
    `options` may be NumPy numbers.

    A failed run is returned like any other. Raises `RunError` if there is no verdict.

    Examples
    --------
    >>> run(lambda signal, fs: [], suites="beats", records="normal").metrics()["qrs_se"]
    0.0
    """
    from ecg_conformance.harness.errors import InputError
    from ecg_conformance.notebook.portable import copied, display_name, importable_name

    target = importable_name(algorithm)
    if target is None and python is not None:
        raise RunError("Another Python can load only an algorithm at the top level of a .py file.")
    flags = [
        *(("suite", each) for each in _many(suites)),
        *(("dataset", each) for each in _many(datasets)),
        *(("records", each) for each in _many(records)),
        *(("option", f"{key}={_encode(key, value)}") for key, value in (options or {}).items()),
        *(("set", f"{key}={_setting(key, value)}") for key, value in (settings or {}).items()),
        *(("claims", each) for each in _many(claims)),
        *(("report", f"{key}={value}") for key, value in (report or {}).items()),
        ("name", name or (None if target else display_name(algorithm))),
        ("reference", reference),
        ("lead", lead),
        ("learning", learning_s),
        ("seed", seed),
        ("data", data),
        ("profile", profile),
        ("baseline", baseline),
        ("python", python),
        ("jobs", jobs),
        ("timeout", timeout_s),
        ("scheduler", scheduler),
    ]
    arguments = [f"--{flag}={value}" for flag, value in flags if value is not None]
    arguments += ["--resume"] * resume + ["--gate-only"] * gate_only
    arguments += ["--disguise"] * disguise + ["--isolate"] * isolate
    if target is not None:
        return _keep_outputs(run_command(target, arguments, Path(out)))
    try:
        with copied(algorithm) as target:
            return _keep_outputs(run_command(target, arguments, Path(out)))
    except InputError as error:
        raise RunError(str(error)) from None


def run_command(algorithm: str, arguments: Sequence[str], out: Path) -> Run:
    """Run `ecg-conformance run`, and read what it wrote."""
    if "ECG_CONFORMANCE_WORKER" in os.environ:
        raise RunError(
            'Importing the algorithm starts a run. Put it under `if __name__ == "__main__":`.'
        )
    before = _identify(out / "results.json")
    command = [
        sys.executable,
        "-P",
        "-m",
        "ecg_conformance",
        "run",
        *arguments,
        f"--out={out}",
        "--",
        algorithm,
    ]
    environment = {**os.environ, "PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)
    # Results left by an earlier run must not be taken for this one's.
    if done.returncode not in (0, 1, 3) or _identify(out / "results.json") in (before, None):
        message = done.stderr.strip().removeprefix("Error: ")
        raise RunError(message or f"The run ended with status {done.returncode}.")
    for line in done.stderr.splitlines():
        if line.startswith("Set aside in "):
            print(line, file=sys.stderr)
    results = json.loads((out / "results.json").read_bytes())
    return Run(results, out.absolute(), done.stdout, done.returncode)


def _identify(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_ino, path.stat().st_mtime_ns) if path.exists() else None


def _many(names: Name | Sequence[Name]) -> Sequence[Name]:
    return [names] if isinstance(names, str | os.PathLike | Integral) else names


def _plain(value: Any) -> Any:
    """Give a NumPy number or array as Python's, and a path as text."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"it holds a {type(value).__name__}")


def _encode(key: str, value: Any) -> str:
    try:
        return json.dumps(value, default=_plain, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise RunError(
            f"'{key}' cannot be passed on: {error}. Give finite numbers, text, lists and dicts, "
            "or bind the value to the algorithm with functools.partial."
        ) from None


def _setting(key: str, value: Any) -> str:
    is_listed = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return _encode(key, value) if is_listed else str(value)


def _keep_outputs(done: Run) -> Run:
    """Hold the outputs of `beats` in memory, as a later run may replace the folder."""
    from ecg_conformance.harness.store.file_names import output_path

    paths = [
        output_path("beats", dataset, name)
        for dataset, result in done.results["suites"].get("beats", {}).items()
        for name in result["cases"]
    ]
    return replace(done, _outputs={path: (done.folder / path).read_bytes() for path in paths})
