"""`verify --wfdb`: scoring a run's exported annotation files again, with someone else's code."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.engine.verify import Verification
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.wfdb_format.annotations import read_annotations
from ecg_conformance.harness.files.wfdb_format.header import encode_bare_header
from ecg_conformance.harness.model.formatting import count_of, list_names
from ecg_conformance.harness.model.results import CaseResult, Results
from ecg_conformance.harness.store.file_names import annotation_path
from ecg_conformance.suites.detection.beats.bxb_differences import OPEN_VF
from ecg_conformance.suites.detection.beats.window import read_window_ms
from ecg_conformance.suites.detection.rhythm.runs import RUN_SIZES
from ecg_conformance.suites.detection.rhythm.rxr_differences import RXR_DIFFERS

Counts = dict[str, int]

_SIDES = ("tp_ref", "fn", "tp_test", "fp")
_COLUMNS = "nsvfqox"
_TIME_LIMIT_S = 600


@dataclass(frozen=True)
class _Comparator:
    """One call of a WFDB program. `reports` gives the counts that each file's line begins with.

    `known` is the key in a case's details that foretells a difference.
    """

    suite: str
    program: str
    options: str
    reports: dict[str, tuple[str, ...]]
    known: str = ""


_RUNS = {kind: tuple(f"{kind}_{size}" for size in RUN_SIZES) for kind in ("ve", "sve")}
_BXB = _Comparator("beats", "bxb", "-S matrix", {"matrix": ()}, OPEN_VF)
_COMPARATORS = (
    _BXB,
    _Comparator("rhythm", "rxr", "-L ve sve", _RUNS, RXR_DIFFERS),
    _Comparator("rhythm", "epicmp", "-A af -V vf", {k: (f"{k}_episode",) for k in ("af", "vf")}),
    _Comparator("st", "epicmp", "-S st deviations", {"st": ("st_episode",)}),
)


@dataclass(frozen=True)
class _Pair:
    """A record's exported labels and output. `stem` is their path without an extension."""

    title: str
    stem: Path
    case: CaseResult
    window_s: float

    def file(self, extension: str) -> Path:
        return self.stem.with_name(f"{self.stem.name}.{extension}")

    @property
    def n_samples(self) -> int:
        return round(self.case.duration_s * self.case.fs)


def check_with_wfdb(folder: Path, results: Results, found: Verification) -> None:
    """Compare the stored counts with those of WFDB's programs, or of the `wfdb` package's bxb."""
    n_checked = 0
    for comparator in _COMPARATORS:
        if not (pairs := list(_exported_pairs(folder, results, comparator.suite))):
            continue
        program = shutil.which(comparator.program)
        if program or comparator is _BXB:
            n_checked += _compare(comparator, program, pairs, found)
        else:
            found.second_scores.append(
                f"{comparator.suite}: not checked by {comparator.program}, which is not on PATH."
            )
    if not n_checked:
        found.unchecked.append(
            "--wfdb could check nothing. It needs the suite beats, or WFDB's programs with rhythm "
            "or st, in a run made by release 0.3.0 or later."
        )


def _exported_pairs(folder: Path, results: Results, suite: str) -> Iterator[_Pair]:
    for dataset, result in results.suites.get(suite, {}).items():
        window_s = read_window_ms(result.settings) / 1000
        for name, case in result.cases.items():
            if (labels := folder / annotation_path(suite, dataset, name, "atr")).is_file():
                yield _Pair(f"{dataset}/{name}", labels.with_suffix(""), case, window_s)


