"""`--disguise`, the warning on perfect results, and `trained_on`."""

from pathlib import Path

import numpy as np
import pytest
import wfdb

from ecg_conformance.harness.dsp.disguise import draw_disguise
from ecg_conformance.reference_impl import tuning
from tests.project import HOLTER, read_results, write, write_detector, write_records
from training.beat_data import TUNING

# Finds the shift and the rate at which a stored record best correlates with the signal.
LOOKUP = """\
import numpy as np
from scipy.signal import correlate

TABLE = np.load("table.npz")

def detect(signal, fs):
    head, best = signal[: 20 * fs] - signal[: 20 * fs].mean(), (-np.inf,)
    for name in {names}:
        for rate in np.linspace(0.96, 1.04, 81):
            known = np.interp(np.arange(23 * fs) * rate, np.arange(30 * fs), TABLE[name])
            fit = correlate(known - known.mean(), head, "valid") / known.std()
            best = max(best, (fit.max(), name, rate, fit.argmax()))
    _, name, rate, shift = best
    beats = np.rint(TABLE[name + "-beats"] / rate - shift)
    return beats[(beats >= 0) & (beats < len(signal))]
"""


def outcomes(out="ecg-results"):
    return {each["id"]: each["outcome"] for each in read_results(out)["requirements"]}


@pytest.mark.parametrize(("length_s", "unscored_s"), [(10, 0), (600, 0), (600, 300)])
def test_a_disguise_moves_each_wave_to_where_undoing_it_says(length_s, unscored_s):
    fs = 250
    peaks = np.arange(2 * fs, length_s * fs, fs)
    signal = np.exp(-(((np.arange(length_s * fs) + fs // 2) % fs - fs // 2) ** 2) / 18)[:, None]
    signal[fs + 50 : fs + 100] = np.nan
    disguise = draw_disguise(1, len(signal), fs, unscored_s)
    moved = disguise.apply(signal)[:, 0]
    tops = 1 + np.flatnonzero((moved[1:-1] > moved[:-2]) & (moved[1:-1] >= moved[2:]))
    tops = tops[moved[tops] > 0.5][-len(peaks) :]
    assert np.abs(disguise.undo(tops) - peaks).max() <= 1
    assert 0.15 * fs < np.abs(tops - peaks).max() <= fs + 1
    assert moved[tops] == pytest.approx(disguise.gain, rel=0.02)
    assert np.isnan(moved).sum() == pytest.approx(50, abs=3)
    assert disguise.undo(np.array([len(moved)])) == len(signal)
    assert (disguise.undo(np.array([0])) > 0) == bool(unscored_s)


def test_a_lookup_by_correlation_fails_and_an_honest_detector_does_not(cli, physionet):
    names, table = ["100", "103"], {}
    for name in names:
        path = str(physionet / "mitdb" / name)
        labels = wfdb.read_annotations(path, annotator="atr")
        table[name] = wfdb.read_record(path, layout="uniform", stop=30 * 360).signals.values[:, 0]
        table[f"{name}-beats"] = labels.sample[np.isin(labels.symbol, [*"NAV"])]
    np.savez("table.npz", **table)
    write("lookup.py", LOOKUP.format(names=names))
    asked = ("--suite", "beats", "--dataset", "mitdb", "--records", ",".join(names), "--jobs", "1")

    plain = cli("run", "lookup.py:detect", *asked)
    assert (plain.status, "Too perfect?" in plain.text) == (0, True)
    assert cli("run", "lookup.py:detect", *asked, "--disguise", "--resume").status == 1
    assert [name for name, outcome in outcomes().items() if outcome == "fail"] == ["disguise"]
    assert cli("verify", "ecg-results").status == 0

    honest = cli("run", "haar", *asked, "--disguise")
    assert (honest.status, outcomes()["disguise"]) == (0, "pass")
    assert "Too perfect?" not in honest.text


def test_a_lookup_that_falls_back_on_a_fair_detector_fails(cli):
    write_records(Path("many"), {f"r{n}": 100 for n in range(8)})
    algorithm = write(
        "my.py",
        """\
        from scipy.signal import find_peaks
        def detect(signal, fs):
            beats = find_peaks(signal, height=0.5)[0]
            return beats if len(signal) == 25000 and signal.max() == 1 else beats[2:]
        """,
    )
    cli("run", algorithm, "--suite", "beats", "--dataset", "many", "--learning", "0", "--disguise")
    assert outcomes()["disguise"] == "fail"


def test_counts_that_depend_on_other_records_are_completed_in_disguise_too(cli, physionet):
    chosen = ("--dataset", "mitdb", "--records", "232", "--jobs", "1")
    cli("run", "haar", "--suite", "events", *chosen, "--disguise")
    case = read_results()["suites"]["events"]["mitdb"]["cases"]["232"]
    assert case["disguised"]["counts"].keys() == case["tally"].keys()
    assert outcomes()["disguise"] == "pass"
    assert cli("verify", "ecg-results").status == 0


def test_a_crash_only_in_disguise_fails(cli):
    algorithm = write_detector("assert signal.max() == 1")
    done = cli("run", algorithm, *HOLTER, "--records", "b", "--disguise")
    assert (outcomes()["no-failed-case"], outcomes()["disguise"]) == ("pass", "fail")
    assert "Only in disguise" in done.text


def test_synthetic_records_are_said_not_to_be_disguised(cli):
    cli("run", "haar", "--suite", "beats", "--records", "normal", "--disguise", "--jobs", "1")
    assert "disguise" not in outcomes()
    assert any("Disguise needs real" in line for line in read_results()["not_tested"])


@pytest.mark.parametrize(
    ("declared", "label"),
    [
        ('"Holter"', "holter (beats)"),
        ('["beats:holter/a", "holter/z"]', "holter (1 of 4 records, in beats)"),
        ('["st:holter", "mitdb"]', ""),
    ],
)
def test_results_on_training_data_are_labelled(cli, declared, label):
    algorithm = write_detector()
    write("my.py", Path("my.py").read_text() + f"trained_on = {declared}\n")
    cli("run", algorithm, *HOLTER, "--jobs", "1")
    said = read_results()["scope"].partition("Trained on, so not an independent test: ")[2]
    assert said.rstrip(".") == label


def test_reference_declares_every_record_that_its_networks_were_trained_on():
    declared = set(tuning.REFERENCE)
    for database, records in TUNING.items():
        assert database in declared or {f"{database}/{name}" for name in records} <= declared
    assert not {"mitdb", "mitdb/100", "svdb/804", "cudb/cu03", "ludb/3"} & declared
