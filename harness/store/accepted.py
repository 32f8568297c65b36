"""The baseline that `accept` writes: all that the gate needs of a run, in a file fit for review.

The file is sorted JSON with a few lines for each record. It holds no path, date or timing, so the
same outputs give the same bytes.
"""

import json
import re
from typing import Any, Literal

from ecg_conformance.harness.errors import Status
from ecg_conformance.harness.model.episode_errors import WRONG_EPISODES, WrongEpisode
from ecg_conformance.harness.model.evidence import Model
from ecg_conformance.harness.model.formatting import format_number
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.model.results import (
    AlgorithmInfo,
    AlgorithmKind,
    CaseResult,
    DatasetResult,
    Number,
    ProfileInfo,
    Provenance,
    Results,
    SuiteInfo,
)

KIND = "accepted baseline"
# Processors differ in a fingerprint's later decimals, and the gate allows 0.1 µV.
_FINGERPRINT_DECIMALS = 2
_FOLDERS = re.compile(r".*[/\\]")
# The fields that a baseline copies from a record's and a dataset's results.
_OF_CASE = {"in_totals", "subject", "fs", "duration_s", "learning_s", "leads"}
_OF_DATASET = {"version", "source", "partial", "settings", "claims", "not_labelled"}
_OF_DATASET |= {"unlabelled_metrics", "inputs"}


class _Setup(Model):
    """What a record is, and which leads the algorithm got."""

    in_totals: bool
    subject: str
    fs: float
    duration_s: float
    learning_s: float
    leads: list[str]
    fingerprint: list[float] = []


class _Record(Model):
    """One record's score. `summary` rounds the headline metrics for a reviewer, and is not read."""

    summary: str = ""
    status: Status = "ok"
    missed: list[int] = []
    false: list[int] = []
    episodes: list[WrongEpisode] = []
    metrics: dict[str, Number] = {}
    counts: dict[str, Number] = {}
    setup: _Setup


class _Dataset(Model):
    """One suite on one dataset. `undefined` names the gated metrics that have no total."""

    version: str = ""
    source: str = ""
    partial: bool = False
    settings: dict[str, str] = {}
    claims: list[str] = []
    not_labelled: list[str] = []
    unlabelled_metrics: list[str] = []
    undefined: list[str] = []
    totals: dict[str, Number]
    records: dict[str, _Record]
    inputs: dict[str, str] = {}


class Accepted(Model):
    """The whole file. `release` is that of the run, and decides which corrections apply."""

    format: Literal[3]
    kind: Literal["accepted baseline"]
    release: str
    algorithm: str
    algorithm_kind: AlgorithmKind
    algorithm_sha256: str
    seed: int
    lead: str | None = None
    reference: str | None = None
    suites: dict[str, dict[str, _Dataset]]


def encode_accepted(results: Results) -> bytes:
    """Give the bytes of the baseline that accepts a run."""
    request = Request.model_validate(results.provenance.request)
    accepted = Accepted(
        format=3,
        kind="accepted baseline",
        release=results.provenance.harness_version,
        algorithm=_FOLDERS.sub("", results.algorithm.name.rstrip("/\\")),
        algorithm_kind=results.algorithm.kind,
        algorithm_sha256=results.algorithm.source_sha256,
        seed=request.seed,
        lead=request.lead,
        reference=request.reference,
        suites={
            suite: {name: _dataset(own[name], results.catalogue[suite]) for name in sorted(own)}
            for suite, own in sorted(results.suites.items())
        },
    )
    return (_lay_out(accepted.model_dump(mode="json", exclude_defaults=True)) + "\n").encode()


def as_results(accepted: Accepted) -> Results:
    """Give results that hold what the gate reads. They have no findings, evidence or catalogue."""
    request = Request(seed=accepted.seed, lead=accepted.lead, reference=accepted.reference)
    return Results(
        verdict="incomplete",
        algorithm=AlgorithmInfo(
            name=accepted.algorithm,
            kind=accepted.algorithm_kind,
            source_sha256=accepted.algorithm_sha256,
        ),
        profile=ProfileInfo(name="", sha256="", content={}),
        requirements=[],
        provenance=Provenance(
            harness_version=accepted.release,
            python="",
            platform="",
            libraries={},
            seed=accepted.seed,
            command="",
            request=request.model_dump(),
            started_at="",
            elapsed_s=0,
        ),
        suites={
            suite: {name: _as_result(name, each) for name, each in own.items()}
            for suite, own in accepted.suites.items()
        },
        catalogue={},
    )


def _dataset(result: DatasetResult, info: SuiteInfo) -> _Dataset:
    gated = sorted(name for name, metric in info.metrics.items() if metric.better and metric.gate)
    # The viewer shows a record's tabulated figures beside the baseline's.
    kept = sorted({*gated, *info.headline, *(n for t in info.record_tables for n in t.metrics)})
    fields = result.model_dump(include=_OF_DATASET)
    fields |= {key: dict(sorted(fields[key].items())) for key in ("settings", "inputs")}
    return _Dataset(
        **fields,
        undefined=[name for name in gated if result.metrics.get(name, 0) is None],
        totals=_defined(result.metrics, gated),
        records={
            name: _record(case, result.fingerprints.get(name, []), kept, info.headline)
            for name, case in sorted(result.cases.items())
        },
    )


def _record(
    case: CaseResult, fingerprint: list[float], kept: list[str], headline: list[str]
) -> _Record:
    shown = _defined(case.metrics, headline)
    return _Record(
        summary=", ".join(f"{name} {format_number(value)}" for name, value in shown.items()),
        status=case.status,
        missed=case.missed,
        false=case.false,
        episodes=case.details.get(WRONG_EPISODES, []),
        metrics=_defined(case.metrics, kept),
        counts=dict(sorted(case.tally.items())),
        setup=_Setup(
            **case.model_dump(include=_OF_CASE),
            fingerprint=[round(each, _FINGERPRINT_DECIMALS) + 0.0 for each in fingerprint],
        ),
    )


def _defined(metrics: dict[str, Number | None], names: list[str]) -> dict[str, Number]:
    return {name: value for name in names if (value := metrics.get(name)) is not None}


def _as_result(name: str, dataset: _Dataset) -> DatasetResult:
    records = dataset.records.items()
    return DatasetResult(
        **dataset.model_dump(include=_OF_DATASET),
        title=name,
        metrics={**dict.fromkeys(dataset.undefined), **dataset.totals},
        fingerprints={key: sums for key, each in records if (sums := each.setup.fingerprint)},
        cases={
            key: CaseResult(
                **each.setup.model_dump(include=_OF_CASE),
                status=each.status,
                metrics=dict(each.metrics),
                tally=each.counts,
                missed=each.missed,
                false=each.false,
                details={WRONG_EPISODES: each.episodes},
            )
            for key, each in records
        },
    )


def _lay_out(value: Any, depth: int = 0) -> str:
    """Give each key a line, down to the fields of a record, which get one line each."""
    if not isinstance(value, dict) or not value or depth > 5:
        return json.dumps(value, ensure_ascii=False)
    margin = "\n" + " " * depth
    lines = (f"{_lay_out(key)}: {_lay_out(item, depth + 1)}" for key, item in value.items())
    return "{" + margin + " " + f",{margin} ".join(lines) + margin + "}"
