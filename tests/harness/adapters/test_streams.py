"""Real-time algorithms, in Python and as commands: what they see, and how faults are contained."""

import json
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from ecg_conformance.harness.adapters.caller import AdapterCaller
from ecg_conformance.harness.adapters.lookup import find_algorithm
from ecg_conformance.harness.errors import AlgorithmError, InputError
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.streams import Timeline
from ecg_conformance.suites.generation import generate
from ecg_conformance.suites.library import LIBRARY
from tests.project import ROOT, holter_result, read_results, without_times, write

FS = 250
SPIKES = np.zeros((1005, 1))
SPIKES[[100, 500, 1002]] = 1
HOLDS = """\
    import numpy as np

    class Holds:
        def start(self, fs, hold_s=0.4):
            self.hold, self.seen, self.held = round(hold_s * fs), 0, []

        def push(self, samples):
            assert samples.base is None and samples.ndim == 1
            self.held += (self.seen + np.flatnonzero(samples > 0.9)).tolist()
            self.seen += len(samples)
            due = [at for at in self.held if at + self.hold < self.seen]
            del self.held[: len(due)]
            return due

        def finish(self):
            return self.held
    """


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def call(name, signal=SPIKES, fs=FS, timeout_s=30, **settings):
    found = find_algorithm(str(name), LIBRARY, {})
    algorithm = found.load()
    with closing(algorithm.started or found.start()) as adapter:
        multilead = "detect" in algorithm.multilead
        caller = AdapterCaller(adapter, DETECT, multilead, None, timeout_s, settings=settings)
        return caller(signal, fs, ("II", "V1")[: signal.shape[1]]), adapter.take_captured()


def python_stream(body, start="fs"):
    return write(
        "mine.py", f"n = 0\ndef start({start}): pass\ndef push(x):\n global n; n += len(x)\n {body}"
    )


def command(script, *lines):
    arguments = json.dumps(["sh", "-c", script])
    head = f"format = 1\n[detect]\nstream = true\ncommand = {arguments}"
    return write("mine.toml", "\n".join([head, *lines]))


def test_a_stream_is_timed_gated_verified_and_resumed(cli, monkeypatch):
    monkeypatch.setattr("ecg_conformance.harness.engine.resuming._FEWEST_CHECKS", 1)
    run = ("run", write("holds.py", HOLDS) + ":Holds", "--suite", "beats", "--dataset", "holter")
    run += ("--learning", 0, "--records", "a,b", "--jobs", 1)
    done = cli(*run, "--out", "first")
    assert done.status == 0
    assert "of real time" in done.text
    metrics = holter_result("first")["metrics"]
    assert (metrics["qrs_se"], metrics["qrs_ppv"]) == (100, 100)
    assert all(400 < metrics[f"latency_{key}_ms"] <= 440 for key in ("mean", "p95", "max"))
    assert cli("verify", "first").status == 0
    before = without_times(read_results("first")["suites"])
    cli(*run, "--out", "first", "--resume")
    assert without_times(read_results("first")["suites"]) == before
    assert holter_result("first")["cases"]["b"]["elapsed_s"] == 0

    slower = cli(*run, "--option", "hold_s=0.48", "--baseline", "first/results.json")
    assert slower.status == 1
    assert "Latency, 95th percentile went from 420 ms to 500 ms" in slower.text
    cli(*run, "--set", "detect.chunk_ms=4", "--out", "first", "--resume")
    assert holter_result("first")["metrics"]["latency_max_ms"] == pytest.approx(404)
    assert cli(*run, "--set", "detect.chunk_ms=0").status == 2


def test_chunks_are_copies_that_cover_the_record_in_order():
    body = "assert x.base is None and x.shape[1] == 2; print(len(x), x[0, 0], x[-1, 1])"
    ramp = np.arange(25.0)[:, None] * [1, -1]
    printed = call(python_stream(body, "fs, leads"), ramp)[1]
    assert printed == "10 0.0 -9.0\n10 10.0 -19.0\n5 20.0 -24.0\n"


def test_a_reply_that_is_changed_later_keeps_its_time():
    body = "global kept\n if n == 110: kept = [100]; return kept\n if n == 600: kept.append(50)"
    output = call(python_stream(body))[0]
    assert (output.annotations.sample.tolist(), Timeline.of(output).beats) == ([100], [110])


def test_a_rate_and_alarms_stand_until_they_change():
    replies = {
        300: {"heart_rate_bpm": 60, "alarms": {"Asystole"}, "gain": 2},
        310: {"samples": [5, 3], "labels": ["V", "N"], "heart_rate_bpm": 60.0},
        700: {"heart_rate_bpm": None, "alarms": ()},
    }
    body = f"return {replies}.get(n)"
    output = call(python_stream(body))[0]
    timeline = Timeline.of(output)
    assert timeline.rate == [(300, 60), (700, None)]
    assert timeline.alarms == [(300, ["asystole"]), (700, [])]
    assert output.annotations.beats().symbol.tolist() == ["N", "V"]
    assert output.annotations.note[output.annotations.symbol == "="].tolist() == [
        "",
        "",
        "60",
        "",
        "",
    ]
    assert output.claims == {"streaming", "live_rate", "heart_rate", "alarms", "veb"}
    assert output.unknown == {"gain"}


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ("return [n] if n == 10 else None", "invalid", "only the samples up to 9"),
        ("return {'af': [[0, n + 1]]} if n == 50 else None", "invalid", "'af' at sample 50"),
        ("return n - 1", "invalid", "single value"),
        ("return {'samples': [0], 'labels': []}", "invalid", "one for each"),
        ("return {'heart_rate_bpm': [60, 61]}", "invalid", "one rate"),
        ("return {'alarms': True}", "invalid", "names of those"),
        ("return {'smaples': [1]}", "invalid", "Did you mean"),
        ("return list(range(n))", "invalid", "keep growing"),
        ("import itertools; return itertools.count()", "invalid", "far too large"),
        ("1 / (n - 500)", "error", "ZeroDivisionError"),
        ("while n > 500: pass", "timeout", "--timeout"),
    ],
)
def test_a_python_streams_fault_is_contained_and_named(body, status, words):
    with pytest.raises(AlgorithmError, match=words) as caught:
        call(python_stream(body), timeout_s=1 if status == "timeout" else 30)
    assert caught.value.status == status


