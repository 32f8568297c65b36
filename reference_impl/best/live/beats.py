"""Deciding, step by step, on beats, VF and unreadable signal."""

from typing import NamedTuple

import numpy as np

from ecg_conformance.reference_impl.best.live.fibrillation import Fibrillation
from ecg_conformance.reference_impl.best.live.glance import Glance, Opinion, glance
from ecg_conformance.reference_impl.best.live.labels import Labeller
from ecg_conformance.reference_impl.best.live.memory import (
    AFTER,
    HEIGHT_REACH,
    LEAST_KNOWN_MV,
    SLOPE_REACH,
    Memory,
    Wave,
    height_mv,
    slope_mv,
)
from ecg_conformance.reference_impl.best.live.trace import STEP, Trace
from ecg_conformance.reference_impl.best.qrs.conditioning import NEGLIGIBLE
from ecg_conformance.reference_impl.best.qrs.reader import BLOCK, RATE_HZ

# Times here are in samples of the trace, which last 8 ms.
REFRACTORY = 22
# The reader waits for this much signal at the start, and after every lead was off for a second.
WARM_UP = 2 * BLOCK
# The reader runs when a wave has this share of the normal QRS slope, and at least this often.
STEEP_SHARE, LONGEST_REST = 0.3, BLOCK
# The reader is spared a beat with this correlation with a normal shape of this count, and a slope
# within this factor, if nothing since the last beat has this share of the normal slope.
PLAIN_CORRELATION, PLAIN_COUNT, PLAIN_RATIO, QUIET_SLOPE = 0.96, 8, 1.4, 0.22
# A beat needs the first log odds at once, or the second once this much more signal has come.
SURE_ODDS, LIKELY_ODDS, SECOND_LOOK = 1.5, -0.2, STEP
# The log odds gain this much if the wave has a common shape of the patient's, and this count.
KNOWN_ODDS, KNOWN_COUNT = 2.0, 3.5
# A QRS complex is at least this tall, unless its shape is known.
LEAST_MV = 0.17
# A wave of no known shape is a P wave, a T wave or noise if it has under these shares of the normal
# QRS complex's slope and height.
SMALL_SLOPE, SMALL_HEIGHT = 0.3, 0.36
# So is a wave of that slope with under this many times the height of the patient's P wave, which
# is measured over this span before beats that follow this RR interval or a longer one.
P_HEIGHTS, P_SPAN, P_CLEAR_S = 1.5, (36, 9), 0.6
# A beat after a longer interval may be an escape, and so does not lower that height.
ESCAPE_S = 1.2
# After 2 s with no beat, or where the reader sees no ECG, a wave of no known shape needs this
# share of the normal slope, or these log odds.
LONE_SLOPE, LONE_ODDS = 0.6, 2.0
# A pulse is this tall, and this many times the slope of the QRS complex that follows.
PULSE_MV, PULSE_RATIO = 0.3, 1.0
# A small wave is what remains of a pulse, if the pulse was this many times as tall.
RINGING_RATIO = 2.0
# The reader does not rest while a silence has this length, at which it sounds an alarm.
WATCHED_SILENCE = (2.9 * RATE_HZ, 4.6 * RATE_HZ)
# A beat of the normal shape, with this correlation and after this RR interval, rules out VF so far.
ORGANISED_CORRELATION, ORGANISED_RR_S = 0.96, 0.4
# Signal with no beat is noise, and no asystole, if its slopes have this share of a QRS complex's.
NOISY_SLOPE, USUAL_SLOPE_MV = 0.4, 0.5
# Nor is it asystole if two waves too small to count have these log odds, and are too sharp for P
# waves: their slopes have this share of their heights. A beat with these odds is clear.
CLEAR_ODDS, SHARP_SHARE = 2.5, 0.55


class Beat(NamedTuple):
    """A beat's position in the trace, its log odds of V, and the RR interval before, if seen.

    A beat is clear if it has a known shape, or the reader is sure of the beat.
    """

    position: float
    ventricular: float
    rr_s: float | None
    is_clear: bool

    @property
    def label(self) -> str:
        """N or V."""
        return "V" if self.ventricular > 0 else "N"


