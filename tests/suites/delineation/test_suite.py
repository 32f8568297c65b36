import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError
from ecg_conformance.suites.common.waves import BOUNDARIES, INTERVALS, MARKS
from ecg_conformance.suites.delineation import DelineationSuite, faults
from ecg_conformance.suites.delineation.limits import CSE_SD_MS, IEC_MEAN_SD_MS
from tests.suites.delineation.waves import few_records, late, oracle, record_named, truth_of, unmet
from tests.support import outcomes, pooled_ids, requirements_of

SUITE = DelineationSuite()
RECORDS = few_records("normal", "inferior-q")
PROFILES = [("default", "synthetic"), ("default", "qtdb"), ("cse", "ludb"), ("iec", "ludb")]


def scored(spoil=lambda result: result, suite=SUITE, lead=None):
    return score_suite(suite, RECORDS, oracle(RECORDS, spoil), lead)


def with_marks(change):
    """Change each mark, telling the change which way is outwards."""
    outwards = {mark: -1 if mark in ("p_on", "qrs_on") else 1 for mark in MARKS} | {"p_on": -2}
    return lambda result: result | {m: change(result[m], outwards[m]) for m in MARKS}


def with_measurements(change):
    def spoil(result):
        for number, lead in enumerate(result["leads"].values()):
            lead |= {name: change(lead[name], number) for name in lead if name.endswith("_uv")}
        return result

    return spoil


def alternate(samples):
    return (-1) ** np.arange(len(samples))


# A fault, and the endings of the ids of the requirements that must catch it.
FAULTS = {
    "biased": (with_marks(lambda at, way: at + 14 * way), ("-mean",)),
    "late": (late(100, MARKS, in_leads=True), ("-agreement",)),
    "jittery": (with_marks(lambda at, way: at + 24 * way * alternate(at)), ("-sd",)),
    "skipping": (with_marks(lambda at, _: at[1:]), ("-se", "-measured")),
    "guessing": (with_marks(lambda at, _: np.r_[at, at + 5]), ("-ppv",)),
}
MEASURING_FAULTS = {
    "biased": (lambda uv, _: uv and uv + 30, {"r-amplitude-mean", "st-level-mean"}),
    "jittery": (lambda uv, k: uv and uv + 40 * (-1) ** k, {"r-amplitude-sd", "st-level-sd"}),
    "skipping": (lambda uv, k: uv if k > 5 else None, {"q-wave-se", "r-wave-se", "s-wave-se"}),
    "guessing": (lambda uv, _: uv or -30, {"q-wave-ppv"}),
}
MEASURING_IDS = {f"delineation-{id}" for _, ids in MEASURING_FAULTS.values() for id in ids}
# The requirements that tests/suites/test_faults.py sees fail.
LISTED_IDS = {fault.fails for fault in faults.FAULTS}


@pytest.mark.parametrize(("profile", "dataset"), PROFILES)
def test_the_labels_themselves_pass(profile, dataset):
    assert unmet(scored(), dataset, profile) == set()
    assert "pass" in outcomes(SUITE, scored(), dataset, profile).values()


def test_each_requirement_on_marks_catches_its_fault():
    caught = set()
    for spoil, endings in FAULTS.values():
        result = scored(spoil)
        for profile, dataset in PROFILES:
            found = outcomes(SUITE, result, dataset, profile)
            caught |= {id for id in found if found[id] == "fail" and id.endswith(endings)}
    every = {id for profile, _ in PROFILES for id in pooled_ids(SUITE, profile)}
    assert caught - LISTED_IDS == every - MEASURING_IDS - LISTED_IDS


@pytest.mark.parametrize("fault", MEASURING_FAULTS)
def test_each_requirement_on_measurements_catches_its_fault(fault):
    change, ids = MEASURING_FAULTS[fault]
    failed = unmet(scored(with_measurements(change)))
    assert failed - LISTED_IDS == {f"delineation-{id}" for id in ids}


def test_profiles_and_reports_hold_the_same_tolerances():
    cse, iec = (
        {r.metric: r.max or r.max_abs for r in requirements_of(SUITE, p)} for p in ("cse", "iec")
    )
    assert {mark: cse[f"{mark}_sd_ms"] for mark in BOUNDARIES} == CSE_SD_MS
    assert {n: (iec[f"{n}_mean_ms"], iec[f"{n}_sd_ms"]) for n in INTERVALS} == IEC_MEAN_SD_MS


