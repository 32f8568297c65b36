import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.locations import data_root
from ecg_conformance.harness.datasets.lookup import MissingDatasetError, open_dataset
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.records import DatasetRequest
from tests.project import write_records


def cases_of(name, root, need_annotations=True, **request):
    dataset = open_dataset(DatasetRequest(name, root, **request), need_annotations)
    return {case.name: case for case in dataset.cases}


def test_the_catalogue_has_the_published_numbers_of_records_and_people():
    sizes = {name: len(set(database.records)) for name, database in DATABASES.items()}
    assert sizes == {
        "challenge-2015": 750,
        "challenge-2017": 8528,
        "mitdb": 48,
        "edb": 90,
        "nstdb": 12,
        "qtdb": 105,
        "ludb": 200,
        "svdb": 78,
        "cudb": 35,
        "vfdb": 22,
        "afdb": 25,
        "ahadb": 80,
        "aami-ec13": 10,
    }
    for name, people in {"mitdb": 47, "edb": 79, "nstdb": 2}.items():
        database = DATABASES[name]
        assert len({database.subjects.get(each, each) for each in database.records}) == people


@pytest.mark.parametrize("name", ["mitdb", "edb", "nstdb", "qtdb", "ludb", "vfdb"])
def test_the_catalogue_lists_what_physionet_does(physionet, name):
    published = (physionet / name / "RECORDS").read_text().replace("data/", "").split()
    assert {*DATABASES[name].records, *DATABASES[name].noise_records} == set(published)


def test_mitdb_is_whole_and_reads_as_in_wfdb(physionet):
    cases = cases_of("mitdb", physionet)
    assert sum(len(case.load(False).annotations.beats()) for case in cases.values()) == 109_494
    assert [name for name in cases if not cases[name].in_totals] == ["102", "104", "107", "217"]
    record = cases["114"].load(True)
    theirs = wfdb.read_record(physionet / "mitdb/114", layout="uniform")
    assert (record.leads, cases["114"].learning_s) == (("V5", "MLII"), 300)
    assert_array_equal(record.signal_mv, theirs.signals.values)


def test_ludbs_leads_obey_einthoven(physionet):
    case = cases_of("ludb", physionet, need_annotations=False)["1"]
    i, ii, iii = case.load(True).signal_mv.T[:3]
    assert_allclose(iii, ii - i, atol=0.0021)
    assert (np.ptp(ii), case.learning_s) == (pytest.approx(1.206), 0)
    with pytest.raises(InputError, match="no beat labels"):
        cases_of("ludb", physionet)


def test_nstdb_begins_as_the_record_that_it_was_made_from(physionet):
    cases = cases_of("nstdb", physionet)
    assert not cases.keys() & {"bw", "em", "ma"}
    clean = cases_of("mitdb", physionet)["118"].load(True).signal_mv
    assert_array_equal(cases["118e06"].load(True).signal_mv[:100_000], clean[:100_000])


def test_qtdbs_st_notes_count_signals_from_0_and_every_episode_opens(physionet):
    cases = cases_of("qtdb", physionet)
    assert len(cases) == 82
    labels = cases["sele0203"].load(False).annotations
    st = labels.select(labels.symbol == "s")
    assert st.note.tolist() == ["(ST1+", "(ST0-", "AST1+100", "AST0-100", "ST0-)", "ST1+)"]
    assert st.sample[:2].tolist() == [0, 0]
    assert len(cases_of("qtdb", physionet, need_annotations=False)) == 105


@pytest.mark.parametrize(
    "layout",
    [
        "mitdb",
        "mitdb/1.0.0",
        "mit-bih-arrhythmia-database-1.0.0",
        "physionet.org/files/mitdb/1.0.0",
    ],
)
def test_a_database_is_found_by_name_or_folder_and_known_to_be_partial(tmp_path, layout):
    write_records(tmp_path / layout, {"100": 2, "102": 2})
    for request in (DatasetRequest("mitdb", tmp_path), DatasetRequest(str(tmp_path / layout))):
        dataset = open_dataset(request)
        assert (dataset.name, len(dataset.missing)) == ("mitdb", 46)
        assert [case.in_totals for case in dataset.cases] == [True, False]


def test_a_record_with_no_labels_is_missing_and_one_with_no_signal_can_be_scored(tmp_path):
    write_records(tmp_path / "mitdb", {"100": 2, "101": 2, "103": 2})
    (tmp_path / "mitdb/101.atr").unlink()
    (tmp_path / "mitdb/103.dat").unlink()
    assert list(cases_of("mitdb", tmp_path)) == ["100"]
    cases = cases_of("mitdb", tmp_path, need_signals=False)
    assert list(cases) == ["100", "103"]
    assert cases["103"].load(True).signal_mv is None


def test_other_records_cannot_pass_for_a_database(tmp_path):
    write_records(tmp_path / "mitdb", {"mine": 2})
    with pytest.raises(InputError, match="Rename it"):
        open_dataset(DatasetRequest(str(tmp_path / "mitdb")))


def test_an_absent_database_gives_the_command_that_fetches_it(tmp_path):
    with pytest.raises(
        MissingDatasetError, match=r'ecg-conformance data fetch svdb --data ".*a b"'
    ):
        cases_of("svdb", tmp_path / "a b")
    with pytest.raises(InputError, match="Did you mean 'mitdb'"):
        cases_of("mitbd", tmp_path)


def test_the_option_comes_before_the_variable_and_that_before_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("ECG_CONFORMANCE_DATA", str(tmp_path / "set"))
    assert (data_root(tmp_path / "given").name, data_root().name) == ("given", "set")
    monkeypatch.delenv("ECG_CONFORMANCE_DATA")
    assert data_root() == tmp_path / "ecg-conformance"
