"""Draw every built-in template and kind of noise beside a real one, for comparison by eye.

    python benchmarks/plot_generator.py FOLDER

Needs matplotlib, and mitdb, ludb and nstdb under ECG_CONFORMANCE_DATA.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.suites.generation import generate
from ecg_conformance.synthetic.noise.sources import NOISES
from ecg_conformance.synthetic.recipes import ARTEFACTS

STRIP_S, NOISE_S = 3.0, 12.0
# A recording that shows each kind of beat: database, record, and seconds from its start.
REAL_BEATS = {
    "normal": ("ludb", "5", 2),
    "left-axis": ("ludb", "31", 2),
    "right-axis": ("ludb", "99", 2),
    "high-voltage": ("ludb", "145", 2),
    "low-voltage": ("ludb", "83", 2),
    "inferior-q": ("ludb", "13", 2),
    "lbbb": ("mitdb", "214", 20),
    "rbbb": ("mitdb", "118", 20),
    "tall-t": ("mitdb", "113", 20),
    "flat-t": ("ludb", "21", 2),
    "inverted-t": ("ludb", "11", 2),
    "biphasic-t": ("ludb", "169", 2),
    "u-wave": ("mitdb", "103", 20),
    "long-pr": ("ludb", "39", 2),
    "absent-p": ("mitdb", "124", 295),
    "paced": ("ludb", "111", 2),
}
REAL_RHYTHMS = {
    "bigeminy": ("mitdb", "119", 160),
    "ve-long-run": ("mitdb", "223", 576),
    "af": ("mitdb", "221", 100),
    "ventricular-flutter": ("mitdb", "207", 38),
}
REAL_ARTEFACTS = {
    "posture": ("mitdb", "228", 245),
    "pacing-spikes": ("mitdb", "102", 20),
    "clipping": ("mitdb", "116", 990),
    "lead-off": ("mitdb", "208", 1382),
}


def real(database, name, start_s, length_s):
    """Give the times and samples of a stretch of lead II, or of the first lead."""
    cases = open_dataset(DatasetRequest(database), need_annotations=False).cases
    record = next(case for case in cases if case.name == name).load(True)
    lead = record.leads.index("ii") if "ii" in record.leads else 0
    samples = record.signal_mv[round(start_s * record.fs) :][: round(length_s * record.fs), lead]
    return np.arange(len(samples)) / record.fs, samples - np.median(samples)


def ours(start_s, length_s, **arguments):
    """Give the same of a synthetic record."""
    ecg = generate(60, 360, "II", **arguments)
    samples = ecg.signal_mv[round(start_s * ecg.fs) :][: round(length_s * ecg.fs), 0]
    return np.arange(len(samples)) / ecg.fs, samples


def noise(kind, source):
    """Give a stretch of the noise alone, at 0 dB."""
    ecg = generate(60, 360, "X", noise=kind, noise_source=source, snr_db=0)
    samples = (ecg.signal_mv - ecg.clean_mv)[: round(NOISE_S * ecg.fs), 0]
    return np.arange(len(samples)) / ecg.fs, samples


def draw(path, pairs):
    """Draw each pair side by side on one scale: ours in blue, the real one in black."""
    figure = Figure(figsize=(18, 1.9 * -(-len(pairs) // 2)), layout="tight")
    axes = figure.subplots(-(-len(pairs) // 2), 4).reshape(-1, 2)
    for (left, right), (name, (made, recorded)) in zip(axes, pairs.items(), strict=False):
        right.sharey(left)
        left.plot(*made, linewidth=0.7)
        right.plot(*recorded, "k", linewidth=0.7)
        left.set_title(name)
    figure.savefig(path, dpi=90)
    print(path)


def main():
    """Write beats.png and noise.png."""
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    beats = {
        kind: (ours(1, STRIP_S, template=kind, snr_db=25), real(*where, STRIP_S))
        for kind, where in REAL_BEATS.items()
    }
    beats |= {
        name: (ours(4, NOISE_S, rhythm=name, snr_db=20), real(*where, NOISE_S))
        for name, where in REAL_RHYTHMS.items()
    }
    draw(folder / "beats.png", beats)
    recorded = [kind for kind in NOISES if not kind.startswith("mains")]
    noises = {kind: (noise(kind, "model"), noise(kind, "nstdb")) for kind in recorded}
    noises["mains-60"] = ours(1, 1, noise="mains-60", snr_db=18), real("mitdb", "219", 0, 1)
    noises |= {
        name: (
            ours(16, 2 * NOISE_S, artefacts=name, snr_db=25),
            real(*REAL_ARTEFACTS[name], 2 * NOISE_S),
        )
        for name in ARTEFACTS
    }
    draw(folder / "noise.png", noises)


if __name__ == "__main__":
    main()
