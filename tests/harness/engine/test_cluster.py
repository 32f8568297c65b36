"""`--scheduler`, on a real Dask cluster on loopback."""

import shutil
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from ecg_conformance.harness.engine import cluster
from tests.project import (
    HOLTER,
    ROOT,
    numpy_only_python,
    read_results,
    without_times,
    write,
    write_detector,
)

CLUSTER = """
    import sys
    from distributed import LocalCluster

    if __name__ == "__main__":
        with LocalCluster(
            host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster:
            print(cluster.scheduler_address, flush=True)
            sys.stdin.read()
"""


@pytest.fixture
def scheduler(cli):
    pytest.importorskip("distributed", reason="needs the dask extra")
    command = [sys.executable, write("start_cluster.py", CLUSTER)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as host:
        yield host.stdout.readline().strip()


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(cli, scheduler):
    algorithm = write_detector(
        "beats = beats['abcd'.index(record) :]",
        "if record == 'c' and os.path.exists('kill'):",
        "    os.rename('kill', f'orphan-{os.getpid()}')",
        "    os.kill(os.getppid(), 9)",
        "    time.sleep(600)",
    )
    local = cli("run", algorithm, *HOLTER, "--out", "local")
    write("kill", "")
    assert cli("run", algorithm, *HOLTER, "--scheduler", scheduler).status == local.status

    assert without_times(read_results()) == without_times(read_results("local"))
    (orphan,) = Path().glob("orphan-*")
    pid = int(orphan.name.removeprefix("orphan-"))
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_one_detector_counts_the_same_in_four_ways(cli, scheduler, c_compiler):
    shutil.copytree(ROOT / "examples/c_detector", "c")
    subprocess.run([c_compiler, "-O2", "-o", "c/detector", "c/detector.c", "-lm"], check=True)
    ways = [
        ("c/detector.py:detect",),
        ("c/detector.toml",),
        ("c/detector.py:detect", "--python", numpy_only_python()),
        ("c/detector.toml", "--scheduler", scheduler),
    ]
    metrics = []
    for index, way in enumerate(ways):
        cli("run", *way, "--suite", "beats", "--records", "runs,restless,muscle", "--out", index)
        metrics.append(read_results(str(index))["suites"]["beats"]["synthetic"]["metrics"])
    assert metrics[1:] == metrics[:1] * 3
    assert metrics[0]["qrs_se"] > 80


def test_a_scheduler_that_does_not_answer_is_named(cli, monkeypatch):
    pytest.importorskip("distributed", reason="needs the dask extra")
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        done = cli("run", write_detector(), *HOLTER, "--scheduler", address)
    assert done.status == 2
    assert f"{address}: no Dask scheduler answers" in done.text
