import numpy as np
import pytest
import wfdb

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.records import DatasetRequest, Record
from ecg_conformance.suites.detection.noise import NoiseSuite
from ecg_conformance.synthetic.noise import nst

FS = 100


def spikes(duration_s, symbols="N"):
    """One 2 mV spike a second in the first lead, and one of 1 mV in the second."""
    signal_mv = np.zeros((duration_s * FS, 2))
    signal_mv[FS // 2 :: FS] = [2, 1]
    labels = Annotations.build(np.arange(FS // 2, len(signal_mv), FS), symbols)
    return Record(FS, len(signal_mv), ("a", "b"), signal_mv, labels)


def tone(duration_s):
    """Noise with a power of exactly 1/2, on an offset."""
    return 5 + np.sin(2 * np.pi * 5 * np.arange(duration_s * FS) / FS)[:, None] * [1, 1]


def test_gains_follow_from_an_eighth_of_the_squared_qrs_size():
    assert nst.noise_gains(spikes(20), tone(20), 0) == pytest.approx([1, 0.5])
    assert nst.noise_gains(spikes(20), tone(20), 20) == pytest.approx([0.1, 0.05])


def test_ventricular_beats_and_outliers_are_not_measured():
    record, noise = spikes(80, ["N", "V"] * 40), tone(80)
    record.signal_mv[FS + FS // 2 :: 2 * FS] *= 5
    record.signal_mv[FS // 2] *= 9
    noise[:FS] *= 50
    assert nst.noise_gains(record, noise, 0) == pytest.approx([1, 0.5])


def test_the_schedule_is_five_clean_minutes_then_two_and_two_with_no_steps():
    record = spikes(700)
    added = nst.stress_record(record, tone(700), 0).signal_mv - record.signal_mv
    noisy_s = np.flatnonzero(added[:, 0].reshape(-1, FS).std(axis=1) > 1e-9)
    assert noisy_s.tolist() == [*range(300, 420), *range(540, 660)]
    assert np.abs(np.diff(added[:, 0])).max() <= np.abs(np.diff(tone(2)[:, 0])).max() + 1e-9


def test_flat_noise_is_refused():
    with pytest.raises(InputError, match="flat"):
        nst.noise_gains(spikes(20), np.zeros((2000, 2)), 6)


@pytest.mark.parametrize("name", ["118e06", "118e18", "119e06", "119e18"])
def test_our_records_have_nstdbs_gains_to_five_percent(physionet, name):
    def read(path):
        return wfdb.read_record(physionet / path, layout="uniform").signals.values

    cases = {
        case.name: case for case in NoiseSuite().open(DatasetRequest("nstdb", physionet)).cases
    }
    clean = read(f"mitdb/{name[:3]}")
    ours, theirs = cases[name].load(True).signal_mv - clean, read(f"nstdb/{name}") - clean
    for start_s in range(300, 1800, 240):
        noisy = slice(360 * (start_s + 1), 360 * (start_s + 59))
        assert ours[noisy].std(axis=0) == pytest.approx(theirs[noisy].std(axis=0), rel=0.05)
        assert np.corrcoef(ours[noisy, 0], theirs[noisy, 0])[0, 1] > 0.99
