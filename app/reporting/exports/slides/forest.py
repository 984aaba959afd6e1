"""A forest plot: a native chart behind a table that names its rows."""

import math
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import numpy as np
from pptx.enum.chart import XL_MARKER_STYLE, XL_TICK_LABEL_POSITION
from pptx.util import Pt

from ...figures.forest import ForestPlot
from ...results import words
from .scatter import Series, add_chart, element, place_axes, show_legend, stroke
from .tables import TIGHT, SlideTable, clipped
from .text import Box, rgb

_AXIS, _LEGEND = 52, 28
"""The room under the rows for the axis, and over them for a legend."""
_TALLEST_ROW = 64
_SHAPES = ("SQUARE", "CIRCLE", "DIAMOND", "TRIANGLE", "X")
"""As on the pages, they tell the series apart without colour."""
_OVERHANG = 24
"""The room on each side of the axis for half a tick's label."""


@dataclass(frozen=True)
class Forest:
    """Some `rows` of a plot. Every slide of one plot has the same axis."""

    plot: ForestPlot
    table: SlideTable
    rows: range
    row_height: float

    def draw(self, slide: Any, box: Box, *, stamp: str) -> None:
        plot, table, rows = self.plot, self.table, self.rows
        legend = _legend_height(plot)
        above, tall = legend + table.row_height(table.header), len(rows) * self.row_height
        left, wide = box.left + table.widths[0] + _OVERHANG, table.widths[1] - 2 * _OVERHANG
        frame = box._replace(height=above + tall + _AXIS)
        chart = add_chart(
            slide,
            frame,
            self._series(),
            size=14,
            x_title=plot.x_title,
            about=f"Forest plot: {plot.x_title}",
            stamp=stamp,
            stamp_right=bool(plot.columns),
            extra={"terms, from the top": plot.labels[rows.start : rows.stop]},
        )
        drawn = list(chart.series)
        for bars, points, ratios, shape in zip(drawn[::2], drawn[1::2], plot.series, cycle(_SHAPES)):
            stroke(bars, rgb(ratios.colour), 4 if len(plot.series) < 3 else 3)
            points.format.line.fill.background()
            marker = points.marker
            marker.style, marker.size = XL_MARKER_STYLE[shape], 12 if len(plot.series) < 3 else 8
            marker.format.fill.solid()
            marker.format.fill.fore_color.rgb = marker.format.line.color.rgb = rgb(ratios.colour)
        if legend:
            show_legend(
                chart,
                range(1, len(drawn), 2),
                Box(box.left + 100, box.top, box.width - 200, legend - 4),
                frame,
            )
        self._set_axes(chart)
        place_axes(chart, Box(left, box.top + above, wide, tall), frame)  # Each point lies on its row.
        table.draw(slide, box.cut_top(legend)[1], row_height=self.row_height)

    def _series(self) -> list[Series]:
        """For each model, its intervals as one broken line, then its points. LibreOffice draws no error bars."""
        found, count, rows = [], len(self.plot.series), self.rows
        for at, ratios in enumerate(self.plot.series):
            places = len(rows) - 0.5 - np.arange(len(rows)) - (at - (count - 1) / 2) * 0.8 / count
            value, lower, upper, y = (
                np.where(ratios.drawn[rows], part, np.nan)
                for part in (ratios.value[rows], ratios.lower[rows], ratios.upper[rows], places)
            )
            gaps = np.full(len(rows), np.nan)
            ends, heights = np.column_stack([lower, upper, gaps]), np.column_stack([y, y, gaps])
            found += [
                Series(f"{ratios.name}, limits", ends.ravel(), heights.ravel()),
                Series(ratios.name, value, y),
            ]
        return found

    def _set_axes(self, chart: Any) -> None:
        """A log axis has ticks only at the powers of its base. The upright axis is the line at 1."""
        across, up = chart.category_axis, chart.value_axis
        low, high = self.plot.x_range
        base = 2 if high / low < 100 else 10
        across._element.scaling.insert(0, element("logBase", val=base))
        across.major_unit = base
        across.minimum_scale = base ** math.floor(math.log(low, base))
        across.maximum_scale = base ** math.ceil(math.log(high, base))
        up.minimum_scale, up.maximum_scale = 0, len(self.rows)
        up.has_major_gridlines, up.tick_label_position = False, XL_TICK_LABEL_POSITION.NONE
        up.format.line.width = Pt(1.5)
        # `crosses_at` is where the other axis crosses this one.
        across.crosses_at = 1


def plot_rows(plot: ForestPlot, rows: list[int]) -> ForestPlot:
    """Some of a plot's rows, in this order."""
    return replace(
        plot,
        labels=tuple(plot.labels[at] for at in rows),
        terms=plot.terms and tuple(plot.terms[at] for at in rows),
        series=tuple(
            replace(each, value=each.value[rows], lower=each.lower[rows], upper=each.upper[rows])
            for each in plot.series
        ),
        columns={name: tuple(cells[at] for at in rows) for name, cells in plot.columns.items()},
    )


def whole_forest(plot: ForestPlot, box: Box) -> Forest:
    """A short plot in the largest type in which it fits the box, beside its columns or its first series' numbers."""
    for size in (16, 14, 13, 12):
        table = replace(_table(plot, box, size, numbered=True), padding=TIGHT)
        height = _room(plot, table, box) / len(table.rows)
        if max(map(table.row_height, table.rows)) <= height:
            break
    else:  # A row that grew would leave its point behind.
        rows = [[clipped(row[0], table.widths[0], size, height), *row[1:]] for row in table.rows]
        table = replace(table, rows=rows)
    return Forest(plot, table, range(len(table.rows)), min(height, _TALLEST_ROW))


def _table(plot: ForestPlot, box: Box, size: float, *, numbered: bool) -> SlideTable:
    columns, shares = plot.columns, [0.36, 0.64]
    if columns:
        own = [0.17 if len(max(cells, key=len)) > 14 else 0.15 for cells in columns.values()]
        shares = [0.28, 0.72 - sum(own), *own]
    elif numbered:
        only, shares = plot.series[0], [0.42, 0.35, 0.23]
        columns = {only.name: tuple(map(words.ratio_interval, only.value, only.lower, only.upper))}
    rows = [[label, "", *cells] for label, *cells in zip(plot.labels, *columns.values(), strict=True)]
    header = ["Subgroup" if plot.columns else "Factor", "", *columns]
    return SlideTable(header=header, rows=rows, widths=[share * box.width for share in shares], size=size)


def _room(plot: ForestPlot, table: SlideTable, box: Box) -> float:
    return box.height - _legend_height(plot) - table.row_height(table.header) - _AXIS


def forests(plot: ForestPlot, box: Box) -> list[Forest]:
    """The plot in equal parts that each fit the box."""
    size = 14 if max(map(len, plot.labels)) < 60 else 12
    table = _table(plot, box, size, numbered=len(plot.series) == 1)
    rows, room = table.rows, _room(plot, table, box)
    needed = max(8 * len(plot.series), *map(table.row_height, rows))
    slides = math.ceil(len(rows) / max(room // needed, 1))
    each = math.ceil(len(rows) / slides)
    height = max(min(room / each, _TALLEST_ROW), needed)
    parts = (range(start, min(start + each, len(rows))) for start in range(0, len(rows), each))
    return [Forest(plot, replace(table, rows=rows[p.start : p.stop]), p, height) for p in parts]


def _legend_height(plot: ForestPlot) -> float:
    return _LEGEND if len(plot.series) > 1 else 0
