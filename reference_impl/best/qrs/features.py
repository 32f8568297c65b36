"""The labeller's inputs: how each beat differs from this patient's normal beats.

The features are ratios and correlations, so they mean the same in any patient, lead and unit.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs.aberrancy import (
    RATE_FEATURES,
    coupling_features,
    find_t_waves,
    hidden_p_features,
    onset_features,
)
from ecg_conformance.reference_impl.best.qrs.clusters import (
    TIMING_RANGE,
    find_clusters,
    measure_timing,
    sort_clusters,
)
from ecg_conformance.reference_impl.best.qrs.conditioning import Leads, Singles
from ecg_conformance.reference_impl.best.qrs.shapes import TINY, match_templates
from ecg_conformance.reference_impl.best.qrs.smoothing import running_mean, running_median
from ecg_conformance.reference_impl.best.qrs.waveforms import (
    MAX_LAG,
    QRS_RATE_HZ,
    QRS_S,
    Quality,
    Waveforms,
    are_intact,
    correlate,
    cut_waveforms,
    inner,
    log_ratio,
    log_width,
    p_wave_advance_s,
    rate_leads,
)

# The QRS complex is also compared in four parts, which meet at these times from its peak.
QRS_PARTS_S = (-0.04, 0.0, 0.045)
# Of the QRS features, those for the energy of the change in the whole and in each part.
CHANGES = slice(4, 9)
# The normal P and T waves, and the usual values of a feature, are taken over this many beats.
USUAL_BEATS = 41
NEAR_BEATS = 9
# A beat's P wave counts as a sinus one if its RR is at least this share of the local median.
LONG_RR_SHARE = 0.95
# Among frequent premature beats the sinus interval is long: this percentile of its neighbours.
SLOW_PERCENTILE = 90
# A beat is one of the slowest if its log RR is within this much of that.
SLOW_MARGIN = 0.15
LONG_TERM_BEATS = 301


@dataclass(frozen=True, eq=False)
class Features:
    """The labeller's input, and what the search for AF needs."""

    by_lead: Singles  # Leads by beats by features
    share: Singles  # Leads by beats by 1: each lead's weight
    by_beat: Singles  # Beats by features
    intact: Bools  # By beat: whether its QRS complex is whole in some lead
    p_likeness: Floats  # By beat: how well sinus P waves repeat nearby, in the best lead
    noise: Floats  # By beat: the RMS noise nearby, over that of a typical QRS complex
    width: Floats  # By beat: the log width of the QRS complex
    cluster: Ints  # By beat: its cluster, or -1
    is_normal: Bools  # By beat: whether it is a member of a normal cluster
    takes_over: Bools  # By beat: whether its shape takes over the rhythm, as VT or an escape does


