"""Invented results, small enough to check by eye."""

import base64

import numpy as np

from ecg_conformance.harness.model.evidence import (
    Box,
    Chart,
    Mark,
    Note,
    Rule,
    Series,
    Span,
    Strip,
    Table,
)
from ecg_conformance.harness.model.results import (
    AlgorithmInfo,
    BeatChanges,
    CaseResult,
    Change,
    Comparison,
    Cover,
    DatasetResult,
    Finding,
    Gate,
    Metric,
    PairedRow,
    ProfileInfo,
    Provenance,
    RecordTable,
    Results,
    Subgroup,
    SuiteInfo,
    Worst,
)

_DRAWING = b'<svg xmlns="http://www.w3.org/2000/svg" width="30" height="10"/>'
LOGO = f"data:image/svg+xml;base64,{base64.b64encode(_DRAWING).decode()}"
HOSTILE = [
    "<script>window.hacked=1</script>",
    '"><img src=x onerror="window.hacked=1">',
    "</style></title></svg></pre>]]>&amp;{{ 7*7 }}",
    "=1+1",
    "../../CON",
    "a\x00b\x1b[31m\u202ec\uffff",
    "x | **y** [z](w) `v`\n# heading @someone",
]


def suite_info(text=""):
    return SuiteInfo(
        title=text or "Beat detection",
        summary=text or "Every beat, matched within 150 ms.",
        metrics={
            "tp": Metric(title="TP"),
            "se": Metric(title=text or "QRS Se", unit="%", better="higher"),
            "veb_se": Metric(title="VEB Se", unit="%", better="higher", claim="veb"),
            "bias_ms": Metric(title="Bias", unit=text or "ms", better="zero"),
        },
        headline=["se", "veb_se"],
        record_tables=[
            RecordTable(title=text or "Beats", metrics=["tp", "se", "veb_se"]),
            RecordTable(title="Ventricular beats", metrics=["veb_se"]),
        ],
    )


def case(tp, se, **changes):
    metrics = {"tp": tp, "se": se, "veb_se": None, "bias_ms": 1.5}
    fields = {"status": "ok", "fs": 360, "duration_s": 1800, "learning_s": 300, "leads": ["II"]}
    return CaseResult(metrics=metrics, **fields | changes)


def strip(text="", seconds=6.0, height_mv=1.0, **changes):
    time_s = np.arange(round(seconds * 250)) / 250
    samples = 1000 * height_mv * np.exp(-(((time_s % 1 - 0.5) / 0.012) ** 2))
    roles = ["reference", "test", "missed", "false", "baseline"]
    marks = [Mark(time_s=60.5 + n, label=text or "N", role=role) for n, role in enumerate(roles)]
    fields = {
        "title": text or "A missed beat",
        "caption": text,
        "lead": text or "II",
        "start_s": 60,
        "fs": 250,
        "samples_uv": np.rint(samples).astype(int).tolist(),
        "marks": [mark for mark in marks if mark.time_s < 60 + seconds],
    }
    return Strip(**fields | changes)


def blocks(text=""):
    words = {"caption": text, "x_label": text or "SNR, dB", "y_label": text or "F1, %"}
    return [
        Note(title=text or "A note", text=text or "Its text."),
        Table(
            title=text or "Confusion matrix",
            caption=text,
            columns=[text or "Reference", "n", "Share"],
            rows=[[text or "N", 1200, -0.25], ["V", 3, None]],
        ),
        Chart(
            title=text or "Against noise",
            series=[
                Series(label=text or "em", style="line+points", x=[0, 6, 12], y=[70, None, 99]),
                Series(label="ma", style="bars", x=[0, 6, 12], y=[80, 90, 100]),
            ],
            rules=[Rule(axis="y", value=95, label=text or "limit"), Rule(axis="x", value=9)],
            spans=[Span(start=1, stop=4, label=text or "burst")],
            **words,
        ),
        Chart(
            title="Boxes",
            categories=[text or "P onset", "T end"],
            boxes=[
                Box(label=label, x=x, low=-9, q1=-2, median=x, q3=4, high=12)
                for x in (0, 1)
                for label in (text or "one lead", "all leads")
            ],
            **words,
        ),
        strip(text),
    ]


def dataset(text="", **changes):
    fields = {
        "title": text or "Invented records",
        "metrics": {"tp": 12345, "se": 98.7654, "veb_se": None, "bias_ms": -1.25},
        "average": {"se": 97.5, "bias_ms": 1.5},
        "worst": {"bias_ms": Worst(case=text or "9", value=1.5)},
        "intervals": {"se": (96.25, 99.75)},
        "average_intervals": {"se": (95.5, 99.5)},
        "cases": {
            text or "9": case(900, 100.0),
            "10": case(10000, 99.996),
            "11": case(0, None),
            "102": case(2000, 9.5, in_totals=False),
            "103": case(45, 98.9996),
            "104": case(1400, 91.0),
        },
        "inputs": {text or "9.dat": "ab" * 32},
        "evidence": blocks(text),
    }
    return DatasetResult(**fields | changes)


