"""The processor time of a sweep of five values, against the algorithm's and one run's."""

import argparse
import resource
import subprocess
import sys
import tempfile
import time

import ecg_conformance

FACTORS = (0.3, 0.4, 0.5, 0.6, 0.7)


def cost_s(*arguments: str) -> float:
    """Give the processor time of one `run`, with that of its workers."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "ecg_conformance", "run", *arguments, "--out", out]
        if subprocess.run(command, stdout=subprocess.DEVNULL).returncode == 2:
            sys.exit(2)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    """Measure `haar`, whose own time is so small that the overhead shows."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", default="100,105,108,119,203,207,208,228")
    records = parser.parse_args().records
    detect, own_s = ecg_conformance.algorithm("haar").detect, 0.0
    for name in records.split(","):
        record = ecg_conformance.load_record("mitdb", name)
        started = time.process_time()
        detect(record.lead_mv(0), record.fs)
        own_s += time.process_time() - started
    common = ("haar", "--suite=beats", "--dataset=mitdb", f"--records={records}", "--jobs=1")
    run_s = min(cost_s(*common) for _ in range(2))
    values = ",".join(map(str, FACTORS))
    sweep_s = min(cost_s(*common, f"--sweep=factor={values}") for _ in range(2))
    allowed_s = len(FACTORS) * own_s + run_s - own_s
    print(f"algorithm {own_s:.2f} s, one run {run_s:.2f} s")
    print(f"sweep {sweep_s:.2f} s, target {allowed_s:.2f} s")


if __name__ == "__main__":
    main()
