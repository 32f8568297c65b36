"""What is installed: one import name, whichever way it was built."""

import ast
import os
import shutil
import sys
import tarfile
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest

import ecg_conformance
from tests.project import ROOT, read_results, spawn, write

FOLDERS = ("harness", "reference_impl", "reports", "suites", "synthetic")


def build(project, target):
    done = spawn(sys.executable, "-m", "hatchling", "build", "-t", target, "-d", "out", cwd=project)
    assert done.status == 0, done.text
    return next(Path(project, "out").glob("*.whl" if target == "wheel" else "*.tar.gz"))


def names_in(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return sorted(name for name in archive.namelist() if ".dist-info/" not in name)


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    for name in ("ecg_conformance", *FOLDERS):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / name, folder / name, symlinks=True, ignore=ignore)
    for name in ("pyproject.toml", "README.md", "LICENSE", "constraints.txt"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def wheel(checkout):
    return build(checkout, "wheel")


def test_the_wheel_holds_every_file_once_under_one_name(checkout, wheel):
    ours = [path for name in FOLDERS for path in (checkout / name).rglob("*") if path.is_file()]
    expected = [f"ecg_conformance/{path.relative_to(checkout).as_posix()}" for path in ours]
    names = names_in(wheel)
    assert {name.partition("/")[0] for name in names} == {"ecg_conformance"}
    assert [name for name in names if name.split("/")[1] in FOLDERS] == sorted(expected)


def test_a_clone_without_links_builds_the_same_wheel(checkout, wheel, tmp_path):
    clone = shutil.copytree(checkout, tmp_path / "clone", True, shutil.ignore_patterns("out"))
    for name in FOLDERS:
        (clone / "ecg_conformance" / name).unlink()
        (clone / "ecg_conformance" / name).write_text(f"../{name}")
    assert names_in(build(clone, "wheel")) == names_in(wheel)


def test_a_source_distribution_builds_the_same_wheel(checkout, wheel, tmp_path):
    with tarfile.open(build(checkout, "sdist")) as archive:
        for member in archive:
            path = tmp_path / member.name.partition("/")[2]
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(member).read())
    assert names_in(build(tmp_path, "wheel")) == names_in(wheel)


@pytest.mark.parametrize("has_init", [True, False])
@pytest.mark.parametrize("installed", ["wheel", "as the tests are"])
def test_a_projects_own_folders_are_not_disturbed(cli, wheel, installed, has_init):
    environment = dict(os.environ)
    if installed == "wheel":
        shutil.unpack_archive(wheel, "site", "zip")
        environment["PYTHONPATH"] = str(Path("site").absolute())
    for name in ("reports", "synthetic"):
        write(f"{name}/pdf.py", "MINE = True")
        if has_init:
            write(f"{name}/__init__.py", "")
    script = """
        import ecg_conformance, importlib.util
        from reports import pdf
        from synthetic import pdf as other
        assert pdf.MINE and other.MINE and not importlib.util.find_spec("harness")

        def detect(signal, fs):
            return ecg_conformance.algorithm("haar").detect(signal, fs)

        if __name__ == "__main__":
            ecg_conformance.run("mine.py", suites="beats", records="normal", jobs=1)
    """
    done = spawn(sys.executable, write("mine.py", script), env=environment)
    assert done.status == 0, done.text
    assert read_results()["suites"]["beats"]["synthetic"]["metrics"]["qrs_se"] > 99


def test_all_lists_what_type_checkers_see_and_each_name_loads():
    tree = ast.parse(Path(ecg_conformance.__file__).read_text(encoding="utf-8"))
    typed = {node.asname for node in ast.walk(tree) if isinstance(node, ast.alias) and node.asname}
    assert typed == {*ecg_conformance.__all__, "__version__"}
    assert all(hasattr(ecg_conformance, name) for name in typed)
    assert ecg_conformance.__version__ == version("ecg-conformance")
