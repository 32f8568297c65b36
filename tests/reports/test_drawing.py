"""Geometry, measured on the SVG that is written."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_conformance.harness.model.evidence import Box, Chart, Mark, Rule, Series, Span
from ecg_conformance.reports.drawing.axes import round_ticks
from ecg_conformance.reports.drawing.chart import draw_chart
from ecg_conformance.reports.drawing.strip import draw_strip
from ecg_conformance.reports.drawing.svg import pen
from tests.reports import samples


def paths(figure, style):
    root = ElementTree.fromstring(figure.svg)
    return [each.get("d") for each in root.iter("path") if each.get("class") == style]


def numbers(path):
    return [float(each) for each in re.findall(r"-?[\d.]+", path)]


def trace_mm(figure):
    return np.cumsum(np.reshape(numbers(paths(figure, "trace")[1]), (-1, 2)), axis=0) / 100


def chart(**fields):
    return draw_chart(Chart(title="t", x_label="x", y_label="y", **fields))


def label_places(figure, axis):
    """Where the ticks' labels are: those of the y axis are anchored at their ends."""
    texts = ElementTree.fromstring(figure.svg).iter("text")
    anchor, shift = {"x": ("middle", 0), "y": ("end", 4)}[axis]
    return {t.text: float(t.get(axis)) - shift for t in texts if t.get("text-anchor") == anchor}


def test_a_strip_is_at_25_mm_a_second_and_10_mm_a_millivolt():
    figure = draw_strip(samples.strip(height_mv=1.5))
    x_mm, y_mm = trace_mm(figure).T
    peaks_mm = x_mm[y_mm == y_mm.min()]
    assert np.diff(peaks_mm) == pytest.approx([25] * 5)
    assert y_mm[0] - y_mm.min() == pytest.approx(15)
    root = ElementTree.fromstring(figure.svg)
    assert root.get("width") == f"{root.get('viewBox').split()[2]}mm"
    marks = [each.get("transform", "") for each in root.iter("path")]
    marks_mm = sorted(numbers(each)[0] for each in marks if each.startswith("translate"))
    assert marks_mm == pytest.approx(peaks_mm[:5])
    assert label_places(figure, "x")["1:01.00"] == pytest.approx(peaks_mm[0] + 12.5)
    assert figure.small_print == "Lead II; 25 mm/s, 10 mm/mV."


def test_the_grid_has_squares_of_1_and_5_mm():
    figure = draw_strip(samples.strip())
    for style, step in (("fine", 1), ("bold", 5)):
        (grid,) = paths(figure, style)
        for lines in (re.findall(r"M(\d+) 0v", grid), re.findall(r"M0 (\d+)h", grid)):
            assert set(np.diff([int(each) for each in lines])) == {step}


def test_a_strip_says_when_its_scale_is_not_the_standard_one():
    figure = draw_strip(samples.strip(seconds=30, height_mv=8))
    x_mm, y_mm = trace_mm(figure).T
    assert "5 mm/s (not the standard 25), 5 mm/mV (not the standard 10)" in figure.small_print
    assert np.diff(x_mm[y_mm == y_mm.min()]) == pytest.approx([5] * 29)
    assert np.ptp(y_mm) == pytest.approx(40)


@pytest.mark.parametrize(("seconds", "shown"), [(1, "300%"), (10, "71%")])
def test_a_strip_says_when_its_paper_is_enlarged_or_reduced(seconds, shown):
    figure = draw_strip(samples.strip(seconds=seconds))
    assert figure.small_print.endswith(f"25 mm/s, 10 mm/mV, paper printed at {shown}.")


@pytest.mark.parametrize(("values", "pieces"), [([0, 5, None, 7, 9], 2), ([None], 0), ([], 0)])
def test_a_gap_breaks_the_trace(values, pieces):
    figure = draw_strip(samples.strip(samples_uv=values, marks=[]))
    assert paths(figure, "trace")[1].count("M") == pieces


