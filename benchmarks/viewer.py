"""How soon the viewer shows the next error of a 24-hour record, and the server's peak memory.

The record has two leads at 360 Hz. One beat in 50 is missed, and as many are false. A step is
timed in headless Chromium, from the key to the frame that shows the error. Each follows a jump to
a random time, so its signal is never one that was fetched ahead. A step's CPU time is that
of the server, the browser and its driver together.

Usage: python benchmarks/viewer.py [SUITE ...]
"""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from measuring import HARNESS, _peak_mb
from playwright.sync_api import Page, sync_playwright
from scaling import FS, write_folder

from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.records import DatasetRequest

STEPS = 50
READY = "body[aria-busy=false]"
TIMED_STEP = """async () => {
  const start = performance.now();
  document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "n", bubbles: true }));
  await new Promise((done) => new MutationObserver((_, self) => {
    if (document.body.ariaBusy === "false") done(self.disconnect());
  }).observe(document.body, { attributes: true }));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  if (!document.querySelector("#leads .glow.chosen")) throw new Error("No error is in view.");
  return performance.now() - start;
}"""


def write_detections(records: Path, folder: Path) -> None:
    """Write a detector's output for the record."""
    (case,) = open_dataset(DatasetRequest(str(records))).cases
    beats = case.load(False).annotations.beats().sample
    rng = np.random.default_rng(0)
    false = rng.choice(beats[:-1], len(beats) // 50, replace=False) + round(0.3 * FS)
    # The detections of some minutes are late, which distorts their average beats.
    late = beats + round(0.05 * FS) * (beats // (60 * FS) % 7 == 0)
    found = np.union1d(late[rng.random(len(beats)) > 1 / 50], false)
    folder.mkdir()
    (folder / "r0.tst").write_bytes(encode_annotations(Annotations.build(found, "N"), FS))


def cpu_s() -> float:
    """Give the CPU time that the server and the browser have used."""
    return sum(sum(each.cpu_times()[:2]) for each in psutil.Process().children(recursive=True))


def step_through(page: Page, address: str) -> str:
    """Give the cells of the time until the first error shows, and of each step's."""
    started = time.perf_counter()
    page.goto(address)
    page.wait_for_selector(READY)
    opened_s = time.perf_counter() - started
    page.wait_for_selector("#details .table-block")
    box = page.locator("#overview").bounding_box()
    steps_ms, used_s = [], 0.0
    for share in np.random.default_rng(1).uniform(0.1, 0.95, STEPS):
        page.mouse.click(box["x"] + share * box["width"], box["y"] + 10)
        page.wait_for_selector(READY)
        page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        used_s -= cpu_s()
        steps_ms.append(page.evaluate(TIMED_STEP))
        used_s += cpu_s()
    figures_ms = np.median(steps_ms), max(steps_ms), 1000 * used_s / STEPS
    return " | ".join([f"{opened_s:.1f}", *(f"{each:.0f}" for each in figures_ms)])


def measure_suite(page: Page, scratch: Path, suite: str) -> str:
    """Score the record, view the run, and give a row of the table."""
    options = ("--suite", suite, "--dataset", "records", "--test", "detections", "--out", suite)
    scored = subprocess.run([*HARNESS, "score", *options], cwd=scratch, stdout=subprocess.DEVNULL)
    if scored.returncode not in (0, 1, 3):
        raise SystemExit(f"score exited with status {scored.returncode}")
    command = [*HARNESS, "view", suite, "--port", "0", "--no-browser"]
    with subprocess.Popen(command, cwd=scratch, stdout=subprocess.PIPE, text=True) as server:
        try:
            times = step_through(page, re.findall(r"http\S+", server.stdout.readline())[0])
            peak_mb = _peak_mb(server.pid)
        finally:
            server.terminate()
    errors = re.findall(r" of ([\d,]+)", page.inner_text("#where"))[0]
    return f"| `{suite}` | {errors} | {times} | {peak_mb:.0f} |"


def main(suites: list[str]) -> None:
    """Print a Markdown table."""
    print("| Suite | Errors | Opens, s | Step: median, ms | Longest, ms | CPU, ms | Server, MB |")
    print("| --- | --: | --: | --: | --: | --: | --: |")
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        write_folder(Path(name, "records"), 1, 24.0)
        write_detections(Path(name, "records"), Path(name, "detections"))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for suite in suites:
            page = browser.new_page(viewport={"width": 1600, "height": 900})
            page.set_default_timeout(120_000)
            print(measure_suite(page, Path(name), suite), flush=True)
            page.close()


if __name__ == "__main__":
    main(sys.argv[1:] or ["beats", "heart-rate", "averaging"])
