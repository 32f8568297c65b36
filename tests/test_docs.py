"""The manual's examples run, its links lead somewhere, and its schema is the real one."""

import json
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from ecg_conformance.harness.engine import blinding
from ecg_conformance.harness.model.results import Results
from tests.conftest import unavailable
from tests.project import read_results, spawn, write, write_detector

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|toml|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
GUIDES = sorted((ROOT / "docs/guides").glob("*.md"))
GUIDE_BLOCK = re.compile(r"^```(python|toml|sh|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)
EXAMPLES = [page for page in PAGES if page not in GUIDES and BLOCK.search(page.read_text())]


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def run_line(cli, line, shell=False):
    """Run a command, which exits 0 unless it ends in a comment such as `# exits 1`."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "ecg-conformance":
        done = cli(*arguments)
    elif shell:
        done = spawn("sh", "-ec", line)
    else:
        done = spawn(sys.executable, "-m", program, *arguments)
    expected = re.search(r"# exits (\d)", line)
    assert done.status == (int(expected[1]) if expected else 0), f"{line}\n{done.text}"
    return done.text


def command_lines(block):
    return filter(None, block.replace("\\\n", "").splitlines())


def is_excerpt(shown, printed):
    """Tell whether `printed` has these lines in this order. `...` stands for text left out."""
    remaining = iter(printed.splitlines())
    patterns = (".*".join(map(re.escape, line.split("..."))) for line in shown.splitlines())
    return all(
        any(re.fullmatch(pattern, line) for line in remaining)
        for pattern in patterns
        if pattern != ".*"
    )


@pytest.mark.parametrize("page", EXAMPLES, ids=page_name)
def test_the_examples_run(cli, page):
    names = {}
    for language, text in BLOCK.findall(page.read_text()):
        if file := re.match(r"# (\S+\.(py|toml))\n", text):
            write(file[1], text)
        if language == "python":
            exec(compile(text, page, "exec"), names)
        elif language == "sh":
            for line in command_lines(text):
                run_line(cli, line)


@pytest.mark.parametrize("page", GUIDES, ids=page_name)
def test_a_guide_prints_what_it_shows(cli, page, request, monkeypatch):
    blocks = GUIDE_BLOCK.findall(page.read_text())
    commands = "".join(text for language, text in blocks if language == "sh")
    for option, program in (("--isolate", "bubblewrap"), ("--pdf", "chromium")):
        if option in commands:
            request.getfixturevalue(program)
    if "ssh-keygen" in commands and not shutil.which("ssh-keygen"):
        unavailable("needs ssh-keygen on PATH")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("clone", str(ROOT))
    monkeypatch.setattr(blinding.secrets, "randbelow", lambda bound: bound // 3)
    printed = ""
    for language, text in blocks:
        if language == "sh":
            printed = "".join(run_line(cli, line, shell=True) for line in command_lines(text))
        elif language == "text":
            assert is_excerpt(text, printed), f"{text}\nis not in\n{printed}"
        else:
            write(text.splitlines()[0].removeprefix("# "), text)


def test_an_excerpt_with_a_wrong_figure_or_order_is_found():
    printed = "Se 99.5%\n+P 98%\nVerdict: PASS (3 pass)\n"
    assert is_excerpt("Se 99.5%\n...\nVerdict: PASS ...\n", printed)
    assert not is_excerpt("Se 99.4%\n", printed)
    assert not is_excerpt("+P 98%\nSe 99.5%\n", printed)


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


def test_the_index_lists_every_page():
    index = ROOT / "docs/index.md"
    links = re.findall(r"\]\((\S+?)\)", index.read_text())
    assert set(PAGES) - {(index.parent / link).resolve() for link in links} == {index}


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
