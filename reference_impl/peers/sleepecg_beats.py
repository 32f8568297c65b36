"""SleepECG's QRS detector, which is an optional extra."""

from ecg_conformance.harness.model.arrays import Floats, Ints

try:
    import sleepecg
except ModuleNotFoundError as error:
    if error.name != "sleepecg":
        raise
    raise ModuleNotFoundError(
        "SleepECG is not installed. Install it with: pip install sleepecg"
    ) from None

__version__ = sleepecg.__version__


def detect(signal: Floats, fs: float) -> Ints:
    """Give the sample positions of the beats in one lead, in mV."""
    beats: Ints = sleepecg.detect_heartbeats(signal, fs)
    return beats
