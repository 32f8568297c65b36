"""Install the project with each direct dependency at the lowest version that it allows."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def pin(requirement: str) -> str:
    """Turn `numpy>=2.0` into `numpy==2.0`."""
    if not re.fullmatch(r"[\w.-]+(\[[\w,-]+\])?>=[\d.]+", requirement):
        sys.exit(f"pyproject.toml: write the dependency '{requirement}' as NAME>=VERSION.")
    return requirement.replace(">=", "==")


if __name__ == "__main__":
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [each for extra in project["optional-dependencies"].values() for each in extra]
    pins = [pin(each) for each in project["dependencies"] + extras]
    print(*pins, flush=True)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile"]
    # tox has installed the build backend, at the version in the constraints file.
    install += ["--no-build-isolation", "--constraint", str(ROOT / ".ci/constraints-lowest.txt")]
    sys.exit(subprocess.call([*install, "--editable", str(ROOT), *pins]))
