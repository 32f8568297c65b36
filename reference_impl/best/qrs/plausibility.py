"""Telling beats from the peaks of noise, in asystole or with no patient connected.

Every threshold is relative, so some peaks are always the tallest. Beats are peaks that either
stand well out of the noise or look alike.
"""

import numpy as np

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.blend import Blend
from reference_impl.best.qrs.candidates import P_WAVE_RELATIVE_SIZE
from reference_impl.best.qrs.channels import ENVELOPE_STEP, QRS_WINDOW_REACH_S, Channels
from reference_impl.best.qrs.conditioning import NEGLIGIBLE, Leads, windows
from reference_impl.best.qrs.smoothing import running_mean

VOTING_BEATS = 15
# Peaks of Gaussian noise reach neither this multiple of its floor, nor this template correlation.
CONTRAST = 3.0
ALIKE_CORRELATION = 0.8
# Less than these shares of the RMS of mains hum, and of baseline drift, leak into the QRS bands.
# Without this test, hum would pass as beats that look alike, and drift as peaks above no noise.
HUM_SHARE = 0.15
DRIFT_SHARE = 0.03
# Doubtful peaks are kept as beats hidden by noise if this share of the segment's beats are clear,
# and the local QRS amplitude is above this share of the long-term one.
CLEAR_SHARE = 0.1
FADED_RELATIVE_SIZE = 0.2


def are_plausible(
    leads: Leads, channels: Channels, blend: Blend, beats: Ints, correlation: Floats
) -> Bools:
    """Say which beats to keep. `correlation` is each one's correlation with its template."""
    if len(beats) == 0:
        return np.zeros(0, bool)
    block = beats // channels.block
    noise = (blend.weight * channels.noise / blend.amplitude).sum(axis=0)[block]
    relative_size, share = blend.relative_size[block], _share_in_bands(leads, channels, beats)
    stand_out = (blend.height[beats] > CONTRAST * noise) & (relative_size > P_WAVE_RELATIVE_SIZE)
    alike = (correlation > ALIKE_CORRELATION) & (share > HUM_SHARE)
    clear = (running_mean(np.array([stand_out, alike], float), VOTING_BEATS) > 0.5).any(axis=0)
    covered = (clear.mean() > CLEAR_SHARE) & (relative_size > FADED_RELATIVE_SIZE)
    return np.asarray((clear | covered) & (share > DRIFT_SHARE))


def _share_in_bands(leads: Leads, channels: Channels, beats: Ints) -> Floats:
    """Give the envelope over the RMS of the unfiltered lead, in the channel where it is most."""
    reach = round(QRS_WINDOW_REACH_S * leads.rate_hz)
    centres = (beats * ENVELOPE_STEP).clip(reach, leads.values.shape[1] - reach - 1)
    cuts = windows(leads.values, centres, reach, reach)
    cuts -= np.einsum("lnt->ln", cuts)[..., None] / cuts.shape[2]
    spread = np.sqrt(np.einsum("lnt,lnt->ln", cuts, cuts) / cuts.shape[2]) + NEGLIGIBLE
    envelope = channels.envelope[:, beats].reshape(len(spread), -1, len(beats)).max(axis=1)
    return np.asarray((envelope / spread).max(axis=0))
