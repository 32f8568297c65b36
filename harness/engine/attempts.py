"""One try at a case: the algorithm's output or its failure, and the stored form of that."""

import json
import time
from dataclasses import dataclass, field, replace
from pathlib import Path

from ecg_conformance.harness.adapters.base import Footprint
from ecg_conformance.harness.adapters.caller import AdapterCaller, choose_leads
from ecg_conformance.harness.errors import AlgorithmError, InputError, Refused, Status
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.gaps import CLIPPING_ADVICE, gaps_look_clipped
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.suite import Suite

FORMAT = 1

_CLIPPING_NOTE = (
    "Samples that a WFDB file marks as invalid were given as gaps, though the signal beside some "
    f"is at the end of its range. {CLIPPING_ADVICE}"
)


@dataclass(frozen=True)
class Attempt:
    """What came of one case. `key` is a hash of all that it depended on.

    `disguised` is what came of the same record under `--disguise`. `refused` keeps the numbers
    that made an output invalid, for the diagnosis alone.
    """

    output: Output
    status: Status = "ok"
    reason: str = ""
    captured: str = ""
    key: str = ""
    elapsed_s: float = 0.0
    footprint: Footprint = field(default_factory=Footprint)
    disguised: "Attempt | None" = None
    refused: Refused | None = None


def failed_attempt(error: AlgorithmError, leads: tuple[int, ...]) -> Attempt:
    """Record a failure, with the empty output that scores as all missed."""
    return Attempt(
        Output(leads=leads, failed=True), error.status, str(error), refused=error.refused
    )


def attempt_case(suite: Suite, case: Case, record: Record, caller: AdapterCaller) -> Attempt:
    """Let a suite probe the algorithm, and catch whatever the algorithm does wrong."""
    leads = choose_leads(record.leads, caller.takes_all_leads, caller.lead)
    scales = dict(zip(record.leads, record.scales, strict=False))
    caller = replace(caller, scales=scales, settings=suite.call_settings)
    given = record
    if record.on_demand:
        names = tuple(record.leads[column] for column in leads)
        signal_mv = record.on_demand.signal_mv(leads)
        given = replace(record, signal_mv=signal_mv, leads=names, on_demand=None)
    started = time.perf_counter()
    try:
        output = suite.probe(case, given, caller)
        knows_leads = output.leads and given is record
        attempt = Attempt(output if knows_leads else replace(output, leads=leads))
    except AlgorithmError as error:
        attempt = failed_attempt(error, leads)
    elapsed_s = time.perf_counter() - started
    footprint = caller.adapter.footprint()
    if gaps_look_clipped(record, leads):
        footprint = replace(footprint, notes=(*footprint.notes, _CLIPPING_NOTE))
    return replace(
        attempt,
        captured=caller.adapter.take_captured(),
        elapsed_s=elapsed_s,
        footprint=footprint,
    )


def encode_attempt(attempt: Attempt) -> bytes:
    """Give the bytes of an attempt's file. They hold no time, so equal runs store equal files."""
    return json.dumps(_to_plain(attempt), separators=(",", ":")).encode()


def _to_plain(attempt: Attempt) -> Plain:
    output = attempt.output
    plain = {
        "format": FORMAT,
        "key": attempt.key,
        "status": attempt.status,
        "reason": attempt.reason,
        "captured": attempt.captured,
        "leads": output.leads,
        "claims": sorted(output.claims),
        "annotations": output.annotations.to_plain(),
        "values": output.values,
    }
    keys = {"returned": output.returned, "unknown": output.unknown}
    plain |= {name: sorted(found) for name, found in keys.items() if found}
    if attempt.footprint.notes:
        plain["input_notes"] = attempt.footprint.notes
    if attempt.refused:
        plain["refused"] = attempt.refused
    if attempt.disguised:
        plain["disguised"] = _to_plain(attempt.disguised)
    return plain


def decode_attempt(content: bytes) -> Attempt:
    """Give back an attempt from the bytes of its file."""
    return _from_plain(json.loads(content))


def _from_plain(plain: Plain) -> Attempt:
    if plain["format"] != FORMAT:
        raise ValueError(f"format {plain['format']} is unknown")
    output = Output(
        Annotations.build(**plain["annotations"]),
        plain["values"],
        frozenset(plain["claims"]),
        tuple(plain["leads"]),
        failed=plain["status"] != "ok",
        returned=frozenset(plain.get("returned", ())),
        unknown=frozenset(plain.get("unknown", ())),
    )
    return Attempt(
        output,
        plain["status"],
        plain["reason"],
        plain["captured"],
        plain["key"],
        footprint=Footprint(notes=tuple(plain.get("input_notes", ()))),
        disguised=_from_plain(plain["disguised"]) if "disguised" in plain else None,
        refused=(plain["refused"][0], plain["refused"][1]) if "refused" in plain else None,
    )


def read_attempt(path: Path) -> Attempt:
    """Read a stored attempt."""
    try:
        return decode_attempt(path.read_bytes())
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: this stored output cannot be read ({error}). Restore it, or run again."
        ) from error
