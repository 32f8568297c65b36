"""A large MAT-file that holds its own labels is not unpacked again for each look at them."""

import numpy as np
import scipy.io

from ecg_conformance.harness.datasets.inspection import inspect_source
from ecg_conformance.harness.files.recording import BLOCK_VALUES
from ecg_conformance.harness.model.records import DatasetRequest


def test_the_labels_are_read_once_and_again_when_the_file_changes(tmp_path, monkeypatch):
    reads, loadmat = [], scipy.io.loadmat
    monkeypatch.setattr(scipy.io, "loadmat", lambda file: reads.append(file) or loadmat(file))
    signal_mv = np.random.default_rng(0).normal(0, 0.2, 140_000)
    for beats in ([300, 600], [300, 600, 900, 1200]):
        facts = {"fs": 360, "unit": "mV", "origin": 0, "r_peaks": beats}
        scipy.io.savemat(tmp_path / "a.mat", {"ecg": signal_mv, **facts})
        reads.clear()
        (found,) = inspect_source(DatasetRequest(str(tmp_path / "a.mat")))
        assert found.record.annotations.sample.tolist() == beats
        assert len(reads) == 2


def test_a_gap_that_spans_two_blocks_is_counted_once(tmp_path):
    signal_mv = np.sin(np.arange(600_000) / 9).reshape(2, -1).T
    edge = BLOCK_VALUES // 2
    signal_mv[[0, edge - 1, edge, 2 * edge, -1], 0] = np.nan
    signal_mv[edge + 5, 1] = 1.5
    np.savez(tmp_path / "a.npz", ecg=signal_mv, fs=100, units="mV", leads=["I", "II"])
    (found,) = inspect_source(DatasetRequest(str(tmp_path / "a.npz")))
    facts = dict(found.facts)
    assert facts["Lead I"] == "-1 to 1 mV; 4 gaps, 0.05 s in all; stored in mV"
    assert facts["Lead II"] == "-1 to 1.5 mV; no gaps; stored in mV"
