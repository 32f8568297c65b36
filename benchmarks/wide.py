"""Time every suite, command, interface and file format, against a baseline and on larger inputs.

Usage: python benchmarks/wide.py [--scale N] [WORD ...]
Words choose the rows that have one of them in a name. `--scale` multiplies the folders' records
and their length. Each job runs on a small input, on ten times the records ("more"), and on records
ten times as long ("longer"). The table has the larger input that takes more CPU time.
The ratio and the growth of time are by CPU time. Memory is the sum of all processes' peaks.

Baselines are in wide_plain.py. That of another interface is the command line with a Python
function, and that of a command which reads results is the run that made them.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from measuring import HARNESS, Cost, measure
from wide_inputs import SEED, write_folder

from ecg_conformance.suites.library import LIBRARY

HERE = Path(__file__).resolve().parent
SLIGHT = HERE / "slight.py"
PYTHON = (sys.executable, "-P")
PLAIN = (sys.executable, HERE / "wide_plain.py")
# The factors on the number of records, and on their length.
SIZES = {"small": (1, 1), "more": (10, 1), "longer": (1, 10)}
RECORDS, SECONDS, STRIPS, STRIP_S = 4, 120, 50, 30
FORMATS = {
    "WFDB": "hea",
    "CSV": "csv",
    "EDF": "edf",
    "MATLAB": "mat",
    "HDF5": "h5",
    "NumPy .npz": "npz",
}
FORMATS |= {"NumPy .npy": "npy", "DICOM": "dcm", "aECG": "xml", "ISHNE": "ecg"}
LEVELS = "0.4,0.5,0.6"
API = """import sys, ecg_conformance
ecg_conformance.run(sys.argv[1], suites="beats", datasets=sys.argv[2], out=sys.argv[3]).records()
"""
VIEW = """import re, signal, subprocess, sys, urllib.request
with subprocess.Popen(sys.argv[2:], stdout=subprocess.PIPE, text=True) as server:
    try:
        address = re.search("http://.*", server.stdout.readline())[0]
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for page in ("", "api/run", "api/counts?suite=beats&skip=0&dataset=" + sys.argv[1]):
            opener.open(address + page).read()
    finally:
        server.send_signal(signal.SIGTERM)
"""

Command = tuple[object, ...]
Job = Callable[[str], Command]


class Row(NamedTuple):
    """A job and its baseline, which each give the command for a size of input."""

    name: str
    job: Job
    baseline: Job | None = None
    sizes: Sequence[str] = tuple(SIZES)


def has_failed_case(results: Path) -> bool:
    """Say whether the algorithm gave no valid output for some record of a run."""
    suites = json.loads(results.read_bytes())["suites"].values()
    cases = (case for own in suites for each in own.values() for case in each["cases"].values())
    return any(case["status"] != "ok" for case in cases)


class Bench:
    """Makes each input when it is first needed, in the current folder, and times a command once."""

    def __init__(self, scale: int, stack: ExitStack) -> None:
        self.scale, self.stack = scale, stack
        self.cluster_pids: list[int] = []
        self.scheduler, self.time = cache(self._start_cluster), cache(self._time)

    def _time(self, command: Command) -> Cost:
        earlier = set(Path().glob("*/results.json"))
        servers = self.cluster_pids if "--scheduler" in command else ()
        cost = measure(command, (0, 1, 3), servers)
        written = set(Path().glob("*/results.json")) - earlier
        # An algorithm may fail its limits, but the time of a job that broke down means nothing.
        is_judged = written or ("compare" in command and cost.status == 1)
        if (cost.status and not is_judged) or any(map(has_failed_case, written)):
            raise SystemExit(f"{command} did not do its work.")
        return cost

    def _start_cluster(self) -> str:
        from distributed import LocalCluster

        options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
        cluster = self.stack.enter_context(LocalCluster(n_workers=2, **options))
        self.cluster_pids = [nanny.pid for nanny in cluster.workers.values()]
        # A cluster that is in use has imported the harness already.
        self._time(self.run("small", "warm", "--scheduler", cluster.scheduler_address))
        return cluster.scheduler_address

    def folder(self, size: str, kind: str = "hea") -> Path:
        """Give a folder of records in one format."""
        if not (path := Path(f"{kind}-{size}").resolve()).exists():
            more, longer = SIZES[size]
            shape = (RECORDS * more * self.scale, SECONDS * longer * self.scale)
            if kind == "strips":
                shape = (STRIPS * more * self.scale, STRIP_S)
            write_folder(path, kind, *shape)
        return path

    def run(
        self,
        size: str,
        out: str = "run",
        *more: object,
        algorithm: object = f"{SLIGHT}:detect",
        suite: str = "beats",
        kind: str = "hea",
    ) -> Command:
        """Give the command that runs an algorithm on a folder."""
        data = ("--suite", suite, "--dataset", self.folder(size, kind))
        return (*HARNESS, "run", algorithm, *data, "--out", f"out-{out}-{size}", *more)

    def score(self, size: str) -> Command:
        """Give the command that scores a folder's detections."""
        data = ("--dataset", self.folder(size), "--test", self.folder(size), "--annotator", "found")
        return (*HARNESS, "score", *data, "--out", f"out-score-{size}")

    def plain(self, size: str, function: str = "run", kind: str = "hea", *more: object) -> Command:
        """Give the baseline that reads a folder."""
        extension = "hea" if kind == "strips" else kind
        return (*PLAIN, function, self.folder(size, kind), extension, *more)

    def results(self, command: Command) -> object:
        """Give the folder of results that a command writes."""
        self.time(command)
        return command[command.index("--out") + 1]


