"""Accepting a run as the baseline for later ones."""

from pathlib import Path

from ecg_conformance.harness.engine.reopening import stored_profile
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.keeping import check_unsigned
from ecg_conformance.harness.files.writing import naming
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.results import Results
from ecg_conformance.harness.store.accepted import encode_accepted
from ecg_conformance.harness.store.checksums import read_checksums
from ecg_conformance.harness.store.file_names import BASELINE, RESULTS
from ecg_conformance.harness.store.rendered import is_edited
from ecg_conformance.harness.store.results_file import StoredResults, read_baseline, read_results
from ecg_conformance.harness.verdicts.gate import apply_gate
from ecg_conformance.harness.verdicts.protocol import protocol_differences, run_pairs


def accept_run(folder: Path, out: Path, library: Library) -> list[str]:
    """Write a run's baseline, and give the remarks that a reviewer needs. Raises `InputError`."""
    stored = read_results(folder)
    results = stored.results
    if is_edited(stored):
        raise InputError(f"{stored.path} has been changed since its run. Run again, then accept.")
    if not run_pairs(results):
        raise InputError(f"{stored.path}: nothing was scored in this run. Give one with results.")
    remarks = []
    if earlier := _replaceable(out):
        remarks += _describe_change(earlier, results, library)
    if failed := [
        f"{name} ({suite} on {dataset})"
        for suite, dataset in run_pairs(results)
        for name, case in results.suites[suite][dataset].cases.items()
        if case.status != "ok"
    ]:
        remarks.append(f"These cases failed, so nothing is asked of them: {list_names(failed)}.")
    with naming(out):
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_bytes(encode_accepted(results))
    return remarks


def _replaceable(out: Path) -> StoredResults | None:
    """Give the accepted baseline that is at `out`, and refuse to replace anything else."""
    check_unsigned(out)
    if out.name in (BASELINE, RESULTS) and RESULTS in read_checksums(out.parent):
        raise InputError(
            f"{out}: this name belongs to the run in that folder. Choose another --out."
        )
    if out.is_dir():
        raise InputError(f"{out}: this is a folder. Give --out a file, such as {BASELINE}.")
    if not out.exists():
        return None
    try:
        earlier = read_baseline(out)
    except InputError:
        earlier = None
    if earlier is None or not earlier.is_accepted:
        raise InputError(
            f"{out} would be replaced, but is not a whole baseline that `accept` wrote. "
            "Move or delete it, or choose another --out."
        )
    return earlier


def _describe_change(earlier: StoredResults, results: Results, library: Library) -> list[str]:
    if differences := protocol_differences(earlier.results, results):
        return [f"Unlike the former baseline (the first): {each}." for each in differences]
    profile = stored_profile(results)
    gate = apply_gate(earlier.results, earlier.sha256, results, profile, library, lambda *_: None)
    losses = [f"Accepted loss: {each.detail}" for each in gate.changes if each.regressed]
    return [f"Against the former baseline: {gate.outcome or 'nothing was compared'}.", *losses]
