"""`reference-monitor` on recordings, with the tuning and the unseen records apart.

Name the parts to run, as in `python benchmarks/monitor_accuracy.py mitdb-unseen`, or none for all.
"""

import sys
import tempfile
from pathlib import Path

import ecg_conformance
from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.tuning import MONITOR
from ecg_conformance.suites.detection.events.labels import open_events

METRICS = {
    "beats": ("qrs_se", "qrs_ppv", "veb_se", "veb_ppv", "latency_p95_ms"),
    "events": ("alarm_score", "alarm_se", "alarm_sp"),
}


def list_parts() -> dict[str, tuple[str, str, list[str]]]:
    """Give each part's suite, database and records."""
    mitdb = [case.name for case in open_dataset(DatasetRequest("mitdb", None)).cases]
    alarms = sorted(case.name for case in open_events(DatasetRequest("challenge-2015", None)).cases)
    return {
        "mitdb-tuning": ("beats", "mitdb", [n for n in mitdb if f"mitdb/{n}" in MONITOR]),
        "mitdb-unseen": ("beats", "mitdb", [n for n in mitdb if f"mitdb/{n}" not in MONITOR]),
        "alarms-tuning": ("events", "challenge-2015", alarms[::2]),
        "alarms-unseen": ("events", "challenge-2015", alarms[1::2]),
    }


if __name__ == "__main__":
    parts = list_parts()
    for part in sys.argv[1:] or parts:
        suite, database, records = parts[part]
        with tempfile.TemporaryDirectory() as folder:
            run = ecg_conformance.run(
                "reference-monitor",
                suites=suite,
                datasets=database,
                records=records,
                out=Path(folder, "out"),
            )
            metrics = run.metrics(suite, database)
        figures = ", ".join(f"{name} {metrics[name]:.2f}" for name in METRICS[suite])
        print(f"{part} ({len(records)} records): {figures}", flush=True)
