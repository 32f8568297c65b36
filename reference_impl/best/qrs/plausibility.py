"""Telling beats from the peaks of noise, in asystole or with no patient connected.

Every threshold is relative, so some peaks are always the tallest. Beats are peaks that either
stand well out of the noise or look alike.
"""

import numpy as np

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.blend import Blend
from reference_impl.best.qrs.candidates import P_WAVE_STRENGTH
from reference_impl.best.qrs.channels import ENVELOPE_STEP, SNIPPET_REACH_S, Channels
from reference_impl.best.qrs.conditioning import NEGLIGIBLE, Leads, windows
from reference_impl.best.qrs.smoothing import running_majority

VOTING_BEATS = 15
# Peaks of Gaussian noise reach neither this multiple of its floor, nor this likeness.
CONTRAST = 3.0
LIKENESS = 0.8
# What leaks into the bands from mains hum, and from a drifting baseline, is less than these shares
# of it. Hum repeats as beats do, and drift can stand out of perfect silence.
HUM_SHARE = 0.15
DRIFT_SHARE = 0.03
# Noise may merely cover beats, if this share of a segment's are plain and they have not faded to
# this strength. A best guess at them is then better than none.
PLAIN_SHARE = 0.1
FADED_STRENGTH = 0.2


def are_plausible(
    leads: Leads, channels: Channels, blend: Blend, beats: Ints, likeness: Floats
) -> Bools:
    """Say which beats to keep. `likeness` is each one's correlation with its template."""
    if len(beats) == 0:
        return np.zeros(0, bool)
    block = beats // channels.block
    noise = (blend.weight * channels.noise / blend.level).sum(axis=0)[block]
    strength, share = blend.strength[block], _share_in_bands(leads, channels, beats)
    stand_out = (blend.height[beats] > CONTRAST * noise) & (strength > P_WAVE_STRENGTH)
    alike = (likeness > LIKENESS) & (share > HUM_SHARE)
    plain = running_majority(np.array([stand_out, alike]), VOTING_BEATS).any(axis=0)
    covered = (plain.mean() > PLAIN_SHARE) & (strength > FADED_STRENGTH)
    return np.asarray((plain | covered) & (share > DRIFT_SHARE))


def _share_in_bands(leads: Leads, channels: Channels, beats: Ints) -> Floats:
    """Give the envelope over the RMS of the unfiltered lead, in the channel where it is most."""
    reach = round(SNIPPET_REACH_S * leads.rate_hz)
    centres = (beats * ENVELOPE_STEP).clip(reach, leads.values.shape[1] - reach - 1)
    cuts = windows(leads.values, centres, reach, reach)
    cuts -= np.einsum("lnt->ln", cuts)[..., None] / cuts.shape[2]
    spread = np.sqrt(np.einsum("lnt,lnt->ln", cuts, cuts) / cuts.shape[2]) + NEGLIGIBLE
    envelope = channels.envelope[:, beats].reshape(len(spread), -1, len(beats)).max(axis=1)
    return np.asarray((envelope / spread).max(axis=0))
