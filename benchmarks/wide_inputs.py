"""The folders that `wide.py` times: two leads at 250 Hz, with ectopy, noise and AF labels."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
from slight import WAVES_S, find_beats

from ecg_conformance import generate
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.files.writing import write_csv, write_wfdb
from ecg_conformance.harness.model.annotations import Annotations

INVENTED = runpy.run_path(str(Path(__file__).parents[1] / "tests/harness/files/invented.py"))
# These are fixed by the writers of DICOM, aECG and ISHNE.
FS, LEADS, STEPS_PER_MV = 250, ("II", "V5"), 200
SEED, PIECE_S = 35_017, 300
generate_once = cache(generate)


def write_signal(path: Path, steps: np.ndarray) -> None:
    """Write one record in the format that its extension names."""
    signal_mv = steps / STEPS_PER_MV
    variables = {"ecg": signal_mv, "fs": FS, "units": "mV", "leads": LEADS}
    match path.suffix[1:]:
        case "hea":
            write_wfdb(path, signal_mv, FS, LEADS, gain_per_mv=STEPS_PER_MV)
        case "csv":
            write_csv(path, signal_mv, LEADS, "mV")
        case "edf":
            from edfio import Edf, EdfSignal

            pairs = zip(LEADS, signal_mv.T, strict=True)
            Edf([EdfSignal(s, FS, label=n, physical_dimension="mV") for n, s in pairs]).write(path)
        case "mat":
            from scipy.io import savemat

            savemat(path, variables)
        case "h5":
            import h5py

            with h5py.File(path, "w") as file:
                file["ecg"] = signal_mv
        case "npz":
            np.savez(path, **variables)
        case "npy":
            np.save(path, signal_mv)
        case "dcm":
            path.write_bytes(INVENTED["dicom"](steps, beats=()))
        case "xml":
            path.write_bytes(INVENTED["aecg"](steps, beats=()))
        case "ecg":
            path.write_bytes(INVENTED["ishne"](steps))


def write_waves(path: Path, beats: np.ndarray) -> None:
    """Write each beat's QRS boundaries, as QTDB does."""
    offsets = [round(FS * WAVES_S["qrs_on"]), 0, round(FS * WAVES_S["qrs_off"])]
    waves = Annotations.build((beats[:, None] + offsets).ravel(), list("(N)") * len(beats))
    path.write_bytes(encode_annotations(waves, FS))


def write_folder(folder: Path, kind: str, n_records: int, seconds: int) -> None:
    """Write labelled records, cut from one signal that repeats. `kind` is an extension or `strips`.

    WFDB records also get wave labels, and an algorithm's detections in `.found` files.
    """
    piece = generate_once(PIECE_S, FS, LEADS, rhythm="pvc", snr_db=12, seed=SEED)
    steps = np.rint(piece.signal_mv * STEPS_PER_MV).astype(np.int16)
    copies = seconds // PIECE_S + 2
    signal = np.tile(steps, (copies, 1))
    beats = (np.arange(copies)[:, None] * len(steps) + piece.beats).ravel()
    symbols, length = np.tile(piece.labels, copies), seconds * FS
    folder.mkdir(parents=True)
    for index, start in enumerate(np.random.default_rng(SEED).integers(len(steps), size=n_records)):
        path = folder / f"r{index}.{'hea' if kind == 'strips' else kind}"
        write_signal(path, signal[start : start + length])
        if kind == "strips":
            continue
        is_within = (beats >= start + FS) & (beats < start + length - FS)
        own = beats[is_within] - start
        changes = np.arange(0, length, 45 * FS)
        notes = [""] * len(own) + [("(N", "(AFIB")[i % 2] for i in range(len(changes))]
        labels = [*symbols[is_within], *"+" * len(changes)]
        reference = Annotations.build(np.r_[own, changes], labels, note=notes)
        path.with_suffix(".atr").write_bytes(encode_annotations(reference, FS))
        if kind == "hea":
            write_waves(path.with_suffix(".q1c"), own)
            found = find_beats(signal[start : start + length, 0] / STEPS_PER_MV, FS, level=0.4)
            detections = Annotations.build(found, ["N"] * len(found))
            path.with_suffix(".found").write_bytes(encode_annotations(detections, FS))
    if kind == "strips":
        rows = (f"r{index},{('AF', 'normal')[index % 2]}\n" for index in range(n_records))
        (folder / "labels.csv").write_text("".join(["record,answer\n", *rows]))
    if kind in ("csv", "h5", "npy"):
        (folder / "layout.toml").write_text(f'[signals]\nfs_hz = {FS}\nunit = "mV"\n')
