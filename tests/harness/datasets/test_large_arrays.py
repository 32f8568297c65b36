"""A large MAT-file that holds its own labels is not unpacked again for each look at them."""

import numpy as np
import scipy.io

from ecg_conformance.harness.datasets.inspection import inspect_source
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
