import json
import pickle
import shutil
import subprocess
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest
from numpy.testing import assert_allclose

from ecg_conformance.harness.adapters import command_call
from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.errors import AlgorithmError, InputError
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.suites.common.wave_output import DELINEATE
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.exercise.output import ANALYSE_EXERCISE
from ecg_conformance.suites.late_potentials.output import ANALYSE_LATE_POTENTIALS
from ecg_conformance.suites.st.output import ANALYSE_ST
from tests.harness.files.forms import SAVED, save
from tests.project import ROOT, read_results
from tests.support import find_command, load_command

HERE = Path(__file__).parent
SAMPLE = (HERE / "command-1.toml").read_text(encoding="utf-8")
FRAME = Frame(250.0, 1000, ("II",))
BEATS = [100, 400, 900]
SIGNAL_MV = sum(np.exp(-(((np.arange(1000) - beat) / 4) ** 2)) for beat in BEATS)[:, None]
# The program of command-1.toml: at 500 Hz, in µV, counting from 1, and 40 ms late.
VENDOR = """
import os, sys
assert os.environ["Vendor_Mode"] == "quiet"
x = [float(line) for line in open(sys.argv[1])]
level = 1000 * float(sys.argv[3].partition("=")[2])
peaks = [i for i in range(1, len(x) - 1) if x[i - 1] < x[i] > max(x[i + 1], level)]
open(sys.argv[2], "w").write("".join(f"{i + 1 + 20}\\n" for i in peaks))
"""


def describe(folder, command, method="detect", **keys):
    keys = {"command": command, "input": "csv", "output": "csv"} | keys
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    return save(folder / "a.toml", "\n".join(["format = 1", f"[{method}]", *lines]))


def shell(folder, script, *arguments, **keys):
    save(folder / "run.sh", script)
    return describe(folder, ["sh", "run.sh", *arguments], **keys)


def call(path, capability=DETECT, options=None, frame=FRAME, signal_mv=SIGNAL_MV, timeout_s=60):
    """Give the output or the failure, and what was printed."""
    start = pickle.loads(pickle.dumps(find_command(path, options or {}).start))
    with closing(start()) as adapter:
        try:
            result = adapter.call(capability, signal_mv, frame, timeout_s)
        except AlgorithmError as error:
            result = error
        return result, adapter.take_captured()


def is_running(pid):
    try:
        psutil.Process(pid).wait(0.1)
        return False
    except psutil.TimeoutExpired:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_c_example_counts_as_its_python_twin_does(cli, c_compiler):
    shutil.copytree(ROOT / "examples/c_detector", "c")
    flags = ["-O2", "-std=c99", "-Wall", "-Wextra", "-Werror"]
    subprocess.run([c_compiler, *flags, "-o", "c/detector", "c/detector.c", "-lm"], check=True)
    results = []
    for algorithm in ("c/detector.toml", "c/detector.py:detect"):
        done = cli("run", algorithm, "--suite", "beats", "--option", "threshold_percent=35")
        assert done.status in (0, 1)
        files = {path.name: path.read_bytes() for path in Path("ecg-results").rglob("*.tst")}
        results.append((read_results()["suites"]["beats"]["synthetic"]["metrics"], files))
    assert results[0] == results[1]
    assert results[0][0]["qrs_se"] > 80


def test_every_declared_convention_is_undone(tmp_path):
    save(tmp_path / "vendor.py", VENDOR)
    path = save(tmp_path / "a.toml", SAMPLE)
    assert call(path)[0].annotations.sample.tolist() == BEATS
    assert len(call(path, options={"Level": 1.1})[0].annotations) == 0
    info = load_command(path, {}).info
    assert (info.kind, info.version, info.declared_claims) == ("command", "2.1", ["veb"])
    assert [word in " ".join(info.notes) for word in ("500 Hz", "from 1", "40 ms")] == [True] * 3


@pytest.mark.parametrize("form", SAVED)
def test_the_file_in_every_saved_form_and_letter_case(tmp_path, form):
    save(tmp_path / "vendor.py", VENDOR)
    clean = find_command(save(tmp_path / "a.toml", SAMPLE), {})
    text = SAMPLE.replace("[detect]", "[Detect]").replace('input = "csv"', 'INPUT = "CSV"')
    other = find_command(save(tmp_path / "a.toml", SAVED[form](text)), {})
    assert other.load().info.name == "Größe"
    assert other.start.args[0].methods == clean.start.args[0].methods