def describe(leads: Leads, positions: Floats, times_s: Floats) -> Features:
    """Describe three or more beats, from their fractional positions in the leads and times."""
    intact = are_intact(leads, positions)
    beats = cut_waveforms(leads, positions)
    quality = rate_leads(beats.qrs, intact)
    clusters = find_clusters(beats.padded_qrs, quality.weight)
    # Aligned with their clusters, the beats give sharp averages. Then they are aligned with the
    # nearest normal shape, to be compared with that shape.
    positions = positions + clusters.lag * leads.rate_hz / QRS_RATE_HZ
    aligned = cut_waveforms(leads, positions)
    normal, ventricular = sort_clusters(clusters, aligned, quality.weight, times_s)
    shapes = clusters.average(aligned.qrs)
    matches = match_templates(aligned.padded_qrs, quality.weight, shapes[:, normal].swapaxes(0, 1))
    dominant = clusters.average(aligned.padded_qrs)[:, normal[0]]
    advance_s = p_wave_advance_s(dominant, quality.weight.mean(axis=1))
    positions = positions + matches.lag * leads.rate_hz / QRS_RATE_HZ
    beats = cut_waveforms(leads, positions, advance_s)

    is_normal = np.asarray(clusters.members[normal].any(axis=0))
    log_rr = np.log(np.pad(np.diff(times_s), (1, 0), "edge").clip(0.15, 4))
    is_sinus = is_normal & (log_rr >= running_median(log_rr, 15) + np.log(LONG_RR_SHARE))
    slow = ndimage.percentile_filter(log_rr, SLOW_PERCENTILE, USUAL_BEATS, mode="mirror")
    is_slow = is_normal & (log_rr > slow - SLOW_MARGIN)
    groups = [
        each if each.any() else is_normal for each in (is_sinus, is_slow, is_normal & ~is_slow)
    ]
    p_wave, p_likeness = _p_wave_features(beats.p_wave, groups, quality)
    qrs = _qrs_features(beats.qrs, shapes[:, normal[matches.template]], quality)
    early, t_waves_at = find_t_waves(positions, is_normal, is_sinus)
    hidden = beats.p_wave[:, early] - cut_waveforms(leads, t_waves_at, advance_s).p_wave
    onset = onset_features(beats.padded_qrs, dominant, quality)
    t_wave = _t_wave_features(beats, is_normal, quality)
    by_lead = np.array(
        [
            *qrs,
            *p_wave,
            *t_wave,
            _angle(correlate(beats.qrs, shapes[:, normal[:1]])),
            _angle(correlate(aligned.qrs, shapes[:, clusters.nearest])),
            log_ratio(quality.noise, 0.05),
            *hidden_p_features(hidden, early, clusters, quality),
            *onset,
        ],
        np.float32,
    )
    timing = measure_timing(times_s, is_normal)
    overall = np.sum(np.array([*qrs[:3], p_wave[0]], float) * quality.share, axis=1)
    details = np.sum(np.array([*onset, *t_wave, *qrs[CHANGES]], float) * quality.share, axis=1)
    own_timing = 3 * timing.T.clip(-0.7, 0.7)
    coupling = coupling_features(log_rr, overall[0], is_normal, clusters)
    takes_over = clusters.belongs & ventricular[clusters.nearest]
    by_beat = [
        *_rhythm_features(log_rr, slow),
        *own_timing,
        *clusters.pool(np.vstack([overall, 4 * timing.T.clip(*TIMING_RANGE)])),
        np.log(clusters.belongs * clusters.sizes[clusters.nearest] / len(times_s) + 0.01) / 2 + 1,
        is_normal,
        overall[0],
        takes_over,
        *coupling[:RATE_FEATURES],
        *clusters.pool(np.vstack([coupling, details, own_timing])),
    ]
    return Features(
        by_lead.transpose(1, 2, 0),
        quality.share[..., None].astype(np.float32),
        np.array(by_beat, np.float32).T,
        np.asarray(intact.any(axis=0)),
        p_likeness.max(axis=0),
        np.sqrt((quality.share * quality.noise).sum(axis=0)),
        log_width(beats.qrs, quality.weight),
        clusters.own,
        is_normal,
        takes_over,
    )


def _angle(correlation: Singles) -> Singles:
    """Turn a correlation into a distance, which spreads out the values near 1."""
    return np.asarray(np.arccos(correlation.clip(-1, 1)))


def _qrs_features(qrs: Singles, normal: Singles, quality: Quality) -> list[Singles | Floats]:
    """Compare shape, width and size with the nearest normal shape, and with the last two beats."""
    part = np.searchsorted(QRS_PARTS_S, QRS_S[MAX_LAG:-MAX_LAG])
    parts = np.eye(len(QRS_PARTS_S) + 1, dtype=np.float32)[part]
    own, usual, change = (
        np.moveaxis(np.square(each) @ parts, 2, 0) for each in (qrs, normal, qrs - normal)
    )
    energy, normal_energy = own.sum(axis=0), usual.sum(axis=0)
    norm, floor = np.sqrt(energy) + TINY**0.5, 0.01 * normal_energy
    distance = _angle(inner(qrs, normal) / (norm * np.sqrt(normal_energy) + TINY))
    width = log_width(qrs).clip(-1, 2)
    earlier = (
        _angle(inner(qrs, np.roll(qrs, back, axis=1)) / (norm * np.roll(norm, back, axis=1)))
        for back in (1, 2)
    )
    return [
        2 * distance,
        3 * (width - log_width(normal).clip(-1, 2)),
        log_ratio(energy, normal_energy),
        2 * width,
        log_ratio(change.sum(axis=0) + floor / 10, (quality.noise + 0.003) * quality.typical),
        *log_ratio(change + floor / 10, normal_energy / 20),
        *log_ratio(own + floor, usual + floor),
        *earlier,
    ]


