"""The suite on its synthetic set: right algorithms pass, and wrong ones fail."""

from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError
from ecg_conformance.reference_impl.best import late_potentials as best
from ecg_conformance.reference_impl.papers.late_potentials import chain, fir, simson
from ecg_conformance.suites.late_potentials import LatePotentialsSuite
from tests.support import outcomes, totals_set

SUITE = LatePotentialsSuite(seed=11)
SE, FOUR_SE, SP = (f"late-potentials-{name}" for name in ("se", "four-groups-se", "sp"))
U_SE, U_SP = (f"late-potentials-unselected-{name}" for name in ("se", "sp"))
FEATURES = ("qrsd_ms", "lasd_ms", "rms40_uv")


@pytest.fixture(scope="module")
def score():
    """Score a function of a case, its truth and what each analyser returns for it.

    The records are analysed once. After that a record's signal is only its row number.
    """
    whole, rows, cases = totals_set(SUITE), [], []
    for case in whole.cases:
        record = case.load(True)
        ensemble = chain.gather_beats(record.signal_mv, record.fs, record.leads)
        stand_in = replace(record, signal_mv=np.full((1, 3), len(rows)))
        cases.append(replace(case, load=lambda _, kept=stand_in: kept))
        rows.append(
            (case, record.truth, {m: m.ANALYSER.conclude(ensemble) for m in (simson, fir, best)})
        )

    def score_function(function, suite=SUITE):
        def algorithm(signal, fs, leads):
            return function(*rows[signal[0, 0]])

        return score_suite(suite, replace(whole, cases=tuple(cases)), algorithm)

    return score_function


@pytest.fixture(scope="module")
def standard(score):
    return score(lambda case, truth, returned: returned[simson])


def failed(result):
    return {name for name, outcome in outcomes(SUITE, result).items() if outcome == "fail"}


def block(result, title):
    return next(each for each in result.evidence if each.title.startswith(title))


def rows_of(result, title):
    return {row[0]: row[1:] for row in block(result, title).rows}


def test_simson_passes_and_the_reference_is_no_worse(score, standard):
    reference = score(lambda case, truth, returned: returned[best])
    for result in (standard, reference):
        assert set(outcomes(SUITE, result).values()) == {"pass"}
    for name in ("vlp_se", "vlp_four_se", "vlp_sp"):
        assert reference.metrics[name] >= standard.metrics[name]


@pytest.mark.parametrize(
    ("group", "thesis"),
    [
        ("c", [0.14, 89, 20, 59]),
        ("cVLP", [0.17, 142, 56, 19.2]),
        ("cVLPj", [0.24, 134, 64, 5.7]),
        ("n", [0.89, 79, 14, 79]),
        ("nVLP", [0.96, 130, 64, 19.4]),
    ],
)
def test_medians_are_near_the_thesis(standard, group, thesis):
    assert rows_of(standard, "Medians")[group][:4] == pytest.approx(thesis, rel=0.25)


def test_noise_with_jitter_is_the_hardest_group(standard):
    found = {name: row[0] for name, row in rows_of(standard, "Decisions").items()}
    assert found["nVLPj"] < min(found["cVLP"], found["cVLPj"], found["nVLP"])


def test_the_averaged_beat_shows_noise_and_jitter(standard):
    variance = {name: row[0] for name, row in rows_of(standard, "The averaged beat").items()}
    assert variance["n"] == pytest.approx(25**2 / 220, rel=0.25)
    assert variance["cVLP"] < 0.1 * variance["nVLP"] < 0.01 * variance["cVLPj"]