def test_wfdb_in_and_out_with_all_leads(tmp_path):
    script = """
import sys, numpy, wfdb
record = wfdb.read_record(sys.argv[1], layout="uniform").to_legacy_record()
assert (record.sig_name, record.adc_gain, record.fs) == (["I", "V2"], [200, 200], 250)
beats = numpy.flatnonzero(record.p_signal[:, 1] == -1)
wfdb.wrann(sys.argv[1], "qrs", beats, ["N", "V", "N"])
"""
    save(tmp_path / "v.py", script)
    keys = {"input": "wfdb", "output": "wfdb", "output_file": "{record}.qrs", "gain_per_mv": 200}
    path = describe(tmp_path, ["{python}", "v.py", "{record}"], leads="all", **keys)
    assert load_command(path, {}).multilead == {"detect"}
    output, _ = call(path, frame=Frame(250, 1000, ("I", "V2")), signal_mv=SIGNAL_MV * [1, -1])
    assert (output.annotations.sample.tolist(), output.claims) == (BEATS, {"veb"})


@pytest.mark.parametrize(
    ("capability", "text", "samples", "values"),
    [
        (DETECT, '{"samples": [0.4], "af": [[1, 2]]}', [100, 250, 500], {}),
        (DETECT, "time\n1\n2\n", [250, 500], {}),
        (DELINEATE, "qrs_on,qrs_off\n0.4,0.5\n", [100, 125], {}),
        (ANALYSE_ST, "start,stop\n1,3\n", [250, 750], {}),
        (ANALYSE_LATE_POTENTIALS, '{"decision": true, "qrsd_ms": 120}', [], {"qrsd_ms": 120}),
        (ANALYSE_EXERCISE, "ischaemic\nyes\n", [], {"ischaemic": True}),
    ],
)
def test_every_capability_may_print_its_result_in_seconds(
    tmp_path, capability, text, samples, values
):
    save(tmp_path / "answer", text)
    kind = "json" if text[0] == "{" else "csv"
    path = describe(
        tmp_path, ["cat", "answer"], capability.method, output=kind, positions="seconds"
    )
    output, _ = call(path, capability)
    assert output.annotations.sample.tolist() == samples
    assert values.items() <= output.values.items()


def test_it_sees_only_an_anonymous_input_and_its_arguments_stay_text(tmp_path, monkeypatch):
    monkeypatch.setenv("ECG_CONFORMANCE_DATA", "/databases")
    script = 'exec >&2; pwd > "$1"; ls -A; head -1 "$2"; shift 2\n'
    script += 'printf "%s|" "$@" "$ECG_CONFORMANCE_DATA"'
    arguments = ["{here}/where", "{input}", "{leads}", "{fs}", "{n_samples}", "{{fs}}", "{1,2} *"]
    path = shell(tmp_path, script, *arguments, output_file="none")
    _, printed = call(path, frame=Frame(250.0, 1000, ("$HOME; {fs}",)))
    assert printed == "record.csv\n$HOME; {fs}\n$HOME; {fs}|250|1000|{fs}|{1,2} *||"
    assert not Path((tmp_path / "where").read_text().strip()).exists()


@pytest.mark.parametrize(
    ("script", "status", "cause"),
    [
        ('echo 5 > "$1"; exit 3', "error", "exited with status 3"),
        ("kill -SEGV $$", "error", "segmentation fault"),
        ("touch other.csv", "invalid", "wrote no output.csv; its folder holds other.csv"),
        ('printf "sample\\n5\\noops\\n" > "$1"', "invalid", "output.csv, line 3"),
        ('echo 0.5 > "$1"', "invalid", "seconds"),
    ],
)
def test_a_failure_is_its_cases_own_and_reads_the_same_each_time(tmp_path, script, status, cause):
    path = shell(tmp_path, f'echo "writing $1"; {script}', "{output}")
    (error, printed), (again, _) = call(path), call(path)
    assert (error.status, printed) == (status, "writing output.csv\n")
    assert cause in str(error) == str(again)


def test_a_time_out_ends_the_whole_tree(tmp_path):
    error, printed = call(shell(tmp_path, "sleep 300 & echo $! >&2; wait"), timeout_s=1)
    assert error.status == "timeout"
    assert not is_running(int(printed))


