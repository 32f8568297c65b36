"""The names of the files in an output folder."""

import re

RESULTS = "results.json"
BASELINE = "baseline.json"
CHECKSUMS = "SHA256SUMS"
DEPENDENCIES = "outputs/dependencies.json"
REPORT_FILES = ("report.html", "junit.xml", "summary.md")
# The copies of a report that a user asks for, in order to issue them.
ISSUED_FILES = ("report.pdf", "report-short.pdf", "report-short.html")
# What a folder holds, by the first of these files that is on its list.
CONTENTS = {
    RESULTS: "run",
    "comparison.json": "comparison",
    "experiment.html": "experiment",
    "sweep.json": "sweep",
    "qualification.json": "qualification",
    "report.html": "report",
}


def output_path(suite: str, dataset: str, case: str) -> str:
    """Name the file that holds an algorithm's whole output for a case."""
    return f"outputs/{suite}/{_safe(dataset)}/{_safe(case)}.json"


def annotation_path(suite: str, dataset: str, case: str, annotator: str) -> str:
    """Name the WFDB annotation file of that output."""
    return f"annotations/{suite}/{_safe(dataset)}/{_safe(case)}.{annotator}"


def _safe(name: str) -> str:
    """Escape what a file system may refuse, so that different names stay different."""
    return re.sub(r'^\.|[\x00-\x1f"%*/:<>?\\|]', lambda found: f"%{ord(found[0]):02X}", name)
