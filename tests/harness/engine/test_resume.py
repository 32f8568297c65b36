"""Nothing is lost: earlier results stay whole, and an interrupted run can be finished."""

import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from ecg_conformance.harness.store.folder import open_folder
from tests.project import (
    BEATS,
    COMMAND,
    HOLTER,
    holter_result,
    read_results,
    snapshot,
    without_times,
    write,
    write_detector,
)

LOG = "open('calls', 'a').write(record)"


@pytest.fixture(autouse=True)
def one_check(monkeypatch):
    """Of so few records, `--resume` runs only the first again as its check."""
    monkeypatch.setattr("ecg_conformance.harness.engine.resuming._FEWEST_CHECKS", 1)


def take_calls():
    calls = Path("calls").read_text() if Path("calls").exists() else ""
    write("calls", "")
    return "".join(sorted(calls))


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_leaves_no_worker_and_resumes_with_the_rest(cli, stop):
    cli("run", write_detector(name="earlier.py"), *HOLTER)
    earlier = snapshot("ecg-results")
    algorithm = write_detector(LOG, "if record == 'c' and os.path.exists('hang'): time.sleep(600)")
    write("hang", "")
    arguments = ["run", algorithm, *HOLTER, "--jobs", "1"]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE, text=True) as run:
        wait_until(Path("ecg-results/.work/staged/outputs/beats/holter/b.json").exists)
        wait_until(lambda: "c" in Path("calls").read_text())
        family = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(stop)
        printed = run.communicate(timeout=60)[1]

    wait_until(lambda: all(map(is_gone, family)))
    assert family
    assert run.returncode == (-stop if stop == signal.SIGKILL else 130)
    assert "Traceback" not in printed
    assert snapshot("ecg-results") == earlier
    take_calls()
    Path("hang").unlink()
    assert cli(*arguments, "--resume").status == 0
    assert take_calls() == "acd"
    assert holter_result()["metrics"]["qrs_tp"] == BEATS
    assert cli("verify", "ecg-results").status == 0


CHANGES = {
    "nothing": (lambda: None, (), "a"),
    "code": (lambda: write("my.py", Path("my.py").read_text() + "# new"), (), "abcd"),
    "a module imported late": (lambda: write("late.py", "X = 22"), (), "abcd"),
    "a data file": (lambda: write("weights", "2"), (), "abcd"),
    "an option": (lambda: None, ("--option", "gain=2"), "abcd"),
    "the lead": (lambda: None, ("--lead", "V5"), "abcd"),
    "one record": (
        lambda: write("holter/b.hea", Path("holter/b.hea").read_text() + "#\n"),
        (),
        "ab",
    ),
    "one output": (lambda: Path("ecg-results/outputs/beats/holter/c.json").unlink(), (), "ac"),
}


@pytest.mark.parametrize(("change", "arguments", "repeated"), CHANGES.values(), ids=CHANGES)
def test_resume_never_reuses_what_has_changed(cli, change, arguments, repeated):
    write("late.py", "X = 1")
    write("weights", "1")
    algorithm = write_detector(LOG, "import late", "open('weights').read()", parameters=", gain=1")
    cli("run", algorithm, *HOLTER)
    take_calls()
    change()
    cli("run", algorithm, *HOLTER, *arguments, "--resume")
    assert take_calls() == repeated

    cli("run", algorithm, *HOLTER, *arguments, "--out", "fresh")
    assert without_times(read_results()) == without_times(read_results("fresh"))


def test_without_resume_every_case_is_run_again(cli):
    for _ in range(2):
        cli("run", write_detector(LOG), *HOLTER)
    assert take_calls() == "aabbccdd"


def test_code_that_changes_during_a_run_is_refused(cli):
    algorithm = write_detector("if record == 'a': os.system('echo >> my.py'); os._exit(1)")
    done = cli("run", algorithm, *HOLTER, "--jobs", 1)
    assert done.status == 2
    assert "my.py changed during the run" in done.text


def test_a_corrupt_record_stops_the_run_and_spares_the_earlier_one(cli):
    cli("run", write_detector(), *HOLTER)
    earlier = snapshot("ecg-results")
    Path("holter/c.dat").write_bytes(Path("holter/c.dat").read_bytes()[:999])
    done = cli("run", write_detector(), *HOLTER)
    assert (done.status, "c.dat" in done.text) == (2, True)
    assert snapshot("ecg-results") == earlier


def test_a_new_run_removes_our_old_files_and_nobody_elses(cli):
    write("ecg-results/tables/mine.csv", "kept")
    cli("run", write_detector(), *HOLTER)
    cli("run", write_detector(), *HOLTER, "--records", "a")
    assert [path.name for path in Path("ecg-results/annotations").rglob("*.tst")] == ["a.tst"]
    assert Path("ecg-results/tables/mine.csv").read_text() == "kept"


@pytest.mark.parametrize("name", ["report.html", "SHA256SUMS", "annotations/beats/holter/a.tst"])
def test_a_users_own_file_is_never_replaced(cli, name):
    write(f"out/{name}", "mine")
    done = cli("run", write_detector(), *HOLTER, "--out", "out")
    assert (done.status, name in done.text) == (2, True)
    assert snapshot("out") == {Path("out", name): b"mine"}


def test_two_runs_cannot_share_a_folder(cli):
    with open_folder(Path("ecg-results")):
        assert "another run is writing" in cli("run", write_detector(), *HOLTER).text


def test_a_commit_that_was_cut_short_is_finished_by_the_next_reader(cli, monkeypatch):
    cli("run", write_detector(), *HOLTER)
    replace = Path.replace

    def fail_midway(path, target):
        if "ready" in path.parts and path.name == "report.html":
            raise OSError(5, "Input/output error")
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", fail_midway)
        assert cli("run", write_detector("beats = beats[1:]"), *HOLTER).status == 2
    assert cli("verify", "ecg-results").status == 0
    assert holter_result()["metrics"]["qrs_fn"] == 4
