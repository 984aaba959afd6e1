"""The chart from which curves are made: lines over stacked areas, on one pair of axes.

Only a category axis takes both in PowerPoint, Keynote and LibreOffice alike, so x is a fine, even grid.
"""

import copy
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter
from numpy.typing import ArrayLike
from pptx.chart.data import CategoryChartData
from pptx.chart.series import LineSeries
from pptx.enum.chart import XL_CHART_TYPE, XL_MARKER_STYLE, XL_TICK_LABEL_POSITION
from pptx.enum.text import PP_ALIGN
from pptx.oxml.xmlchemy import OxmlElement
from xlsxwriter.utility import xl_range_abs

from aftcore.arrays import Floats

from .scatter import STAMP_SIZE, dressed, element, stroke
from .text import INK, Box, add_run, storable, width_of, write


def round_step(span: float, most: int) -> float:
    """The least round step that crosses `span` in at most so many."""
    power = 10.0 ** math.floor(math.log10(span / most))
    return next(step * power for step in (1, 2, 5, 10) if span / (step * power) <= most + 1e-9)


@dataclass(frozen=True)
class AreaGrid:
    """At least so many even `points`, from the last tick at or before `low` to `high`, with a tick every `step`."""

    low: float
    high: float
    step: float
    points: int

    @property
    def _first(self) -> float:
        return math.floor(self.low / self.step + 1e-9) * self.step

    @property
    def in_a_step(self) -> int:
        """A multiple of 12, so that halves, thirds and quarters of a step are on the grid."""
        return 12 * math.ceil(self.points * self.step / (self.high - self._first) / 12 - 1e-9)

    @cached_property
    def x(self) -> Floats:
        gap = self.step / self.in_a_step
        places = self._first + gap * np.arange(math.ceil((self.high - self._first) / gap - 1e-6) + 1)
        return np.array([float(f"{place:.12g}") for place in places])

    def nearest(self, x: float) -> int:
        return int(np.abs(self.x - x).argmin())

    def share(self, x: float) -> float:
        """How far along the axis x lies."""
        return float((x - self.x[0]) / (self.x[-1] - self.x[0]))

    def read(self, x: ArrayLike, y: ArrayLike, *, step: bool = False) -> Floats:
        """A curve at each place, from the one nearest its start to the one nearest its end."""
        x, y = np.asarray(x, float), np.asarray(y, float)
        values = np.full(len(self.x), np.nan)
        if len(x) and x[0] <= self.x[-1] and x[-1] >= self.x[0]:
            span = slice(self.nearest(x[0]), self.nearest(x[-1]) + 1)
            at = self.x[span].clip(x[0], x[-1])
            values[span] = y[np.searchsorted(x, at, "right") - 1] if step else np.interp(at, x, y)
        return np.where(np.isfinite(values), values, np.nan)

    def point(self, x: float, y: float) -> Floats:
        return self.read([x], [y])


class Area(NamedTuple):
    """A layer of this thickness on top of those before it. With no colour it is a gap."""

    name: str
    y: Floats
    colour: Any = None
    opacity: float = 1.0


class Label(NamedTuple):
    """Text beside a stroke's first point, after any `key`: a sample of what it names."""

    lines: Sequence[str]
    position: Any
    size: float
    colour: str = INK
    bold: bool = False
    key: str = ""
    key_colour: str = INK


class Stroke(NamedTuple):
    """A line, which has gaps where y is missing. `dot` marks its points, and `drop` hangs a line from them."""

    name: str
    y: Floats
    colour: Any = None
    width: float = 0
    dash: Any = None
    label: Label | None = None
    dot: bool = False
    drop: float = 0


class _Columns(CategoryChartData):
    """A chart's data: the axis's labels, a column for each series, and then the `extra` columns.

    python-pptx is slow over so many points, so it is given one for each series, and `fill` writes the rest.
    """

    def __init__(
        self, ticks: Sequence[str], series: Sequence[Area | Stroke], extra: Mapping[str, Any]
    ) -> None:
        super().__init__()
        self.categories, self._ticks, self._extra = ticks[:1], ticks, extra
        self._drawn = [(self.add_series(storable(each.name), [0]).name, each.y) for each in series]

    def _cache(self, tag: str, kind: str, column: int, points: Iterable[tuple[int, str]]) -> Any:
        count = len(self._ticks)
        cells = "".join(f'<c:pt idx="{at}"><c:v>{text}</c:v></c:pt>' for at, text in points)
        cache = f'<c:{kind}Cache><c:ptCount val="{count}"/>{cells}</c:{kind}Cache>'
        place = f"<c:f>Sheet1!{xl_range_abs(1, column, count, column)}</c:f>"
        return element(tag, f"<c:{kind}Ref>{place}{cache}</c:{kind}Ref>")

    def fill(self, chart: Any) -> None:
        ticks = self._cache("cat", "str", 0, enumerate(self._ticks))
        every = zip(chart._chartSpace.xpath(".//c:ser"), self._drawn, strict=True)
        for column, (series, (_, y)) in enumerate(every, start=1):
            points = ((at, f"{value:.10g}") for at, value in enumerate(y.tolist()) if not math.isnan(value))
            series.replace(series.cat, copy.deepcopy(ticks))
            series.replace(series.val, self._cache("val", "num", column, points))

    @property
    def xlsx_blob(self) -> bytes:
        stream = io.BytesIO()
        with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
            sheet = book.add_worksheet("Sheet1")
            columns = [("Axis label", self._ticks), *self._drawn, *self._extra.items()]
            for column, (name, values) in enumerate(columns):
                for row, value in enumerate([storable(name), *np.asarray(values).tolist()]):
                    if isinstance(value, str):  # Never a formula.
                        sheet.write_string(row, column, value)
                    elif not math.isnan(value):
                        sheet.write_number(row, column, value)
        return stream.getvalue()


