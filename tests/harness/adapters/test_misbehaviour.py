"""Whatever an algorithm does wrong costs it that case, and no other."""

from pathlib import Path

import psutil
import pytest

from tests.project import BEATS, HOLTER, SECONDS, holter_result, write_detector

FAILURES = {
    "raises": ("raise ValueError('no luck')", "error", "ValueError: no luck (my.py, line"),
    "exits": ("sys.exit(3)", "error", "SystemExit: 3"),
    "dies": ("os._exit(0)", "error", "exited with status 0"),
    "segfaults": ("ctypes.string_at(0)", "error", "segmentation fault"),
    "hangs": ("time.sleep(600)", "timeout", "--timeout"),
    "asks": ("input()", "error", "EOFError"),
    "seconds": ("beats = beats / fs", "invalid", "seconds"),
    "nan": ("beats = np.append(beats, np.nan)", "invalid", "nan"),
    "negative": ("beats = beats - 2 * fs", "invalid", "-375"),
    "beyond": ("beats = beats * 4", "invalid", "27500"),
    "masked": ("beats = np.ma.masked_less(beats, fs)", "invalid", "nan"),
    "too many": ("beats = beats.repeat(100)", "invalid", "over 50 a second"),
    "far too many": ("beats = np.zeros(3_000_000, int)", "invalid", "far too large"),
    "nothing": ("beats = None", "invalid", "None"),
    "object": ("beats = object()", "invalid", "plain data"),
    "complex": ("beats = beats * 1j", "invalid", "complex"),
}


@pytest.mark.parametrize(("line", "status", "reason"), FAILURES.values(), ids=FAILURES)
def test_a_failed_case_stays_in_the_totals_as_all_missed(cli, line, status, reason):
    algorithm = write_detector("print('on', record)", f"if record == 'b': {line}")
    done = cli("run", algorithm, *HOLTER, "--jobs", 1, "--timeout", 3)

    result = holter_result()
    assert done.status == 1
    assert [case["status"] for case in result["cases"].values()] == ["ok", status, "ok", "ok"]
    assert reason in result["cases"]["b"]["reason"]
    assert result["cases"]["b"]["reason"] in done.text
    assert result["cases"]["b"]["captured"].startswith("on b\n")
    assert result["cases"]["c"]["captured"] == "on c\n"
    assert result["metrics"]["qrs_fn"] == SECONDS["b"]
    assert result["metrics"]["qrs_tp"] == BEATS - SECONDS["b"]


HARMLESS = {
    "list": "beats = beats.tolist()",
    "list of numpy scalars": "beats = list(beats)",
    "tuple": "beats = tuple(beats)",
    "unsigned": "beats = beats.astype(np.uint16)",
    "big-endian floats": "beats = beats.astype('>f4')",
    "generator": "beats = (b for b in list(beats))",
    "series": "import pandas; beats = pandas.Series(beats, index=beats[::-1])",
    "table": "import pandas; beats = pandas.DataFrame({'samples': beats, 'labels': 'N'})",
    "changes its input": "signal[:] = 0",
    "changes folder": "assert os.path.exists('my.py'); os.chdir('..')",
    "writes to descriptor 1": "os.write(1, b'{\\n' * 100)",
}


@pytest.mark.parametrize("line", HARMLESS.values(), ids=HARMLESS)
def test_harmless_habits_change_no_count(cli, line):
    assert cli("run", write_detector(line), *HOLTER, "--jobs", 1).status == 0
    metrics = holter_result()["metrics"]
    assert (metrics["qrs_tp"], metrics["qrs_fn"], metrics["qrs_fp"]) == (BEATS, 0, 0)


def test_an_empty_result_is_valid_and_its_predictivity_undefined(cli):
    assert cli("run", write_detector("beats = []"), *HOLTER).status == 1
    result = holter_result()
    assert {case["status"] for case in result["cases"].values()} == {"ok"}
    assert (result["metrics"]["qrs_se"], result["metrics"]["qrs_ppv"]) == (0, None)


def test_captured_output_is_bounded_and_keeps_both_ends(cli):
    cli("run", write_detector("print('first' + 'x' * 5_000_000 + 'last')"), *HOLTER)
    captured = holter_result()["cases"]["a"]["captured"]
    assert len(captured) < 10_000
    assert captured.startswith("first")
    assert captured.endswith("last\n")


def test_a_time_out_ends_the_algorithms_own_children(cli, tmp_path):
    algorithm = write_detector(
        "import subprocess",
        "child = subprocess.Popen(['sleep', '600'], start_new_session=True)",
        "open('pid', 'w').write(str(child.pid))",
        "child.wait()",
    )
    cli("run", algorithm, *HOLTER, "--records", "a", "--timeout", 2)
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_the_algorithm_is_not_told_where_the_data_is(cli, monkeypatch):
    monkeypatch.setenv("ECG_CONFORMANCE_DATA", "/where/labels/are")
    cli(
        "run",
        write_detector("print(sys.argv, *os.environ.values(), sep='\\n', file=open('seen', 'w'))"),
        *HOLTER,
        "--jobs",
        1,
    )
    assert not any(word in Path("seen").read_text() for word in ("/where/labels/are", "holter"))


def test_a_worker_may_clean_up_when_the_run_ends(cli):
    cli("run", write_detector("import atexit; atexit.register(open, 'cleaned', 'w')"), *HOLTER)
    assert Path("cleaned").exists()


def test_one_worker_serves_many_cases(cli):
    cli("run", write_detector("print(os.getpid())"), *HOLTER, "--jobs", 1)
    assert len({case["captured"] for case in holter_result()["cases"].values()}) == 1


def test_a_function_is_held_to_its_modules_claims(cli):
    algorithm = write_detector()
    Path("my.py").write_text("claims = ['VEB', 'heart_rate']\n" + Path("my.py").read_text())
    cli("run", algorithm, *HOLTER, "--records", "a", "--jobs", 1)
    assert holter_result()["claims"] == ["heart_rate", "veb"]


def test_a_commands_runaway_table_is_refused_unread(cli):
    Path("my.toml").write_text(
        'format = 1\n[detect]\ncommand = ["sh", "-c", "yes x | head -n 3000000"]\n'
        'input = "csv"\noutput = "csv"'
    )
    cli("run", "my.toml", *HOLTER, "--records", "a")
    case = holter_result()["cases"]["a"]
    assert (case["status"], "3,000,000 rows" in case["reason"]) == ("invalid", True)
