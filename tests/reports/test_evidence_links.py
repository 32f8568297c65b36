"""Every failed requirement links to evidence that exists, in every suite and in old results."""

import re
from collections import Counter
from pathlib import Path

import pytest

from ecg_conformance.harness.model.results import Metric, ProfileInfo, Results
from ecg_conformance.harness.verdicts.findings import evaluate_run
from ecg_conformance.harness.verdicts.profile import Profile, Requirement
from ecg_conformance.injected_faults import score_with_fault
from ecg_conformance.qualification.faults import faults_of, prepare, score
from ecg_conformance.reports import first_screen, glossary
from ecg_conformance.reports.explanations import explain_failures
from ecg_conformance.reports.pages import render_report
from ecg_conformance.reports.plain_words import describe_failure
from ecg_conformance.reports.run import IndexedResults
from ecg_conformance.suites.library import LIBRARY
from tests.reports import samples
from tests.support import requirements_of

ROOT = Path(__file__).parents[2]


def checked(name, result, requirements):
    """The results of checking one suite's scores against some requirements."""
    profile = Profile(requirement=[r.model_copy(update={"if_run": True}) for r in requirements])
    suites = {name: {"synthetic": result}}
    content = profile.model_dump(mode="json")
    return samples.results(
        verdict="fail",
        profile=ProfileInfo(name="test", sha256="", content=content),
        requirements=evaluate_run(profile, suites, LIBRARY.capabilities, LIBRARY)[0],
        suites=suites,
        catalogue={name: LIBRARY.suites[name].info},
    )


def gross_fault(name, fails=None):
    return next(f for f in faults_of(name).FAULTS if f.fails and fails in (None, f.fails))


def assert_no_link_dangles(html):
    ids = Counter(re.findall(r'<[^<>]* id="([^"]*)"', html))
    assert set(re.findall(r'<a href="#([^"]*)"', html)) <= set(ids)
    assert max(ids.values()) == 1


def assert_failures_are_drawn(results):
    run = IndexedResults(results)
    html = render_report(run)
    assert_no_link_dangles(html)
    assert_no_link_dangles(render_report(run, appendix=False))
    table = re.search(r'<section id="urgent">.*?</section>', html, re.S)[0]
    drawn = dict(re.findall(r'<article id="([^"]*)"(.*?)</article>', html, re.S))
    failed = [each for each in results.requirements if each.outcome == "fail"]
    assert failed
    for each in failed:
        assert f'<a href="#{run.link(each)}">' in table
        if each.metric:
            assert re.search(r'class="rule"/><text[^>]*>Limit, ', drawn[run.link(each)]), each.id


@pytest.mark.parametrize("name", LIBRARY.suites)
def test_every_requirement_of_a_suite_is_drawn_with_its_limit_when_it_fails(name):
    own = requirements_of(LIBRARY.suites[name])
    unreachable = {"min": 1e6, "max": None, "max_abs": None, "disclose": False}
    forced = [each.model_copy(update={"id": f"{each.id}-forced", **unreachable}) for each in own]
    results = checked(name, score(name, gross_fault(name)), [*own, *forced])
    assert all(f.outcome == "fail" for f in results.requirements if "forced" in f.id and f.value)
    assert_failures_are_drawn(results)


@pytest.mark.parametrize("format_", ["1", "2"])
def test_old_results_are_drawn_too(format_):
    stored = (ROOT / "tests/data/formats" / format_ / "run/results.json").read_bytes()
    results = Results.model_validate_json(stored)
    for each in results.requirements:
        if each.value is not None:
            each.outcome = "fail"
    assert_failures_are_drawn(results)


