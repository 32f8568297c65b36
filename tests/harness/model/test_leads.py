import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model import leads

XYZ = np.random.default_rng(0).normal(size=(50, 3))


def test_dower_gives_the_published_coefficients():
    x, y, z = leads.dower(np.eye(3), ["V2", "I", "II"])
    assert x == pytest.approx([0.044, 0.632, 0.235])
    assert y == pytest.approx([0.164, -0.235, 1.066])
    assert z == pytest.approx([-1.387, 0.059, -0.132])


def test_the_inverse_dower_matrix_is_the_pseudo_inverse():
    assert np.abs(leads.INVERSE_DOWER - np.linalg.pinv(leads.DOWER).T).max() < 0.002


@given(st.permutations(leads.TWELVE_LEADS))
def test_inverse_dower_undoes_dower_in_any_order_of_leads(order):
    back = leads.inverse_dower(leads.dower(XYZ, order), [lead.lower() for lead in order])
    assert np.abs(back - XYZ).max() < 0.01


def test_kors_weights_each_lead_as_published():
    only_v6 = np.array([[lead == "V6" for lead in leads.TWELVE_LEADS]], float)
    assert leads.kors(only_v6, leads.TWELVE_LEADS)[0] == pytest.approx([0.54, 0.13, 0.31])


def test_limb_leads_follow_einthoven_and_goldberger():
    assert leads.limb_leads(np.array([0.4]), np.array([1.0]))[0] == pytest.approx(
        [0.4, 1.0, 0.6, -0.7, -0.1, 0.8]
    )


def test_orthogonal_leads_prefers_recorded_ones_and_knows_when_it_cannot_tell():
    names = [*leads.TWELVE_LEADS, "vx", "vy", "vz"]
    signal = np.hstack([leads.dower(XYZ), 2 * XYZ])
    assert np.array_equal(leads.orthogonal_leads(signal, names), 2 * XYZ)
    assert np.abs(leads.orthogonal_leads(signal[:, :12], names[:12]) - XYZ).max() < 0.01
    assert leads.orthogonal_leads(signal[:, :2], names[:2]) is None


def test_wrong_leads_are_named():
    with pytest.raises(InputError, match="no lead 'V7'"):
        leads.dower(XYZ, ["V7"])
    with pytest.raises(InputError, match="needs leads I, II and V1 to V6"):
        leads.kors(XYZ, ["I", "II", "V1"])


@pytest.mark.parametrize("transform", [leads.kors, leads.inverse_dower])
def test_derived_leads_resemble_recorded_frank_leads(physionet, transform):
    record = wfdb.read_record(physionet / "ptbdb" / "s0010_re", layout="uniform", stop=20000)
    names = [channel.logical.name for channel in record.metadata.channels]
    derived = transform(record.signals.values, names)
    for axis, frank in enumerate(record.signals.values[:, 12:].T):
        assert np.corrcoef(np.diff(derived[::20, axis]), np.diff(frank[::20]))[0, 1] > 0.75
