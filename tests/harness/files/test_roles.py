"""Columns get their roles from their values too, and what has two readings is refused."""

import numpy as np
import pandas as pd
import pytest

from ecg_conformance.harness.errors import InputError
from tests.harness.files import known
from tests.harness.files.known import (
    BEATS,
    FACTS,
    FS,
    II,
    LABELS,
    MV,
    ROWS,
    SIGNAL,
    SYMBOLS,
    TIMES_S,
    UV,
    V5,
    WORDS,
    assert_known,
    read_folder,
    savetxt,
    table,
    with_commas,
)

JITTER = np.random.default_rng(1).integers(-6, 7, len(ROWS))
NO_LEADS = {
    "Unnamed: 0": ROWS,
    "No.": ROWS + 1,
    "left": 5000 - ROWS,
    "V1": TIMES_S,
    "Zeit": TIMES_S,
    "ecg_time": TIMES_S,
    "unix": 1.6e9 + TIMES_S,
    "date": 44_000 + TIMES_S / 86_400,
    "unsteady": 4 * ROWS + JITTER,
    "seq4": ROWS % 4,
    "seq16": ROWS % 16,
    "seq100": ROWS % 100,
    "packet": ROWS // 10 % 16,
    "stage": ROWS // 400,
    "activity": np.array([0, 2, 1, 3])[ROWS // 250],
    "subject": 7,
    "is_r": np.isin(ROWS, BEATS) * 1,
    "comment": np.where(ROWS == 700, "cough", ""),
    "elapsed": pd.to_timedelta(TIMES_S, unit="s"),
    "Fp1-F7": V5,
    "NIBP": V5,
}


def read_signal(folder, content, facts=FACTS):
    files = {"r.csv": content, "r.labels.csv": LABELS}
    return read_folder(folder, files | ({"labels.csv": facts} if facts else {}))


def read_labels(folder, content, **files):
    return read_folder(folder, {"r.csv": SIGNAL, "r.labels.csv": content, **files})


@pytest.mark.parametrize("name", NO_LEADS)
def test_a_column_that_is_no_lead_is_left_out_and_named(tmp_path, name):
    record, notes = read_signal(tmp_path, table({name: NO_LEADS[name], "ch1": II}))
    assert_known(record)
    assert name in notes


@pytest.mark.parametrize(
    "lead_mv",
    [0 * II, II + 50 * np.exp(-TIMES_S), II + TIMES_S, np.isin(ROWS, BEATS) + TIMES_S / 10],
    ids=["flat", "settling", "drifting", "noiseless"],
)
def test_an_odd_lead_is_still_a_lead(tmp_path, lead_mv):
    assert read_signal(tmp_path, table({"I": lead_mv, "II": II}))[0].leads == ("I", "II")


@pytest.mark.parametrize("names", [("II", "V"), ("ECG_II", "ECG_V"), ("ECG II", "ECG Lead V")])
def test_the_bedside_lead_v_is_not_a_unit(tmp_path, names):
    record, _ = read_signal(tmp_path, table({names[0]: II, names[1]: V5, "RESP": V5}))
    assert_known(record, n_leads=2)


WATCH = 'Name,A\nDevice,"Watch6,1"\n{}\n\n\n{}\n{}\n\n'
SIGNALS = {
    "volts": "# fs = 250\n" + table({"II_V": II / 1000}),
    "minutes": table({"time_min": TIMES_S / 60, "II (mV)": II}),
    "decimal commas": "# fs = 250\n# units = mV\n" + with_commas(II),
    "decimal commas under a name": "# fs = 250\nECG, mV\n" + with_commas(II, "{:g}"),
    "watch": WATCH.format("Sample Rate,250 hertz", "Lead,Lead I", "Unit,µV") + table(UV[:, 0])[2:],
    "French watch": WATCH.format("Fréquence,250\xa0hertz", "Dérivation,Dérivation I", "Unité,µV")
    + with_commas(UV[:, 0]),
    "Russian watch": WATCH.format("Частота,250 герц", "Отведение,Отведение I", "Единица,мкВ")
    + with_commas(UV[:, 0]),
    "Polar": table({"sensor timestamp [ns]": 6 * 10**17 + 4 * 10**6 * ROWS, "ecg [uV]": UV[:, 0]}),
    "Shimmer": '"sep=\t"\nS_Timestamp_Unix_CAL\tS_ECG_Status1_CAL\tS_ECG_LL-RA_CAL\tS_Accel_CAL\t\n'
    "ms\tno_units\tmV\tm/(s^2)\t\n"
    + "".join(f"{1.6e12 + 4 * i:.13E}\t128.0\t{II[i]}\t{V5[i]}\t\n" for i in ROWS),
    "rdsamp": "'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n"
    + "".join(f"'0:{TIMES_S[i]:06.3f}',{II[i]}\n" for i in ROWS),
    "padded pandas": "# fs = 250\n# unit = mV\n" + table(II, index=True).replace("\n", ",\n"),
    "OpenSignals": known.opensignals(),
}


@pytest.mark.parametrize("name", SIGNALS)
def test_an_export_that_states_its_rate_and_unit(tmp_path, name):
    assert_known(read_signal(tmp_path, SIGNALS[name], facts="")[0], step_mv=3e-5)


def test_counts_with_a_stated_gain(tmp_path):
    counts = table({"'sample #'": ROWS, "'MLII'": UV[:, 0] + 1024})
    facts = "record,fs_hz,gain,baseline\nr,250,1000,1024\n"
    assert_known(read_signal(tmp_path, counts, facts)[0])


def test_a_layout_names_the_columns_of_bare_tables(tmp_path):
    layout = """
        [signals]
        fs_hz = 250
        unit = "uV"
        columns = ["II", "-", "V5"]
        [labels]
        columns = ["sample", "symbol"]
        origin = 1
        classes = { 0 = "N", 2 = "V", 1 = "A" }
    """
    files = {
        "r.txt": savetxt(np.c_[UV[:, 0], JITTER, UV[:, 1]], fmt="%d"),
        "r.labels.txt": savetxt(np.c_[BEATS + 1, [0, 0, 2, 0, 1]], fmt="%d", delimiter="\t"),
    }
    record, notes = read_folder(tmp_path, files | {"layout.toml": layout})
    assert_known(record, n_leads=2)
    assert record.leads == ("II", "V5")
    assert "column 2" in notes


@pytest.mark.parametrize(
    ("content", "facts", "cause"),
    [
        ("", FACTS, r"r\.csv: it is empty"),
        ("time_s,II\n", FACTS, "no samples below its header"),
        (table({"II": II}), "record,fs_hz,unit\nr,250,mW\n", r"labels\.csv, line 2: 'mW' is no"),
        (table({"II": II}), "record,fs_hx,unit\nr,250,mV\n", "'fs_hx'. Did you mean 'fs_hz'"),
        (table({"II": UV[:, 0]}), "record,fs_hz,unit,gain\nr,250,mV,0\n", "line 2: 'gain' is 0"),
        (table({"II": UV[:, 0]}), "record,gain\nq,200\nr,2OO\n", "line 3: '2OO' in column 'gain'"),
        ("about 0.1,0.2,0.3\n" + table(MV[:, [0, 1, 1]], header=False), FACTS, "line 1: 'about"),
        (table({"II (ADC)": UV[:, 0]}), FACTS, "give 'gain'"),
        (with_commas(UV[:, 0], "{:.1f}"), FACTS, "a decimal comma or a separator"),
        (savetxt(MV.T, delimiter=","), FACTS, "a row for each sample"),
        (table({"count": ROWS}), FACTS, "'count' only rises"),
        (table({"O1-M2": II}), FACTS, "none of its channels is an ECG"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_signal_is_refused_with_its_cause(tmp_path, content, facts, cause):
    with pytest.raises(InputError, match=cause):
        read_signal(tmp_path, content, facts)


CLASSED = {
    **{name: table({"sample": BEATS, name: SYMBOLS}) for name in ("aami", "y", "lead_class")},
    "words": table({"sample": BEATS, "diagnosis": WORDS}),
    "pandas": table({0: BEATS, 1: SYMBOLS}, index=True),
    "bare": table({0: BEATS, 1: SYMBOLS}, header=False, sep=" "),
    "from 1": "# origin = 1\n" + table({"sample": BEATS + 1, "symbol": SYMBOLS}),
    "rdann": known.rdann(),
    "rdann with dates": known.rdann("[10:00:{:06.3f} 01/02/2003]"),
}
UNCLASSED = {
    "row numbers": table({"index": range(5), "rpeaks": BEATS}),
    "row numbers called sample": table({"sample": range(1, 6), "pos": BEATS}),
    "beat numbers": table({"peak": range(1, 6), "time_s": BEATS / FS}),
    "amplitudes": table({"pks": II[BEATS], "locs": BEATS}),
    "one flag": table({"sample": BEATS, "beat": 1}),
    "one row": savetxt(BEATS[None], fmt="%d"),
    "list": str(BEATS.tolist()),
    "array": str(BEATS),
}


@pytest.mark.parametrize("name", CLASSED | UNCLASSED)
def test_labels_as_people_write_them(tmp_path, name):
    record, _ = read_labels(tmp_path, (CLASSED | UNCLASSED)[name])
    assert_known(record, symbols=SYMBOLS if name in CLASSED else "NNNNN")


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"sample": BEATS, "target": [0, 0, 2, 0, 1]}, "column 'target' but none named 'symbol'"),
        ({"sample": BEATS, "ventricular": [0, 0, 1, 0, 0]}, "column 'ventricular'"),
        ({"sample": BEATS, "beat": list("nnvna")}, "column 'beat'"),
        ({"sample": BEATS, "label": ["gut"] * 4 + ["VES"]}, "'gut' in column 'label' is no WFDB"),
        ({"sample": BEATS, "type": "beat", "class": SYMBOLS}, "both 'type' and 'class'"),
        ({"index": range(5), "other": BEATS}, "'index' counts rows"),
        ({"index": range(0, 25, 5), "at": BEATS}, "both 'index' and 'at'"),
        ({"peaks": [900, 910, 905, 890, 899], "x": BEATS}, "both 'peaks' and 'x'"),
        ({"sample": range(5)}, "'sample' counts rows"),
        ({"ECG_R_Peaks": np.isin(ROWS, BEATS) * 1}, "a row for every sample"),
        ({"record": list("rrrqq"), "sample": BEATS}, "names 2 records"),
        ({"time": BEATS * 4}, "'time' has no unit"),
    ],
)
def test_labels_with_two_readings_are_refused(tmp_path, columns, cause):
    with pytest.raises(InputError, match=cause):
        read_labels(tmp_path, table(columns))


