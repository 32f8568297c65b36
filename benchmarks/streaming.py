"""Streams: the time for all of mitdb, and the memory for a day in sinus rhythm and in AF."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import wfdb
from measuring import HARNESS, measure

EXAMPLE = Path(__file__).parent.parent / "examples/c_stream"
IDLE = "def start(fs):\n    pass\n\n\ndef push(samples):\n    pass\n"
FS, DAY_S = 250, 86_400
MONITOR_S, CHUNK = 120, 10
# Both report a beat each second. In AF, they also report the episode so far with every chunk.
PYTHON_STREAM = """
class Stream:
    def start(self, fs, af):
        self.fs, self.af, self.seen = fs, af, 0

    def push(self, samples):
        self.seen += len(samples)
        beats = [self.seen - self.fs // 2] if self.seen % self.fs == 0 else []
        return {"samples": beats, "af": [[0, self.seen]] if self.af else []}
"""
C_STREAM = r"""
#include <stdio.h>
#include <stdlib.h>
int main(int count, char **words) {
    long fs = atol(words[1]), af = atol(words[2]), seen = 0;
    for (int c; (c = getchar()) != EOF;) {
        seen += c == ' ' || c == '\n';
        if (c != '\n') continue;
        printf("{\"samples\": [");
        if (seen % fs == 0) printf("%ld", seen - fs / 2);
        printf(af ? "], \"af\": [[0, %ld]]}\n" : "], \"af\": []}\n", seen);
        fflush(stdout);
    }
    puts("");
}
"""
COMMAND = """format = 1
options = { af = 0 }
detect = { command = ["./day", "{fs}", "{af}"], stream = true }
"""


def measure_day() -> None:
    """Print a Markdown table of the peak memory of all processes together."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data = folder / "data"
        data.mkdir()
        second = (200 * np.exp(-(((np.arange(FS) - FS // 2) / 3) ** 2))).astype(np.int16)
        np.tile(second, DAY_S).astype("<i2").tofile(data / "day.dat")
        (data / "day.hea").write_text(f"day 1 {FS} {FS * DAY_S}\nday.dat 16 200 16 0 0 0 0 II\n")
        beats = np.arange(FS // 2, FS * DAY_S, FS)
        wfdb.wrann("day", "atr", beats, ["N"] * len(beats), write_dir=str(data))
        for file, text in {"day.py": PYTHON_STREAM, "day.c": C_STREAM, "day.toml": COMMAND}.items():
            (folder / file).write_text(text)
        subprocess.run(["cc", "-O2", "-o", "day", "day.c"], cwd=folder, check=True)
        options = ("--suite", "beats", "--dataset", data, "--jobs", 1, "--out", folder / "out")
        print("| A day's stream | Sinus rhythm, MB | AF, MB | Ratio | Sinus rhythm, s | AF, s |")
        print("| --- | ---: | ---: | ---: | ---: | ---: |")
        for title, algorithm in {"Python": "day.py:Stream", "Command": "day.toml"}.items():
            run = (*HARNESS, "run", folder / algorithm, *options)
            sinus, af = (measure((*run, "--option", f"af={flag}")) for flag in (0, 1))
            print(
                f"| {title} | {sinus.total_mb:.0f} | {af.total_mb:.0f} "
                f"| {af.total_mb / sinus.total_mb:.2f} | {sinus.seconds:.0f} | {af.seconds:.0f} |",
                flush=True,
            )


def time_mitdb() -> None:
    """Print a Markdown table. The times include the scoring and the report."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(shutil.copytree(EXAMPLE, Path(name, "example")))
        subprocess.run(["cc", "-O2", "-o", "detector", "detector.c", "-lm"], cwd=folder, check=True)
        (folder / "idle.py").write_text(IDLE)
        algorithms = {
            "Python, doing nothing": folder / "idle.py",
            "The C example": folder / "detector.toml",
            "`haar-monitor`": "haar-monitor",
        }
        options = (
            "--suite",
            "beats",
            "--dataset",
            "mitdb",
            "--jobs",
            2,
            "--out",
            Path(name, "out"),
        )
        print("| Stream | Time, s |\n| --- | ---: |")
        for title, algorithm in algorithms.items():
            cost = measure((*HARNESS, "run", algorithm, *options))
            print(f"| {title} | {cost.seconds:.0f} |", flush=True)


def time_monitor() -> None:
    """Print how many times faster than real time `reference-monitor` runs, by processor time."""
    from ecg_conformance import generate
    from ecg_conformance.reference_impl.best.live import Monitor

    print("| Leads | Rhythm | Times real time |\n| ---: | --- | ---: |")
    for leads in (["II"], ["II", "V1"]):
        for rhythm, bpm in (("pvc", 75), ("af", 120)):
            ecg = generate(MONITOR_S, fs=FS, leads=leads, rhythm=rhythm, bpm=bpm)
            monitor, started = Monitor(), time.thread_time()
            monitor.start(FS, leads)
            for start in range(0, len(ecg.signal_mv), CHUNK):
                monitor.push(ecg.signal_mv[start : start + CHUNK])
            speed = MONITOR_S / (time.thread_time() - started)
            print(f"| {len(leads)} | {rhythm}, {bpm} bpm | {speed:.0f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["monitor"]:
        time_monitor()
        sys.exit()
    if sys.argv[1:] != ["day"]:
        time_mitdb()
    measure_day()
