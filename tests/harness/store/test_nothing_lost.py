"""A user's work in an output folder outlives every later run, on any system."""

import sys
from pathlib import Path

import pytest

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.hashing import hash_file
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.store.checksums import read_checksums
from ecg_conformance.harness.store.folder import finish_commit, open_folder
from tests.project import HOLTER, holter_result, snapshot, write, write_detector

OUT = Path("out")


@pytest.fixture
def commit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(files):
        with open_folder(OUT) as folder:
            folder.stage(files)
            folder.commit()

    run({"report.html": b"1", "tables/a.csv": b"1"})
    return run


@pytest.mark.parametrize("rehashed", [False, True])
@pytest.mark.parametrize("name", ["report.html", "tables/a.csv"])
def test_an_edited_file_is_neither_replaced_nor_removed(commit, name, rehashed):
    old = hash_file(OUT / name)
    (OUT / name).write_text("signed")
    if rehashed:
        text = (OUT / "SHA256SUMS").read_text()
        write("out/SHA256SUMS", text.replace(f"{old}  {name}", f"{hash_file(OUT / name)}  {name}"))
    if rehashed and name != "report.html":
        commit({"report.html": b"2"})
    else:
        with pytest.raises(InputError, match="would be replaced"):
            commit({"report.html": b"2"})
    assert (OUT / name).read_text() == "signed"


@pytest.mark.parametrize(("name", "sealed"), [("tables/mine.csv", True), ("signed.pdf", False)])
def test_a_file_added_to_the_list_stays_and_stays_listed(commit, name, sealed):
    write(f"out/{name}", "mine")
    lines = (OUT / "SHA256SUMS").read_text().splitlines()[: None if sealed else -1]
    write("out/SHA256SUMS", "\n".join([*lines, f"{hash_file(OUT / name)}  {name}\n"]))
    for _ in range(2):
        commit({"report.html": b"2"})
        assert set(read_checksums(OUT)) == {"report.html", name}
    assert ((OUT / name).read_text(), (OUT / "tables/a.csv").exists()) == ("mine", False)


def refuse_csv(monkeypatch, method, refuses):
    real = getattr(Path, method)

    def held(path, *arguments, **options):
        if refuses(path, *arguments):
            raise PermissionError(13, "Permission denied")
        return real(path, *arguments, **options)

    monkeypatch.setattr(Path, method, held)


def test_a_table_that_is_open_in_excel_stops_a_commit_before_it_starts(commit, monkeypatch):
    before = snapshot(OUT)
    with open_folder(OUT) as folder, monkeypatch.context() as windows:
        folder.stage({"report.html": b"2", "tables/a.csv": b"2"})
        windows.setattr(sys, "platform", "win32")
        refuse_csv(windows, "open", lambda path, *mode: path.name == "a.csv" and "r+b" in mode)
        with pytest.raises(InputError, match=r"a\.csv: .*another program"):
            folder.commit()
    assert snapshot(OUT) == before


def test_one_that_is_opened_during_the_commit_only_delays_it(commit, monkeypatch):
    with monkeypatch.context() as windows:
        refuse_csv(windows, "replace", lambda path, target: target == OUT / "tables/a.csv")
        with pytest.raises(InputError, match="another program"):
            commit({"report.html": b"2", "tables/a.csv": b"2"})
    finish_commit(OUT)
    assert read_checksums(OUT)["tables/a.csv"] == hash_file(OUT / "tables/a.csv")
    assert (OUT / "tables/a.csv").read_bytes() == b"2"


def test_a_recorded_command_reads_the_same_on_every_system():
    request = Request(algorithm="src\\mine.py:detect", datasets=["my data\\ward"]).with_slashes()
    assert 'run src/mine.py:detect --dataset "my data/ward"' in request.command()


def test_a_flood_of_positions_fails_its_own_case_alone(cli):
    cli("run", write_detector("if record == 'a': beats = np.zeros(3_000_000, int)"), *HOLTER)
    cases = holter_result()["cases"]
    assert [case["status"] for case in cases.values()] == ["invalid", "ok", "ok", "ok"]
    assert "far too large for a signal of 25,000" in cases["a"]["reason"]
