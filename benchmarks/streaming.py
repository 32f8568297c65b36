"""All of mitdb as a stream: through a Python algorithm that does nothing, and the C example."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from measuring import HARNESS, measure

EXAMPLE = Path(__file__).parent.parent / "examples/c_stream"
IDLE = "def start(fs):\n    pass\n\n\ndef push(samples):\n    pass\n"


def main() -> None:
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


if __name__ == "__main__":
    main()
