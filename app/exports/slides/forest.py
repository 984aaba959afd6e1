"""A forest plot: a native chart with error bars, laid over a table that names its rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pptx.enum.chart import XL_MARKER_STYLE, XL_TICK_LABEL_POSITION
from pptx.util import Pt

from app.exports.slides.scatter import Points, add_chart, element, show_legend
from app.exports.slides.tables import Table
from app.exports.slides.text import Box, rgb, storable
from app.figures.forest import ForestPlot
from app.results import words

_AXIS, _LEGEND = 58, 26
"""The room under the rows for the axis, and over them for a legend."""
_TALLEST_ROW = 64
_OVERHANG = 24
"""The room on each side of the axis for half a tick's label."""


@dataclass(frozen=True)
class Forest:
    """Some `rows` of a plot. Every slide of one plot has the same axis."""

    plot: ForestPlot
    table: Table
    rows: range
    row_height: float

    def draw(self, slide: Any, box: Box, *, stamp: str) -> None:
        plot, table, rows = self.plot, self.table, self.rows
        legend = _legend_height(plot)
        table.draw(slide, box.cut_top(legend)[1], row_height=self.row_height)
        above, tall = legend + table.row_height(table.header), len(rows) * self.row_height
        frame = Box(box.left + table.widths[0], box.top, table.widths[1], above + tall + _AXIS)

        points, bars = Points(stamp), []
        points.add_column("term", [storable(plot.labels[row]) for row in rows])
        for at, ratios in enumerate(plot.series):
            value, lower, upper = (
                np.where(ratios.drawn, part, np.nan)[rows]
                for part in (ratios.value, ratios.lower, ratios.upper)
            )
            offset = (at - (len(plot.series) - 1) / 2) * 0.8 / len(plot.series)
            places = len(rows) - 0.5 - np.arange(len(rows)) - offset
            points.add(ratios.name, value, np.where(np.isnan(value), np.nan, places))
            bars.append(_error_bars(points, upper - value, value - lower, ratios.colour))

        about = f"Forest plot: {plot.x_title}"
        chart = add_chart(slide, frame, points, size=12, x_title=plot.x_title, about=about)
        for series, ratios, bar in zip(chart.series, plot.series, bars, strict=True):
            series.format.line.fill.background()
            marker = series.marker
            marker.style, marker.size = XL_MARKER_STYLE.SQUARE, 9 if len(plot.series) < 3 else 6
            marker.format.fill.solid()
            marker.format.fill.fore_color.rgb = marker.format.line.color.rgb = rgb(ratios.colour)
            series._element.xVal.addprevious(bar)
        if legend:
            show_legend(chart, range(len(plot.series)))
        self._set_axes(chart)
        _pin(chart, Box(_OVERHANG, above, frame.width - 2 * _OVERHANG, tall), frame)

    def _set_axes(self, chart: Any) -> None:
        """A log axis has ticks only at the powers of its base. The upright axis is the line at 1."""
        across, up = chart.category_axis, chart.value_axis
        low, high = self.plot.x_range
        base = 2 if high / low < 100 else 10
        across._element.scaling.insert(0, element("logBase", val=base))
        across.minimum_scale = base ** math.floor(math.log(low, base))
        across.maximum_scale = base ** math.ceil(math.log(high, base))
        up.minimum_scale, up.maximum_scale = 0, len(self.rows)
        up.has_major_gridlines, up.tick_label_position = False, XL_TICK_LABEL_POSITION.NONE
        up.format.line.width = Pt(1.5)
        # `crosses_at` is where the other axis crosses this one.
        across.crosses_at = 1


def forests(plot: ForestPlot, box: Box) -> list[Forest]:
    """The plot in equal parts that each fit the box."""
    header, shares = ["Term", ""], [0.36, 0.64]
    rows = [[label, ""] for label in plot.labels]
    if len(plot.series) == 1:
        (only,) = plot.series
        header, shares = [*header, only.name], [0.36, 0.43, 0.21]
        texts = map(words.ratio_interval, only.value, only.lower, only.upper)
        rows = [[*row, text] for row, text in zip(rows, texts, strict=True)]
    size = 14 if max(map(len, plot.labels)) < 60 else 12
    table = Table(header=header, rows=rows, widths=[share * box.width for share in shares], size=size)

    room = box.height - _legend_height(plot) - table.row_height(header) - _AXIS
    needed = max(8 * len(plot.series), *map(table.row_height, rows))
    slides = math.ceil(len(rows) / max(room // needed, 1))
    each = math.ceil(len(rows) / slides)
    height = max(min(room / each, _TALLEST_ROW), needed)
    parts = (range(start, min(start + each, len(rows))) for start in range(0, len(rows), each))
    return [Forest(plot, replace(table, rows=rows[p.start : p.stop]), p, height) for p in parts]


def _legend_height(plot: ForestPlot) -> float:
    return _LEGEND if len(plot.series) > 1 else 0


def _error_bars(points: Points, plus: np.ndarray, minus: np.ndarray, colour: str) -> Any:
    def side(tag: str, title: str, lengths: Sequence[float]) -> str:
        cached = "".join(
            f'<c:pt idx="{at}"><c:v>{length!r}</c:v></c:pt>'
            for at, length in enumerate(lengths)
            if math.isfinite(length)
        )
        cache = f'<c:numCache><c:ptCount val="{len(lengths)}"/>{cached}</c:numCache>'
        return (
            f"<c:{tag}><c:numRef><c:f>{points.add_column(title, lengths)}</c:f>{cache}</c:numRef></c:{tag}>"
        )

    return element(
        "errBars",
        '<c:errDir val="x"/><c:errBarType val="both"/><c:errValType val="cust"/><c:noEndCap val="1"/>'
        + side("plus", "up to the upper limit", plus.tolist())
        + side("minus", "down to the lower limit", minus.tolist())
        + f'<c:spPr><a:ln w="{Pt(2)}"><a:solidFill><a:srgbClr val="{rgb(colour)}"/></a:solidFill></a:ln></c:spPr>',
    )


def _pin(chart: Any, inner: Box, frame: Box) -> None:
    """Fix the plot area within its frame, so that each point lies on its row of the table."""
    shares = zip("xywh", inner, (frame.width, frame.height) * 2, strict=True)
    place = "".join(f'<c:{name} val="{length / whole:.5f}"/>' for name, length, whole in shares)
    modes = '<c:layoutTarget val="inner"/><c:xMode val="edge"/><c:yMode val="edge"/>'
    chart._chartSpace.plotArea.insert(
        0, element("layout", f"<c:manualLayout>{modes}{place}</c:manualLayout>")
    )
    chart._chartSpace.plotArea.append(element("spPr", "<a:noFill/>"))
    chart._chartSpace.chart.addnext(element("spPr", "<a:noFill/><a:ln><a:noFill/></a:ln>"))
