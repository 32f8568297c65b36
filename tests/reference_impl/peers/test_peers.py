"""The adapters for other projects' detectors."""

import importlib
import pkgutil
import subprocess
import sys
from dataclasses import replace
from importlib.metadata import version

import pytest
import wfdb

from ecg_conformance.harness.adapters.lookup import find_algorithm
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.harness.version import harness_version
from ecg_conformance.reference_impl.catalogue import DELINEATORS
from ecg_conformance.reference_impl.peers import DETECTORS
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.matching import match_beats
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.library import LIBRARY

# The peers' own warnings are not ours to mend.
pytestmark = pytest.mark.filterwarnings("ignore")

SAMPLES = 20 * 360
# Its fixed threshold is not for mV.
NEEDS_MICROVOLTS = "neurokit-ssf"


@pytest.fixture(scope="module")
def record():
    return next(c for c in BeatsSuite().synthetic().cases if c.name == "normal").load(True)


@pytest.mark.parametrize("name", DETECTORS)
def test_each_peer_finds_the_beats_of_a_normal_record(record, name):
    if name == "sleepecg":
        pytest.importorskip("sleepecg")
    target = pkgutil.resolve_name(DETECTORS[name])
    signal = record.signal_mv[:SAMPLES, 0] * (1000 if name == NEEDS_MICROVOLTS else 1)
    returned = getattr(target, "detect", target)(signal, int(record.fs))
    found = DETECT.parse(returned, Frame(record.fs, SAMPLES, ("II",))).annotations
    match = match_beats(record.annotations, found, record.fs, 0, SAMPLES)
    assert match.paired.sum() > 2 * len(match.missed)


def test_listing_the_peers_imports_none_of_them():
    code = "import sys, ecg_conformance.reference_impl.peers\n"
    code += "print({'neurokit2', 'wfdb'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_missing_sleepecg_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "sleepecg", None)
    monkeypatch.delitem(
        sys.modules, "ecg_conformance.reference_impl.peers.sleepecg_beats", raising=False
    )
    with pytest.raises(ImportError, match="pip install sleepecg"):
        importlib.import_module("ecg_conformance.reference_impl.peers.sleepecg_beats")


@pytest.mark.parametrize(
    ("target", "library"),
    [
        (DETECTORS["sleepecg"], "sleepecg"),
        (DETECTORS["xqrs"], "wfdb"),
        (DETECTORS["neurokit"], "neurokit2"),
        (DELINEATORS["neurokit-dwt"], "neurokit2"),
    ],
)
def test_a_peer_states_its_librarys_version(target, library):
    pytest.importorskip(library)
    assert importlib.import_module(target.partition(":")[0]).__version__ == version(library)


def test_a_run_gives_a_peer_that_version_and_our_own_algorithms_ours():
    versions = []
    for name in ("xqrs", "haar"):
        algorithm = find_algorithm(name, LIBRARY, {}).load()
        algorithm.started.close()
        versions.append(algorithm.info.version)
    assert versions == [version("wfdb"), harness_version()]


def test_sleepecg_counts_on_cudb_as_it_does_on_the_stored_integers(physionet):
    sleepecg = pytest.importorskip("sleepecg")
    suite = BeatsSuite()
    cudb = suite.open(DatasetRequest("cudb", physionet))
    cudb = replace(cudb, cases=tuple(c for c in cudb.cases if c.name in ("cu03", "cu11", "cu21")))
    result = score_suite(suite, cudb, pkgutil.resolve_name(DETECTORS["sleepecg"]))
    assert len(cudb.cases) == 3
    for case in cudb.cases:
        record = case.load(False)
        theirs = wfdb.read_record(case.label_files[0], layout="uniform", kind="digital")
        stored = theirs.signals.values.data[:, 0]
        assert stored.min() == -2048
        frame = Frame(record.fs, record.n_samples, record.leads)
        direct = DETECT.parse(sleepecg.detect_heartbeats(stored.astype(float), 250), frame)
        match = match_beats(record.annotations, direct.annotations, 250, 75_000, record.n_samples)
        assert result.cases[case.name].missed == match.missed.tolist()
        assert result.cases[case.name].false == match.false.tolist()
        assert match.paired.sum() > len(match.missed)
