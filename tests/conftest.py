"""Fixtures for what a fresh clone may lack. Outside CI their tests skip; in CI they fail."""

import gc
import os
import shutil
import subprocess
from functools import partial
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")
# As in the command line: searching the many imported objects for garbage is slow.
gc.set_threshold(200_000)


def pytest_collection_modifyitems(items):
    """Start with the long files beside this one, so that no process is left with one at the end."""
    here = Path(__file__).parent
    items.sort(key=lambda item: item.path.parent != here)


def unavailable(reason):
    if os.environ.get("ECG_CONFORMANCE_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def pdftotext():
    return shutil.which("pdftotext") or unavailable("needs pdftotext on PATH")


@pytest.fixture(scope="session")
def ssh_keygen():
    return shutil.which("ssh-keygen") or unavailable("needs ssh-keygen on PATH")


@pytest.fixture(scope="session", autouse=True)
def record_cache(tmp_path_factory):
    """Keeps the tests' generated records out of the user's cache, in one for all processes."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ECG_CONFORMANCE_CACHE", str(base / "generated"))
        yield


@pytest.fixture(scope="session")
def physionet():
    folder = Path(os.environ.get("ECG_CONFORMANCE_DATA", "")).absolute()
    if not (folder / "mitdb").is_dir():
        unavailable("needs recordings: set ECG_CONFORMANCE_DATA to the folder that holds mitdb")
    return folder


@pytest.fixture(scope="session")
def oracle(physionet):
    folder = physionet.parent / "oracle"
    if not folder.is_dir():
        unavailable("needs the WFDB comparators' counts in oracle/, beside ECG_CONFORMANCE_DATA")
    return folder


@pytest.fixture(scope="session")
def chromium():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
    return found or unavailable("needs Chromium on PATH")


@pytest.fixture(scope="session")
def firefox():
    return shutil.which("firefox-esr") or unavailable("needs Firefox, firefox-esr, on PATH")


@pytest.fixture(scope="session")
def c_compiler():
    return shutil.which("cc") or unavailable("needs a C compiler, cc, on PATH")


@pytest.fixture(scope="session")
def bubblewrap():
    trial = ["bwrap", "--unshare-all", "--ro-bind", "/", "/", "--proc", "/proc", "true"]
    if not shutil.which("bwrap") or subprocess.run(trial, capture_output=True).returncode:
        unavailable("needs bubblewrap, and a system that lets it make namespaces")


@pytest.fixture(scope="session")
def holter_folder(tmp_path_factory):
    from tests.project import write_records

    write_records(folder := tmp_path_factory.mktemp("records") / "holter")
    return folder


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys, holter_folder):
    """Runs a command in this process, from a project that has the dataset `holter`."""
    from tests.project import call

    # The other cores are busy with other tests. A test of parallel jobs gives --jobs.
    monkeypatch.setattr("ecg_conformance.commands.parameters.default_jobs", lambda: 1)
    monkeypatch.chdir(tmp_path)
    shutil.copytree(holter_folder, tmp_path / "holter")
    return partial(call, capsys)