def subgroups(text=""):
    def group(subjects, tp, se, *interval):
        return Subgroup(
            n_records=subjects + 1,
            n_subjects=subjects,
            too_few=not interval,
            metrics={"tp": tp, "se": se, "veb_se": None},
            intervals={"se": interval} if interval else {},
        )

    return {
        text or "female": group(6, 5000, 91.0, 88.0, 94.0),
        "male": group(7, 7000, 99.5, 99.25, 99.75),
        "not stated": group(1, 345, 95.0),
    }


def finding(outcome="pass", **changes):
    fields = {
        "id": "beats-se",
        "suite": "beats",
        "dataset": "mitdb",
        "metric": "se",
        "statement": "QRS Se: at least 98%",
        "value": 98.7654,
        "unit": "%",
        "interval": (96.25, 99.75),
        "detail": "Measured 98.77%.",
        "source": "Ours.",
        "reason": "A missed beat looks like a pause.",
    }
    return Finding(outcome=outcome, **fields | changes)


def profile(*requirements, text=""):
    listed = [{"id": "beats-se", "suite": "beats", "metric": "se", **each} for each in requirements]
    return ProfileInfo(
        name=text or "default", description=text, sha256="cd" * 32, content={"requirement": listed}
    )


def gate(text="", passed=False):
    where = {"suite": "beats", "dataset": text or "mitdb"}
    common = {"metric": "se", "baseline": 98.8, "detail": text or "QRS Se fell.", **where}
    changes = [Change(current=98.7654, tolerance=0.1, regressed=False, **common)]
    beats = []
    if not passed:
        name = text or "104"
        changes.append(Change(case=name, current=91.0, tolerance=1, regressed=True, **common))
        beats = [BeatChanges(case=name, fs=360, newly_missed=[21780], newly_false=[90], **where)]
    return Gate(
        baseline_algorithm=text or "old",
        baseline_sha256="ef" * 32,
        passed=passed,
        changes=changes,
        beats=beats,
        strips=[] if passed else [strip(text)],
        notes=[text] if text else [],
    )


def results(text="", **changes):
    fields = {
        "verdict": "pass",
        "algorithm": AlgorithmInfo(
            name=text or "my_detector",
            kind="python",
            version=text or "1.2",
            source_sha256="12" * 32,
            sources={text or "my_detector.py": "34" * 32},
            options={text or "band": (5, 15.0), "extra": text or float("nan")},
        ),
        "profile": profile({"min": 99.0}, text=text),
        "requirements": [finding()],
        "provenance": Provenance(
            harness_version="0.1.0",
            python="3.12.0",
            platform="Linux",
            libraries={"numpy": "2.0.0"},
            seed=0,
            command=f"ecg-conformance run {text or 'my_detector.py:detect'}",
            request={},
            started_at="2026-01-01T00:00:00Z",
            elapsed_s=3,
        ),
        "suites": {"beats": {text or "mitdb": dataset(text)}},
        "catalogue": {"beats": suite_info(text)},
    }
    return Results(**fields | changes)


def troubled(text=""):
    """A run that has every section, with `text` wherever a user's or an algorithm's words go."""
    name, words = text or "mitdb", text or "Some words."
    scores = dataset(text, partial=True, missing=[text or "105"], hints=[words], notes=[words])
    scores.warnings = [text or "Record 9 is flat."]
    scores.evidence.append(Note(title="Largest causes", text=text or "Most misses are in AF."))
    scores.subgroups = {text or "sex": subgroups(text)}
    scores.settings = {words: words}
    scores.cases[f"{text}200"] = case(0, 0.0, status="error", reason=words, captured=words)
    said = dict.fromkeys(["id", "statement", "detail", "source", "reason"], text) if text else {}
    return results(
        text,
        verdict="fail",
        reasons=[words],
        requirements=[
            finding("fail", dataset=name, marginal=True, **said),
            finding("waived", dataset=name, waiver=text or "Agreed with the customer.", **said),
            finding("incomplete", dataset=f"{text}nstdb", value=None, detail="Not run."),
        ],
        departures=[text or "The learning period is 0 s."],
        not_tested=[text or "ST analysis."],
        not_judged=[text or "detect() returned af."],
        warnings=[text or "A limit of 0.99% cannot be meant."],
        cover=Cover(
            laboratory=text or "Test House",
            client=text or "Acme",
            device=text or "Patch 3",
            number=text or "R-42",
            logo=LOGO,
        ),
        gate=gate(text),
        suites={"beats": {name: scores}},
    )


def comparison(text="", passed=False, **changes):
    row = {
        "suite": "beats",
        "dataset": text or "mitdb",
        "metric": "se",
        "title": text or "QRS Se",
        "unit": "%",
        "better": "higher",
        "values": [98.8, 97.3],
        "differences": [None, -1.5],
        "intervals": [None, (-2.5, -0.5)],
    }
    return Comparison(
        names=[text or "old", f"{text}new"],
        verdicts=["pass", "incomplete"],
        rows=[PairedRow(**row | changes)],
        gates=[gate(text, passed)],
        notes=[text] if text else [],
    )
