"""What people write without a harness: SleepECG on each record of a folder, scored by wfdb."""

import sys
from pathlib import Path

import numpy as np
import wfdb
from sleepecg import detect_heartbeats
from wfdb.processing import compare_annotations

tp = fn = fp = 0
for header in sorted(Path(sys.argv[1]).glob("*.hea")):
    name = str(header.with_suffix(""))
    record = wfdb.read_record(name, layout="uniform", channels=[0])
    labels = wfdb.read_annotations(name, annotator="atr")
    beats = labels.sample[np.isin(labels.symbol, list("NLRBAaJSjenVrEFQ/f?"))]
    found = detect_heartbeats(record.signals.values[:, 0], record.metadata.fs)
    counts = compare_annotations(beats, found, round(0.15 * record.metadata.fs))
    tp, fn, fp = tp + counts.tp, fn + counts.fn, fp + counts.fp
print(f"Se {100 * tp / (tp + fn):.2f}%, +P {100 * tp / (tp + fp):.2f}%")
