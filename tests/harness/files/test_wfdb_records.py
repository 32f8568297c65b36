import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.opening import open_wfdb
from ecg_conformance.harness.files.wfdb_format import samples as wfdb_samples
from ecg_conformance.harness.files.writing import write_wfdb
from tests.harness.files.forms import SAVED, save

STORED = np.random.default_rng(0).integers(-100, 100, (301, 2))


def write(folder, name="r", stored=STORED, units=("mV", "mV"), leads=("II", "V1"), fmt="16"):
    n = stored.shape[1]
    wfdb.wrsamp(
        name,
        250,
        list(units),
        list(leads),
        d_signal=stored,
        fmt=[fmt] * n,
        adc_gain=[200.0] * n,
        baseline=[10] * n,
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


def edit(path, old, new):
    assert old in path.read_text()
    return save(path, path.read_text().replace(old, new))


@pytest.mark.parametrize("fmt", ["16", "212", "80", "24", "32", "516"])
def test_each_format_is_read_in_mv_across_blocks(tmp_path, monkeypatch, fmt):
    monkeypatch.setattr(wfdb_samples, "BLOCK_VALUES", 150)
    recording = open_wfdb(write(tmp_path, fmt=fmt))
    assert (recording.fs, recording.n_samples, recording.leads) == (250, 301, ("II", "V1"))
    assert_array_equal(recording.read(), (STORED - 10) / 200)


@pytest.mark.parametrize("form", SAVED)
def test_a_header_in_microvolts_in_every_saved_form(tmp_path, form):
    header = write(tmp_path, units=("uV", "V"))
    save(header, SAVED[form](header.read_text().replace("uV", "µV") + "# Köln\n"))
    assert_allclose(open_wfdb(header).read(), (STORED - 10) / 200 * [1e-3, 1e3])


def test_a_header_may_have_decimal_commas_and_comments_in_any_code_page(tmp_path):
    header = edit(edit(write(tmp_path), "200.0", "200,5"), " 250 ", " 250,5 ")
    save(header, header.read_bytes() + "# Иванов\n".encode("cp1251"))
    assert open_wfdb(header).fs == 250.5
    assert_allclose(open_wfdb(header).read(), (STORED - 10) / 200.5)


def test_an_unstated_length_is_that_of_the_file(tmp_path):
    assert open_wfdb(edit(write(tmp_path), " 250 301", " 250")).read().shape == (301, 2)


def test_a_folder_may_have_any_name(tmp_path):
    write(tmp_path)
    folder = tmp_path / "a [1]::é *"
    folder.mkdir()
    for name in ("r.hea", "r.dat"):
        (tmp_path / name).rename(folder / name)
    assert_array_equal(open_wfdb(folder / "r.hea").read(), (STORED - 10) / 200)


@pytest.mark.parametrize(("fmt", "invalid"), [("16", -32768), ("212", -2048)])
def test_invalid_samples_are_gaps(tmp_path, fmt, invalid):
    stored = STORED.copy()
    stored[20:30, 1] = invalid
    assert_array_equal(
        np.isnan(open_wfdb(write(tmp_path, "r", stored, fmt=fmt)).read()), stored == invalid
    )


def test_a_multi_frequency_record_gives_its_ecg_at_its_own_rate(tmp_path):
    ecg, other = np.arange(400), np.arange(100)
    frames = np.column_stack([other, ecg.reshape(100, 4), other])
    save(tmp_path / "r.dat", frames.astype("<i2").tobytes())
    lines = [
        "16 10/mmHg 16 0 0 0 0 ABP",
        "16x4 100/mV 16 0 0 0 0 ECG II",
        "16 10/mV 16 0 0 0 0 Resp",
    ]
    header = save(tmp_path / "r.hea", "r 3 125 100\n" + "".join(f"r.dat {x}\n" for x in lines))
    recording = open_wfdb(header)
    assert (recording.fs, recording.frame_fs, recording.leads) == (500, 125, ("II",))
    assert recording.left_out == ("ABP", "Resp")
    assert_array_equal(recording.read()[:, 0], ecg / 100)


def test_segments_are_joined_by_lead_name_with_gaps_between(tmp_path):
    write(tmp_path, "s1")
    write(tmp_path, "s2", STORED[:, :1], ["uV"], ["V1"])
    save(tmp_path / "lay.hea", "lay 2 250 0\n~ 0 200/mV 16 0 0 0 0 II\n~ 0 200/mV 16 0 0 0 0 V1\n")
    header = save(tmp_path / "r.hea", "r/4 2 250 652\nlay 0\ns1 301\n~ 50\ns2 301\n")
    expected = np.full((652, 2), np.nan)
    expected[:301] = (STORED - 10) / 200
    expected[351:, 1] = (STORED[:, 0] - 10) / 200_000
    recording = open_wfdb(header)
    assert_allclose(recording.read(), expected)
    assert [path.name for path in recording.signal_files] == ["s1.dat", "s2.dat"]
    with pytest.raises(InputError, match="segments have 652"):
        open_wfdb(edit(header, "250 652", "250 700"))


def test_fixed_segments_are_joined(tmp_path):
    write(tmp_path, "s1")
    write(tmp_path, "s2", -STORED)
    header = save(tmp_path / "r.hea", "r/2 2 250 602\ns1 301\ns2 301\n")
    assert_array_equal(open_wfdb(header).read(), (np.vstack([STORED, -STORED]) - 10) / 200)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("r 2 250 301", "r 2", "no sampling rate"),
        (" 250 ", " 0 ", "no sampling rate"),
        (" 250 ", " fast ", "line 1"),
        (" 250 ", " 1,000 ", "decimals or thousands"),
        (" 250 ", " 0.004 ", "0.004 Hz"),
        (" 301", " 302", "truncated"),
        (" 301", " 9999999999", "limit"),
        ("r 2", "r 3", "announces 3 signals"),
        ("/mV", "/adu", "unit of 'II' is 'adu'"),
        ("r.dat 16", "r.dat 17", "format 17"),
        ("r 2 250", "My record\nr 2 250", "comment"),
    ],
)
def test_a_wrong_header_is_refused_before_any_sample_is_read(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=rf"r\.(hea|dat).*{cause}"):
        open_wfdb(edit(write(tmp_path), old, new))