def test_an_object_with_detect_is_still_given_whole_records():
    name = python_stream("return [0]\ndef detect(x, fs): return [7]")
    output = call(name)[0]
    assert (output.annotations.sample.tolist(), Timeline.of(output)) == ([7], None)


def test_a_command_gets_a_line_for_each_chunk_and_none_early():
    script = write(
        "peek.py",
        """\
        import os, select, sys
        while line := os.read(0, 1 << 16):
            assert not select.select([0], [], [], 0.01)[0]
            sys.stderr.write(line.decode())
            print('{"samples": [1], "heart_rate_bpm": 70}' if b"nan" in line else "", flush=True)
        print("3, 5")
        """,
    )
    name = command(f"{sys.executable} -S {Path(script).absolute()}", 'leads = "all"', "origin = 1")
    signal = np.array([[0, 1], [0.5, 1], [np.nan, 1], [-2, 1], [1e-3, 1]])
    output, printed = call(name, signal, chunk_ms="8")
    assert printed == "0,1 0.5,1\nnan,1 -2,1\n0.001,1\n"
    assert output.annotations.beats().sample.tolist() == [0, 2, 4]
    assert (Timeline.of(output).beats, Timeline.of(output).rate) == ([4, 5, 5], [(4, 70)])


def test_resampling_shows_a_command_nothing_early():
    """It reports the first chunk that differs from silence, which must not precede the spike."""
    script = (
        "while read -r x; do case $x in *[1-9]*) echo ${said-0}; said=;; *) echo;; esac; done; echo"
    )
    for at, gap in ((500, 0), (509, 0), (509, 100)):
        signal = np.zeros((1000, 1))
        signal[at - gap : at], signal[at] = np.nan, 1
        output = call(command(script, "fs_hz = 100"), signal)[0]
        assert at < Timeline.of(output).beats[0] <= at + 40


@pytest.mark.parametrize(
    ("script", "status", "words"),
    [
        ("cat > /dev/null", "timeout", "does it flush"),
        ("yes ''", "invalid", "more lines than it was sent"),
        ("tr -d '\\n' < /dev/zero", "invalid", "A line of its reply is over"),
        ("echo ready; cat", "invalid", "'ready', which is neither"),
        ("read x; echo; kill -SEGV $$", "error", "segmentation fault"),
        ("read x; echo", "invalid", "too few lines"),
        ("while read x; do echo; done", "invalid", "one more when its input ends"),
        ("while read x; do echo; done; echo; exec sleep 60", "timeout", "--timeout"),
        ("while read x; do echo 999; done; echo", "invalid", "only the samples up to 9"),
    ],
)
def test_a_streaming_commands_fault_is_contained_and_named(script, status, words):
    with pytest.raises(AlgorithmError, match=words) as caught:
        call(command(script), timeout_s=1 if status == "timeout" else 30)
    assert caught.value.status == status


def test_a_command_that_never_reads_cannot_block_the_harness():
    with pytest.raises(AlgorithmError, match="--timeout"):
        call(command("exec sleep 60"), np.ones((60_000, 1)) / 3, timeout_s=0.5, chunk_ms="60000")


@pytest.mark.parametrize(
    ("script", "line", "words"),
    [("x {n_samples}", "", "placeholder"), ("x", 'input = "csv"', "A stream has no 'input'")],
)
def test_a_stream_has_no_files_and_no_length(script, line, words):
    with pytest.raises(InputError, match=words):
        call(command(script, line))


def test_the_c_example_and_its_twin_give_the_same_beats_at_the_same_times(c_compiler):
    folder = Path(shutil.copytree(ROOT / "examples/c_stream", "example"))
    subprocess.run(
        [c_compiler, "-O2", "-o", "detector", "detector.c", "-lm"], cwd=folder, check=True
    )
    ecg = generate(60, 360, "II", rhythm="pvc")
    signal = ecg.signal_mv + np.random.default_rng(0).normal(0, 0.02, ecg.signal_mv.shape)
    signal[:9] = signal[9000:10_000] = np.nan
    c, twin = (call(folder / n, signal, 360)[0] for n in ("detector.toml", "detector.py:Detector"))
    assert len(c.annotations) == pytest.approx(len(ecg.beats), abs=6)
    assert c.annotations.to_plain() == twin.annotations.to_plain()
    assert Timeline.of(c) == Timeline.of(twin)
