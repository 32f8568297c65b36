"""The adapters for other projects' detectors."""

import importlib
import pkgutil
import subprocess
import sys

import pytest

from harness.capabilities.detection import DETECT
from harness.outputs import Frame
from harness.scoring.beats import match_beats
from reference_impl.peers import DETECTORS
from suites.beats import BeatsSuite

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
    code = "import sys, reference_impl.peers; print({'neurokit2', 'wfdb'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_missing_sleepecg_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "sleepecg", None)
    monkeypatch.delitem(sys.modules, "reference_impl.peers.sleepecg_beats", raising=False)
    with pytest.raises(ImportError, match="pip install sleepecg"):
        importlib.import_module("reference_impl.peers.sleepecg_beats")