def test_labels_of_near_marks_do_not_overprint():
    marks = [Mark(time_s=61 + n / 100, label=f"QRS {n}", role="reference") for n in range(3)]
    places = ElementTree.fromstring(draw_strip(samples.strip(marks=marks)).svg).iter("text")
    assert len({each.get("y") for each in places if each.text.startswith("QRS")}) == 3


def test_lines_and_rules_lie_at_their_ticks():
    series = Series(x=[0, 10, 15, 20], y=[20, 60, None, 100])
    figure = chart(series=[series], rules=[Rule(axis="y", value=80)])
    x, y = label_places(figure, "x"), label_places(figure, "y")
    (line,) = paths(figure, "line")
    expected = [x["0"], y["20"], x["10"], y["60"], x["20"], y["100"]]
    assert numbers(line.replace("h0", "")) == pytest.approx(expected, abs=0.1)
    assert line.count("M") == 2
    assert y["100"] < y["20"]
    assert numbers(paths(figure, "rule")[0])[1] == pytest.approx(y["80"], abs=0.1)


def test_bars_rise_from_zero_and_stand_side_by_side():
    series = [Series(style="bars", x=[0], y=[height]) for height in (40, 60)]
    figure = chart(series=series, categories=["only"])
    y = label_places(figure, "y")
    first, second = map(numbers, paths(figure, "bar"))
    assert [*first[1:3], second[2]] == pytest.approx([y["0"], y["40"], y["60"]], abs=0.1)
    middle = label_places(figure, "x")["only"]
    assert [first[0] + first[3], second[0]] == pytest.approx([middle, middle], abs=0.1)


def test_a_box_shows_its_five_levels():
    figure = chart(boxes=[Box(x=0, low=0, q1=10, median=20, q3=40, high=50)])
    y = label_places(figure, "y")
    box = numbers(paths(figure, "box")[0])
    drawn = [box[6], box[1], numbers(paths(figure, "line")[0])[1], box[2], box[10]]
    assert drawn == pytest.approx([y[level] for level in ("0", "10", "20", "40", "50")], abs=0.1)


def test_a_chart_says_when_its_range_hides_values():
    series = [Series(x=[0, 1], y=[50, 99])]
    assert "beyond the axes" in chart(series=series, y_range=(90, 100)).small_print
    assert chart(series=series).small_print == ""


def test_spans_alone_are_lanes_with_no_y_axis():
    spans = [Span(start=0, stop=10, label="AF"), Span(start=4, stop=6, label="AF")]
    figure = chart(spans=[*spans, Span(start=2, stop=8, label="Found")])
    assert [entry.label for entry in figure.legend] == ["AF", "Found"]
    assert label_places(figure, "y") == {}
    assert figure.small_print == ""
    x = label_places(figure, "x")
    assert re.search(rf'"M{x["2"]:.1f} [\d.]+h{x["8"] - x["2"]:.1f}v5', figure.svg)


def test_series_differ_in_more_than_colour():
    assert len({(pen(index).dash, pen(index).shape) for index in range(30)}) == 30


def test_ticks_are_round():
    assert [label for _, label in round_ticks(-0.03, 0.61, 5)] == ["0.0", "0.2", "0.4", "0.6"]
    assert [label for _, label in round_ticks(0, 2.1, 7, whole=True)] == ["0", "1", "2"]


values = st.floats(-1e12, 1e12) | st.sampled_from([0.0, 100.0, 1e-300])


@given(
    st.lists(st.tuples(values, values | st.sampled_from([None, float("nan")])), max_size=5),
    st.sampled_from(["line", "points", "line+points", "bars"]),
    st.none() | st.tuples(values, values),
    st.lists(st.text(max_size=40), max_size=30),
)
def test_any_data_gives_well_formed_svg(points, style, y_range, categories):
    series = Series(style=style, x=[x for x, _ in points], y=[y for _, y in points])
    spans = [Span(start=x, stop=x) for x, _ in points]
    figure = chart(series=[series], y_range=y_range, categories=categories, spans=spans)
    drawn = [each.get("d") for each in ElementTree.fromstring(figure.svg).iter("path")]
    assert not re.search("nan|inf", "".join(drawn))
