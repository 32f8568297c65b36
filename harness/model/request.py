"""What a run was asked to do, and how."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ecg_conformance.harness.model.command_lines import command_line
from ecg_conformance.harness.model.evidence import Model
from ecg_conformance.harness.model.options import format_option

# The largest whole number that every reader of JSON keeps exactly.
LARGEST_SEED = 2**53 - 1


class Request(Model):
    """All that can change a run's results. Paths are as typed, from `directory`.

    Either `algorithm` is run, or the files in `test` are scored. `settings` are keyed by
    `SUITE.NAME`. The `key` of a blind test holds the seed, which is then 0 here. `name`,
    `version`, `made_by` and `trained_on` are what the user states about the files in `test`.
    A `name` may be given to an `algorithm` too.
    """

    algorithm: str | None = None
    test: str | None = None
    annotator: str | None = None
    reference: str | None = None
    claims: list[str] = []
    report: dict[str, str] = {}
    gate_only: bool = False
    suites: list[str] = []
    datasets: list[str] = []
    records: list[str] = []
    lead: str | None = None
    learning_s: float | None = None
    seed: int = 0
    data: str | None = None
    options: dict[str, Any] = {}
    settings: dict[str, str] = {}
    profile: str = "default"
    baseline: str | None = None
    python: str | None = None
    timeout_s: float | None = None
    directory: str = "."
    disguise: bool = False
    isolate: bool = False
    key: str | None = None
    name: str | None = None
    version: str | None = None
    made_by: str | None = None
    trained_on: list[str] = []

    def command(self) -> str:
        """Give the command line that repeats the run from `directory`."""
        flags = [
            ("test", self.test),
            ("annotator", self.annotator),
            ("key", self.key),
            ("name", self.name),
            ("version", self.version),
            ("made-by", self.made_by),
            ("trained-on", ",".join(self.trained_on) or None),
            *(("suite", name) for name in self.suites),
            *(("dataset", name) for name in self.datasets),
            ("records", ",".join(self.records) or None),
            ("reference", self.reference),
            ("claims", ",".join(self.claims) or None),
            *(("report", f"{key}={value}") for key, value in self.report.items()),
            ("lead", self.lead),
            ("learning", self.learning_s),
            ("seed", None if self.key and not self.seed else self.seed),
            ("data", self.data),
            *(("option", format_option(key, value)) for key, value in self.options.items()),
            *(("set", f"{key}={value}") for key, value in self.settings.items()),
            ("profile", self.profile),
            ("baseline", self.baseline),
            ("python", self.python),
            ("timeout", self.timeout_s),
        ]
        words = ["score"] if self.algorithm is None else ["run", self.algorithm]
        for flag, value in flags:
            words += [] if value is None else [f"--{flag}", str(value)]
        words += ["--disguise"] * self.disguise + ["--isolate"] * self.isolate
        return command_line(*words, *["--gate-only"] * self.gate_only)

    def with_slashes(self) -> Self:
        """Write its Windows paths with `/`, which every system reads."""
        names = ("algorithm", "test", "key", "data", "profile", "baseline", "python", "directory")
        paths = {name: text.replace("\\", "/") for name in names if (text := getattr(self, name))}
        datasets = [name.replace("\\", "/") for name in self.datasets]
        return self.model_copy(update={**paths, "datasets": datasets})


@dataclass(frozen=True)
class Execution:
    """Where and how a run is carried out. None of this changes its results."""

    out: Path
    jobs: int = 1
    resume: bool = False
    scheduler: str | None = None
