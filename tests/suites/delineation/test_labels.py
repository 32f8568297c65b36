import json

import numpy as np
import pytest
import wfdb
from typer.testing import CliRunner

import ecg_conformance.cli
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.suites.delineation import DelineationSuite
from tests.suites.delineation.waves import regular_marks, truth_of

FS = 250
MARKS = regular_marks(fs=FS)


def write_record(folder, name, **label_files):
    signal = np.sin(np.arange(10 * FS) / 9)[:, None] * [1, 2]
    wfdb.wrsamp(name, FS, ["mV"] * 2, ["I", "II"], signal, fmt=["16"] * 2, write_dir=str(folder))
    for extension, shift in label_files.items():
        samples = np.column_stack(list(MARKS.values())).ravel() + shift
        wfdb.wrann(name, "tmp", samples, list("(p)(N)(t)" * 8), write_dir=str(folder))
        (folder / f"{name}.tmp").rename(folder / f"{name}.{extension}")


def open_folder(folder, **settings):
    return DelineationSuite(settings=settings).open(DatasetRequest(str(folder)))


def command(*words):
    return CliRunner().invoke(ecg_conformance.cli.make_app(), [str(word) for word in words])


def test_a_leads_marks_meet_its_own_labels_or_else_the_global_ones(tmp_path):
    write_record(tmp_path, "a", q1c=0, ii=2, q2c=5)
    suite, dataset = DelineationSuite(), open_folder(tmp_path)
    for lead, error_ms in (("II", -8), ("I", 0)):
        result = score_suite(suite, dataset, lambda signal, fs: MARKS, lead)
        assert result.metrics["t_off_mean_ms"] == error_ms
        assert result.metrics["observer_t_off_mean_ms"] == 20
    assert "The human yardstick" in [block.title for block in result.evidence]
    assert {path.suffix for path in dataset.cases[0].label_files} == {".hea", ".q1c", ".ii", ".q2c"}


def test_a_record_without_wave_labels_is_missing(tmp_path):
    write_record(tmp_path, "a", man=0)
    write_record(tmp_path, "b")
    with pytest.raises(InputError, match="labels=EXTENSION"):
        open_folder(tmp_path)
    dataset = open_folder(tmp_path, labels="man")
    assert ([case.name for case in dataset.cases], dataset.missing) == (["a"], ("b",))


@pytest.mark.parametrize(
    ("symbols", "samples", "chans", "words"),
    [
        ("NNN", [1, 2, 3], [0, 0, 0], "beat labels"),
        ("(N)", [1, 2, 3], [0, 0, 1], "2 channels"),
        ("(N)", [1, 2, 9000], [0, 0, 0], "another record's"),
    ],
)
def test_unusable_labels_are_named(tmp_path, symbols, samples, chans, words):
    write_record(tmp_path, "a")
    wfdb.wrann(
        "a", "ii", np.array(samples), list(symbols), chan=np.array(chans), write_dir=str(tmp_path)
    )
    with pytest.raises(InputError, match=rf"a\.ii.*{words}"):
        open_folder(tmp_path).cases[0].load(False)


def test_score_reads_wave_annotations_and_fails_a_missing_file(tmp_path):
    data, test = tmp_path / "data", tmp_path / "test"
    data.mkdir(), test.mkdir()
    write_record(data, "a", q1c=0, pu=1)
    write_record(data, "b", q1c=0)
    (data / "a.pu").rename(test / "a.pu")
    out = tmp_path / "out"
    ran = command(
        "score", "--suite", "delineation", "--dataset", data, "--test", test, "--out", out
    )
    assert ran.exit_code == 1
    metrics = json.loads((out / "results.json").read_text())["suites"]["delineation"]["data"][
        "metrics"
    ]
    assert (metrics["qrs_on_se"], metrics["qrs_on_mean_ms"]) == (50, 4)


def test_an_exported_set_keeps_its_truth(tmp_path):
    ran = command("synth", "--suite", "delineation", "--records", "rbbb", "--out", tmp_path / "set")
    assert ran.exit_code == 0
    original = next(case for case in DelineationSuite().synthetic().cases if case.name == "rbbb")
    assert open_folder(tmp_path / "set").cases[0].load(False).truth == original.load(False).truth


def test_qtdb_has_its_published_numbers_of_marks(physionet):
    dataset = DelineationSuite().open(DatasetRequest("qtdb", physionet, need_signals=False))
    truths = [truth_of(case.load(False)) for case in dataset.cases]
    counts = {mark: sum(len(t.overall.marks[mark]) for t in truths) for mark in MARKS}
    assert [counts[m] for m in ("p_on", "qrs_on", "t_on", "t_off")] == [3194, 3623, 1412, 3542]
    assert sum(truth.second_observer is not None for truth in truths) == 11


def test_ludb_has_each_leads_labels_and_global_ones_around_them(physionet):
    case = DelineationSuite().open(DatasetRequest("ludb", physionet)).cases[0]
    truth = truth_of(case.load(False))
    published = wfdb.read_annotations(str(case.label_files[0].with_suffix("")), annotator="avl")
    assert sorted(np.concatenate(list(truth.leads["aVL"].marks.values()))) == list(published.sample)
    onsets = np.sort([lead.marks["qrs_on"] for lead in truth.leads.values()], axis=0)
    np.testing.assert_array_equal(truth.overall.marks["qrs_on"], onsets[1])


@pytest.mark.parametrize(
    ("database", "name", "shown"),
    [("ludb", "51", True), ("qtdb", "sel221", True), ("qtdb", "sel35", False)],
)
def test_a_p_wave_is_extra_where_the_labellers_found_none(physionet, database, name, shown):
    dataset = DelineationSuite().open(DatasetRequest(database, physionet))
    labels = truth_of(next(c for c in dataset.cases if c.name == name).load(False)).overall
    assert not len(labels.marks["p_on"])
    assert labels.would_show("p_on", labels.marks["qrs_on"][1:-1] - 30).any() == shown
