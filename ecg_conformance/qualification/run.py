"""Carrying out the checks of an installation, and writing their record."""

import platform
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from multiprocessing import get_context
from typing import Literal, NamedTuple

from ecg_conformance.harness.model.evidence import Block, Model, Note, Table
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.version import VERSION, harness_fingerprint
from ecg_conformance.qualification.faults import check_faults
from ecg_conformance.qualification.installation import check_files, list_versions
from ecg_conformance.qualification.records import check_records
from ecg_conformance.qualification.scoring import check_pairs
from ecg_conformance.reports.standalone import render_blocks
from ecg_conformance.suites.library import LIBRARY

# Takes the name of a part, and gives the number of things checked and what was wrong.
Step = Callable[[str], tuple[int, list[str]]]


class Check(NamedTuple):
    """What is checked, by which step, and on which parts."""

    title: str
    step: Step
    parts: Iterable[str]


class CheckResult(Model):
    """One check. With nothing `checked` and no problem, the check did not apply."""

    title: str
    checked: int
    problems: list[str]

    @property
    def outcome(self) -> str:
        """`Failed`, `Passed` or `Not applicable`."""
        return "Failed" if self.problems else "Passed" if self.checked else "Not applicable"


class Qualification(Model):
    """The record of a validation. `libraries` gives each installed and tested version."""

    format: Literal[1] = 1
    passed: bool
    harness_version: str
    harness_sha256: str
    python: str
    platform: str
    started_at: str
    elapsed_s: float
    checks: list[CheckResult]
    libraries: dict[str, tuple[str, str]]

    def describe_versions(self) -> str:
        """Say whether the libraries are the versions that this release was tested with."""
        other = [name for name, (own, tested) in self.libraries.items() if own != tested]
        if not other:
            return f"All {len(self.libraries)} libraries are the tested versions."
        return (
            f"These libraries are not the tested versions: {list_names(other, 12)}. To get those, "
            "add `-c constraints.txt` to `pip install`."
        )


def list_checks() -> list[Check]:
    """Give the checks. Suites that other packages add are not covered."""
    ours = [
        n for n, each in LIBRARY.suites.items() if each.__module__.startswith("ecg_conformance.")
    ]
    return [
        Check("Pairs of files give WFDB's counts", check_pairs, ("oracle", "conventions")),
        Check("Synthetic records match their fingerprints", check_records, ours),
        Check("Flawless outputs pass, and injected faults fail", check_faults, ours),
        Check("Installed files match pip's hashes", check_files, ("ecg_conformance",)),
    ]


def _attempt(step: Step, part: str) -> tuple[int, list[str]]:
    try:
        return step(part)
    except Exception as error:  # An altered installation may fail in any way.
        return 0, [f"{part}: the check could not be made ({error!r})."]


def qualify(jobs: int) -> Qualification:
    """Make every check, in this many processes."""
    started, start_s = datetime.now(UTC), time.monotonic()
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        pending = {
            check.title: [pool.submit(_attempt, check.step, part) for part in check.parts]
            for check in list_checks()
        }
        done = {title: [each.result() for each in parts] for title, parts in pending.items()}
    checks = [
        CheckResult(
            title=title,
            checked=sum(count for count, _ in parts),
            problems=[problem for _, problems in parts for problem in problems],
        )
        for title, parts in done.items()
    ]
    return Qualification(
        passed=not any(check.problems for check in checks),
        harness_version=VERSION,
        harness_sha256=harness_fingerprint(),
        python=platform.python_version(),
        platform=platform.platform(),
        started_at=started.isoformat(timespec="seconds"),
        elapsed_s=round(time.monotonic() - start_s, 1),
        checks=checks,
        libraries=list_versions(),
    )


def render_record(record: Qualification) -> dict[str, bytes]:
    """Give the record as data and as a page to file, by file name."""
    blocks: list[Block] = [
        Note(
            title="The installation",
            text=f"ecg-conformance {record.harness_version}, SHA-256 {record.harness_sha256}. "
            f"Python {record.python} on {record.platform}. Checked at {record.started_at}.",
        ),
        Table(
            title="Checks",
            columns=["Check", "Items", "Outcome"],
            rows=[[each.title, each.checked, each.outcome] for each in record.checks],
            caption="The expected counts are those of WFDB 10.7.0's bxb, rxr and epicmp. These "
            "checks are the supplier's evidence. The laboratory decides whether they suffice.",
        ),
        *(Note(title=c.title, text="\n".join(c.problems)) for c in record.checks if c.problems),
        Table(
            title="Libraries",
            columns=["Library", "Installed", "Tested with"],
            rows=[
                [name, own, tested or "none"] for name, (own, tested) in record.libraries.items()
            ],
            caption=record.describe_versions(),
        ),
    ]
    title = f"Qualification of ecg-conformance: {'passed' if record.passed else 'failed'}"
    return {
        "qualification.html": render_blocks(title, blocks).encode(),
        "qualification.json": record.model_dump_json(indent=1).encode(),
    }
