"""The manual's examples run, its links lead somewhere, and its schema is the real one."""

import json
import re
import shlex
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from ecg_conformance.harness.model.results import Results
from tests.project import read_results, spawn, write, write_detector

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|toml|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def run_line(cli, line):
    """Run a command, which exits 0 unless it ends in a comment such as `# exits 1`."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "ecg-conformance":
        done = cli(*arguments)
    else:
        done = spawn(sys.executable, "-m", program, *arguments)
    expected = re.search(r"# exits (\d)", line)
    assert done.status == (int(expected[1]) if expected else 0), f"{line}\n{done.text}"


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=page_name)
def test_the_examples_run(cli, page):
    names = {}
    for language, text in BLOCK.findall(page.read_text()):
        if file := re.match(r"# (\S+\.(py|toml))\n", text):
            write(file[1], text)
        if language == "python":
            exec(compile(text, page, "exec"), names)
        elif language == "sh":
            for line in filter(None, text.replace("\\\n", "").splitlines()):
                run_line(cli, line)


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)(\S+?)\)", page.read_text())
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_published_schema_is_that_of_the_results(cli):
    published = json.loads((ROOT / "docs/results.schema.json").read_text())
    assert published == Results.model_json_schema(mode="serialization")
    cli("run", write_detector(), "--dataset", "holter", "--suite", "beats")
    jsonschema.validate(read_results(), published)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({**read_results(), "verdict": "fine"}, published)


def ci_commands(name):
    content = yaml.safe_load((ROOT / "examples/ci" / name).read_text())
    if "jobs" in content:
        return [step.get("run", "") for step in content["jobs"]["gate"]["steps"]]
    return content["ecg-conformance"]["script"]


@pytest.mark.parametrize("name", ["github-actions.yml", "gitlab-ci.yml"])
def test_the_ci_examples_gate_a_change(cli, name):
    (line,) = [line for line in ci_commands(name) if line.startswith("ecg-conformance")]
    write("mine.py", "from ecg_conformance.reference_impl.papers.haar import detect")
    few = ("--records", "normal,slow")
    cli("run", "mine.py:detect", "--suite", "beats", *few, "--out", "accepted")
    assert cli("accept", "accepted", "--out", "baseline.json").status == 0
    write("gate.toml", (ROOT / "examples/ci/gate.toml").read_text())
    for change, passed in (("", True), ("[10:]", False)):
        write(
            "mine.py",
            "from ecg_conformance.reference_impl.papers import haar\n"
            f"detect = lambda x, fs: haar.detect(x, fs){change}",
        )
        assert cli(*shlex.split(line)[1:], *few).status == (0 if passed else 1)
