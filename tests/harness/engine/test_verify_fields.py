"""`verify` finds an edit to each field of the results, unless nothing can recompute the field."""

import json
import shutil
from pathlib import Path

import pytest
from pydantic import BaseModel

from ecg_conformance.harness.engine.verify import verify_folder
from ecg_conformance.harness.store.results_file import read_results
from ecg_conformance.suites.library import LIBRARY
from tests.project import write, write_detector, write_records

OUT = Path("ecg-results")
# Only the run itself knew these. docs/results.md lists them.
RECORDED_ONLY = {
    "AlgorithmInfo": {"name", "version", "python", "notes", "hash_covers", "trained_on"},
    "CaseResult": {"elapsed_s"},
    "Provenance": {"python", "platform", "processor_features", "libraries"}
    | {"started_at", "elapsed_s", "harness_sha256"},
}
# Edits that the type of a field, or what follows from the field, calls for.
EDITS = {
    "Results.format": 2,
    "Results.verdict": "pass",
    "Finding.outcome": "waived",
    "Finding.conditional": "pass",
    "CaseResult.status": "timeout",
    "Metric.better": "zero",
    "AlgorithmInfo.kind": "files",
    "AlgorithmInfo.declared_claims": ["veb"],
    "Cover.logo": "data:image/png;base64,AAAA",
    "DatasetResult.fingerprints": {"a": [1.0]},
    "DatasetResult.inputs": {"a.atr": "0"},
}


def places(value, path=()):
    """Give the name, path and value of each field of each model within a value."""
    if isinstance(value, BaseModel):
        for field, inner in value:
            yield f"{type(value).__name__}.{field}", (*path, field), inner
            # Tables and drawings are compared whole.
            if field not in ("evidence", "strips"):
                yield from places(inner, (*path, field))
    elif isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from places(inner, (*path, key))


def candidates(value):
    """Give edits of a JSON value, of which one will suit its type."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        return [value + 1]
    if isinstance(value, str):
        return [value + "x"]
    if value:
        return [type(value)(), None, dict(list(value.items())[1:]) if type(value) is dict else []]
    return [["x"], [1], {"x": "x"}, {"x": {}}, {"x": [1, 2]}, "x", 1, [1, 2]]


def save_edit(original, path, value):
    content = node = json.loads(original)
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = value
    (OUT / "results.json").write_text(json.dumps(content))


def found_by_rescoring(*folders):
    """Leave out what a forger can mend: the hashes, and the reports rendered from the results."""
    found = verify_folder(OUT, LIBRARY, 1, None, folders)
    mendable = ("has been changed", "does not follow from results.json")
    problems = [each for each in found.problems if not any(words in each for words in mendable)]
    return problems + found.unchecked


@pytest.fixture
def gated(cli):
    """A small run in which nearly every field has a value."""
    write_records(Path("ward"), {"a": 10, "b": 12})
    write(
        "mine.toml",
        """
        format = 1
        name = "mine"
        include = ["default"]
        gate = {tolerance = [{suite = "beats", metric = "qrs_se", total = 0.5, record = 0.5}]}
        """,
    )
    run = ("--suite", "beats", "--dataset", "ward", "--learning", 0, "--profile", "mine.toml")
    lines = ("beats = {'samples': beats[skip:], 'odd': 1}",)
    algorithm = write_detector(*lines, parameters=", skip=0")
    Path("my.py").write_text(Path("my.py").read_text().replace('"abcd"[', "["))
    cli("run", algorithm, *run, "--jobs", 1, "--out", "old")
    more = ("--option", "skip=2", "--report", "client=Acme", "--baseline", "old")
    assert cli("run", algorithm, *run, *more, "--jobs", 1).status == 1
    assert not found_by_rescoring()
    return (OUT / "results.json").read_text()


def test_an_edit_to_each_field_is_found(gated):
    results = read_results(OUT).results
    fields = {}
    for name, path, value in places(results):
        if name not in fields or (value and not fields[name][1]):
            fields[name] = path, value
    assert {f"Results.{field}" for field in type(results).model_fields} <= set(fields)
    missed = set()
    for name, (path, _) in fields.items():
        value = json.loads(gated)
        for key in path:
            value = value[key]
        for edit in [EDITS[name]] if name in EDITS else candidates(value):
            save_edit(gated, path, edit)
            problems = found_by_rescoring()
            if not problems:
                missed.add(name)
            # An edit of the wrong type is refused on loading, which shows nothing about the field.
            if not any(each.startswith(str(OUT.absolute())) for each in problems):
                break
    assert missed == {f"{model}.{f}" for model, names in RECORDED_ONLY.items() for f in names}


@pytest.mark.parametrize("field", ["not_tested", "not_judged", "departures", "reasons"])
def test_claiming_another_build_hides_no_removed_statement(gated, field):
    content = json.loads(gated)
    content["provenance"]["harness_sha256"] = "0"
    save_edit(json.dumps(content), (field,), content[field])
    assert not found_by_rescoring()
    for index in range(len(content[field])):
        save_edit(
            json.dumps(content), (field,), content[field][:index] + content[field][index + 1 :]
        )
        assert any(f"/{field}" in each for each in found_by_rescoring())
    assert content[field]


def test_a_required_dataset_that_was_absent_may_be_here_now(cli):
    write("two.toml", 'format = 1\nrequire = [{suite = "beats", datasets = ["holter", "late"]}]')
    shutil.copytree("holter", "late")
    run = ("run", write_detector(), "--profile", "two.toml", "--learning", 0, "--jobs", 1)
    shutil.move("late", "away")
    assert cli(*run).status == 3
    original = (OUT / "results.json").read_text()
    assert not found_by_rescoring()
    shutil.move("away", "late")
    assert not found_by_rescoring()
    kept = [line for line in json.loads(original)["not_tested"] if "late:" not in line]
    save_edit(original, ("not_tested",), kept)
    assert "beats on late" in found_by_rescoring()[0]