@pytest.mark.parametrize(
    ("name", "fails", "words"),
    [
        ("delineation", "delineation-t-off-sd", ["T end", "Wrong annotation", "The limit, 40 ms"]),
        ("delineation", "delineation-false-p", ["false P onset", "Wrong annotation"]),
        ("beats", "beats-veb-se", ["Missed VEB", "Missed (above)"]),
    ],
)
def test_a_strip_shows_the_failure_that_links_to_it(name, fails, words):
    suite, _, dataset = prepare(name)
    scores = score_with_fault(suite, dataset, faults_of(name).perfect, gross_fault(name, fails))
    results = checked(name, scores, requirements_of(suite))
    explained = {each.finding.id: each for each in explain_failures(IndexedResults(results))}
    strip = explained[fails].figures[0]
    said = " ".join([strip.title, *(key.label for key in strip.legend)])
    assert strip.style == "strip"
    assert [each for each in words if each not in said] == []


def own_suite(*cases):
    """A suite from outside: each case is a metric's title, unit and value, and its limit."""
    info, scores = samples.suite_info(), samples.dataset()
    listed, findings = [], []
    for n, (title, unit, value, limit) in enumerate(cases):
        info.metrics[f"m{n}"] = Metric(title=title, unit=unit, better="lower")
        scores.metrics[f"m{n}"] = value
        asked = Requirement(
            id=f"r{n}", suite="beats", metric=f"m{n}", source="s", reason="r", **limit
        )
        listed.append(asked.model_dump())
        found = {"metric": f"m{n}", "statement": f"{title}: a limit", "value": value, "unit": unit}
        findings.append(samples.finding("fail", id=f"r{n}", **found))
    return samples.results(
        verdict="fail",
        profile=samples.profile(*listed),
        requirements=findings,
        suites={"beats": {"mitdb": scores}},
        catalogue={"beats": info},
    )


def test_the_gravest_failures_lead():
    results = own_suite(
        ("Near miss", "%", 96.5, {"min": 97.0}),
        ("Three times", "/h", 3600.0, {"max": 1200.0}),
        ("Twice", "ms", -20.0, {"max_abs": 10.0}),
        ("Asystole, sensitivity", "%", 98.9, {"min": 99.0}),
        ("Five times", "%", 95.0, {"min": 99.0}),
    )
    assert_failures_are_drawn(results)
    results.suites["beats"]["mitdb"].cases["9"].status = "error"
    results.requirements.append(samples.finding("fail", id="no-failed-case", metric=None))
    reasons, more = first_screen.list_reasons(IndexedResults(results))
    titles = [each.text.partition(":")[0] for each in reasons]
    assert titles == ["Crashed on 1 record", "Asystole", "Five times", "Three times", "Twice"]
    assert (more.text, more.link) == ("And 1 more not met: see them all", "urgent")


@pytest.mark.parametrize(
    ("title", "unit", "value", "sentence"),
    [
        ("VEB sensitivity", "%", 75.0, "Misses 25.00% of ventricular ectopic beats"),
        ("QRS sensitivity", "%", 99.999, "Misses 0.001% of heartbeats"),
        ("QRS end mean error", "ms", -12.0, "the end of the QRS complex 12.00 ms too early"),
        ("AF episodes, sensitivity", "%", 40.0, "Atrial fibrillation episodes: 60.00% missed"),
        ("Something new", "mV", 2.5, "Something new: 2.50 mV"),
    ],
)
def test_a_failure_is_put_in_plain_words(title, unit, value, sentence):
    results = own_suite((title, unit, value, {"min": 100.0}))
    assert sentence in describe_failure(IndexedResults(results), results.requirements[0])


def test_the_first_page_explains_its_own_terms():
    html = render_report(IndexedResults(samples.results()))
    first_page = html.partition('id="summary"')[2].partition("</section>")[0]
    assert "A suite is the group of tests for one task" in first_page
    assert "not isolated: nothing stopped it from looking up the answers" in first_page


def test_the_manuals_glossary_is_the_reports():
    command = "python -m ecg_conformance.reports.glossary > docs/glossary.md"
    assert (ROOT / "docs/glossary.md").read_text("utf-8") == glossary.manual_page(), command
    html = render_report(IndexedResults(samples.results()))
    terms = re.findall(r"<dt>(.*?)</dt>", html.partition('id="glossary"')[2])
    assert {"Se", "+P", "CSE", "LASd", "SDNN", "em", "cVLPj"} <= set(", ".join(terms).split(", "))