def test_global_and_per_lead_marks_are_scored_apart():
    result = scored(with_marks(lambda at, _: at + 10))
    assert (result.metrics["qrs_on_mean_ms"], result.metrics["lead_qrs_on_mean_ms"]) == (20, 0)
    assert result.metrics["lead_qrs_on_tp"] == 12 * result.metrics["qrs_on_tp"]
    assert "20 ms (10 samples) late" in result.hints[0]
    titles = [block.title for block in result.evidence]
    assert {"Each lead", "T end: distribution of errors", "QT interval: Bland-Altman plot"} < set(
        titles
    )
    strip = next(block for block in result.evidence if block.kind == "strip")
    assert {mark.role for mark in strip.marks} == {"reference", "test", "wrong"}


def test_what_is_not_attempted_is_not_claimed():
    result = scored(lambda result: {mark: result[mark] for mark in MARKS})
    assert result.metrics["lead_qrs_on_se"] is result.metrics["wave_r_se"] is None
    assert {outcomes(SUITE, result)[id] for id in MEASURING_IDS} == {"not claimed"}


def test_a_lead_that_is_left_out_is_missed():
    result = scored(lambda result: {"leads": dict(list(result["leads"].items())[:3])})
    assert result.metrics["lead_qrs_on_se"] == 25


@pytest.mark.parametrize(("choice", "n_leads"), [("first", 1), ("each", 12)])
def test_a_setting_chooses_the_leads_also_for_a_failure(choice, n_leads):
    suite, beats = DelineationSuite(settings={"leads": choice}), scored().metrics["qrs_on_tp"]
    assert scored(suite=suite).metrics["qrs_on_tp"] == n_leads * beats
    assert scored(suite=suite).metrics["qrs_on_sd_ms"] == 0
    assert scored(lambda _: 1 / 0, suite).metrics["qrs_on_fn"] == n_leads * beats
    with pytest.raises(InputError, match="Leave one of them out"):
        scored(suite=suite, lead="II")


def test_an_unknown_choice_of_leads_is_refused():
    with pytest.raises(InputError, match="Did you mean 'first'"):
        DelineationSuite(settings={"leads": "frist"})


@pytest.mark.parametrize("lead", [None, "V2"])
def test_a_failure_is_all_missed(lead):
    metrics = scored(lambda _: 1 / 0, lead=lead).metrics
    assert metrics["qrs_on_fn"] == scored(lead=lead).metrics["qrs_on_tp"] > 0
    assert (metrics["qt_se"], metrics["qrs_on_sd_ms"]) == (0, None)


def test_the_papers_view_hides_a_bias_between_records_and_cannot_be_gated():
    shifts = iter([5, -5])

    def spoil(result):
        return {"t_off": result["t_off"] + next(shifts)}

    metrics = scored(spoil).metrics
    assert metrics["paper_t_off_sd_ms"] == 0
    assert metrics["t_off_sd_ms"] == pytest.approx(10, abs=0.5)
    assert not any(m.gate for name, m in SUITE.info.metrics.items() if name.startswith("paper_"))


def test_empty_counts_define_no_rate():
    assert set(SUITE.measure({}).values()) == {0, None}


def test_the_set_is_fixed_by_its_seed():
    first, again, other = (DelineationSuite(seed).synthetic().cases[0] for seed in (1, 1, 2))
    assert first.load(True).truth == again.load(False).truth != other.load(False).truth


@pytest.mark.parametrize("name", ["normal", "rbbb", "inferior-q"])
def test_the_true_measurements_can_be_read_off_the_signal(name):
    record = record_named(name)
    truth = truth_of(record)
    for lead, lead_mv in zip(record.leads, record.signal_mv.T, strict=True):
        on, off = truth.overall.marks["qrs_on"], truth.overall.marks["qrs_off"]
        complexes_uv = [
            1000 * (lead_mv[a : b + 1] - lead_mv[a]) for a, b in zip(on, off, strict=True)
        ]
        stated = truth.measurements[lead]
        if heights := [stated[k] for k in ("r_amplitude_uv", "r2_amplitude_uv") if stated.get(k)]:
            highest_uv = np.median([each.max() for each in complexes_uv])
            assert max(heights) == pytest.approx(highest_uv, abs=20, rel=0.02)
        assert stated["st_j_uv"] == pytest.approx(np.median([c[-1] for c in complexes_uv]), abs=20)
        own = truth.leads[lead].marks
        assert (own["qrs_on"] >= on).all()
        assert (own["qrs_off"] <= off).all()