def record_names(suite: str, size: str, n_small: int, settings: Sequence[str] = ()) -> str:
    """Give the names of a synthetic set's first records."""
    own = dict(each.removeprefix(f"{suite}.").split("=") for each in settings)
    cases = LIBRARY.find_suite(suite)(SEED, own).synthetic().cases
    return ",".join(cases[index].name for index in range(n_small * SIZES[size][0]))


def synthetic_row(suite: str, algorithm: str, method: str, n_small: int, length: str = "") -> Row:
    """Time a suite on generated records. `length` is the small value of a setting for length."""

    def settings(size: str) -> list[str]:
        key, _, value = length.partition("=")
        return [f"{suite}.{key}={int(value) * SIZES[size][1]}"] if length else []

    def job(size: str) -> Command:
        name = f"{SLIGHT}:{method}" if algorithm == "slight" else algorithm
        names = record_names(suite, size, n_small, settings(size))
        data = ("--suite", suite, "--seed", SEED, "--records", names)
        given = (f"--set={each}" for each in settings(size))
        return (*HARNESS, "run", name, *data, *given, "--out", f"out-{suite}-{size}")

    def baseline(size: str) -> Command:
        names = record_names(suite, size, n_small, settings(size))
        return (*PLAIN, "call", algorithm, method, suite, SEED, names, *settings(size))

    return Row(f"suite {suite}", job, baseline, tuple(SIZES) if length else ("small", "more"))


def suite_rows(bench: Bench) -> Iterator[Row]:
    """Give each suite on a folder if it needs only annotations, and otherwise on its own set."""
    yield Row("suite beats: run, WFDB, command line", bench.run, bench.plain)
    methods = dict.fromkeys(["rhythm", "events", "heart-rate", "averaging"], "detect")
    for suite, method in (methods | {"delineation": "delineate", "st": "analyse_st"}).items():
        job = partial(bench.run, out=suite, algorithm=f"{SLIGHT}:{method}", suite=suite)
        yield Row(f"suite {suite}", job, bench.plain)
    yield Row(
        "suite rhythm, short strips",
        partial(bench.run, out="strips", suite="rhythm", kind="strips"),
        partial(bench.plain, function="inspect", kind="strips"),
        ("small", "more"),
    )
    yield synthetic_row("noise", "slight", "detect", 1, "duration_s=120")
    # The suite calls the algorithm many times on each record, so one call is no baseline.
    yield synthetic_row("robustness", "slight", "detect", 1)._replace(baseline=None)
    yield synthetic_row("monitor", "slight", "detect", 3)
    yield synthetic_row("measurements", "slight", "measure_ecg", 3)
    yield synthetic_row("late-potentials", "simson", "analyse_late_potentials", 1, "beats=30")
    yield synthetic_row("exercise", "st-hr", "analyse_exercise", 1)


def interface_rows(bench: Bench) -> Iterator[Row]:
    """Give the other ways to call an algorithm."""

    def in_pytest(size: str) -> Command:
        given = {"algorithm": f"{SLIGHT}:detect", "suite": "beats", "dataset": bench.folder(size)}
        options = (f"--ecg-{key}={value}" for key, value in given.items())
        Path("no-tests").mkdir(exist_ok=True)
        return (*PYTHON, "-m", "pytest", "no-tests", *options, f"--ecg-out=out-pytest-{size}")

    def in_python(size: str) -> Command:
        return (*PYTHON, "-c", API, f"{SLIGHT}:detect", bench.folder(size), f"out-api-{size}")

    def command_stream(size: str) -> Command:
        if not Path("c").exists():
            shutil.copytree(HERE.parent / "examples/c_stream", "c")
            subprocess.run(["cc", "-O2", "-o", "c/detector", "c/detector.c", "-lm"], check=True)
        return bench.run(size, "c", algorithm="c/detector.toml")

    csv, wfdb = HERE / "idle_csv.toml", HERE / "idle_wfdb.toml"
    jobs: dict[str, Job] = {
        "pytest": in_pytest,
        "Python API": in_python,
        "command, CSV input": partial(bench.run, out="csv-input", algorithm=csv),
        "command, resampled CSV input": lambda size: bench.run(
            size, "resampled", "--set=input.fs_hz=360", algorithm=csv
        ),
        "command, WFDB input": partial(bench.run, out="wfdb-input", algorithm=wfdb),
        "Python stream": partial(bench.run, out="stream", algorithm=f"{SLIGHT}:Stream"),
        "command stream": command_stream,
        "Dask": lambda size: bench.run(size, "dask", "--scheduler", bench.scheduler()),
    }
    # These interfaces handle no samples themselves, so the records' length does not matter.
    sizes = dict.fromkeys(["pytest", "Python API", "Dask"], ("small", "more"))
    for name, job in jobs.items():
        yield Row(f"interface {name}", job, bench.run, sizes.get(name, tuple(SIZES)))


