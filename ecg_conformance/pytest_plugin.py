"""`pytest --ecg-algorithm ALGORITHM`: one test for each requirement.

pytest loads this in every project on the machine, so without that option it only declares its
options. The engine runs once, in its own process, before the tests are collected.
"""

import json
import re
import tempfile
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from ecg_conformance.api import Run

# Each is `run`'s option of the same name, after --ecg-.
_OPTIONS = {
    "suite": "NAME",
    "dataset": "NAME_OR_FOLDER",
    "records": "A,B",
    "lead": "NAME",
    "learning": "SECONDS",
    "seed": "N",
    "data": "FOLDER",
    "option": "KEY=VALUE",
    "set": "SUITE.NAME=VALUE",
    "profile": "NAME_OR_FILE",
    "baseline": "RESULTS",
    "claims": "A,B",
    "reference": "EXT",
    "report": "KEY=VALUE",
    "python": "INTERPRETER",
    "jobs": "N",
    "timeout": "SECONDS",
    "scheduler": "ADDRESS",
}
_FLAGS = ("resume", "gate-only", "disguise", "isolate")
# With these options pytest runs no test and lists none of ours, so the algorithm is not run.
_NO_TESTS = ("showfixtures", "show_fixtures_per_test", "cacheshow", "setuponly", "setupplan")
_NAME = "ecg-conformance"
# One of our node IDs, as pytest prints it from any folder.
_NODE_ID = re.compile(rf"(?:.*[/\\])?{_NAME}::(.+)")


def pytest_addoption(parser: pytest.Parser) -> None:
    """Declare the options."""
    group = parser.getgroup(_NAME, "ECG conformance")
    group.addoption(
        "--ecg-algorithm", metavar="ALGORITHM", help="Add the conformance tests of this algorithm."
    )
    group.addoption(
        "--ecg-out", metavar="FOLDER", default="ecg-results", help="Where to write the report."
    )
    for name in _FLAGS:
        group.addoption(f"--ecg-{name}", action="store_true", help=f"As `{_NAME} run --{name}`.")
    for name, metavar in _OPTIONS.items():
        help_text = f"As `{_NAME} run --{name}`."
        group.addoption(f"--ecg-{name}", action="append", metavar=metavar, help=help_text)


def pytest_configure(config: pytest.Config) -> None:
    """Take part only if an algorithm is named."""
    if config.getoption("ecg_algorithm") is not None:
        if not any(config.getoption(name, None) for name in _NO_TESTS):
            config.pluginmanager.register(_Conformance(config), f"{_NAME}-run")
    elif given := [name for name in (*_OPTIONS, *_FLAGS) if config.getoption(f"--ecg-{name}")]:
        raise pytest.UsageError(f"--ecg-{given[0]} does nothing without --ecg-algorithm. Add it.")


@pytest.fixture(scope="session")
def ecg_run(pytestconfig: pytest.Config) -> "Run":
    """Give the `Run` of --ecg-algorithm. Without that option, the test is skipped."""
    plugin = pytestconfig.pluginmanager.get_plugin(f"{_NAME}-run")
    if not isinstance(plugin, _Conformance):
        pytest.skip("ecg_run needs --ecg-algorithm")
    return plugin.run


class _Conformance:
    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._chosen: list[str] = []
        self._out: Path = config.invocation_params.dir / config.getoption("ecg_out")
        # pytest picks its root before it knows our options, and takes their paths for tests.
        here = config.invocation_params.dir
        self._misled = not here.is_relative_to(config.rootpath) and any(
            word.startswith("--ecg-") and "=" not in word for word in config.invocation_params.args
        )
        for name in ("lfplugin", "nfplugin") if self._misled else ():
            # These would write pytest's cache into what may be a folder of recordings.
            if config.pluginmanager.has_plugin(name):
                config.pluginmanager.unregister(name=name)

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionstart(self) -> None:
        from ecg_conformance.api import Run

        if hasattr(self._config, "workerinput"):
            # Under pytest-xdist, the controlling process has made the run already.
            results = json.loads((self._out / "results.json").read_bytes())
            self.run = Run(results, self._out, *self._config.workerinput[_NAME])
        elif self._config.getoption("collectonly"):
            with tempfile.TemporaryDirectory() as scratch:
                self.run = self._run(Path(scratch))
        else:
            self.run = self._run(self._out)
        self._results = self.run.results

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        """Give each process of pytest-xdist what the run's folder does not hold."""
        node.workerinput[_NAME] = [self.run.summary, self.run.exit_status]

    def _run(self, out: Path) -> "Run":
        from ecg_conformance.api import RunError, run_command

        option = self._config.getoption
        arguments = [
            f"--{name}={value}" for name in _OPTIONS for value in option(f"ecg_{name}") or []
        ]
        arguments += [f"--{name}" for name in _FLAGS if option(f"--ecg-{name}")]
        try:
            return run_command(option("ecg_algorithm"), arguments, out)
        except RunError as error:
            raise pytest.UsageError(str(error)) from None

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self) -> None:
        """Take our node IDs out of the arguments, as pytest would look for a file of that name."""
        arguments = self._config.args
        self._chosen = [found[1] for word in arguments if (found := _NODE_ID.fullmatch(word))]
        arguments[:] = [word for word in arguments if not _NODE_ID.fullmatch(word)]

    def _choose(self, checks: list[tuple[str, Callable[[], None]]]) -> list[Any]:
        names = {name: {name, name.partition("[")[0]} for name, _ in checks}
        for wanted in self._chosen:
            if not any(wanted in forms for forms in names.values()):
                raise pytest.UsageError(f"{_NAME}::{wanted}: this run has no such test.")
        return [each for each in checks if not self._chosen or names[each[0]] & {*self._chosen}]

    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report(
        self, collector: pytest.Collector
    ) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
        report = yield
        if isinstance(collector, pytest.Session):
            from ecg_conformance.suites.checks import list_checks

            checks = list(list_checks(self._results, str(self._out / "report.html")))
            report.result.append(
                _Checks.from_parent(
                    collector, name=_NAME, nodeid=_NAME, checks=self._choose(checks)
                )
            )
        return report

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self._misled:
            terminalreporter.write_line(
                f"{_NAME}: pytest took {self._config.rootpath} for its root, and may have missed "
                "your settings. Join an option to its path with =, as in --ecg-data=FOLDER."
            )
        if not self._config.getoption("collectonly"):
            verdict = f"{self._results['verdict']}. {self._results['scope']}"
            if gate := self._results["gate"]:
                outcome = gate["outcome"] or "nothing compared"
                is_alone = self._config.getoption("--ecg-gate-only")
                verdict = (
                    f"gate {outcome}. Verdict: {verdict}"
                    if is_alone
                    else f"{verdict} Gate: {outcome}."
                )
            terminalreporter.write_line(f"{_NAME}: {verdict} Report: {self._out / 'report.html'}")


class _Checks(pytest.Collector):
    def __init__(self, *, checks: list[tuple[str, Callable[[], None]]], **node: Any) -> None:
        super().__init__(**node)
        self._checks = checks

    def collect(self) -> Iterator[pytest.Item]:
        for name, check in self._checks:
            # Given as text, the ID is parsed as pytest parses the IDs in its cache for --lf.
            yield _Check.from_parent(self, name=name, nodeid=f"{_NAME}::{name}", check=check)


class _Check(pytest.Item):
    def __init__(self, *, check: Callable[[], None], **node: Any) -> None:
        super().__init__(**node)
        self._check = check

    def runtest(self) -> None:
        self._check()

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.config.rootpath / _NAME, 0, self.name
