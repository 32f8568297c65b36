"""Checking what stored results say in words, and what they say about their own run."""

import re
from collections.abc import Collection, Iterator
from pathlib import PureWindowsPath

from ecg_conformance.harness.engine.cover import make_cover
from ecg_conformance.harness.model.hashing import hash_plain
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.model.results import Results
from ecg_conformance.harness.store.file_names import RESULTS
from ecg_conformance.harness.verdicts.profile import Profile
from ecg_conformance.harness.verdicts.protocol import run_pairs
from ecg_conformance.harness.version import VERSION

_PAIR = re.compile(r"(\S+) on (.+?): ")
# The first format that had each list of statements.
_COUNTED = {"reasons": 1, "departures": 1, "not_judged": 2}


def restate(again: Results, stored: Results, profile: Profile, same_build: bool) -> None:
    """Fill in the fields of `again` that follow from the stored request, profile and hashes."""
    request = Request.model_validate(stored.provenance.request)
    facts = {str(key): text for key, text in profile.report.items()} | request.report
    # The logo's file may be gone, so only its presence is checked.
    has_logo = bool(facts.pop("logo", ""))
    again.cover = make_cover(facts)
    again.cover.logo = (stored.cover.logo or "a logo") if has_logo else ""
    again.algorithm = stored.algorithm.model_copy(
        update={"source_sha256": hash_plain(stored.algorithm.sources), "options": request.options}
    )
    if (request.algorithm is None) != (stored.algorithm.kind == "files"):
        again.algorithm.kind = "files" if request.algorithm is None else "python"
    again.algorithm.name = request.name or stored.algorithm.name
    if request.algorithm is None:
        again.algorithm.version = request.version or ""
        again.algorithm.trained_on = request.trained_on
    again.provenance = stored.provenance.model_copy(update={"seed": again.provenance.seed})
    if _words(request.command()) != _words(stored.provenance.command):
        again.provenance.command = request.command()
    # A run may add warnings that need the algorithm or its files.
    again.warnings += stored.warnings[len(again.warnings) :]
    if same_build:
        again.provenance.harness_version = VERSION
    else:
        # Another build's profile may have other fields, and so another hash.
        content = stored.profile.content
        known = {"name": profile.name, "description": profile.description}
        again.profile = stored.profile.model_copy(update={**known, "sha256": hash_plain(content)})


def _words(command: str) -> list[str]:
    """Split a command, without the quoting that depends on the system."""
    return re.sub(r"""["'\\]""", "", command).split()


def statement_differences(
    stored: Results, again: Results, suites: Collection[str], same_build: bool
) -> Iterator[str]:
    """Compare the lists of statements. Another build may word them otherwise."""
    if same_build:
        was, now = ([_comparable(line, run) for line in run.not_tested] for run in (stored, again))
        for line in (line for line in now if line not in was):
            yield f"{RESULTS} lacks this at /not_tested, but rescoring gives it: {line}"
        for line in (line for line in was if line not in now):
            yield f"{RESULTS} has this at /not_tested, but rescoring gives no such line: {line}"
        return
    stated = [topic for line in stored.not_tested for topic in _topics(line, suites)]
    for line in again.not_tested:
        if not set(_topics(line, suites)) <= set(stated):
            yield f"{RESULTS} lacks this at /not_tested, but rescoring gives it: {line}"
    for field, since in _COUNTED.items():
        n_stored, n_again = (len(getattr(run, field)) for run in (stored, again))
        if stored.format >= since and n_stored < n_again:
            yield f"{RESULTS} has {n_stored} lines at /{field}, but rescoring gives {n_again}."


def _pair(line: str) -> tuple[str, str] | None:
    """Give the suite and dataset that a line is about. A dataset's folder may have moved."""
    match = _PAIR.match(line)
    return (match[1], PureWindowsPath(match[2]).name) if match else None


def _comparable(line: str, results: Results) -> str:
    """Drop the reason why a dataset was not run, which depends on the files that a machine has."""
    pair = _pair(line)
    return "{} on {}: not run.".format(*pair) if pair and pair not in run_pairs(results) else line


def _topics(line: str, suites: Collection[str]) -> list[object]:
    """Say what a line is about: a suite on a dataset, some suites, or else the run's data."""
    if pair := _pair(line):
        return [pair]
    names = line.rpartition(": ")[2].rstrip(".").split(", ")
    return [name for name in names if name in suites] or ["data"]
