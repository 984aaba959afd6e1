"""The XY chart from which forest plots are made, and the parts that all charts share."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pptx.chart.data import XyChartData
from pptx.enum.chart import XL_CHART_TYPE, XL_LEGEND_POSITION, XL_TICK_MARK
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from ..cells import workbook
from .text import FAINT, RULE, Box, rgb, storable, style, width_of, write

_SHEET = "Sheet1"

STAMP_SIZE = 12


class Series(NamedTuple):
    """Points joined by a line. A value that is not finite leaves a gap."""

    name: str
    x: ArrayLike
    y: ArrayLike


class _ScatterData(XyChartData):
    """A chart's data: two columns of its workbook for each series, then any `extra` columns.

    The library's own workbook would make a formula of a name such as `=1+1`.
    """

    def __init__(self, series: Sequence[Series], extra: Mapping[str, Sequence[str]]) -> None:
        super().__init__()
        # LibreOffice drops every series that comes before a longer one, so all are padded to one length.
        self._length = max(np.size(each.x) for each in series)
        self._columns = []
        for name, x, y in series:
            added, xs, ys = self.add_series(storable(name)), self._padded(x), self._padded(y)
            for point in zip(xs, ys, strict=True):
                added.add_data_point(*point)
            self._columns += [pd.Series(xs, name="x"), pd.Series(ys, name=added.name)]
        self._columns += [pd.Series(texts, name=title) for title, texts in extra.items()]

    def _padded(self, values: ArrayLike) -> list[float | None]:
        finite = [value if math.isfinite(value) else None for value in np.asarray(values, float).tolist()]
        return finite + [None] * (self._length - len(finite))

    def _reference(self, column: int) -> str:
        return f"{_SHEET}!{xl_range_abs(1, column, self._length, column)}"

    def series_name_ref(self, series: Any) -> str:
        return f"{_SHEET}!{xl_rowcol_to_cell(0, 2 * series.index + 1, True, True)}"

    def x_values_ref(self, series: Any) -> str:
        return self._reference(2 * series.index)

    def y_values_ref(self, series: Any) -> str:
        return self._reference(2 * series.index + 1)

    @property
    def xlsx_blob(self) -> bytes:
        return workbook({_SHEET: pd.concat(self._columns, axis=1)})


def element(tag: str, inner: str = "", **attributes: object) -> Any:
    """A chart element for which python-pptx has no interface. It must hold no text from a user."""
    given = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return parse_xml(f"<c:{tag} {nsdecls('c', 'a')}{given}>{inner}</c:{tag}>")


def _layout(part: Box, frame: Box, target: str = "") -> Any:
    """Fixes a part of a chart at a place on the slide. A part with no size keeps its own."""
    shares = {"x": (part.left - frame.left) / frame.width, "y": (part.top - frame.top) / frame.height}
    if part.width:
        shares |= {"w": part.width / frame.width, "h": part.height / frame.height}
    place = "".join(f'<c:{name} val="{share:.5f}"/>' for name, share in shares.items())
    modes = '<c:xMode val="edge"/><c:yMode val="edge"/>'
    return element("layout", f"<c:manualLayout>{target}{modes}{place}</c:manualLayout>")


def place_axes(chart: Any, area: Box, frame: Box) -> None:
    """Make the rectangle between the axes exactly `area`."""
    for automatic in chart._chartSpace.plotArea.xpath("c:layout"):
        automatic.getparent().remove(automatic)
    chart._chartSpace.plotArea.insert(0, _layout(area, frame, '<c:layoutTarget val="inner"/>'))


def add_chart(
    slide: Any,
    box: Box,
    series: Sequence[Series],
    *,
    size: float,
    x_title: str,
    about: str,
    stamp: str,
    extra: Mapping[str, Sequence[str]] | None = None,
    stamp_right: bool = False,
) -> Any:
    """An XY chart, `dressed`."""
    points = _ScatterData(series, {**(extra or {}), **({"caution": [stamp]} if stamp else {})})
    frame = slide.shapes.add_chart(XL_CHART_TYPE.XY_SCATTER_LINES_NO_MARKERS, *box.emu, points)
    indent = box.width - width_of(stamp, STAMP_SIZE) - 12 if stamp_right else 2
    foot = Box(box.left + indent, box.top + box.height - 18, 0, 0)
    return dressed(frame, box, size=size, x_title=x_title, about=about, stamp=stamp, stamp_at=foot)


def dressed(frame: Any, box: Box, *, size: float, x_title: str, about: str, stamp: str, stamp_at: Box) -> Any:
    """A frame's chart, with plain axes and no legend. `about` is its text for a screen reader."""
    frame._element.xpath(".//p:cNvPr")[0].set("descr", storable(about))
    chart = frame.chart
    if not chart._chartSpace.xpath("c:roundedCorners"):
        chart._chartSpace.chart.addprevious(element("roundedCorners", val=0))
    chart.has_title = chart.has_legend = False
    style(chart.font, size)
    for axis in (chart.category_axis, chart.value_axis):
        axis.has_major_gridlines, axis.major_tick_mark = True, XL_TICK_MARK.NONE
        axis.major_gridlines.format.line.color.rgb = rgb(RULE, 0.6)
        axis.format.line.color.rgb = rgb(FAINT)
        axis.tick_labels.number_format = "General"
    write(chart.category_axis.axis_title.text_frame, [x_title], size)
    if stamp:
        _add_stamp(chart, box, stamp, stamp_at)
    return chart


def _add_stamp(chart: Any, box: Box, stamp: str, place: Box) -> None:
    """The synthetic label is the chart's title, so that it goes wherever the chart is pasted."""
    chart._chartSpace.chart.get_or_add_autoTitleDeleted().val = False  # While true, it can hide any title.
    write(chart.chart_title.text_frame, [stamp], STAMP_SIZE, colour=FAINT)
    title = chart.chart_title._element
    title.replace(title.xpath("c:layout")[0], _layout(place, box))
    title.xpath("c:overlay")[0].set("val", "1")


def show_legend(chart: Any, kept: Collection[int], area: Box, frame: Box) -> None:
    """A legend of the series at these positions, in a row or, if `area` is narrow, in a column."""
    chart.has_legend = True
    chart.legend.position = (
        XL_LEGEND_POSITION.TOP if area.width > frame.width / 2 else XL_LEGEND_POSITION.RIGHT
    )
    chart.legend.include_in_layout = False
    place = chart.legend._element.xpath("c:legendPos")[0]
    place.addnext(_layout(area, frame))
    for position in reversed(range(len(chart.series))):
        if position not in kept:
            place.addnext(element("legendEntry", f'<c:idx val="{position}"/><c:delete val="1"/>'))


def stroke(series: Any, colour: Any, width: float, dash: Any = None) -> None:
    line = series.format.line
    line.color.rgb, line.width, line.dash_style = colour, Pt(width), dash
