"""Adding late potentials to real records.

The `simson` analyser is used only to find where each normal beat's QRS ends, to put the potential
there. The label does not depend on it: a record with an added potential is always positive.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import TWELVE_LEADS, XYZ, lead_vectors, standard_name
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.suites.late_potentials.dataset import Design, draw_potentials
from ecg_conformance.suites.late_potentials.labels import LABEL
from ecg_conformance.synthetic.potentials.bursts import Potential, add_potentials, draw_potential
from ecg_conformance.synthetic.seeds import make_rng

# Fewer beats than this leave too much noise to see where the QRS ends.
FEWEST_BEATS = 10
# Looser than an analyser's, so that the beats which any analyser accepts have the potential.
LIKE_CORRELATION = 0.9


def inject_late_potentials(
    signal: ArrayLike,
    fs: float,
    leads: Sequence[str] = XYZ,
    *,
    amplitude_uv: float = 15.0,
    duration_ms: float = 50.0,
    position_ms: float = -3.0,
    jitter_ms: float = 0.0,
    seed: int = 0,
) -> Floats:
    """Give a copy of a real record with a late potential after each normal beat.

    Parameters
    ----------
    signal
        Samples by leads in mV, at 1 kHz or more, for at most 15 minutes.
    leads
        X, Y and Z, or any of the 12 leads, get their projection of the potential; a signal by
        another name gets none. Up to three leads with other names are taken as X, Y and Z.
    amplitude_uv
        The RMS of the potential's vector magnitude.
    position_ms, jitter_ms
        Its start from the end of the filtered QRS, and the SD of that from beat to beat.
    """
    if not (amplitude_uv > 0 and duration_ms >= 1 and jitter_ms >= 0):
        raise InputError("A potential needs an amplitude and a duration, and no negative jitter.")
    signal_mv = np.asarray(signal, np.float64).reshape(len(np.asarray(signal)), -1)
    if signal_mv.shape[1] != len(leads):
        raise InputError(
            f"The signal has {signal_mv.shape[1]} columns and {len(leads)} lead names. "
            "Give samples by leads, and a name for each."
        )
    potential = Potential(amplitude_uv, duration_ms, position_ms, jitter_ms)
    ends_s = _find_qrs_ends_s(signal_mv, fs, leads)
    rng = make_rng(seed, "injected late potential")
    added = np.zeros((len(signal_mv), 3))
    add_potentials(added, fs, ends_s, potential, draw_potential(potential, rng), rng)
    return signal_mv + added @ _lead_weights(leads).T


def with_injected(dataset: Dataset, copies: int, design: Design, seed: int) -> Dataset:
    """Follow each case with copies that have a potential, every second one with jitter."""
    if not copies:
        return dataset
    cases = []
    for case in dataset.cases:
        rng = make_rng(seed, "injection", case.name)
        original = replace(case, subject=case.subject or case.name)
        cases.append(original)
        for number, drawn in enumerate(draw_potentials(design, copies, True, rng), 1):
            potential = replace(drawn, jitter_ms=0.0) if number % 2 else drawn
            group = "injected, jitter" if potential.jitter_ms else "injected"
            copy = replace(
                original,
                name=f"{case.name}-vlp{number}",
                load=partial(_load_injected, case, potential, int(rng.integers(2**31))),
                tags={"group": group, **asdict(potential)},
            )
            cases.append(copy)
    if len({case.name for case in cases}) < len(cases):
        raise InputError(f"{dataset.name}: a record has the name of a copy, NAME-vlpN. Rename it.")
    note = f"The records named NAME-vlp1 to NAME-vlp{copies} are copies with a synthetic potential."
    return replace(dataset, cases=tuple(cases), notes=(*dataset.notes, note))


def _load_injected(case: Case, potential: Potential, seed: int, with_signal: bool) -> Record:
    record = replace(case.load(with_signal), truth={LABEL: True})
    if record.signal_mv is None:
        return record
    try:
        signal_mv = inject_late_potentials(
            record.signal_mv, record.fs, record.leads, seed=seed, **asdict(potential)
        )
    except InputError as error:
        raise InputError(f"{case.name}: {error}") from None
    return replace(record, signal_mv=signal_mv)


def _find_qrs_ends_s(signal_mv: Floats, fs: float, leads: Sequence[str]) -> Floats:
    from ecg_conformance.reference_impl.papers.late_potentials import chain, simson

    if len(signal_mv) > chain.LONGEST_S * fs:
        raise InputError(f"The record is over {chain.LONGEST_S:g} s long. Inject into a part.")
    try:
        ensemble = chain.gather_beats(
            signal_mv, fs, leads, min_beats=FEWEST_BEATS, min_correlation=LIKE_CORRELATION
        )
    except chain.UnusableRecordError as reason:
        raise InputError(
            f"No potential can be injected into a record that is {reason}. It needs "
            f"{FEWEST_BEATS} like beats at {chain.MIN_FS:g} Hz or more."
        ) from None
    except ValueError as error:
        raise InputError(str(error)) from None
    offset = chain.average_and_filter(ensemble, simson.high_pass).offset
    return (ensemble.times + offset - ensemble.centre) / fs


def _lead_weights(leads: Sequence[str]) -> Floats:
    """Give each lead's weights on X, Y and Z."""
    known = [standard_name(lead) in TWELVE_LEADS + XYZ for lead in leads]
    if len(leads) <= len(XYZ) and not all(known):
        return np.eye(len(XYZ))[: len(leads)]
    weights = np.zeros((len(leads), len(XYZ)))
    weights[known] = lead_vectors([lead for lead, ok in zip(leads, known, strict=True) if ok])
    return weights