def _local_mean(values: Singles, chosen: Bools, count: int) -> Singles:
    """Average the `count` chosen beats round each beat, in leads by beats by samples."""
    means = ndimage.uniform_filter1d(values[:, chosen], count, axis=1)
    return np.asarray(means[:, (np.cumsum(chosen) - 1).clip(0)])


def _p_wave_features(
    waves: Singles, groups: list[Bools], quality: Quality
) -> tuple[list[Singles | Floats], Floats]:
    """Compare the P waves with the sinus ones nearby. Also say how well sinus P waves repeat.

    `groups` flags the sinus beats, the slowest beats and the other normal ones. If a pause ends in
    the same P wave as the other beats have, the pause was a block. If not, those beats are ectopic.
    """
    is_sinus, is_slow, is_fast = groups
    energy = inner(waves, waves)
    units = np.asarray(waves / (np.sqrt(energy) + TINY)[..., None], np.float32)
    usual = _local_mean(units, is_sinus, USUAL_BEATS)
    likeness = correlate(units, usual)
    # The mean of unit vectors is long only if they agree.
    near = _local_mean(units, is_sinus, NEAR_BEATS)
    agreement = inner(near, near).astype(float)
    size = log_ratio(energy, quality.typical / 300)
    usual_size, usual_angle = np.moveaxis(
        _local_mean(np.stack([size, _angle(likeness)], axis=2), is_sinus, USUAL_BEATS), 2, 0
    )
    slow, fast = (_local_mean(units, chosen, USUAL_BEATS // 2) for chosen in (is_slow, is_fast))
    features = [
        likeness,
        correlate(units, slow),
        2 * _angle(correlate(fast, slow)) - 1,
        2 * inner(slow, slow) - 1,
        log_ratio(_angle(likeness) + 0.05, usual_angle + 0.05) * 2,
        size - usual_size,
        usual_size,
        2 * inner(usual, usual) - 1,
        2 * agreement - 1,
        inner(units, np.roll(units, 1, axis=1)),
    ]
    return features, agreement


def _t_wave_features(beats: Waveforms, is_normal: Bools, quality: Quality) -> list[Singles]:
    """Compare the T waves with the normal ones. A ventricular beat's opposes its QRS complex."""
    area = beats.qrs.mean(axis=2, keepdims=True)
    both = np.concatenate([beats.t_wave, area], axis=2)
    usual = _local_mean(both, is_normal, USUAL_BEATS)
    change, area_change = (both - usual)[..., :-1], (both - usual)[..., -1]
    return [
        correlate(beats.t_wave, usual[..., :-1]),
        log_ratio(inner(change, change), quality.typical / 50),
        np.arcsinh(1000 * change.mean(axis=2) * area_change / quality.typical).clip(-6, 6) / 2,
    ]


def _rhythm_features(log_rr: Floats, slow: Floats) -> list[Floats]:
    """Compare each RR interval with the last, and with the usual ones over several spans."""
    step = np.diff(log_rr, prepend=log_rr[0])
    # Two intervals back, bigeminy is as steady as sinus rhythm.
    change = np.minimum(np.abs(step), np.abs(log_rr - np.roll(log_rr, 2)))
    variability = running_median(change, USUAL_BEATS) + 0.01
    usual = (running_median(log_rr, NEAR_BEATS), running_median(log_rr, LONG_TERM_BEATS), slow)
    return [
        2 * log_rr + 0.5,
        *(np.arcsinh(8 * (log_rr - each)) for each in usual),
        *(np.arcsinh(8 * each) for each in (step, np.roll(step, -1))),
        np.arcsinh(step / variability / 3),
        np.log(variability / 0.04),
        2 * (running_mean(slow, LONG_TERM_BEATS) - log_rr),
        2 * (np.median(slow) - log_rr),
        2 * (np.quantile(log_rr, 0.9) - log_rr),
        running_mean(np.minimum(change, 0.2), NEAR_BEATS) * 10,
    ]
