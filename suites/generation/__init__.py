"""The generator as users call it: one function, which may draw on their own recordings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.leads import TWELVE_LEADS, dower, standard_name
from ecg_conformance.suites.generation.recordings import (
    MODEL,
    RESIDUAL,
    find_record,
    find_source,
    find_template,
)
from ecg_conformance.synthetic import GENERATOR_VERSION
from ecg_conformance.synthetic.heart.respiration import BREATHING_HZ
from ecg_conformance.synthetic.heart.rhythms import supplied_rhythm
from ecg_conformance.synthetic.recipes import Noise, Recipe, make_signals


@dataclass(frozen=True, eq=False)
class SyntheticEcg:
    """A generated ECG and its truth.

    Attributes
    ----------
    signal_mv, clean_mv
        Samples by leads, with and without the noise and the faults of the recording.
    beats, labels
        The sample nearest each QRS peak, and its WFDB symbol.
    marks_s
        For `p_on`, `p_peak`, `p_off`, `qrs_on`, `qrs_peak`, `qrs_off`, `t_on`, `t_peak` and
        `t_off`, each beat's exact time. A beat with no P wave has NaN there.
    episodes
        The WFDB name, start and stop in seconds of each stretch of another rhythm, such as AFIB.
    """

    signal_mv: Floats
    clean_mv: Floats
    fs: float
    leads: tuple[str, ...]
    beats: Ints
    labels: list[str]
    marks_s: dict[str, Floats]
    episodes: list[tuple[str, float, float]]
    generator_version: str = GENERATOR_VERSION


def generate(
    duration_s: float = 60.0,
    fs: float = 500.0,
    leads: str | Sequence[str] = TWELVE_LEADS,
    *,
    template: str | PathLike[str] = "normal",
    marks_ms: Mapping[str, float] | None = None,
    rhythm: str = "sinus",
    bpm: float = 70.0,
    rr_s: ArrayLike | None = None,
    qt_s: ArrayLike | None = None,
    breathing_hz: float = BREATHING_HZ,
    snr_db: float | None = None,
    noise: str | None = None,
    noise_source: str | PathLike[str] = MODEL,
    artefacts: str | Sequence[str] = (),
    seed: int = 0,
    data: str | PathLike[str] | None = None,
) -> SyntheticEcg:
    """Generate an ECG. The same arguments and generator version give the same samples.

    Parameters
    ----------
    leads
        Any of the 12 leads, and X, Y and Z.
    template, marks_ms
        A built-in kind of beat, or a record to take the average beat of. `marks_ms` overrule the
        annotations measured on that beat, counting from its QRS peak.
    rhythm, bpm
        A built-in rhythm, or several joined by +, and the sinus rate.
    rr_s, qt_s
        A series of intervals, one a beat, in place of `duration_s`, `rhythm` and `bpm`.
    breathing_hz
        0 for no breathing.
    snr_db, noise, noise_source
        The global-RMS SNR, None for no noise; the kind, by default `stress`; and where it comes
        from: `model`, `nstdb`, a folder with em, ma and bw, or an ECG record.
    artefacts
        Any of `posture`, `pacing-spikes`, `clipping` and `lead-off`.
    data
        The folder that holds nstdb.

    Raises
    ------
    InputError
        If an argument is out of range, or a record cannot be used.
    """
    if qt_s is not None and rr_s is None:
        raise InputError("A QT series needs its RR series. Give rr_s too.")
    if rr_s is not None and rhythm != "sinus":
        raise InputError(f"An RR series takes the place of the rhythm '{rhythm}'. Give only one.")
    root = None if data is None else Path(data)
    recipe = Recipe(
        template=find_template(fspath(template), marks_ms),
        rhythm=rhythm if rr_s is None else supplied_rhythm(rr_s, qt_s),
        bpm=bpm,
        duration_s=duration_s,
        fs=fs,
        leads=tuple(map(standard_name, _names(leads))),
        noise=_noise(noise, fspath(noise_source), snr_db, root),
        artefacts=_names(artefacts),
        breathing_hz=breathing_hz,
    )
    made = make_signals(recipe, seed, "custom")
    record, beats = made.record, made.record.annotations.beats()
    assert record.signal_mv is not None
    # The beats that a lead-off hides have no label, and so no annotations.
    shown = np.isin(made.ecg.annotations.beats().sample, beats.sample)
    return SyntheticEcg(
        record.signal_mv,
        dower(made.clean_xyz, record.leads),
        record.fs,
        record.leads,
        beats.sample,
        beats.symbol.tolist(),
        {name: times_s[shown] for name, times_s in made.ecg.marks.items()},
        [(each.kind, each.start_s, each.stop_s) for each in made.ecg.rhythm.episodes],
    )


def _names(names: str | Sequence[str]) -> tuple[str, ...]:
    listed = names.split(",") if isinstance(names, str) else names
    return tuple(name.strip() for name in listed if name.strip())


def _noise(
    kind: str | None, source: str, snr_db: float | None, data_root: Path | None
) -> tuple[Noise, ...]:
    if snr_db is None:
        if kind or source != MODEL:
            raise InputError("Noise needs a level. Give snr_db too.")
        return ()
    if not math.isfinite(snr_db):
        raise InputError(f"An SNR of {snr_db} dB is not a level. For no noise, give none.")
    usual = RESIDUAL if source != MODEL and find_record(source) else "stress"
    return (Noise(find_source(kind or usual, source, data_root), snr_db),)
