"""The wavelet paper's experiment, and the judging of its statements."""

import numpy as np
from typer import Typer
from typer.testing import CliRunner

from ecg_conformance.commands.experiment import experiment
from ecg_conformance.suites.delineation import experiment as study

# For each mark, the methods from best to worst in an order that the paper's text allows.
AS_IN_THE_PAPER = {
    "qrs_on": "V4 I II III aVR aVL aVF V2 V3 V5 V6 ML V1 SLR",
    "qrs_peak": "aVF ML III SLR I II aVR aVL V1 V2 V5 V6 V3 V4",
    "t_off": "aVF ML I II III aVR aVL V1 V2 V3 V4 V5 SLR V6",
}


def errors_in_order(*subjects):
    """Give each method an error, in ms, equal to its place in each subject's order."""
    return study.Errors(
        {
            (10, mark, method): np.array([[1.0 + s[mark].split().index(method)] for s in subjects])
            for mark in study.STUDIED_MARKS
            for method in study.METHODS
        }
    )


def test_every_statement_holds_in_the_papers_order_and_none_in_a_contrary_one():
    contrary = {
        "qrs_on": "SLR ML V1 I II III aVR aVL aVF V2 V3 V4 V5 V6",
        "qrs_peak": "V1 V3 V4 I II aVR aVL V2 V5 V6 III aVF SLR ML",
        "t_off": "SLR V1 I II III aVR aVL aVF V2 V3 V4 V5 V6 ML",
    }
    for order, count in ((AS_IN_THE_PAPER, "1 of 1"), (contrary, "0 of 1")):
        assert {row[1] for row in study.check_conclusions(errors_in_order(order)).rows} == {count}
    held = dict(study.check_conclusions(errors_in_order(AS_IN_THE_PAPER, contrary)).rows)
    assert held["QRS onset: SLR is among the worst two (rank 1 to 14 of 14)"] == "1 of 2"


def test_a_miss_counts_against_a_method():
    errors = errors_in_order(AS_IN_THE_PAPER)
    errors.ms[10, "t_off", "ML"][0, 0] = np.nan
    assert errors.ranks("t_off")["ML"].tolist() == [14]


def test_the_experiment_draws_every_method_at_every_level(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "BEATS", 10)
    app = Typer()
    app.command()(experiment)
    ran = CliRunner().invoke(app, ["--subjects", "1", "--out", str(tmp_path / "out")])
    assert ran.exit_code == 0
    assert ran.output.count(" of 1 ") == 19
    page = (tmp_path / "out" / "experiment.html").read_text(encoding="utf-8")
    assert all(f"{mark} at {db} dB" in page for mark in ("QRS onset", "T end") for db in (30, 10))
    assert "without and with a prefilter" in page
