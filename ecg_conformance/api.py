"""Running the engine from Python, in a process of its own."""

import inspect
import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Name = str | os.PathLike[str]


class RunError(Exception):
    """A run gave no verdict: it was asked wrongly, or its input could not be read."""


@dataclass(frozen=True)
class Run:
    """A finished run: the contents of its `results.json`, and what the command would print."""

    results: dict[str, Any]
    folder: Path
    summary: str
    exit_status: int = 0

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

    def metrics(self, suite: str = "beats", dataset: str = "synthetic") -> dict[str, Any]:
        """Give the gross metrics of one suite on one dataset."""
        return dict(self.results["suites"][suite][dataset]["metrics"])


def run(
    algorithm: object,
    *,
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

    `algorithm` is what the command takes, or a function or class at the top level of a file.
    A failed run is returned like any other. Raises `RunError` if there is no verdict.
    """
    flags = [
        *(("suite", name) for name in _many(suites)),
        *(("dataset", name) for name in _many(datasets)),
        *(("records", name) for name in _many(records)),
        *(("option", f"{key}={json.dumps(value)}") for key, value in (options or {}).items()),
        *(("set", f"{key}={value}") for key, value in (settings or {}).items()),
        *(("claims", name) for name in _many(claims)),
        *(("report", f"{key}={value}") for key, value in (report or {}).items()),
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
    return run_command(_name_of(algorithm), arguments, Path(out))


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
    return [names] if isinstance(names, str | os.PathLike) else names


def _name_of(algorithm: object) -> str:
    if isinstance(algorithm, str | os.PathLike):
        return str(algorithm)
    module, name = inspect.getmodule(algorithm), getattr(algorithm, "__qualname__", "")
    file = getattr(module, "__file__", None)
    if not file or not Path(file).is_file() or getattr(module, name, None) is not algorithm:
        raise RunError(
            f"{algorithm!r} cannot be imported by another process. Define it at the top level of "
            "a .py file, and pass its parameters as `options`."
        )
    return f"{file}:{name}"