def test_closing_ends_a_call(tmp_path):
    adapter = find_command(shell(tmp_path, 'touch "$1"; sleep 300', "{here}/began"), {}).start()

    def close_once_begun():
        while not (tmp_path / "began").exists():
            time.sleep(0.01)
        adapter.close()

    threading.Thread(target=close_once_begun, daemon=True).start()
    with pytest.raises(AlgorithmError, match="SIGKILL"):
        adapter.call(DETECT, SIGNAL_MV, FRAME, 60)


def test_what_it_prints_is_bounded(tmp_path, monkeypatch):
    output, printed = call(shell(tmp_path, "echo first >&2; seq 300000 >&2; echo 5"))
    assert output.annotations.sample.tolist() == [5]
    assert (printed[:5], printed[-7:], len(printed) < 9000) == ("first", "300000\n", True)
    monkeypatch.setattr(command_call, "MAX_TABLE_BYTES", 100_000)
    assert "over the limit" in str(call(describe(tmp_path, ["yes", "5"]))[0])


def test_the_hash_follows_the_file_its_script_and_its_sources(tmp_path):
    path = shell(tmp_path, "true", "--model={here}/model.bin")
    save(path, 'sources = ["lib"]\n' + path.read_text())
    files = [
        path,
        tmp_path / "run.sh",
        save(tmp_path / "model.bin", ""),
        save(tmp_path / "lib/x/a", ""),
    ]
    hashes = [load_command(path, {}).info.source_sha256]
    for file in files:
        save(file, file.read_text() + "\n")
        hashes.append(load_command(path, {}).info.source_sha256)
    assert len(set(hashes)) == 5
    before = load_command(path, {})
    assert set(before.info.sources) == {"a.toml", "sh", "run.sh", "model.bin", "lib/x/a"}
    save(tmp_path / "helper.sh", "")
    assert load_command(path, {}).environment != before.environment


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "format"),
        ("delay_ms", "delay", "Did you mean 'delay_ms'"),
        ("[detect]", "[detects]", "Did you mean 'detect'"),
        ("{input}", "{inptu}", "Did you mean 'input'"),
        ('"veb"', '"vebs"', "Did you mean 'veb'"),
        ("{python}", "./absent", "'./absent' cannot be run"),
        ("{python}", "vendor.py", "chmod"),
        ("command = [", 'command = "a b" # ', "No shell"),
        ("µV", "adu", "unit"),
        ('"samples"', '"seconds"', "'origin' is for positions in samples"),
        ("{Level}", "1", "has no effect"),
        ("*.py", "*.c", "matches no file"),
    ],
)
def test_a_wrong_file_is_refused_before_anything_runs(tmp_path, old, new, cause):
    save(tmp_path / "vendor.py", VENDOR)
    with pytest.raises(InputError, match=rf"(?s)a\.toml.*{cause}"):
        load_command(save(tmp_path / "a.toml", SAMPLE.replace(old, new)), {})


def test_an_unknown_option_and_an_impossible_output_are_refused(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'Level'"):
        load_command(save(tmp_path / "a.toml", SAMPLE), {"level": 1})
    with pytest.raises(InputError, match="Use JSON"):
        load_command(describe(tmp_path, ["true"], "analyse_exercise", output="wfdb"), {})
    save(tmp_path / "answer", '{"decision": true, "filtered_uv": [1, 2]}')
    path = describe(
        tmp_path, ["cat", "answer"], "analyse_late_potentials", output="json", fs_hz=500
    )
    assert "record's 250 Hz" in str(call(path, ANALYSE_LATE_POTENTIALS)[0])


@pytest.mark.parametrize("fs", [128, 200, 1000])
def test_resampling_keeps_time_offset_and_gaps(fs):
    def wave(rate):
        return 5 + np.sin(2 * np.pi * 7 * np.arange(10 * rate) / rate)[:, None]

    signal = wave(360)
    signal[1800:2160] = np.nan
    result = resample(signal, 360, fs)
    assert_allclose(result[fs : 4 * fs], wave(fs)[fs : 4 * fs], atol=0.005)
    assert_allclose(np.flatnonzero(np.isnan(result))[[0, -1]], [5 * fs, 6 * fs - 1], atol=1)