def test_what_is_left_out_of_labels_and_of_the_folder_is_named(tmp_path):
    labels = table({"sample": BEATS, "grade": [0, 0, 2, 0, 1]})
    _, notes = read_labels(tmp_path, labels, **{"r.xlsx": "x", "README.txt": "Read me first."})
    assert "every beat counts as N. If 'grade' has classes" in notes
    assert "README.txt, r.xlsx" in notes


def marks(texts):
    return [(beat / FS, None, text) for beat, text in zip(BEATS, texts, strict=True)]


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_beats_inside_edf_and_bdf(tmp_path, suffix):
    every = [*marks(WORDS), (0, 30, "R"), (1, None, "Cough")]
    content = known.edf({"ECG II": II}, every, is_bdf=suffix == "bdf")
    record, notes = read_folder(tmp_path, {f"r.{suffix}": content})
    assert_known(record)
    assert "Left out of the labels: R, Cough" in notes


def test_an_unknown_annotation_in_place_of_a_beat_must_be_declared(tmp_path):
    files = {"r.edf": known.edf({"ECG": II}, marks(["N", "N", "Kammer", "N", "A"]))}
    with pytest.raises(InputError, match=r"'Kammer' .* may be a class of beat"):
        read_folder(tmp_path, files)
    assert_known(read_folder(tmp_path, {"layout.toml": '[labels.classes]\nKammer = "V"'})[0])


@pytest.mark.parametrize(
    "header",
    [
        "r 1 250 1000\nr.dat 16 1000 16 0 0 {sum} 0 II\nr.dat 16 1000 16 0 0 0 0 V5\n",
        "r 1 250\nr.dat 16 1000 16 0 0 1234 0 II\n",
        "r 1 250 1000\nr.dat 16 1000 16 0 0 {sum} -512 II\n",
    ],
    ids=["extra line", "checksum with no length", "negative block size"],
)
def test_legal_wfdb_headers(tmp_path, header):
    counts = UV[:, 0].astype("<i2")
    files = {"r.hea": header.format(sum=counts.sum(dtype="i2")), "r.dat": counts.tobytes()}
    record, _ = read_folder(tmp_path, files | {"r.labels.csv": LABELS})
    assert_known(record)
    assert record.leads == ("II",)
