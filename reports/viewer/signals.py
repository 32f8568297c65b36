"""Reading a stretch of a record's signal."""

from threading import Lock

from ecg_conformance.harness.datasets.cases import Loader, read_stretch
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.records import Case, Record


class SignalReader:
    """Reads a stretch from the files where it can, and otherwise keeps one whole signal."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._kept: tuple[Case, Floats | None] | None = None

    def read(self, case: Case, record: Record, first: int, stop: int) -> Floats | None:
        """Give the samples from `first` up to `stop`, by leads, or None if there is no signal."""
        if record.signal_mv is None and isinstance(case.load, Loader):
            return read_stretch(case, first, stop) if case.load.recording.read else None
        whole_mv = record.signal_mv if record.signal_mv is not None else self._whole(case)
        return None if whole_mv is None else whole_mv[first:stop]

    def _whole(self, case: Case) -> Floats | None:
        with self._lock:
            if self._kept is None or self._kept[0] is not case:
                self._kept = None  # so that two long records are never in memory at once
                self._kept = case, case.load(True).signal_mv
            return self._kept[1]