def _compare(
    comparator: _Comparator, program: str | None, pairs: list[_Pair], found: Verification
) -> int:
    """Add what one comparator finds, and give the number of records that it scored."""
    who = program or f"wfdb.processing.bxb of the wfdb package {version('wfdb')}"
    equal, foretold, empty = [], [], []
    for pair in pairs:
        if comparator.program == "rxr" and _has_empty_file(pair):
            empty.append(pair.title)
            continue
        try:
            theirs = _call(comparator, program, pair) if program else _call_package(pair)
        except InputError as error:
            found.unchecked.append(f"{who} gave no counts for {pair.title}: {error}")
            continue
        ours = _cells(pair.case.details["matrix"]) if comparator is _BXB else pair.case.tally
        differing = [
            f"{key} {count} (ours {ours.get(key, 0):g})"
            for key, count in theirs.items()
            if count != ours.get(key, 0)
        ]
        if not differing:
            equal.append(pair.title)
        elif comparator.known in pair.case.details:
            foretold.append(f"{pair.title}: {', '.join(differing)}")
        elif program:
            found.problems.append(
                f"{who} counts otherwise on {pair.title}: {', '.join(differing)}."
            )
        else:
            found.unchecked.append(
                f"{who} counts otherwise on {pair.title}: {', '.join(differing)}. In rare cases "
                "that function differs from WFDB's own bxb, so put bxb on PATH to settle this."
            )
    found.second_scores.append(
        f"{comparator.suite}: {who} gives the same counts on {len(equal)} of "
        f"{count_of(len(pairs), 'record')}."
        + f" As the report foretells, it differs on {'; '.join(foretold)}." * bool(foretold)
        + f" It cannot read the empty files of {list_names(empty)}." * bool(empty)
    )
    return len(pairs) - len(empty)


def _has_empty_file(pair: _Pair) -> bool:
    return not all(len(read_annotations(pair.file(e), pair.case.fs)) for e in ("atr", "tst"))


def _cells(matrix: dict[str, list[int]]) -> Counts:
    """Name each cell of a beat matrix as EC57 does: `Vn` is a V that was called N."""
    return {
        row + column: count
        for row, counts in matrix.items()
        for column, count in zip(_COLUMNS, counts, strict=False)
    }


def _call_package(pair: _Pair) -> Counts:
    import wfdb
    import wfdb.processing

    case = pair.case
    with tempfile.TemporaryDirectory() as scratch:
        # The package takes some file names for addresses, so it gets copies with plain names.
        copies = [shutil.copy(pair.file(e), Path(scratch, f"r.{e}")) for e in ("atr", "tst")]
        reference, test = (wfdb.read_annotations(str(each)) for each in copies)
    start = to_samples(case.learning_s, case.fs)
    result = wfdb.processing.bxb(
        reference, test, case.fs, pair.n_samples, start, window=pair.window_s
    )
    return _cells(result.counts)


def _call(comparator: _Comparator, program: str, pair: _Pair) -> Counts:
    case = pair.case
    command = [program, "-r", "r", "-a", "atr", "tst", *comparator.options.split()]
    command += ["-f", f"s{to_samples(case.learning_s, case.fs)}"]
    command += ["-w", f"s{to_samples(pair.window_s, case.fs)}"] if comparator is _BXB else []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "r.hea").write_bytes(encode_bare_header("r", case.fs, pair.n_samples))
        for extension in ("atr", "tst"):
            shutil.copy(pair.file(extension), scratch / f"r.{extension}")
        try:
            # WFDB's default path ends at PhysioNet, from where it would fetch what it lacks.
            environment = {**os.environ, "WFDB": "."}
            subprocess.run(
                command,
                cwd=scratch,
                env=environment,
                capture_output=True,
                check=True,
                timeout=_TIME_LIMIT_S,
            )
            texts = {key: (scratch / key).read_text("latin-1") for key in comparator.reports}
        except (OSError, subprocess.SubprocessError) as error:
            raise InputError(f"it failed ({error}).") from None
    if comparator is _BXB:
        return _read_matrix(texts["matrix"])
    return {
        key: count
        for report, names in comparator.reports.items()
        for key, count in _read_line(texts[report], names).items()
    }


def _read_matrix(text: str) -> Counts:
    rows = re.findall(r"^ *([NSVFQOX]) \|((?: +\d+){5,7}) *$", text, re.MULTILINE)
    if len(rows) != len(_COLUMNS):
        raise InputError("its report has no matrix of seven rows.")
    return _cells({row: list(map(int, counts.split())) for row, counts in rows})


def _read_line(text: str, names: tuple[str, ...]) -> Counts:
    keys = [f"{name}_{side}" for name in names for side in _SIDES]
    if not (line := re.search(rf"^ *r((?: +\d+){{{len(keys)}}})(?!\S)", text, re.MULTILINE)):
        raise InputError("its report has no line of counts for the record.")
    return dict(zip(keys, map(int, line[1].split()), strict=True))