def add_area_chart(
    slide: Any,
    box: Box,
    grid: AreaGrid,
    areas: Sequence[Area],
    strokes: Sequence[Stroke],
    *,
    size: float,
    x_title: str,
    x_percent: bool,
    about: str,
    stamp: str,
    extra: Mapping[str, Floats],
) -> Any:
    """The chart, `dressed`. Its workbook also holds x, the `extra` columns and the stamp."""
    # LibreOffice ignores the interval between an axis's labels, so those between the ticks are blank.
    ticks = [
        " " if at % grid.in_a_step else f"{100 * x:zg}%" if x_percent else f"{x:zg}".replace("-", "−")
        for at, x in enumerate(grid.x)
    ]
    more = {x_title: grid.x, **extra, **({"caution": [stamp]} if stamp else {})}
    columns = _Columns(ticks, [*areas, *strokes], more)
    frame = slide.shapes.add_chart(XL_CHART_TYPE.LINE, *box.emu, columns)
    columns.fill(frame.chart)
    head = Box(box.left + max(box.width - width_of(stamp, STAMP_SIZE) - 12, 0), box.top, 0, 0)
    chart = dressed(frame, box, size=size, x_title=x_title, about=about, stamp=stamp, stamp_at=head)
    for series, each in zip(_series(chart)[len(areas) :], strokes, strict=True):
        _draw(series, each)
    if areas:
        _stack(chart, areas)

    across = chart.category_axis
    across.has_major_gridlines, across.tick_label_position = False, XL_TICK_LABEL_POSITION.LOW
    across.tick_labels.font.size = chart.font.size
    across._element.xpath("c:txPr/a:bodyPr")[0].set("rot", "0")
    for skip in ("tickLblSkip", "tickMarkSkip"):
        across._element.xpath("c:noMultiLvlLbl")[0].addprevious(element(skip, val=grid.in_a_step))
    # The first and the last place lie on the plot's edges, for the lines as for the areas.
    up = chart.value_axis._element
    for between in up.xpath("c:crossBetween"):
        up.remove(between)
    up.xpath("c:crosses")[0].addnext(element("crossBetween", val="midCat"))
    return chart


def _series(chart: Any) -> list[Any]:
    """In order. python-pptx's own list sorts them all afresh for each one."""
    return [LineSeries(series) for series in chart._chartSpace.xpath(".//c:ser")]


def _stack(chart: Any, areas: Sequence[Area]) -> None:
    """Move the first series into an area chart on the same axes. python-pptx makes only one kind at a time."""
    (lines,) = chart._chartSpace.plotArea.xpath("c:lineChart")
    axes = "".join(f'<c:axId val="{axis}"/>' for axis in lines.xpath("c:axId/@val"))
    stacked = element("areaChart", f'<c:grouping val="stacked"/><c:varyColors val="0"/>{axes}')
    lines.addprevious(stacked)
    for series in lines.xpath("c:ser")[: len(areas)]:
        for only_for_lines in series.xpath("c:marker | c:smooth"):
            series.remove(only_for_lines)
        stacked.xpath("c:axId")[0].addprevious(series)
    for series, area in zip(_series(chart), areas, strict=False):
        fill = series.format.fill
        if area.colour is None:
            fill.background()
        else:
            fill.solid()
            fill.fore_color.rgb = area.colour
            alpha = OxmlElement("a:alpha")
            alpha.set("val", str(round(100_000 * area.opacity)))
            series._element.xpath("c:spPr/a:solidFill/a:srgbClr")[0].append(alpha)
        series.format.line.fill.background()


def _draw(series: Any, each: Stroke) -> None:
    if each.width:
        stroke(series, each.colour, each.width, each.dash)
    else:
        series.format.line.fill.background()
    if each.dot:
        marker = series.marker
        marker.style, marker.size = XL_MARKER_STYLE.CIRCLE, 10
        marker.format.fill.solid()
        marker.format.fill.fore_color.rgb = marker.format.line.color.rgb = each.colour
    if each.label and np.isfinite(each.y).any():
        _label(series, int(np.isfinite(each.y).argmax()), each.label)
    if each.drop:
        line = f'<a:ln w="15875"><a:solidFill><a:srgbClr val="{each.colour}"/></a:solidFill></a:ln>'
        bar = '<c:errBarType val="minus"/><c:errValType val="fixedVal"/><c:noEndCap val="1"/>'
        bar = f'<c:errDir val="y"/>{bar}<c:val val="{each.drop:.10g}"/><c:spPr>{line}</c:spPr>'
        series._element.xpath("c:cat")[0].addprevious(element("errBars", bar))


def _label(series: Any, at: int, label: Label) -> None:
    shown = series.points[at].data_label
    first, *others = label.lines
    paragraph, look = shown.text_frame.paragraphs[0], {"colour": label.colour, "bold": label.bold}
    if label.key:
        add_run(paragraph, f"{label.key} ", label.size, colour=label.key_colour, bold=True)
    add_run(paragraph, first, label.size, **look)
    write(shown.text_frame, others, label.size, **look)
    for paragraph in shown.text_frame.paragraphs:
        paragraph.alignment = PP_ALIGN.LEFT
    shown.text_frame.word_wrap, shown.position = False, label.position
    # python-pptx turns on the values of all the other points.
    for flag in series._element.xpath("c:dLbls/*[starts-with(local-name(), 'show')]"):
        flag.set("val", "0")