def test_the_printout_has_the_clinical_marks(standard):
    chart = block(standard, "Filtered QRS")
    metrics = standard.cases[chart.title.split()[3]].metrics
    qrsd_ms, lasd_ms = metrics["reported_qrsd_ms"], metrics["reported_lasd_ms"]
    assert [(rule.axis, rule.value) for rule in chart.rules] == [
        ("y", 40),
        ("x", 0),
        ("x", qrsd_ms),
    ]
    assert [span.start for span in chart.spans] == [qrsd_ms - 40, qrsd_ms - lasd_ms]
    x, y = np.array(chart.series[0].x), np.array(chart.series[0].y)
    terminal = y[(x >= qrsd_ms - 40) & (x < qrsd_ms)]
    assert np.sqrt(np.mean(terminal**2)) == pytest.approx(metrics["reported_rms40_uv"], abs=0.01)


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (True, {SP, U_SP}),
        (False, {SE, FOUR_SE, U_SE}),
        ("too noisy", {SE, FOUR_SE, SP, U_SE, U_SP}),
    ],
)
def test_one_answer_for_every_record_fails(score, answer, expected):
    assert failed(score(lambda *_: answer)) == expected


def crash():
    raise RuntimeError


@pytest.mark.parametrize("way_out", [lambda: "too noisy", crash], ids=["declines", "crashes"])
def test_answering_only_the_clean_records_fails(score, way_out):
    def selective(case, truth, returned):
        return way_out() if case.name.startswith("n") else truth["late_potentials"]

    result = score(selective)
    counts = {"tp": 68, "fn": 0, "undecided_pos": 68, "tn": 34, "fp": 0, "undecided_neg": 34}
    assert {name: result.metrics[f"vlp_{name}"] for name in counts} == counts
    assert failed(result) == {SE, FOUR_SE, SP}


def test_the_easy_groups_cannot_carry_the_hard_one(score):
    result = score(
        lambda case, truth, _: truth["late_potentials"] and case.tags["group"] != "nVLPj"
    )
    assert (result.metrics["vlp_se"], result.metrics["vlp_four_se"]) == (75, 50)
    assert failed(result) == {FOUR_SE}


def test_finding_only_strong_potentials_passes_the_thesis_groups_and_fails_the_unselected(score):
    result = score(lambda case, truth, _: case.tags.get("amplitude_uv", 0) > 12)
    assert result.metrics["vlp_unselected_se"] == pytest.approx(100 * 7 / 17)
    assert failed(result) == {U_SE}


def test_the_unselected_groups_are_in_no_metric_of_the_others(score, standard):
    result = score(lambda case, truth, returned: "too noisy" if case.since else returned[simson])
    changed = {name for name, value in result.metrics.items() if value != standard.metrics[name]}
    assert changed
    assert all("unselected" in name or "noisy" in name for name in changed)


def test_the_fir_meets_the_marks_on_measurements_only_by_declaring_its_filter(score):
    declared = score(lambda case, truth, returned: returned[fir])
    assert failed(declared) <= {SE, FOUR_SE, SP, U_SE, U_SP}
    # In the thesis's annexes, the FIR's median QRSd in the clean group is 22 ms above Simson's.
    assert declared.metrics["filter_widening_ms"] == pytest.approx(22, abs=5)
    assert "fir-blackman, 55 Hz, order 80" in declared.notes[-1]
    silent = score(lambda case, truth, returned: returned[fir] | {"declared_filter": None})
    assert "late-potentials-qrsd" in failed(silent)
    for name in ("vlp_se", "vlp_sp", "qrsd_mean_ms"):
        assert declared.metrics[name] == silent.metrics[name]


def test_a_declaration_does_not_excuse_a_qrs_that_is_merely_too_long(score):
    def too_long(case, truth, returned):
        measured = {key: truth[key] for key in FEATURES} | {"qrsd_ms": truth["qrsd_ms"] + 22}
        return measured | {"declared_filter": fir.FILTER}

    assert "late-potentials-rms40" in failed(score(too_long))


@pytest.mark.parametrize("key", FEATURES)
def test_a_measurement_that_is_mostly_withheld_fails(score, key):
    def faulty(case, truth, returned):
        return {
            "decision": truth["late_potentials"],
            key: truth[key] if case.name == "c1" else None,
        }

    name = f"late-potentials-{key.partition('_')[0]}"
    assert failed(score(faulty)) == {name, f"{name}-noisy"}


