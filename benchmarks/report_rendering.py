"""Time the rendering of stored results, and weigh the files.

Usage: python benchmarks/report_rendering.py FOLDER, where FOLDER is the --out of a run.
"""

import sys
import time
from pathlib import Path

from ecg_conformance.harness.model.results import Results


def main(folder: Path) -> None:
    """Print a Markdown table."""
    results = Results.model_validate_json((folder / "results.json").read_bytes())
    start_s = time.process_time()
    from ecg_conformance.reports.bundle import render_files

    imported_s = time.process_time()
    files = render_files(results)
    rendered_s = time.process_time()
    print("| Import, s | Render, s | report.html, MB | All rendered files, MB |")
    print("| --: | --: | --: | --: |")
    print(
        f"| {imported_s - start_s:.2f} | {rendered_s - imported_s:.2f} "
        f"| {len(files['report.html']) / 1e6:.2f} | {sum(map(len, files.values())) / 1e6:.2f} |"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