@pytest.mark.parametrize(("fmt", "cause"), [("16", "checksum"), ("516", "cannot be decoded")])
def test_a_changed_byte_is_refused(tmp_path, fmt, cause):
    header = write(tmp_path, fmt=fmt)
    data = bytearray((tmp_path / "r.dat").read_bytes())
    data[300] ^= 1
    save(tmp_path / "r.dat", bytes(data))
    with pytest.raises(InputError, match=cause):
        open_wfdb(header).read()


@pytest.mark.parametrize(("peak_mv", "step_uv"), [(1.5, 0.05), (6, 0.2), (30, 1), (500, 0.05)])
def test_what_we_write_keeps_microvolts_and_gaps_for_wfdb(tmp_path, peak_mv, step_uv):
    signal = np.random.default_rng(1).uniform(-peak_mv, peak_mv, (500, 2))
    signal[0, 0] = signal[100:120, 1] = np.nan
    write_wfdb(tmp_path / "r.hea", signal, 1000.0, ["X", "my lead"])
    theirs = wfdb.read_record(tmp_path / "r", layout="uniform")
    assert [channel.logical.name for channel in theirs.metadata.channels] == ["X", "my lead"]
    assert_allclose(theirs.signals.values, signal, atol=step_uv / 1999, rtol=0)
    assert_array_equal(open_wfdb(tmp_path / "r.hea").read(), theirs.signals.values)


def test_a_fixed_gain_saturates_instead_of_wrapping_round(tmp_path):
    write_wfdb(tmp_path / "r.hea", np.array([[1.0], [99.0], [-99.0]]), 250, ["I"], "uV", 1000)
    theirs = wfdb.read_record(tmp_path / "r", layout="uniform")
    assert theirs.signals.values[:, 0].tolist() == [1000, 32767, -32767]


def test_invalid_samples_in_flac_are_gaps(tmp_path):
    stored = STORED.copy()
    stored[20:30, 1] = -32768
    signal_mv = open_wfdb(write(tmp_path, "r", stored, fmt="516")).read()
    assert_array_equal(signal_mv, np.where(stored == -32768, np.nan, (stored - 10) / 200))


@pytest.mark.parametrize("fault", [DeprecationWarning, TypeError, AttributeError, MemoryError])
def test_a_fault_in_the_library_is_not_blamed_on_the_record(tmp_path, monkeypatch, fault):
    def fail(*arguments, **options):
        raise fault

    monkeypatch.setattr(wfdb, "read_record", fail)
    with pytest.raises(fault):
        open_wfdb(write(tmp_path, fmt="516")).read()
