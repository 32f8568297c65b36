"""Time one hour of 12 leads at 500 Hz, each way in a process of its own, with its peak memory.

The target is 3 s and 1 GB. The exit status is 1 if the target is missed.
"""

import multiprocessing
import resource
import sys
import time

from ecg_conformance.suites.generation import generate

TARGET_S, TARGET_MB = 3.0, 1000.0
WAYS = {
    "Sinus rhythm with breathing": {},
    "Ectopy, breathing and `stress` noise at 20 dB": {"rhythm": "pvc+pac", "snr_db": 20},
}


def measure(arguments):
    """Give the wall and CPU seconds that generating takes, and this process's peak in MB."""
    started_s, started_cpu_s = time.perf_counter(), time.process_time()
    generate(3600, 500, **arguments)
    elapsed_s, cpu_s = time.perf_counter() - started_s, time.process_time() - started_cpu_s
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return (
        elapsed_s,
        cpu_s,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6,
    )


def main():
    """Print the table."""
    print("| One hour of 12 leads at 500 Hz | Time, s | CPU, s | Peak memory, MB |")
    print("| --- | ---: | ---: | ---: |")
    met = True
    for name, arguments in WAYS.items():
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            elapsed_s, cpu_s, peak_mb = pool.apply(measure, [arguments])
        print(f"| {name} | {elapsed_s:.2f} | {cpu_s:.2f} | {peak_mb:.0f} |")
        met &= elapsed_s < TARGET_S and peak_mb < TARGET_MB
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
