from pathlib import Path

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.wfdb_format.annotations import (
    decode_annotations,
    encode_annotations,
    read_annotations,
)
from ecg_conformance.harness.model.annotations import Annotations
from tests.harness.files.forms import save

LABELS = Annotations.build(
    [0, 5, 1029, 1029, 70_000, 9_000_000],
    list("N+V~s/"),
    subtype=[0, 0, 3, -1, 0, 0],
    chan=[0, 0, 1, 1, 255, 0],
    num=[0, 7, 7, 0, 0, 2],
    note=["", "(AFIB", "", "", "(ST0+", "even"],
)


def as_wfdb_reads(path):
    theirs = wfdb.read_annotations(str(path.with_suffix("")), annotator=path.suffix[1:])
    return Annotations.build(
        theirs.sample,
        theirs.symbol,
        subtype=theirs.subtype,
        chan=theirs.chan,
        num=theirs.num,
        note=[note.rstrip("\0") for note in theirs.aux_note],
    ).to_plain()


def test_wfdb_reads_what_we_write(tmp_path):
    assert (
        as_wfdb_reads(save(tmp_path / "r.tst", encode_annotations(LABELS, 360)))
        == LABELS.to_plain()
    )
    assert wfdb.read_annotations(str(tmp_path / "r"), annotator="tst").fs == 360
    empty = save(tmp_path / "e.tst", encode_annotations(Annotations(), 360))
    assert as_wfdb_reads(empty) == read_annotations(empty, 360).to_plain() == {"sample": []}


def test_our_bytes_are_those_that_wfdb_writes(tmp_path):
    samples, symbols, notes = np.array([3, 900, 5000]), ["N", "+", "V"], ["", "(AFIB", ""]
    wfdb.wrann("r", "atr", samples, symbols, aux_note=notes, fs=250, write_dir=str(tmp_path))
    ours = encode_annotations(Annotations.build(samples, symbols, note=notes), 250)
    assert ours == (tmp_path / "r.atr").read_bytes()


@pytest.mark.parametrize(
    "name", ["mitdb/203.atr", "edb/e0103.atr", "qtdb/sel100.q1c", "ludb/data/1.ii"]
)
def test_published_files_read_as_in_wfdb(physionet, name):
    assert read_annotations(physionet / name, 1).to_plain() == as_wfdb_reads(physionet / name)


def test_a_files_own_rate_is_honoured(tmp_path):
    wfdb.wrann("r", "atr", np.array([1000, 2002]), ["N", "N"], fs=1000, write_dir=str(tmp_path))
    assert read_annotations(tmp_path / "r.atr", 250, 125).sample.tolist() == [250, 501]
    wfdb.wrann("r", "atr", np.array([1000, 2002]), ["N", "N"], write_dir=str(tmp_path))
    assert read_annotations(tmp_path / "r.atr", 250).sample.tolist() == [1000, 2002]
    assert read_annotations(tmp_path / "r.atr", 250, 125).sample.tolist() == [2000, 4004]


def test_a_note_loses_its_trailing_nul():
    data = encode_annotations(Annotations.build([9], "s", note="(ST0-\0"), 250)
    assert decode_annotations(data, Path())[0].note.tolist() == ["(ST0-"]


def test_a_file_cut_at_any_byte_is_refused():
    data = encode_annotations(LABELS, 360)
    for length in range(len(data)):
        with pytest.raises(InputError, match=r"r\.atr: truncated"):
            decode_annotations(data[:length], Path("r.atr"))


@pytest.mark.parametrize("data", [b"77 N\n370 V\n", b"PK\3\4\x14\0\0\0\x08\0", b"\x05\xd0\0\0"])
def test_text_and_damage_are_refused(data):
    with pytest.raises(InputError, match="corrupt"):
        decode_annotations(data, Path("r.atr"))


@given(
    st.lists(
        st.tuples(
            st.integers(0, 2**31 - 1) | st.integers(0, 3000),
            st.sampled_from("NV+~[]s()pt"),
            st.integers(-128, 127),
            st.integers(0, 255),
            st.integers(-128, 127),
            st.text("(AFIµ 0", max_size=9),
        ),
        min_size=1,
    )
)
def test_anything_written_is_read_back(rows):
    sample, symbol, subtype, chan, num, note = map(list, zip(*rows, strict=True))
    labels = Annotations.build(sample, symbol, subtype=subtype, chan=chan, num=num, note=note)
    read, fs = decode_annotations(encode_annotations(labels, 128.5), Path())
    assert (read.to_plain(), fs) == (labels.to_plain(), 128.5)
