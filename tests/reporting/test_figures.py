"""The Plotly figures that the scripts in app/reporting/web build from a plot's data."""

import json
import textwrap
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

from aftcore_app.reporting.figures.forest import ForestPlot, Ratios
from aftcore_app.reporting.figures.heat import Bin, HeatPlot
from aftcore_app.reporting.figures.labels import spread
from aftcore_app.reporting.figures.lines import Histogram, Line, LinePlot, Mark, Shade
from aftcore_app.reporting.figures.panels import PanelPlot
from aftcore_app.reporting.figures.risk_table import AtRisk, RiskRow
from aftcore_app.reporting.figures.stack import StackPlot
from tests.reporting.figures import call_each, figures

X, Y = np.arange(4.0), np.array([1, 0.75, 0.5, 0.25])
LINE = Line(name="A", x=X, y=Y, lower=Y - 0.125, upper=Y + 0.125, extrapolated=X > 2)
PLOT = LinePlot(lines=(LINE,), x_title="Time", y_title="Chance", x_range=(0, 3), percent=True)
AT_RISK = AtRisk((0, 3), (RiskRow("All", (1200, 7)),))


def traces(plot):
    return {trace["uid"]: trace for trace in figures(plot)[0]["data"]}


def test_a_curve_and_its_band_are_split_where_extrapolation_begins():
    found = traces(PLOT)
    assert list(found) == ["band0-0", "band0-1", "line0-0", "line0-1"]
    assert (found["line0-0"]["x"], found["line0-1"]["x"]) == ([0, 1, 2], [2, 3])
    assert found["line0-1"]["customdata"] == [[0.375, 0.625], [0.125, 0.375]]
    assert (found["band0-1"]["x"], found["band0-1"]["y"]) == ([2, 3, 3, 2], [0.625, 0.375, 0.125, 0.375])
    assert found["line0-0"]["line"]["dash"] == "solid" != found["line0-1"]["line"]["dash"]


def test_the_band_of_a_step_holds_each_height_and_ends_at_a_missing_limit():
    line = replace(LINE, step=True, extrapolated=None, lower=np.array([0.875, 0.625, 0.375, np.nan]))
    band = traces(replace(PLOT, lines=(line,)))["band0-0"]
    assert band["x"] == [0, 1, 1, 2, 2, 2, 2, 1, 1, 0]
    assert band["y"] == [1.125, 1.125, 0.875, 0.875, 0.625, 0.375, 0.625, 0.625, 0.875, 0.875]


def test_a_stack_draws_running_sums_and_tells_each_share():
    found = traces(StackPlot(replace(PLOT, lines=(LINE, replace(LINE, y=1 - Y)))))
    assert (found["edge0"]["y"], found["edge1"]["y"]) == (Y.tolist(), [1] * 4)
    assert [share for share, *_ in found["edge1"]["customdata"]] == (1 - Y).tolist()


@pytest.mark.parametrize("count", [2, 3, 6])
def test_panels_make_room_for_numbers_at_risk_when_they_have_them(count):
    plots = [
        PanelPlot(dict.fromkeys("abcdef"[:count], replace(PLOT, at_risk=each))) for each in (None, AT_RISK)
    ]
    plain, counted = (figure["layout"] for figure in figures(*plots))
    written = [each["text"].rpartition(">")[2] for each in counted["annotations"] if " " not in each["xref"]]
    assert written == ["1,200", "7"] * count
    assert len(plain["annotations"]) == count
    inner = counted["height"] - counted["margin"]["t"] - counted["margin"]["b"]
    domains = np.array([axis["domain"] for name, axis in counted.items() if name.startswith("yaxis")])
    assert inner * np.diff(domains).ravel() == pytest.approx([250] * count)
    assert (domains.min(), domains.max()) == pytest.approx((0, 1))


def test_every_text_of_every_kind_of_plot_is_escaped():
    text, ones = "<u>%{x}", np.ones((2, 2))
    lines = replace(
        PLOT,
        lines=(replace(LINE, name=text, value=text),) * 2,
        x_title=text,
        y_title=text,
        marks=(Mark(1, text),),
        shades=(Shade(0, 1, text),),
        histogram=Histogram(text, X, Y[1:]),
        at_risk=AtRisk((0,), (RiskRow(text, (1,)),), text),
    )
    heat = HeatPlot(
        x=X[:2],
        y=X[:2],
        extrapolated=ones > 0,
        reach=1,
        x_bins=(Bin(0, 1, 3),),
        notes={(0, 0): text},
        **dict.fromkeys(("value", "lower", "upper"), ones),
        **dict.fromkeys(("x_title", "y_title", "value_title", "bin_title"), text),
    )
    ratios = Ratios(name=text, value=ones[0], lower=ones[0] / 2, upper=ones[0] * 2)
    forest = ForestPlot(labels=(text, text), series=(ratios,), x_title=text)
    plots = (lines, replace(lines, labelled=True), StackPlot(lines), PanelPlot({text: lines}), heat, forest)
    for figure in figures(*plots):
        written = json.dumps(figure)
        assert go.Figure(figure).data
        assert "&lt;u&gt;%&#123;x}" in written
        assert "<u>" not in written and "%{x}" not in written


def test_long_labels_break_as_python_breaks_those_of_the_slides():
    texts = ["A low-dose course of whole-brain radiotherapy", "x" * 50, "name_needs_several_lines and more"]
    calls = [[text, width] for text in texts for width in (10, 24, 48)]
    assert call_each("text.js", "wrap", calls) == [textwrap.wrap(*call) for call in calls]


def test_labels_are_spread_as_on_the_slides():
    rng = np.random.default_rng(0)
    calls = [[rng.random(n).tolist(), rng.uniform(0.05, 0.3, n).tolist(), 0, 1] for n in range(1, 9)]
    for places, call in zip(call_each("labels.js", "spread", calls), calls, strict=True):
        assert places == pytest.approx(spread(*call))
