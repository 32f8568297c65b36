"""The ways of naming an algorithm, and the errors when it is named wrongly."""

import os
import py_compile

import pytest

from tests.project import (
    BEATS,
    HOLTER,
    holter_result,
    numpy_only_python,
    read_results,
    write,
    write_detector,
)

CLASS = """
    import numpy as np

    class Detector:
        version = "2.1"

        def __init__(self, height):
            self.height = height

        def detect(self, signal, fs, leads, lead="MLII"):
            return np.flatnonzero(abs(signal[:, leads.index(lead)]) > self.height)
"""


def test_a_module_is_found_from_the_current_folder(cli):
    write_detector(name="vendor/qrs.py")
    assert cli("run", "vendor.qrs:detect", *HOLTER).status == 0


def test_a_file_in_a_package_may_use_relative_imports(cli):
    write("src/vendor/__init__.py", "")
    write_detector(name="src/vendor/core.py")
    write("src/vendor/main.py", "from .core import detect")
    assert cli("run", "src/vendor/main.py", *HOLTER).status == 0
    assert len(read_results()["algorithm"]["sources"]) == 3


def test_a_class_and_its_method_share_out_the_options(cli):
    options = ("--option", "height=.45", "--option", "lead=V5")
    assert cli("run", f"{write('my.py', CLASS)}:Detector", *HOLTER, *options).status == 0
    algorithm = read_results()["algorithm"]
    assert (algorithm["version"], algorithm["options"]) == ("2.1", {"height": 0.45, "lead": "V5"})
    assert holter_result()["cases"]["a"]["leads"] == ["MLII", "V5"]


def test_lead_narrows_an_algorithm_and_is_flagged(cli):
    algorithm = write_detector("beats = np.flatnonzero(signal < -0.45)")
    assert cli("run", algorithm, *HOLTER).status == 1
    assert cli("run", algorithm, *HOLTER, "--lead", "v5").status == 0
    assert any("lead v5" in difference for difference in read_results()["departures"])


def test_an_entry_point_is_listed_and_runs(cli, tmp_path, monkeypatch):
    write_detector(name="site/vendor_qrs.py")
    write("site/vendor-3.0.dist-info/METADATA", "Name: vendor\nVersion: 3.0\n")
    write(
        "site/vendor-3.0.dist-info/entry_points.txt",
        "[ecg_conformance.algorithms]\nacme = vendor_qrs:detect\n",
    )
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    assert "acme" in cli("list", "algorithms").text
    assert cli("run", "acme", *HOLTER).status == 0
    algorithm = read_results()["algorithm"]
    assert (algorithm["kind"], algorithm["version"]) == ("entry point", "3.0")


def test_another_interpreter_needs_only_numpy(cli):
    algorithm = write_detector(
        "import importlib.util",
        "assert not any(map(importlib.util.find_spec, ['scipy', 'harness', 'pydantic']))",
    )
    assert cli("run", algorithm, *HOLTER, "--python", numpy_only_python()).status == 0
    assert holter_result()["metrics"]["qrs_tp"] == BEATS


def test_the_source_hash_follows_helpers_and_data_files(cli):
    write("limits.py", "LOW = 0")
    write("weights.txt", "1")
    algorithm = write_detector("import limits", "np.loadtxt('weights.txt')", "open('log', 'a')")
    hashes = []
    for name, text in [
        ("other.py", ""),
        ("other.py", "#"),
        ("limits.py", "#"),
        ("weights.txt", "2"),
    ]:
        write(name, text)
        cli("run", algorithm, *HOLTER)
        hashes.append(read_results()["algorithm"]["source_sha256"])
    assert set(read_results()["algorithm"]["sources"]) == {"my.py", "limits.py", "weights.txt"}
    assert hashes[0] == hashes[1]
    assert len(set(hashes)) == 3


def test_an_edit_is_run_though_its_size_and_time_match_the_cached_bytecode(cli):
    algorithm = write_detector("from lost import LOST", "beats = beats[LOST:]")
    for lost in (1, 2):
        os.utime(write("lost.py", f"LOST = {lost}"), (1e9, 1e9))
        if lost == 1:
            py_compile.compile(
                "lost.py", invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP
            )
        cli("run", algorithm, *HOLTER)
        assert holter_result()["metrics"]["qrs_fn"] == 4 * lost


MISTAKES = {
    "name": (["harr"], "Did you mean 'haar'?"),
    "file": (["mi.py:detect"], "Did you mean 'my.py'?"),
    "function": (["my.py:detekt"], "Did you mean 'detect'?"),
    "module": (["nowhere:detect"], "No module named 'nowhere'"),
    "syntax": (["broken.py:detect"], "broken.py, line 1"),
    "crash on import": (["crash.py:detect"], "exited with status 7"),
    "signature": (["one.py:detect"], "def detect(signal, fs)"),
    "claim": (["claims.py"], "Did you mean 'veb'?"),
    "unknown option": (["my.py:detect", "--option", "gian=2"], "Did you mean 'gain'?"),
    "option without a value": (["my.py:detect", "--option", "gain"], "KEY=VALUE"),
    "missing option": (["class.py:Detector"], "--option height=VALUE"),
    "interpreter": (["my.py:detect", "--python", "python0"], "python0: there is no such program"),
    "suite": (["my.py:detect", "--suite", "beat"], "Did you mean 'beats'?"),
    "capability": (["my.py:detect", "--suite", "st"], "analyse_st()"),
    "dataset": (["my.py:detect", "--dataset", "mitbd"], "Did you mean 'mitdb'?"),
    "database": (["my.py:detect", "--dataset", "svdb", "--data", "."], "data fetch svdb"),
    "record": (["my.py:detect", "--records", "a,z"], "there is no 'z' in holter"),
    "no records": (["my.py:detect", "--records", ""], "--records is empty"),
    "lead": (["my.py:detect", "--lead", "V1"], "no lead 'V1'"),
    "setting": (["my.py:detect", "--set", "beats.window=1"], "no setting 'window'"),
    "learning": (["my.py:detect", "--learning", "nan"], "number of seconds"),
    "output": (["my.py:detect", "--out", "my.py"], "cannot be the output folder"),
}


@pytest.mark.parametrize(("arguments", "message"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_is_explained_and_writes_nothing(cli, tmp_path, arguments, message):
    write_detector(parameters=", gain=1")
    write("broken.py", "def detect(:")
    write("crash.py", "import os; os._exit(7)")
    write("one.py", "def detect(signal): return []")
    write("claims.py", "claims = ['vebs']\ndef detect(signal, fs): return []")
    write("class.py", CLASS)
    done = cli("run", *HOLTER, *arguments)
    assert done.status == 2
    assert message in done.text
    assert not (tmp_path / "ecg-results").exists()