def command_rows(bench: Bench) -> Iterator[Row]:
    """Give the commands other than `run`. Signing comes last, since it seals the results."""

    def stored(name: str, size: str, *more: object) -> Command:
        return (*HARNESS, name, bench.results(bench.run(size)), *more)

    def synth(size: str) -> Command:
        chosen = ("--seed", SEED, "--records", record_names("beats", size, 2))
        return (*HARNESS, "synth", *chosen, "--out", f"synth-{size}")

    def blind(size: str) -> Command:
        files = ("--out", f"blind-{size}", "--key", f"{size}.key")
        return (*HARNESS, "blind", "--suite", "beats", "--dataset", bench.folder(size), *files)

    def sign(size: str) -> Command:
        if not Path("signer").exists():
            subprocess.run(
                ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", "signer"], check=True
            )
        return stored("sign", size, "--key", "signer")

    yield Row("score", bench.score, lambda size: (*PLAIN, "score", bench.folder(size)))
    yield Row(
        "run --sweep",
        lambda size: bench.run(size, "sweep", f"--sweep=level={LEVELS}"),
        lambda size: bench.plain(size, "run", "hea", LEVELS),
    )
    yield Row(
        "synth",
        synth,
        lambda size: (*PLAIN, "synth", SEED, record_names("beats", size, 2), f"made-{size}"),
        ("small", "more"),
    )
    yield Row("blind", blind, lambda size: (*PLAIN, "copy", bench.folder(size), f"copy-{size}"))
    jobs: dict[str, Job] = {
        "compare": lambda size: stored("compare", size, bench.results(bench.score(size))),
        "report": lambda size: stored("report", size, "--out", f"report-{size}"),
        "verify": partial(stored, "verify"),
        "accept": lambda size: stored("accept", size, "--out", f"{size}.json"),
        "view, to its first answers": lambda size: (
            *(*PYTHON, "-c", VIEW, bench.folder(size).name),
            *stored("view", size, "--no-browser", "--port=0"),
        ),
        "sign": sign,
    }
    yield from (Row(name, job, bench.run) for name, job in jobs.items())
    yield Row("list", lambda _: (*HARNESS, "list"), sizes=("small",))
    yield Row("qualify", lambda _: (*HARNESS, "qualify"), sizes=("small",))


def format_rows(bench: Bench) -> Iterator[Row]:
    """Give `inspect` on each format, and a run on the one that is slowest to read."""
    for name, kind in FORMATS.items():
        yield Row(
            f"inspect, format {name}",
            lambda size, kind=kind: (*HARNESS, "inspect", bench.folder(size, kind)),
            partial(bench.plain, function="inspect", kind=kind),
        )
    job = partial(bench.run, out="csv", kind="csv")
    yield Row("run, format CSV", job, partial(bench.plain, kind="csv"))


def time_row(row: Row, bench: Bench) -> tuple[float, list[str]]:
    """Give a row's ratio to its baseline, and its cells."""
    costs = {size: bench.time(row.job(size)) for size in row.sizes}
    worst = max(row.sizes[1:] or row.sizes, key=lambda size: costs[size].cpu_s)
    small, cost = costs["small"], costs[worst]
    ratio = cost.cpu_s / bench.time(row.baseline(worst)).cpu_s if row.baseline else 0.0
    cells = [row.name, worst, f"{cost.seconds:.1f}", f"{cost.cpu_s:.1f}", f"{cost.total_mb:.0f}"]
    cells.append(f"{ratio:.1f}" if row.baseline else "")
    for size in ("more", "longer"):
        each = costs.get(size)
        growth = each and (each.cpu_s / small.cpu_s, each.total_mb / small.total_mb)
        cells.append("{:.1f}, {:.1f}".format(*growth) if growth else "")
    print(*cells, sep="; ", file=sys.stderr)
    return ratio, cells


def main() -> None:
    """Print a Markdown table, worst first."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("words", nargs="*")
    parser.add_argument("--scale", type=int, default=1)
    given = parser.parse_args()
    # An installed package has its bytecode, so a checkout must be allowed to write its own.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["ECG_CONFORMANCE_CACHE"] = "off"
    with ExitStack() as stack:
        os.chdir(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.callback(os.chdir, HERE)
        bench = Bench(given.scale, stack)
        groups = (suite_rows, interface_rows, format_rows, command_rows)
        rows = [row for group in groups for row in group(bench)]
        chosen = [r for r in rows if not given.words or any(w in r.name for w in given.words)]
        timed = sorted((time_row(row, bench) for row in chosen), reverse=True)
    print(
        "| Job | Input | Time, s | CPU, s | Memory, MB | Over the baseline "
        "| More: growth of CPU, memory | Longer: the same |"
    )
    print("| --- | --- |" + " ---: |" * 6)
    for _, cells in timed:
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
