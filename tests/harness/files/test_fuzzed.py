"""Inputs with which fuzzing made a parser raise something other than `InputError`."""

from ecg_conformance.harness.datasets.record_table import read_record_table
from tests.harness.files.forms import save


def test_a_negative_number_of_leads_names_no_leads(tmp_path):
    row = read_record_table(save(tmp_path / "labels.csv", "record,leads\nr,-4\n")).rows["r"]
    assert (row.declared.leads, row.truth) == ((), {"leads": -4})
