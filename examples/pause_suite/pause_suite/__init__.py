"""The `pauses` suite: whether a QRS detector's beats show each pause, and no others.

A detector that lowers its threshold in a long silence finds beats in the noise, and hides the
pause. One that misses beats reports a pause that never was.
"""

from functools import partial
from itertools import pairwise

import numpy as np

import ecg_conformance as ecg

PAUSE_S = 2.0
# Each record's kind of beat, and its signal-to-noise ratio in dB.
RECORDS = {"clean": ("normal", None), "noisy": ("normal", 20.0), "wide": ("lbbb", 26.0)}


class PauseSuite(ecg.Suite):
    """Scores the RR intervals of `PAUSE_S` or more."""

    name = "pauses"
    capability = ecg.DETECT
    databases = ("mitdb",)
    info = ecg.SuiteInfo(
        title="Pauses",
        summary=f"RR intervals of {PAUSE_S:g} s or more, as the detector's beats show them.",
        metrics={
            "pause_tp": ecg.Metric(title="Pauses found"),
            "pause_fn": ecg.Metric(title="Pauses missed"),
            "pause_fp": ecg.Metric(title="False pauses"),
            "pause_se": ecg.Metric(title="Pause sensitivity", unit="%", better="higher"),
            "pause_ppv": ecg.Metric(title="Pause positive predictivity", unit="%", better="higher"),
            "pause_rms_ms": ecg.Metric(title="Error in length, RMS", unit="ms", better="lower"),
        },
        headline=["pause_se", "pause_ppv"],
        record_tables=[
            ecg.RecordTable(title="Pauses", metrics=["pause_tp", "pause_fn", "pause_fp"])
        ],
    )

    def synthetic(self):
        cases = [ecg.Case(name, partial(make_record, name, self.seed)) for name in RECORDS]
        return ecg.Dataset("synthetic", "Synthetic pauses", tuple(cases), version="1")

    def score(self, case, record, output):
        true, found = (
            find_pauses(each.annotations, record.fs, case.learning_s) for each in (record, output)
        )
        # A reported pause matches the first true one whose middle it covers.
        errors_s = []
        for start, stop in found:
            if covered := [(a, b) for a, b in true if start < (a + b) / 2 < stop]:
                errors_s.append((stop - start) - (covered[0][1] - covered[0][0]))
        tp = len(errors_s)
        counts = {"pause_tp": tp, "pause_fn": len(true) - tp, "pause_fp": len(found) - tp}
        return ecg.Score(counts | ecg.tally_errors("length_ms", np.multiply(errors_s, 1000)))

    def measure(self, tally):
        counts = {name: tally.get(name, 0) for name in ("pause_tp", "pause_fn", "pause_fp")}
        tp, fn, fp = counts.values()
        return counts | {
            "pause_se": ecg.percent(tp, tp + fn),
            "pause_ppv": ecg.percent(tp, tp + fp),
            "pause_rms_ms": ecg.error_rms(tally, "length_ms"),
        }


def find_pauses(annotations, fs, learning_s):
    """Give the start and stop, in seconds, of each pause with its middle in the test period.

    VF has no labelled beats but is no pause, so an interval in which it starts is left out.
    """
    beats_s = annotations.beats().sample / fs
    vf_s = annotations.sample[annotations.symbol == "["] / fs
    return [
        (start, stop)
        for start, stop in pairwise(beats_s.tolist())
        if stop - start >= PAUSE_S
        and (start + stop) / 2 >= learning_s
        and not any(start <= onset <= stop for onset in vf_s)
    ]


def make_record(name, seed, with_signal):
    """Generate a minute of sinus rhythm with four pauses, and one interval that is nearly one."""
    template, snr_db = RECORDS[name]
    random = np.random.default_rng([seed, list(RECORDS).index(name)])
    rr_s = random.uniform(0.8, 0.9, 65)
    rr_s[[15, 25, 45, 55]] = random.uniform(2.3, 2.9, 4)
    rr_s[35] = 1.7
    made = ecg.generate(fs=250, leads="II", template=template, rr_s=rr_s, snr_db=snr_db, seed=seed)
    beats = ecg.Annotations.build(made.beats, made.labels)
    return ecg.Record(made.fs, len(made.signal_mv), made.leads, made.signal_mv, beats)
