"""Lead names, and the transforms between the 12 leads and the orthogonal leads X, Y and Z.

X points left, Y to the feet and Z to the back. Signals are samples by leads. The matrices are
those of Dower et al. ("On deriving the electrocardiogram from vectorcardiographic leads"),
Edenbrandt and Pahlm ("Vectorcardiogram synthesized from a 12-lead ECG") and Kors et al.
("Reconstruction of the Frank vectorcardiogram from standard electrocardiographic leads").
"""

from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.model.arrays import Floats

XYZ = ("X", "Y", "Z")
LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
CHEST_LEADS = ("V1", "V2", "V3", "V4", "V5", "V6")
TWELVE_LEADS = LIMB_LEADS + CHEST_LEADS
# The other four limb leads follow from I and II. This is the order of the matrices' rows.
INDEPENDENT_LEADS = (*CHEST_LEADS, "I", "II")

# Each row gives one lead from X, Y and Z.
DOWER: Floats = np.array(
    [
        [-0.515, 0.157, -0.917],
        [0.044, 0.164, -1.387],
        [0.882, 0.098, -1.277],
        [1.213, 0.127, -0.601],
        [1.125, 0.127, -0.086],
        [0.831, 0.076, 0.230],
        [0.632, -0.235, 0.059],
        [0.235, 1.066, -0.132],
    ]
)
# In these two, each row gives one lead's weight in X, Y and Z.
INVERSE_DOWER: Floats = np.array(
    [
        [-0.172, 0.057, -0.229],
        [-0.074, -0.019, -0.310],
        [0.122, -0.106, -0.246],
        [0.231, -0.022, -0.063],
        [0.239, 0.041, 0.055],
        [0.194, 0.048, 0.108],
        [0.156, -0.227, 0.022],
        [-0.010, 0.887, 0.102],
    ]
)
KORS: Floats = np.array(
    [
        [-0.13, 0.06, -0.43],
        [0.05, -0.02, -0.06],
        [-0.01, -0.05, -0.14],
        [0.14, 0.06, -0.20],
        [0.06, -0.17, -0.11],
        [0.54, 0.13, 0.31],
        [0.38, -0.07, 0.11],
        [-0.07, 0.93, -0.23],
    ]
)
# Each row gives one of LIMB_LEADS from I and II.
_LIMB: Floats = np.array([[1, 0], [0, 1], [-1, 1], [-0.5, -0.5], [1, -0.5], [-0.5, 1]])

_LEAD_VECTORS = dict(
    zip(TWELVE_LEADS + XYZ, np.vstack([_LIMB @ DOWER[6:], DOWER[:6], np.eye(3)]), strict=True)
)
_STANDARD_NAMES = {name.lower(): name for name in _LEAD_VECTORS}
_STANDARD_NAMES |= {f"v{axis.lower()}": axis for axis in XYZ}


def standard_name(lead: str) -> str:
    """Spell a lead as this module does (`avr` is aVR, `vx` is X). Other names stay as they are."""
    return _STANDARD_NAMES.get(lead.strip().lower(), lead)


def find_leads(leads: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    """Give the column of each wanted lead, in any spelling, or None if one is absent."""
    names = [standard_name(lead) for lead in leads]
    sought = [standard_name(lead) for lead in wanted]
    return [names.index(lead) for lead in sought] if set(sought) <= set(names) else None


def lead_vectors(leads: Sequence[str]) -> Floats:
    """Give each lead's weights on X, Y and Z by Dower's transform, one row a lead."""
    names = [standard_name(lead) for lead in leads]
    for name in names:
        if name not in _LEAD_VECTORS:
            raise InputError(f"There is no lead '{name}'. {suggest(name, _LEAD_VECTORS)}")
    return np.array([_LEAD_VECTORS[name] for name in names]).reshape(-1, 3)


def dower(xyz: Floats, leads: Sequence[str] = TWELVE_LEADS) -> Floats:
    """Derive any of the 12 leads from X, Y and Z, which may be asked for too."""
    return xyz @ lead_vectors(leads).T


def limb_leads(lead_i: Floats, lead_ii: Floats) -> Floats:
    """Derive all six `LIMB_LEADS` by Einthoven's and Goldberger's identities."""
    return np.column_stack([lead_i, lead_ii]) @ _LIMB.T


def inverse_dower(signal: Floats, leads: Sequence[str]) -> Floats:
    """Estimate X, Y and Z from a signal that has I, II and V1 to V6."""
    return _independent(signal, leads) @ INVERSE_DOWER


def kors(signal: Floats, leads: Sequence[str]) -> Floats:
    """Estimate X, Y and Z from the same leads by Kors's regression."""
    return _independent(signal, leads) @ KORS


def orthogonal_leads(signal: Floats, leads: Sequence[str]) -> Floats | None:
    """Give recorded X, Y and Z, else the inverse Dower estimate, else None."""
    if (columns := find_leads(leads, XYZ)) is not None:
        return signal[:, columns]
    return inverse_dower(signal, leads) if find_leads(leads, INDEPENDENT_LEADS) else None


def _independent(signal: Floats, leads: Sequence[str]) -> Floats:
    columns = find_leads(leads, INDEPENDENT_LEADS)
    if columns is None:
        raise InputError(
            f"Deriving X, Y and Z needs leads I, II and V1 to V6, not {', '.join(leads)}."
        )
    return signal[:, columns]
