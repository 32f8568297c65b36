"""The worker's script: loads this folder as a package with a private name, and serves."""

import importlib
import importlib.util
import sys
from pathlib import Path

PACKAGE = "_ecg_conformance_worker"


def main() -> None:
    """Serve the harness until it closes our input."""
    folder = Path(__file__).resolve().parent
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != folder]
    spec = importlib.util.spec_from_file_location(PACKAGE, folder / "__init__.py")
    assert spec is not None
    sys.modules[PACKAGE] = importlib.util.module_from_spec(spec)
    importlib.import_module(f"{PACKAGE}.serving").serve()


if __name__ == "__main__":
    main()
