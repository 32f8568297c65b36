"""Comparing two heart-rate trends: reading by reading as `mxm` does, and moment by moment.

The first comparison looks only at what the algorithm chose to report. The second weighs every
moment of the test period alike, so that leaving out the hard ones gains nothing.
"""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.dsp.spans import distinct, inside, to_samples
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.harness.model.counts import tally_errors
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.detection.heart_rate.intervals import find_breaks
from ecg_conformance.suites.detection.heart_rate.method import Method
from ecg_conformance.suites.detection.rates import Rates, read_rates

# A reading is within tolerance if it is off by no more than the greater of these.
TOLERANCE_SHARE, TOLERANCE_BPM = 0.1, 5.0
_ROUNDING_BPM = 1e-9


@dataclass(frozen=True, eq=False)
class Comparison:
    """One record's two trends.

    Attributes
    ----------
    reference, test, partner
        All reference readings, the test readings that count, and for each of those the index of
        the reference reading that it is paired with.
    edges, reference_bpm, test_bpm
        The test period, cut wherever either side changes, and what each side shows from one edge
        to the next. NaN is no reading.
    from_labels, from_algorithm
        Whether that side's readings are its own, and not derived from its beats.
    """

    fs: float
    reference: Rates
    test: Rates
    partner: Ints
    edges: Ints
    reference_bpm: Floats
    test_bpm: Floats
    from_labels: bool
    from_algorithm: bool

    @property
    def paired_bpm(self) -> Floats:
        """The reference for each test reading."""
        return self.reference.bpm[self.partner]

    def tally(self) -> dict[str, float]:
        """Keep what the metrics need."""
        length_s = np.diff(self.edges) / self.fs
        error = self.test_bpm - self.reference_bpm
        due, read = ~np.isnan(self.reference_bpm), ~np.isnan(error)
        return {
            **tally_errors("hr", self.test.bpm - self.paired_bpm),
            "hr_ref_sum": float(self.paired_bpm.sum()),
            "hr_period_s": float(length_s.sum()),
            "hr_due_s": float(length_s[due].sum()),
            "hr_silent_s": float(length_s[due & ~read].sum()),
            "hr_within_s": float(length_s[is_within(self.reference_bpm, self.test_bpm)].sum()),
            "hr_absolute": float(np.abs(error[read]) @ length_s[read]),
            "hr_records": 1,
            "hr_own_records": int(self.from_algorithm),
            "hr_measured_records": int(self.from_labels),
        }


def compare_rates(record: Record, test: Annotations, start: int, method: Method) -> Comparison:
    """Compare an algorithm's annotations with a record's labels, from the sample `start`."""
    fs, stop = record.fs, record.n_samples
    breaks = find_breaks(record.annotations, fs)
    wanted, given = read_rates(record.annotations, method.kind), read_rates(test, method.kind)
    from_labels = len(wanted.readings().sample) > 0 and not method.always_derived
    from_algorithm = len(given.sample) > 0
    own_breaks = np.zeros((0, 2), np.int64)
    if not from_algorithm:
        own_breaks = find_breaks(test, fs)
        given = method.derive(test, np.concatenate([breaks, own_breaks]), fs)
    if from_labels:
        breaks = breaks[:0]
    else:
        wanted = method.derive(record.annotations, breaks, fs)

    reference, readings = _last_at_each_sample(wanted.readings()), given.readings()
    counts = (start <= readings.sample) & (readings.sample <= stop) & (len(reference.sample) > 0)
    counts &= ~inside(breaks, readings.sample)
    counted = Rates(readings.sample[counts], readings.bpm[counts])

    hold = to_samples(method.hold_s, fs)
    changes = np.concatenate([wanted.sample, given.sample])
    cuts = [np.array([start, stop]), changes, changes + hold, breaks.ravel(), own_breaks.ravel()]
    edges = distinct(np.concatenate(cuts).clip(min(start, stop), stop))
    return Comparison(
        fs,
        reference,
        counted,
        _nearest(reference.sample, counted.sample),
        edges,
        _shown(wanted, edges, hold, breaks),
        _shown(given, edges, hold, own_breaks),
        from_labels,
        from_algorithm,
    )


def is_within(reference_bpm: Floats, test_bpm: Floats) -> Bools:
    """Say which readings are within tolerance. A missing one is not."""
    limit = np.maximum(TOLERANCE_SHARE * reference_bpm, TOLERANCE_BPM)
    return np.abs(test_bpm - reference_bpm) <= limit + _ROUNDING_BPM


def _last_at_each_sample(rates: Rates) -> Rates:
    last = np.diff(rates.sample, append=np.inf) > 0
    return Rates(rates.sample[last], rates.bpm[last])


def _nearest(samples: Ints, at: Ints) -> Ints:
    """Give the index of the sample nearest to each of `at`, the later on a tie."""
    return np.searchsorted(samples[:-1] + samples[1:], 2 * at, side="right")


def _shown(rates: Rates, edges: Ints, hold: int, blank: Ints) -> Floats:
    """Give the last reading in each stretch between edges, unless it is stale or in `blank`."""
    middles = (edges[:-1] + edges[1:]) / 2
    latest = np.searchsorted(rates.sample, middles)
    age = middles - np.append(-np.inf, rates.sample)[latest]
    return np.where((age > hold) | inside(blank, middles), np.nan, np.append(0, rates.bpm)[latest])
