"""`reference-monitor` on recordings, with the tuning and the held-out records apart.

Name the parts to run, as in `python benchmarks/monitor_accuracy.py cudb-held-out`, or none for all.
"""

import sys
import tempfile
from pathlib import Path

import ecg_conformance
from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.tuning import MONITOR
from ecg_conformance.suites.detection.events.labels import open_events

QRS, VF = ("qrs_se", "qrs_ppv"), ("vf_duration_se", "vf_duration_ppv")
BEATS = (*QRS, "veb_se", "veb_ppv", "latency_p95_ms")
# By database: the metrics of each suite.
METRICS = {
    "mitdb": {"beats": BEATS, "events": ("vt_false_per_day", "asystole_false_per_day")},
    "svdb": {"beats": BEATS},
    "cudb": {"beats": QRS, "rhythm": VF, "events": ("vf_se", "vf_fp")},
    "vfdb": {"rhythm": VF, "events": ("vf_se", "vf_fp", "vt_se", "vt_fp", "asystole_se")},
    "nstdb": {"beats": BEATS, "events": ("vt_fp", "vf_fp", "asystole_fp")},
    "challenge-2015": {"events": ("alarm_score", "alarm_se", "alarm_sp")},
}


def list_parts() -> dict[str, tuple[str, list[str]]]:
    """Give each part's database and records."""
    parts = {}
    for database in METRICS:
        opener = open_events if "beats" not in METRICS[database] else open_dataset
        names = sorted(case.name for case in opener(DatasetRequest(database, None)).cases)
        tuned = [name for name in names if {database, f"{database}/{name}"} & set(MONITOR)]
        if database == "challenge-2015":
            tuned = names[::2]
        parts[f"{database}-tuning"] = database, tuned
        parts[f"{database}-held-out"] = database, [name for name in names if name not in tuned]
    return {name: part for name, part in parts.items() if part[1]}


if __name__ == "__main__":
    parts = list_parts()
    for part in sys.argv[1:] or parts:
        database, records = parts[part]
        with tempfile.TemporaryDirectory() as folder:
            run = ecg_conformance.run(
                "reference-monitor",
                suites=list(METRICS[database]),
                datasets=database,
                records=records,
                jobs=1,
                out=Path(folder, "out"),
            )
            figures = [
                f"{name} {'undefined' if value is None else round(value, 2)}"
                for suite, names in METRICS[database].items()
                for name in names
                for value in [run.metrics(suite, database).get(name)]
            ]
        print(f"{part} ({len(records)} records): {', '.join(figures)}", flush=True)
