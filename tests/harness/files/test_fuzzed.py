"""Inputs with which fuzzing made a parser raise something other than `InputError`."""

import pytest
from scipy.io import savemat

from ecg_conformance.harness.datasets.record_table import read_record_table
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.declared import Declared
from ecg_conformance.harness.files.formats import open_recording
from tests.harness.files.forms import save


def test_a_negative_number_of_leads_names_no_leads(tmp_path):
    row = read_record_table(save(tmp_path / "labels.csv", "record,leads\nr,-4\n")).rows["r"]
    assert (row.declared.leads, row.truth) == ((), {"leads": -4})


def test_an_unknown_format_after_a_known_one_in_one_file(tmp_path):
    (tmp_path / "r.dat").write_bytes(bytes(1200))
    lines = "r 2 250 100\nr.dat 212 200 11 0 0 0 0 II\nr.dat 12 200 11 0 0 0 0 V5\n"
    with pytest.raises(InputError, match="format 12 is unknown"):
        open_recording(save(tmp_path / "r.hea", lines)).read()


def test_a_shape_stored_within_its_tag_does_not_reach_scipy(tmp_path):
    savemat(path := tmp_path / "r.mat", {"unit": "mV"})
    data = bytearray(path.read_bytes())
    data[154] = 1  # The third byte of the shape's tag.
    path.write_bytes(data)
    with pytest.raises(InputError, match="impossible shape"):
        open_recording(path)


def test_signal_lines_of_one_file_that_do_not_fit_together(tmp_path):
    (tmp_path / "r.dat").write_bytes(bytes(1200))
    (tmp_path / "r.9").write_bytes(bytes(1200))
    header = save(tmp_path / "r.hea", "r 3 125\nr.dat 08x2:0\nr.9 16\nr.dat 16x2:4\n")
    with pytest.raises(InputError, match="cannot be decoded"):
        open_recording(header).read()


def test_a_long_table_with_no_rows(tmp_path):
    with pytest.raises(InputError):
        open_recording(save(tmp_path / "r.csv", "## \ni\n#t#\n##um \ni\n#t#\n##um"), Declared(250))