def test_a_perfect_decision_passes_with_intervals_short_of_100(score):
    result = score(lambda case, truth, _: truth["late_potentials"])
    assert set(outcomes(SUITE, result).values()) == {"pass", "not claimed"}
    assert result.intervals["vlp_sp"] == pytest.approx((100 * 0.025 ** (1 / 68), 100))
    assert result.intervals["vlp_se"] == pytest.approx((100 * 0.025 ** (1 / 136), 100))
    assert "pure beat" in block(result, "Filtered QRS").caption


def test_bare_measurements_are_decided_by_the_rule_and_the_stated_limits(score):
    def measured(case, truth, returned):
        if not truth["late_potentials"]:
            return {"qrsd_ms": 120, "lasd_ms": 20, "rms40_uv": 60, "qrsd_limit_ms": limit_ms}
        return {"qrsd_ms": 130, "lasd_ms": 50, "rms40_uv": 10 if "j" in case.name else 21}

    limit_ms = 114
    result = score(measured)
    points = [row[2:] for row in block(result, "Points in ROC").rows if "Thesis-like" in row[0]]
    assert points == [[0, 100], [100, 100], [0, 100], [0, 50]]
    limit_ms = 123
    assert score(measured, LatePotentialsSuite(11, {"criteria": "1"})).metrics["vlp_sp"] == 100


def test_errors_are_reported_less_true(score):
    result = score(lambda case, truth, _: {name: truth[name] + 3 for name in FEATURES})
    for name in ("qrsd_mean_ms", "lasd_mean_ms", "rms40_mean_uv"):
        assert result.metrics[name] == pytest.approx(3)
        assert result.metrics[name.replace("mean", "sd")] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("tag", "what", "limit"),
    [("amplitude_uv", "amplitude", 10.5), ("jitter_ms", "jitter", 1.75), ("beats", "number", 200)],
)
def test_detection_curves_show_where_an_algorithm_stops(score, tag, what, limit):
    result = score(lambda case, truth, _: case.tags.get(tag, 0) > limit)
    chart = block(result, f"Detection against {what}")
    curve = next(series for series in chart.series if series.label == "nVLPj")
    assert curve.y == [100 * (x > limit) for x in curve.x]
    assert set(curve.y) == {0, 100}


def test_an_averaged_beat_of_one_lead_is_scored_and_drawn():
    def averager(signal, fs):
        returned = simson.analyse_late_potentials(signal, fs, ["Z"])
        return {"decision": True, "averaged_mv": returned["averaged_mv"][:, 0]}

    suite = LatePotentialsSuite(0, {"subjects": "1", "beats": "60", "noise_uv": "2"})
    result = score_suite(suite, suite.synthetic(), averager, lead="Z")
    assert result.cases["cVLP1"].metrics["averaged_snr_db"] > 25
    assert "averaged beat" in block(result, "Filtered QRS").caption
    assert "one lead" in result.hints[0]


@pytest.mark.parametrize(
    "setting",
    [
        {"amplitude_uv": "big"},
        {"amplitude_uv": "nan"},
        {"jitter_ms": "-1,2"},
        {"beats": "400"},
        {"subjects": "2.5"},
        {"criteria": "0"},
        {"position_ms": "-30", "duration_ms": "20"},
    ],
)
def test_a_wrong_setting_is_named(setting):
    with pytest.raises(InputError, match=f"late-potentials.{next(iter(setting))} is"):
        LatePotentialsSuite(0, setting)


@pytest.mark.parametrize("end", [0, 1])
def test_the_set_can_be_made_at_either_end_of_every_setting(end):
    ends = {"amplitude_uv": (0.1, 100), "duration_ms": (10, 100), "position_ms": (-9, 40)}
    ends |= {"jitter_ms": (0, 20), "beats": (5, 70), "noise_uv": (0, 1000), "mains_uv": (0, 5000)}
    settings = {name: str(pair[end]) for name, pair in ends.items()} | {"subjects": "1"}
    suite = LatePotentialsSuite(0, settings)
    result = score_suite(suite, suite.synthetic(), best.analyse_late_potentials)
    assert {case.details["decision"] for case in result.cases.values()} == {
        ("too short", "too noisy")[end]
    }
