import csv
from pathlib import Path

import pytest

from ecg_conformance.harness.datasets.export import export_dataset
from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from tests.project import write_records

ECTOPIC = """
def detect(signal, fs):
    beats = [round((second + 0.5) * fs) for second in range(int(len(signal) / fs))]
    return {"samples": beats, "labels": ["V"] * len(beats)}
"""
PROFILE = """
format = 1
name = "ward"
[[requirement]]
id = "found"
suite = "beats"
metric = "qrs_se"
min = 50.0
source = "Ours."
reason = "A test."
[[requirement]]
id = "false-vebs"
suite = "beats"
metric = "veb_fp"
datasets = {}
max = 0
source = "Ours."
reason = "A test."
"""


def declare(folder, *cells):
    rows = "".join(f"{name},{cell}\n" for name, cell in zip("ab", cells, strict=True))
    (folder / "labels.csv").write_text(f"record,labelled\n{rows}")
    return DatasetRequest(str(folder))


@pytest.fixture
def ward(tmp_path):
    write_records(tmp_path / "ward", {"a": 10, "b": 10})
    return tmp_path / "ward"


def run(cli, datasets):
    Path("ectopic.py").write_text(ECTOPIC)
    Path("p.toml").write_text(PROFILE.format(datasets))
    options = ["--suite=beats", "--dataset=ward", "--profile=p.toml", "--out=out"]
    return cli("run", "ectopic.py:detect", *options)


@pytest.mark.parametrize(
    ("name", "lacks"),
    [("mitdb", "st"), ("svdb", "af vf st"), ("cudb", "veb sveb af st"), ("qtdb", "af vf")],
)
def test_a_database_declares_what_it_does_not_label(physionet, name, lacks):
    assert open_dataset(DatasetRequest(name, physionet)).not_labelled == set(lacks.split())


def test_a_declaration_is_read_and_survives_an_export(ward, tmp_path):
    dataset = open_dataset(declare(ward, "", "Beats VEB af"))
    assert dataset.not_labelled == {"sveb", "vf", "st"}
    export_dataset(dataset, tmp_path / "copy", 0, "beats")
    assert open_dataset(DatasetRequest(str(tmp_path / "copy"))).not_labelled == {"sveb", "vf", "st"}


def test_a_column_of_yes_and_no_declares_nothing(ward):
    assert not open_dataset(declare(ward, "yes", "no")).not_labelled


@pytest.mark.parametrize(
    ("cell", "words"), [("beats afib", "unknown 'afib'"), ("beats af", "differs from line 2")]
)
def test_a_bad_declaration_is_refused(ward, cell, words):
    with pytest.raises(InputError, match=f"labels.csv, line 3.*{words}"):
        open_dataset(declare(ward, "beats", cell))


def test_undeclared_labels_are_checked_with_a_warning(ward, cli):
    assert run(cli, "[]").status == 1
    assert "The labels hold no VEB" in Path("out/summary.md").read_text()


@pytest.mark.parametrize(("datasets", "status"), [("[]", 0), ("['folder']", 0), ("['ward']", 3)])
def test_what_is_not_labelled_is_neither_scored_nor_checked(ward, cli, datasets, status):
    declare(ward, "beats", "beats")
    assert run(cli, datasets).status == status
    with Path("out/tables/beats-ward-records.csv").open() as file:
        row = next(csv.DictReader(file))
    assert (row["qrs_tp"], row["veb_fp"], row["veb_ppv"]) == ("10", "not labelled", "not labelled")
    for name in ("report.html", "summary.md", "junit.xml"):
        assert "Not labelled, so not scored: SVEB, VEB." in Path("out", name).read_text()


@pytest.mark.parametrize(("cell", "false", "charts"), [("sveb af", 2, 2), ("sveb", None, 0)])
def test_reported_af_is_a_false_run_only_where_af_is_labelled(ward, cell, false, charts):
    def detect(signal, fs):
        beats = [round((second + 0.5) * fs) for second in range(10)]
        return {"samples": beats, "labels": ["N"] * 10, "af": [(0, len(signal) - 1)]}

    result = score_suite(RhythmSuite(), open_dataset(declare(ward, cell, "")), detect)
    assert result.metrics["sve_long_run_fp"] == result.metrics["af_episode_fp"] == false
    assert sum(block.title.startswith("AF episodes") for block in result.evidence) == charts
