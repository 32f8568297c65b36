"""One answer for a short strip: a small network weighs the features of `strip_features`."""

from typing import Any

import numpy as np

from ecg_conformance.harness.model.arrays import Bools
from ecg_conformance.reference_impl.best.qrs.conditioning import windows
from ecg_conformance.reference_impl.best.qrs.features import Features
from ecg_conformance.reference_impl.best.qrs.finder import Findings
from ecg_conformance.reference_impl.best.qrs.layers import Layers, Shapes, trained
from ecg_conformance.reference_impl.best.qrs.strip_features import describe_strip

ANSWERS = ("normal", "AF", "other", "unreadable")
# A longer record may hold several rhythms, and gets episodes in place of one answer.
LONGEST_S = 65.0
FEWEST_BEATS = 4
# Added to each answer's log odds. Set by cross-validation, to favour sensitivity for AF.
LEANINGS = (0.0, 0.85, 0.0, -0.3)
# A scaled feature is clipped to this many standard deviations of the training strips.
MOST_DEVIATIONS = 4.0
# A detection is small if it has under this share of a tall one's height, within this of its peak.
SMALL_SHARE, HALF_QRS_S = 0.55, 0.05
# An escape rhythm's RR intervals are longer than this, and within this share of their median.
SHORTEST_ESCAPE_S, MOST_ESCAPE_CHANGE = 1.1, 0.12
# Whatever the network says, no strip is normal outside these rates, or with a longer gap.
NORMAL_BPM, LONGEST_GAP_S = (50.0, 100.0), 3.0

_WIDTH = 48


def layer_shapes(n_features: int) -> Shapes:
    """List the layers. `scale` standardises the features, and is set rather than learnt."""
    return {
        "scale": (1, n_features, n_features),
        "in": (1, n_features, _WIDTH),
        "out": (1, _WIDTH, len(ANSWERS)),
    }


def forward(layers: Layers, scaled: Any) -> Any:
    """Turn standardised features into each answer's log odds."""
    return layers.convolve("out", layers.relu(layers.convolve("in", scaled)))


def answer_strip(
    findings: Findings, features: Features | None, in_af: Bools, fs: float
) -> tuple[str, Bools]:
    """Answer for a record of at most `LONGEST_S`, and flag the beats in AF to agree with that.

    `in_af` flags the episodes that were found as in a long record. AF that only the network
    finds has no known start or end, so fills the strip.
    """
    answer = settle_answer(findings, in_af, fs)
    if answer is None:
        assert features is not None
        layers = trained("strip")
        scaled = layers.convolve("scale", describe_strip(findings, features, fs)[None, None])
        odds = forward(layers, scaled.clip(-MOST_DEVIATIONS, MOST_DEVIATIONS))[0, 0]
        answer = ANSWERS[int(np.argmax(odds + LEANINGS))]
    if answer == "normal" and not _has_normal_rate(findings, fs):
        answer = "other"
    return answer, in_af if answer == "AF" and in_af.any() else np.full_like(in_af, answer == "AF")


def settle_answer(findings: Findings, in_af: Bools, fs: float) -> str | None:
    """Give the answer that the beats and episodes settle, if they do."""
    length_s = findings.leads.values.shape[1] / findings.leads.rate_hz
    if np.diff(findings.vf_s).sum() > length_s / 2:
        return "other"
    if len(findings.beats) < FEWEST_BEATS or np.diff(findings.unreadable_s).sum() > length_s / 2:
        return "unreadable"
    if _is_escape_rhythm(findings, fs, length_s):
        return "other"
    # An episode needs much stronger evidence than the network asks for.
    return "AF" if in_af.any() else None


def _has_normal_rate(findings: Findings, fs: float) -> bool:
    times_s = findings.beats / fs
    length_s = findings.leads.values.shape[1] / findings.leads.rate_hz
    bpm, gap_s = 60 / np.median(np.diff(times_s)), np.diff([0, *times_s, length_s]).max()
    return bool(NORMAL_BPM[0] <= bpm <= NORMAL_BPM[1] and gap_s <= LONGEST_GAP_S)


def _is_escape_rhythm(findings: Findings, fs: float, length_s: float) -> bool:
    """Say whether tall, slow and regular beats fill the strip, with small detections among them.

    In complete block, tall P waves may be taken for beats, and the mixture is as irregular as AF.
    """
    leads = findings.leads
    reach = round(HALF_QRS_S * leads.rate_hz)
    centres = np.rint(leads.from_input(findings.beats)).astype(np.int64)
    heights = np.ptp(windows(leads.values, centres, reach, reach), axis=2).sum(axis=0)
    is_tall = heights > SMALL_SHARE * np.sort(heights)[-FEWEST_BEATS]
    if is_tall.all() or is_tall.sum() < FEWEST_BEATS:
        return False
    intervals_s = np.diff(findings.beats[is_tall]) / fs
    usual_s = np.median(intervals_s)
    is_regular = np.abs(intervals_s / usual_s - 1).max() < MOST_ESCAPE_CHANGE
    fills_strip = intervals_s.sum() + 3 * usual_s > length_s
    return bool(usual_s > SHORTEST_ESCAPE_S and is_regular and fills_strip)
