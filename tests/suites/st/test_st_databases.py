"""The `st` suite through the command line, on the comparators' cases and on European ST-T data."""

import json
import math
import shutil

import numpy as np
import pytest
import wfdb

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.files.wfdb_format.annotations import read_annotations
from ecg_conformance.harness.model.leads import dower
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.qualification.scoring import PAIRS
from ecg_conformance.reference_impl.best.st_analyser import analyse_st
from ecg_conformance.suites.common.datasets import EXCERPT_NOTE
from ecg_conformance.suites.common.episodes import st_episodes
from ecg_conformance.suites.st import StSuite
from ecg_conformance.synthetic.heart.population import draw_heart
from ecg_conformance.synthetic.heart.render import render
from ecg_conformance.synthetic.heart.rhythms import conducted_rhythm
from ecg_conformance.synthetic.heart.st_shifts import shift_st
from ecg_conformance.synthetic.seeds import make_rng
from tests.project import call

INVENTED = PAIRS / "oracle"
EDB_FS, EDB_GAIN = 250.0, 200


def run(capsys, out, *arguments):
    done = call(capsys, *arguments, "--suite", "st", "--jobs", 1, "--out", out)
    assert done.status != 2, done.text
    (result,) = json.loads((out / "results.json").read_text())["suites"]["st"].values()
    return result


def assert_gives_the_counts(result, folder):
    expected = json.loads((folder / "expected.json").read_text())
    assert result["cases"].keys() == expected.keys()
    for name, case in result["cases"].items():
        metrics = case["metrics"]
        metrics |= {f"{k}_rounded": v and math.floor(v + 0.5) for k, v in metrics.items()}
        wanted = {k: v for k, v in expected[name]["metrics"].items() if k.startswith("st")}
        assert len(wanted) == 18
        assert {key: metrics[key] for key in wanted} == wanted, name


def test_score_gives_epicmps_counts_on_invented_cases(capsys, tmp_path):
    result = run(capsys, tmp_path, "score", "--dataset", INVENTED, "--test", INVENTED)
    assert_gives_the_counts(result, INVENTED)


def test_score_gives_epicmps_counts_on_edb(capsys, tmp_path, oracle):
    result = run(capsys, tmp_path, "score", "--dataset", "edb", "--test", oracle / "edb")
    assert_gives_the_counts(result, oracle / "edb")


def generate_signal_mv(labels, n_samples):
    """Beats at the labels' times, whose ST segments follow the labelled episodes."""
    rng, beats = make_rng(0, "edb"), labels.beats().sample
    rhythm = conducted_rhythm(beats / EDB_FS, n_samples / EDB_FS)
    ecg = render(draw_heart("normal", rng), rhythm, EDB_FS, rng)
    level_uv = np.zeros((len(beats), 2))
    for lead in (0, 1):
        for episode in st_episodes(labels, (lead,)):
            start, stop, (peak,) = episode.start, min(episode.stop, n_samples), episode.extrema
            edge_uv = math.copysign(80, peak.deviation_uv)
            times = (start - 2500, start, peak.sample, stop, stop + 2500)
            levels = (0, edge_uv, peak.deviation_uv, edge_uv, 0)
            level_uv[:, lead] += np.interp(beats, times, levels)
    signal_mv = dower(ecg.xyz, ("V5", "II"))
    shift_st(signal_mv, ecg, np.full(len(beats), 0.08), level_uv, np.zeros_like(level_uv))
    return signal_mv


def write_under_real_header(source, folder, name):
    """Give a record a signal file that fits its header unchanged, down to the checksums."""
    header = wfdb.rdheader(str(source / name))
    signal_mv = generate_signal_mv(read_annotations(source / f"{name}.atr", EDB_FS), header.sig_len)
    digital = np.rint(signal_mv * EDB_GAIN).astype(np.int64) + header.init_value
    digital[0] = header.init_value
    for lead, checksum in enumerate(header.checksum):
        lack = (checksum - digital[:, lead].sum()) % 65536
        digital[len(digital) - lack :, lead] += 1
    options = {"fmt": ["212"] * 2, "adc_gain": [EDB_GAIN] * 2, "baseline": [0, 0]}
    wfdb.wrsamp(
        name, 250, ["mV"] * 2, ["a", "b"], d_signal=digital, write_dir=str(folder), **options
    )
    for extension in ("hea", "atr"):
        shutil.copyfile(source / f"{name}.{extension}", folder / f"{name}.{extension}")


def test_edb_runs_on_generated_signals_under_its_own_headers(capsys, tmp_path, physionet):
    (folder := tmp_path / "edb").mkdir()
    names = ["e0103", "e0704"]
    for name in names:
        write_under_real_header(physionet / "edb", folder, name)
    where = ("--dataset", "edb", "--data", tmp_path)
    result = run(capsys, tmp_path / "run", "run", "reference", *where)
    assert list(result["cases"]) == names
    assert (result["partial"], len(result["missing"])) == (True, 88)
    assert EXCERPT_NOTE not in result["notes"]
    assert result["cases"]["e0103"]["metrics"]["st1_episode_tp_ref"] == 5
    assert result["metrics"]["st_episode_fp"] == 0
    assert result["metrics"]["st_error_sd_uv"] < 25

    exported = tmp_path / "run" / "annotations" / "st" / "edb"
    again = run(capsys, tmp_path / "score", "score", *where, "--test", exported)
    assert again["metrics"] == result["metrics"]


def test_the_reference_finds_the_episodes_of_the_hour_long_excerpts(physionet):
    if not (folder := physionet / "edb-excerpts").is_dir():
        pytest.skip("needs the folder edb-excerpts beside the databases")
    result = score_suite(StSuite(), StSuite().open(DatasetRequest(str(folder))), analyse_st)
    assert result.metrics["st_signal_episode_tp_ref"] >= 7
    assert result.metrics["st_signal_episode_fp"] <= 2
    assert "excerpts" in result.title
    assert EXCERPT_NOTE in result.notes


def test_qtdb_is_its_33_european_excerpts(physionet):
    dataset = StSuite().open(DatasetRequest("qtdb", physionet))
    assert (len(dataset.cases), dataset.missing) == (33, ())
    assert EXCERPT_NOTE in dataset.notes