class Finder:
    """Follows the trace. Beats before the position `decided` have all been given."""

    def __init__(self, trace: Trace, labeller: type[Labeller] = Labeller) -> None:
        self._trace = trace
        self._memory = Memory(len(trace.values))
        self._labeller = labeller(self._memory)
        self.decided = 0
        self.vf = Fibrillation(trace)
        self.is_off = self.is_noisy = False
        # The last beat, or the end of the VF or of the loss of signal that followed that beat.
        self.silent_since = 0.0
        self._last: float | None = None
        self._live_since = self._read_at = self._off_steps = 0
        self._in_doubt = False
        self._free_from = -np.inf
        self._height_mv = self._p_mv = 0.0
        self._noisy_at = self._wary_until = 0
        self._faint = (-np.inf, -np.inf)

    def step(self, last: float | None = None) -> list[Beat]:
        """Give the new beats. At the record's end, `last` is the position of its last sample."""
        trace = self._trace
        self.vf.new = (0, 0)
        self.is_off = not trace.live.any()
        self._off_steps = (self._off_steps + 1) * self.is_off
        if self._off_steps * STEP > BLOCK // 2:
            self._live_since = self.decided = self._read_at = trace.end
            self.vf.rule_out()
        if self.is_off and self._labeller.normal is None:
            # A slow simulator is flat for longer than the warm-up allows, and returns to one level.
            recent = trace.cut(trace.end - BLOCK - STEP, trace.end)
            if np.ptp(recent, axis=1).max() > LEAST_MV and (recent[:, 0] == recent[:, -1]).all():
                trace.note_baseline()
        if self.is_off:
            self._last, self.silent_since = None, trace.end
            return []
        if last is None and (trace.end - self._live_since < WARM_UP or self._can_rest()):
            return []
        if last is None and (plain := self._find_plain()):
            if plain.position > trace.end - AFTER:
                return []
            self._read_at = trace.end
            return [self._accept(plain, height_mv(trace, plain.position), None)]
        seen = glance(trace, self._live_since)
        self._follow_vf(seen, last is not None)
        self._read_at, self._in_doubt = trace.end, False
        ripe = trace.end - AFTER if last is None else last
        beats = [] if self.vf.is_on else self._choose(seen, ripe, last is not None)
        self.decided = round(ripe) - SECOND_LOOK * self._in_doubt
        if self.vf.is_on:
            self._last, self.silent_since = None, self.decided
        is_silent = self.decided - self.silent_since > 2 * BLOCK
        self.is_noisy = is_silent and not self.vf.is_suspected and self._is_noise()
        if self.is_noisy:
            self._last, self._noisy_at = None, self.decided - BLOCK
        return beats

    @property
    def silent_s(self) -> float:
        """How long the signal has been readable, with no beat and no VF."""
        return (self.decided - max(self.silent_since, self._noisy_at)) / RATE_HZ

    def _can_rest(self) -> bool:
        trace, normal = self._trace, self._labeller.normal
        if normal is None or self._in_doubt or trace.end - self._read_at >= LONGEST_REST:
            return False
        if WATCHED_SILENCE[0] < trace.end - self.silent_since < WATCHED_SILENCE[1]:
            return False
        start = max(self.decided, round(self.silent_since) + HEIGHT_REACH)
        slope = slope_mv(trace.cut(start, trace.end - AFTER + 3))
        return self.vf.is_on or slope < STEEP_SHARE * normal.slope_mv

    def _find_plain(self) -> Wave | None:
        """Find a normal beat that stands alone in a quiet signal, and so needs no reader."""
        trace, normal = self._trace, self._labeller.normal
        if not normal or normal.count < PLAIN_COUNT or self._last is None:
            return None
        start = round(self._last) + REFRACTORY
        if self._in_doubt or self.vf.is_suspected or not 0 < trace.end - AFTER - start < 2 * BLOCK:
            return None
        cut = trace.cut(start, trace.end - AFTER + SLOPE_REACH)
        steepest = int(np.abs(cut[:, 2:] - cut[:, :-2]).max(axis=0).argmax()) + 1
        if slope_mv(cut[:, : max(steepest - HEIGHT_REACH, 0)]) > QUIET_SLOPE * normal.slope_mv:
            return None
        wave = self._memory.examine(trace, start + steepest)
        is_alike = wave.known is normal and wave.correlation > PLAIN_CORRELATION
        is_sized = 1 / PLAIN_RATIO < wave.own.slope_mv / normal.slope_mv < PLAIN_RATIO
        return wave if is_alike and is_sized and wave.position >= start else None

    def _follow_vf(self, seen: Glance, is_final: bool) -> None:
        elapsed_s = min(self._trace.end - self._read_at, BLOCK) / RATE_HZ
        ended_at = self.vf.follow(seen, elapsed_s, round(self.silent_since) + REFRACTORY, is_final)
        if ended_at is not None:
            # The beats since the end of VF are reported late.
            self.silent_since = self.decided = ended_at + SECOND_LOOK
            self._wary_until = ended_at + BLOCK

    def _choose(self, seen: Glance, ripe: float, is_final: bool) -> list[Beat]:
        beats = []
        for position, read_odds in seen.candidates:
            odds = read_odds
            earliest = max(self.decided - SECOND_LOOK, self._free_from, 0)
            if not earliest <= position <= ripe or odds < LIKELY_ODDS - KNOWN_ODDS:
                continue
            height = height_mv(self._trace, position)
            pulse_mv = self._trace.pulse_mv(round(position) - 4, round(position) + 5)
            if height < max(LEAST_KNOWN_MV, min(pulse_mv / RINGING_RATIO, self._height_mv / 2)):
                continue
            wave = self._memory.examine(self._trace, position)
            is_known = wave.known is not None and wave.known.count > KNOWN_COUNT
            if self._is_too_small(wave, height, is_known):
                self._note_faint(wave, position, height, pulse_mv, odds)
                continue
            # Just after VF, a wave of no known shape may be the last of the VF.
            if position < self._wary_until and not is_known:
                continue
            is_lone = seen.no_ecg > 0 or position - self.silent_since > 2 * BLOCK
            if is_lone and not is_known and odds < LONE_ODDS and self._is_blunt(wave):
                continue
            odds += KNOWN_ODDS * self._is_familiar(wave, is_known, odds)
            is_settled = is_final or position < ripe - SECOND_LOOK
            if odds >= (LIKELY_ODDS if is_settled else SURE_ODDS):
                if wave.position >= self._free_from:
                    opinion = seen.opinion(position, read_odds, len(self._trace.values))
                    beats.append(self._accept(wave, height, opinion))
            elif not is_settled:
                self._in_doubt = True
                if odds >= LIKELY_ODDS:
                    # Accepting the next beat now would rule this one out.
                    break
        return beats

    def _is_familiar(self, wave: Wave, is_known: bool, odds: float) -> bool:
        normal = self._labeller.normal
        is_known |= self._labeller.continues_run(wave)
        if is_known and wave.known and wave.own.slope_mv > wave.known.slope_mv / 2:
            return True
        if odds >= SURE_ODDS or normal is None:
            return False
        # At a high rate, the waves on either side spoil the match of the whole shape.
        return bool(self._memory.leads_showing(wave, normal).all())

    def _note_faint(
        self, wave: Wave, position: float, height: float, pulse_mv: float, odds: float
    ) -> None:
        is_sharp = wave.own.slope_mv > SHARP_SHARE * height and pulse_mv < height
        if is_sharp and odds > CLEAR_ODDS and position > self._faint[1] + REFRACTORY:
            self._faint = (self._faint[1], position)

    def _is_too_small(self, wave: Wave, height: float, is_known: bool) -> bool:
        normal = self._labeller.normal
        if is_known:
            return False
        if normal is None:
            return height < LEAST_MV
        share = self._memory.live_share(normal)
        is_small = height < max(SMALL_HEIGHT * share * self._height_mv, P_HEIGHTS * self._p_mv)
        is_small &= wave.own.slope_mv < SMALL_SLOPE * share * normal.slope_mv
        is_small |= height < min(LEAST_MV, share * self._height_mv / 2)
        # A beat also looks small when its largest lead has faded.
        return is_small and not self._memory.leads_showing(wave, normal).any()

    def _is_blunt(self, wave: Wave) -> bool:
        normal = self._labeller.normal
        if normal is None:
            return False
        if wave.own.slope_mv >= LONE_SLOPE * self._memory.live_share(normal) * normal.slope_mv:
            return False
        return not self._memory.leads_showing(wave, normal).any()

    def _accept(self, wave: Wave, height: float, opinion: Opinion | None) -> Beat:
        trace, whole = self._trace, round(wave.position)
        rr_s = None if self._last is None else (wave.position - self._last) / RATE_HZ
        pulse_mv = trace.pulse_mv(whole - 18, whole - 2)
        is_paced = pulse_mv > max(PULSE_MV, PULSE_RATIO * wave.own.slope_mv)
        odds = self._labeller.label(wave, rr_s, is_paced, opinion)
        if (normal := self._labeller.normal) and normal in (wave.known, wave.own):
            self._height_mv += normal.gain * (height - self._height_mv)
            if rr_s and rr_s > P_CLEAR_S:
                p_mv = np.ptp(trace.cut(whole - P_SPAN[0], whole - P_SPAN[1]), axis=1).max()
                p_mv = max(p_mv, self._p_mv * (rr_s > ESCAPE_S))
                self._p_mv += normal.gain * (min(p_mv, height / 2) - self._p_mv)
            if rr_s and rr_s > ORGANISED_RR_S and wave.correlation > ORGANISED_CORRELATION:
                self.vf.rule_out()
        trace.note_baseline()
        self._last = self.silent_since = wave.position
        self._free_from = wave.position + REFRACTORY
        is_clear = wave.known is not None or opinion is None or opinion.odds > CLEAR_ODDS
        return Beat(wave.position, odds, rr_s, is_clear)

    def _is_noise(self) -> bool:
        trace, normal = self._trace, self._labeller.normal
        if self._faint[0] > max(trace.end - 4 * BLOCK, self.silent_since):
            return True
        recent = trace.cut(trace.end - 2 * BLOCK - 2, trace.end)
        steps = np.abs(recent[:, 2:] - recent[:, :-2]).reshape(len(recent), -1, STEP)
        usual = np.full(len(recent), USUAL_SLOPE_MV)
        if normal:
            slopes = np.abs(np.diff(normal.qrs)).max(axis=1) + NEGLIGIBLE
            usual = normal.slope_mv * slopes / slopes.max()
        # One quiet lead is enough to show asystole.
        is_noisy = np.median(steps.max(axis=2), axis=1) > NOISY_SLOPE * usual
        return bool(is_noisy[trace.connected].all())
