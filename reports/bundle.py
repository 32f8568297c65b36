"""Every file that is rendered from results, as bytes that depend on nothing but those results."""

from ecg_conformance.harness.model.results import Comparison, Results
from ecg_conformance.reports.csv_tables import render_comparison_tables, render_tables
from ecg_conformance.reports.junit import render_comparison_junit, render_junit
from ecg_conformance.reports.markdown import render_comparison_summary, render_summary
from ecg_conformance.reports.pages import render_comparison, render_report
from ecg_conformance.reports.run import IndexedResults


def render_files(results: Results) -> dict[str, bytes]:
    """Give a run's report, JUnit XML, Markdown summary and CSV tables, by relative path."""
    run = IndexedResults(results)
    return {
        "report.html": render_report(run).encode(),
        "junit.xml": render_junit(run),
        "summary.md": render_summary(run).encode(),
        **render_tables(run),
    }


def render_comparison_files(comparison: Comparison) -> dict[str, bytes]:
    """Give the same files for several runs side by side."""
    return {
        "comparison.html": render_comparison(comparison).encode(),
        "junit.xml": render_comparison_junit(comparison),
        "summary.md": render_comparison_summary(comparison).encode(),
        **render_comparison_tables(comparison),
    }
