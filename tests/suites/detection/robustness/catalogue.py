"""One sound QRS detector, and copies of it that each have a single subtle fault."""

import numpy as np
from scipy import ndimage, signal


def bridge(lead):
    known = np.flatnonzero(np.isfinite(lead))
    return np.interp(np.arange(len(lead)), known, lead[known])


def strength(lead, fs, band_hz=(7, 22)):
    """The RMS of the QRS band over a tenth of a second."""
    sections = signal.butter(2, band_hz, "band", fs=fs, output="sos")
    band = signal.sosfiltfilt(sections, lead - np.median(lead), padlen=min(len(lead) - 1, int(fs)))
    return np.sqrt(np.maximum(ndimage.uniform_filter1d(band**2, round(0.1 * fs)), 0))


def candidates(lead, fs, band_hz=(7, 22)):
    feature = strength(lead, fs, band_hz)
    peaks = signal.find_peaks(feature, height=1e-6, distance=round(0.2 * fs))[0]
    return peaks, feature[peaks]


def usual_height(peaks, heights, fs):
    """The median, over the nearby seconds, of the tallest peak in each two."""
    tallest = np.array([heights[np.abs(peaks - at) < fs].max() for at in peaks])
    return ndimage.median_filter(tallest, 21, mode="reflect") if len(peaks) else tallest


def sound(lead, fs):
    peaks, heights = candidates(bridge(lead), fs)
    kept = heights > 0.27 * usual_height(peaks, heights, fs)
    peaks, heights = peaks[kept], heights[kept]
    t_wave = (np.diff(peaks, prepend=-fs) < 0.36 * fs) & (heights < 0.6 * np.roll(heights, 1))
    return peaks[~t_wave & np.isfinite(lead[peaks])]


def late_by_200_ms(lead, fs):
    beats = sound(lead, fs) + round(0.2 * fs)
    return beats[beats < len(lead)]


def drops_wide_beats(lead, fs):
    beats = sound(lead, fs)
    return beats[strength(lead, fs, (15, 40))[beats] > 0.45 * strength(lead, fs, (2, 15))[beats]]


def counts_tall_t_waves(lead, fs):
    peaks, heights = candidates(lead, fs, (2, 22))
    tall = peaks[heights > 0.7 * usual_height(peaks, heights, fs)]
    beats = sound(lead, fs)
    return np.union1d(beats, [at for at in tall if np.abs(beats - at).min() > 0.2 * fs])


def long_refractory_period(lead, fs):
    beats = []
    for beat in sound(lead, fs):
        if not beats or beat - beats[-1] > 0.45 * fs:
            beats.append(beat)
    return beats


def assumes_360_hz(lead, fs):
    return sound(lead, 360.0)


def fixed_threshold(lead, fs):
    beats = sound(lead, fs)
    return beats[strength(bridge(lead), fs)[beats] > 0.08]


def ignores_large_voltages(lead, fs):
    return sound(np.clip(lead, -5, 5), fs)


def upright_only(lead, fs):
    beats, half = sound(lead, fs), round(0.05 * fs)
    level = bridge(lead) - np.nanmedian(lead)
    windows = [level[max(0, at - half) : at + half] for at in beats]
    return [at for at, w in zip(beats, windows, strict=True) if w.max() > -0.5 * w.min()]


def loses_beats_between_blocks(lead, fs):
    beats = sound(lead, fs)
    return beats[beats / fs % 4 > 0.15]


def keeps_state():
    """Starts each record with the threshold of the one before."""
    remembered = [0.0]

    def detect(lead, fs):
        beats = sound(lead, fs)
        heights = strength(bridge(lead), fs)[beats]
        threshold, remembered[0] = 0.4 * remembered[0], np.median(heights) if len(beats) else 0.0
        return beats[(heights > threshold) | (beats > 3 * fs)]

    return detect


def invents_beats_on_a_flat_line(lead, fs):
    beats = sound(lead, fs)
    return beats if len(beats) or len(lead) < 9 * fs else np.arange(0, len(lead), round(2 * fs))


def crashes_on_short_records(lead, fs):
    first_seconds = lead[: 2 * round(fs)].reshape(2, round(fs))
    return sound(lead - np.nan_to_num(first_seconds).mean(), fs)


def stops_at_a_gap(lead, fs):
    beats = sound(lead, fs)
    return beats[np.isfinite(np.cumsum(lead))[beats]]


def distrusts_flat_tops(lead, fs):
    beats, half = sound(lead, fs), round(0.05 * fs)
    return [at for at in beats if np.diff(lead[max(0, at - half) : at + half]).all()]


def overruns_the_end(lead, fs):
    beats = sound(lead, fs)
    steepest = np.abs(np.diff(bridge(lead)[-round(0.05 * fs) :])).max()
    is_cut = len(lead) > 9 * fs and steepest > 0.3 * np.abs(np.diff(bridge(lead))).max()
    return np.r_[beats, len(lead)] if is_cut else beats


def unfiltered_slope(lead, fs):
    slope = np.abs(np.diff(bridge(lead)))
    return signal.find_peaks(slope, 0.2 * np.quantile(slope, 0.999), distance=round(0.2 * fs))[0]


def gives_up_in_noise(lead, fs):
    beats = sound(lead, fs)
    hiss = ndimage.median_filter(np.abs(np.diff(lead, 2))[::5], round(fs / 10)).repeat(5)
    return beats[hiss[np.minimum(beats, len(hiss) - 1)] < 0.01]


def threshold_decays_slowly(lead, fs):
    beats, highest = [], 0.0
    found = sound(lead, fs)
    for beat, height in zip(found, strength(lead, fs)[found], strict=True):
        highest = max(0.995 * highest, height)
        if height > 0.35 * highest:
            beats.append(beat)
    return beats
