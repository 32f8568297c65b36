"""What EC57's episode counts ignore: each episode's sign, lead and extremum, and false alarms.

- `st_sign_agreement`: of the algorithm's episodes that overlap a signed one in their signal, the
  share with its sign.
- `st_lead_agreement`: of those that overlap one in any signal, the share that do so in their own.
- `st_peak_near`, `st_peak_error_uv`, `st_peak_offset`: each reference episode that is overlapped is
  compared with the largest `peak_uv` given for it.
- `st_pieces`: confirmed episodes for each one found, combined or per signal, whichever is more.
- `st_trend_near`, `st_trend_error_rms_uv`: on synthetic records, `scoring` compares the deviation
  with the truth every 10 s, outside the axis shift.
"""

from collections.abc import Sequence

from ecg_conformance.harness.model.counts import (
    Metrics,
    Tally,
    error_mean,
    pool,
    tally_errors,
)
from ecg_conformance.suites.common.agreement import AgreementCounter
from ecg_conformance.suites.common.episodes import UNNUMBERED
from ecg_conformance.suites.st.labels import SignedEpisode, StEpisode

# An extremum's size may be off by the larger of these.
PEAK_TOLERANCE_UV, PEAK_TOLERANCE_SHARE = 50.0, 0.25
_AGREEMENT = AgreementCounter("right", "n")


def count_agreement(
    reference: Sequence[SignedEpisode], test: Sequence[SignedEpisode], start: int, stop: int
) -> dict[str, float]:
    """Compare the episodes that overlap in the test period, from sample `start` to `stop`."""

    def overlap(first: StEpisode, second: StEpisode) -> int:
        return min(first.stop, second.stop, stop) - max(first.start, second.start, start)

    all_counts: list[Tally] = []
    for given in test:
        beside = [wanted for wanted in reference if overlap(wanted, given) > 0]
        same = [wanted for wanted in beside if _may_share_signal(wanted, given)]
        if given.signal != UNNUMBERED and any(wanted.signal != UNNUMBERED for wanted in beside):
            all_counts.append(_AGREEMENT.count("st_lead", bool(same)))
        if signs := {wanted.sign for wanted in same} - {0}:
            all_counts.append(_AGREEMENT.count("st_sign", given.sign in signs))
    for wanted in reference:
        parts = [e for e in test if e.signal == wanted.signal and overlap(wanted, e) > 0]
        if parts and wanted.peak is not None and start <= wanted.peak < stop:
            all_counts.append(_count_extremum(wanted, parts, min(wanted.stop, stop) - wanted.start))
    return pool(all_counts)


def count_false_alarms(episodes: Tally, hours: float) -> dict[str, float]:
    """Keep the time scored, and apart that of a record whose labels hold no episode."""
    counts = {"st_hours": hours}
    if not episodes["st_episode_tp_ref"] + episodes["st_episode_fn"]:
        counts |= {"st_quiet_hours": hours, "st_quiet_fp": episodes["st_episode_fp"]}
    return counts


def measure_agreement(counts: Tally) -> Metrics:
    """Give the shares that agree, the pieces in which an episode is reported, and false alarms."""

    def ratio(part: str, whole: str) -> float | None:
        return counts.get(part, 0) / counts[whole] if counts.get(whole) else None

    pieces = [ratio(f"{k}_episode_tp_test", f"{k}_episode_tp_ref") for k in ("st", "st_signal")]
    return {
        "st_sign_agreement": _AGREEMENT.percent(counts, "st_sign"),
        "st_lead_agreement": _AGREEMENT.percent(counts, "st_lead"),
        "st_peak_near": _AGREEMENT.percent(counts, "st_peak"),
        "st_peak_error_uv": error_mean(counts, "st_peak_error"),
        "st_peak_offset": error_mean(counts, "st_peak_offset"),
        "st_pieces": max((max(1.0, each) for each in pieces if each is not None), default=None),
        "st_false_per_hour": ratio("st_episode_fp", "st_hours"),
        "st_quiet_false_per_hour": ratio("st_quiet_fp", "st_quiet_hours"),
    }


def _may_share_signal(first: StEpisode, second: StEpisode) -> bool:
    return first.signal == second.signal or UNNUMBERED in (first.signal, second.signal)


def _count_extremum(wanted: StEpisode, parts: Sequence[StEpisode], length: int) -> Tally:
    """Compare an episode's extremum with the largest in the parts that report the episode.

    If they give none, its size is wrong and its time is off by the whole episode.
    """
    assert wanted.peak is not None
    given = max(parts, key=lambda each: abs(each.peak_uv or 0))
    offset = 1.0 if given.peak is None else min(1.0, abs(given.peak - wanted.peak) / length)
    counts = tally_errors("st_peak_offset", [100 * offset])
    if wanted.peak_uv is not None:
        error_uv = abs((given.peak_uv or 0) - wanted.peak_uv)
        allowed_uv = max(PEAK_TOLERANCE_UV, PEAK_TOLERANCE_SHARE * abs(wanted.peak_uv))
        is_near = given.peak_uv is not None and error_uv <= allowed_uv
        counts |= _AGREEMENT.count("st_peak", is_near)
        counts |= tally_errors("st_peak_error", [error_uv])
    return counts
