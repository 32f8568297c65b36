"""`qualify` passes this installation, and fails one that has been altered."""

import json
import os
import shutil
from pathlib import Path

import pytest

from ecg_conformance.qualification import installation
from ecg_conformance.qualification.faults import check_faults
from ecg_conformance.suites.library import LIBRARY
from tests.project import COMMAND, ROOT, spawn, write

# Does what `qualify` does, on the parts that an alteration of the beats can touch.
SHORT = """
    from ecg_conformance.__main__ import main
    from ecg_conformance.qualification import run

    if __name__ == "__main__":
        pairs, records, *_ = run.list_checks()
        run.list_checks = lambda: [pairs, records._replace(parts=["averaging"])]
        main()
"""


def test_this_installation_qualifies(cli):
    done = cli("qualify", "--out", "record", "--jobs", 1)
    assert done.status == 0, done.text
    record = json.loads(Path("record/qualification.json").read_text())
    n_records = sum(len(suite().synthetic().cases) for suite in LIBRARY.suites.values())
    pairs, records, faults, _ = (check["checked"] for check in record["checks"])
    assert (pairs, records, faults) == (72, n_records, 4 * len(LIBRARY.suites))
    assert {"numpy", "wfdb", "jinja2", "markupsafe"} <= record["libraries"].keys()
    assert "passed" in Path("record/qualification.html").read_text()


@pytest.mark.parametrize(
    ("file", "old", "new", "failed"),
    [
        ("suites/detection/matching.py", "WINDOW_S = 0.15", "WINDOW_S = 0.16", [True, False]),
        ("synthetic/seeds.py", "digest[:16]", "digest[:15]", [False, True]),
    ],
)
def test_an_altered_scorer_or_generator_does_not(cli, file, old, new, failed):
    shutil.copytree(ROOT / "ecg_conformance", "site/ecg_conformance")
    path = Path("site/ecg_conformance", file)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    environment = {**os.environ, "PYTHONPATH": str(Path("site").absolute())}
    done = spawn(COMMAND[0], write("short.py", SHORT), "qualify", "--jobs", "1", env=environment)
    assert (done.status, "NOT QUALIFIED" in done.text) == (1, True), done.text
    record = json.loads(Path("ecg-qualification/qualification.json").read_text())
    assert [bool(check["problems"]) for check in record["checks"]] == failed


def test_limits_that_pass_everything_do_not(monkeypatch):
    monkeypatch.setattr("ecg_conformance.qualification.faults.check_limits", lambda *_: [])
    assert len(check_faults("averaging")[1]) == 3


def test_a_changed_file_and_an_untested_version_are_named(cli, monkeypatch):
    digest = "47DEQpj8HBSa-_TImW-5JCeuQeRkm5NMpJWZG3hSuFU"  # Of an empty file.
    write("site/ours/same.py", "")
    write("site/ours/other.py", "edited")
    write("site/ours-1.dist-info/METADATA", "Name: ours\nVersion: 1\nRequires-Dist: numpy>=2\n")
    lines = (f"ours/{name}.py,sha256={digest},0\n" for name in ("same", "other"))
    write("site/ours-1.dist-info/RECORD", "".join(lines))
    monkeypatch.syspath_prepend("site")
    monkeypatch.setattr(installation, "_NAME", "ours")
    monkeypatch.setattr(installation, "_TESTED", Path(write("tested.txt", "NumPy==0.1\n")))

    count, (problem,) = installation.check_files("ours")
    assert (count, "ours/other.py differs" in problem) == (2, True)
    ((installed, tested),) = installation.list_versions().values()
    assert installed != tested == "0.1"
