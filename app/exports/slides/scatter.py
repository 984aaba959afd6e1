"""The XY chart from which curves and forest plots are made, and the workbook inside it."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pptx.chart.data import XyChartData
from pptx.enum.chart import XL_CHART_TYPE, XL_LEGEND_POSITION, XL_TICK_MARK
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from app.exports.cells import workbook
from app.exports.slides.text import FAINT, RULE, Box, rgb, storable, style, write

_SHEET = "Sheet1"


class Points(XyChartData):
    """A chart's series, each a few columns of its workbook.

    The library's own workbook would make a formula of a name such as `=1+1`, and has no place for error bars.
    """

    def __init__(self, stamp: str) -> None:
        super().__init__()
        self.stamp = stamp
        self._columns: list[pd.Series] = []
        self._first_columns: list[int] = []

    def add(self, name: str, x: ArrayLike, y: ArrayLike) -> None:
        """A series. A value that is not finite leaves a gap."""
        xs, ys = (
            [v if math.isfinite(v) else None for v in np.asarray(part, float).tolist()] for part in (x, y)
        )
        series = self.add_series(storable(name))
        for point in zip(xs, ys, strict=True):
            series.add_data_point(*point)
        self._first_columns.append(len(self._columns))
        self.add_column("x", xs)
        self.add_column(series.name, ys)

    def add_column(self, title: str, values: Sequence[Any]) -> str:
        """Put a column in the workbook, and return the reference to its values."""
        self._columns.append(pd.Series(values, name=title, dtype=object))
        return self._reference(len(self._columns) - 1)

    def _reference(self, column: int) -> str:
        return f"{_SHEET}!{xl_range_abs(1, column, max(len(self._columns[column]), 1), column)}"

    def series_name_ref(self, series: Any) -> str:
        return f"{_SHEET}!{xl_rowcol_to_cell(0, self._first_columns[series.index] + 1, True, True)}"

    def x_values_ref(self, series: Any) -> str:
        return self._reference(self._first_columns[series.index])

    def y_values_ref(self, series: Any) -> str:
        return self._reference(self._first_columns[series.index] + 1)

    @property
    def xlsx_blob(self) -> bytes:
        stamp = [pd.Series([self.stamp], name="caution")] if self.stamp else []
        return workbook({_SHEET: pd.concat([*self._columns, *stamp], axis=1)})


def element(tag: str, inner: str = "", **attributes: object) -> Any:
    """A chart element for which python-pptx has no interface. It must hold no text from a user."""
    given = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return parse_xml(f"<c:{tag} {nsdecls('c', 'a')}{given}>{inner}</c:{tag}>")


def add_chart(slide: Any, box: Box, points: Points, *, size: float, x_title: str, about: str) -> Any:
    """A chart with plain axes and no legend. The synthetic label is inside it, so it goes where it is pasted."""
    frame = slide.shapes.add_chart(XL_CHART_TYPE.XY_SCATTER_LINES_NO_MARKERS, *box.emu, points)
    frame._element.xpath(".//p:cNvPr")[0].set("descr", storable(about))
    chart = frame.chart
    chart._chartSpace.insert(0, element("roundedCorners", val=0))
    chart.has_title = chart.has_legend = False
    style(chart.font, size)
    for axis in (chart.category_axis, chart.value_axis):
        axis.has_major_gridlines, axis.major_tick_mark = True, XL_TICK_MARK.NONE
        axis.major_gridlines.format.line.color.rgb = rgb(RULE, 0.6)
        axis.format.line.color.rgb = rgb(FAINT)
        axis.tick_labels.number_format = "General"
    title = chart.category_axis.axis_title.text_frame
    write(title, [x_title], size)
    write(title, filter(None, [points.stamp]), 9, colour=FAINT)
    return chart


def show_legend(chart: Any, kept: Collection[int]) -> None:
    """A legend on top, of the series at these positions."""
    chart.has_legend = True
    chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.TOP, False
    place = chart.legend._element.xpath("c:legendPos")[0]
    for position in reversed(range(len(chart.series))):
        if position not in kept:
            place.addnext(element("legendEntry", f'<c:idx val="{position}"/><c:delete val="1"/>'))


def stroke(series: Any, colour: Any, width: float, dash: Any = None) -> None:
    line = series.format.line
    line.color.rgb, line.width, line.dash_style = colour, Pt(width), dash
