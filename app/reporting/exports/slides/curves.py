"""Curves as native charts: shaded bands, names at the curves' ends, and values at the mark."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pptx.enum.chart import XL_LABEL_POSITION
from pptx.enum.dml import MSO_LINE
from pptx.enum.text import PP_ALIGN

from aftcore.arrays import Floats

from ...figures.labels import spread
from ...figures.lines import Line, LinePlot
from ...figures.risk_table import AtRisk
from ...figures.style import GREY
from .areas import Area, AreaGrid, Label, Stroke, add_area_chart, round_step
from .bands import Ribbon, strips
from .scatter import place_axes
from .text import FAINT, INK, Box, add_run, fitting_size, height_of, rgb, text_box, width_of, write

_SIZE, _PANEL_SIZE, _VALUE_SIZE = 16, 14, 20
_RISK_SIZE, _RISK_ROW = 13, 16
_LABEL_LETTERS, _NAME_SIZE = 17, 15
_ABOVE, _RIGHT = XL_LABEL_POSITION.ABOVE, XL_LABEL_POSITION.RIGHT


class Canvas:
    """A plot's axes in a box. One that is not `alone` is a panel: it has smaller type, and names no curve."""

    def __init__(self, plot: LinePlot, box: Box, *, alone: bool = True) -> None:
        self.plot, self.size = plot, _SIZE if alone else _PANEL_SIZE - 2 * (box.width < 260)
        self.alone, self.at_risk = alone, plot.at_risk
        counted = [] if self.at_risk is None else self.at_risk.names() if alone else self.at_risk.rows
        self.under, self.box = box.cut_bottom(_RISK_ROW * len(counted))
        names = [line.name for line in plot.lines]
        names += [f"{each.label} (grey\u00a0bar)" for each in plot.shades if each.label]
        names += [plot.histogram.name] if plot.histogram else []
        self.names = [_rows(name) for name in names] if alone else []
        tall = self.box.height - 94
        self.name_size = min(_NAME_SIZE, int(tall / 1.25 / max(sum(map(len, self.names)), 1)))
        right = max([18, *(width_of(row, self.name_size) + 44 for rows in self.names for row in rows)])
        if self.at_risk and alone:
            right = max(right, *(width_of(name, _RISK_SIZE) + 24 for name in self.at_risk.names()))
        left = 84 if alone else 70
        self.area = Box(box.left + left, box.top + 38, box.width - left - right, tall)
        self.grid = _grid(plot, most_ticks=int(self.area.width / 42), points=216 if alone else 96)
        self.low, self.high, self.y_step = _heights(plot)

    def height(self, points: float) -> float:
        """A length on the slide, in the units of y."""
        return points * (self.high - self.low) / self.area.height

    def names_at(self, wanted: Sequence[float], keys: Sequence[str]) -> Iterator[Stroke]:
        """Each curve's name in the right margin, as near its height as the others allow, and then each bar's."""
        plot, bars = self.plot, len(self.names) - len(wanted)
        wanted = [*wanted, *[self.low if plot.rising or plot.signed or plot.histogram else self.high] * bars]
        looks = [*zip(keys, (line.colour for line in plot.lines), strict=True), *[("▬", GREY)] * bars]
        heights = [self.height(1.25 * self.name_size * len(rows) + 4) for rows in self.names]
        places = spread(wanted, heights, self.low, self.high)
        for rows, place, (key, colour) in zip(self.names, places, looks, strict=True):
            label = Label(rows, _RIGHT, self.name_size, key=key, key_colour=colour)
            yield Stroke(f"Label: {' '.join(rows)}", self.grid.point(self.grid.x[-1], place), label=label)

    def marks(self) -> Iterator[Stroke]:
        for x, text in self.plot.marks:
            label = Label([text], _ABOVE, self.size) if text else None
            top = self.grid.point(x, self.high)
            yield Stroke(text or "Mark", top, rgb(FAINT), label=label, drop=self.high - self.low)

    def draw(self, slide: Any, areas: Sequence[Area], strokes: Sequence[Stroke], *, stamp: str) -> None:
        plot, grid = self.plot, self.grid
        limits = {
            f"{line.name}, {end} limit": grid.read(line.x, limit, step=line.step)
            for line in plot.lines
            for end, limit in (("lower", line.lower), ("upper", line.upper))
            if limit is not None
        }
        chart = add_area_chart(
            slide,
            self.box,
            grid,
            areas,
            strokes,
            size=self.size,
            x_title=plot.x_title,
            x_percent=plot.x_percent,
            about=f"{plot.y_title}, against: {plot.x_title}",
            stamp=stamp,
            extra=limits,
        )
        place_axes(chart, self.area, self.box)
        up = chart.value_axis
        up.minimum_scale, up.maximum_scale, up.major_unit = self.low, self.high, self.y_step
        if plot.signed or plot.percent:
            up.tick_labels.number_format = "+0%;−0%;0" if plot.signed else "0%"
        along = Box(0, 0, self.area.height + 30, 1.3 * self.size)
        write(up.axis_title.text_frame, [plot.y_title], fitting_size(plot.y_title, along, self.size, 12))
        if self.at_risk:
            self._count(slide, self.at_risk)

    def _count(self, slide: Any, at_risk: AtRisk) -> None:
        """The numbers at risk, each column under its time. A panel has one row, and names it on the left."""
        names, area, under = at_risk.names() if self.alone else ["At risk"], self.area, self.under
        heading = _RISK_ROW * (len(names) - len(at_risk.rows))
        places = [area.left + area.width * self.grid.share(x) for x in at_risk.x]
        wide = min([40, *np.diff(places)])
        for place, *counts in zip(places, *(row.counts for row in at_risk.rows), strict=True):
            if area.left - 1 <= place <= area.left + area.width + 1:
                frame = text_box(slide, under.cut_top(heading)[1]._replace(left=place - wide / 2, width=wide))
                write(frame, [f"{count:,}" for count in counts], _RISK_SIZE, colour=FAINT)
                frame.word_wrap = False
                for paragraph in frame.paragraphs:
                    paragraph.alignment = PP_ALIGN.CENTER
        left = area.left + area.width + 22
        beside = under._replace(left=left, width=under.left + under.width - left)
        frame = text_box(
            slide, beside if self.alone else under._replace(width=area.left - under.left - wide / 2)
        )
        write(frame, names, _RISK_SIZE, colour=FAINT)


def _rows(name: str) -> list[str]:
    return textwrap.wrap(name, _LABEL_LETTERS, max_lines=4, placeholder="…") or [" "]


def _grid(plot: LinePlot, most_ticks: int, points: int) -> AreaGrid:
    x = np.concatenate([line.x for line in plot.lines])
    low, high = plot.x_range or (float(x.min()), float(x.max()))
    high = high if high > low else low + 1
    step = plot.x_step or round_step(high - low, min(most_ticks, 8))
    return AreaGrid(low, high, step * np.ceil((high - low) / step / max(most_ticks, 2) - 1e-9), points)


def _heights(plot: LinePlot) -> tuple[float, float, float]:
    """The ends of the y axis, and its step. Ticks count from the lower end, so that is round."""
    if plot.y_range or plot.percent:
        low, high = plot.y_range or (0, 1)
    else:
        parts = [part for line in plot.lines for part in (line.y, line.upper if _has_band(line) else line.y)]
        parts += [line.lower for line in plot.lines if _has_band(line)]
        y = np.concatenate([[0], *parts])
        low, high = float(y[np.isfinite(y)].min()), float(y[np.isfinite(y)].max())
        high = high if high > low else low + 1
    if plot.percent or plot.signed:
        low, high = max(low, -1), min(high, 1)
    step = 0.25 if plot.percent and high - low in (0.75, 1) else round_step(high - low, 6)
    if not plot.y_range:
        high = step * np.ceil(high / step - 1e-9)
    return float(f"{step * np.floor(low / step + 1e-9):.10g}"), float(high), step


def _has_band(line: Line) -> bool:
    return line.band and line.lower is not None and line.upper is not None


def _key(line: Line) -> str:
    return "–\u00a0–" if line.dashed else "—"


def draw_curves(slide: Any, box: Box, plot: LinePlot, *, stamp: str, alone: bool = True) -> None:
    canvas = Canvas(plot, box, alone=alone)
    grid, ranked = canvas.grid, sorted(plot.lines, key=lambda line: not line.muted)
    banded = [line for line in ranked if _has_band(line)]
    if not alone and len(banded) > 2:  # A panel has no room for the background's bands.
        banded = [line for line in banded if not line.muted]
    ribbons = [each for line in banded for each in _ribbons(canvas, line)]
    if plot.histogram:
        bars = grid.read(*plot.histogram.outline(canvas.high), step=True)
        ribbons.append(Ribbon(plot.histogram.name, 0 * bars, bars, GREY, 0.45))
    strokes = [
        *_courses(canvas),
        *canvas.marks(),
        *(stretch for line in ranked for stretch in _stretches(grid, line, 4 if alone else 3)),
    ]
    if alone:
        ends = [_last(grid.read(line.x, line.y), canvas.low) for line in plot.lines]
        strokes += [*_values(canvas), *canvas.names_at(ends, [_key(line) for line in plot.lines])]
    canvas.draw(slide, strips(ribbons), strokes, stamp=stamp)


def _last(y: Floats, otherwise: float) -> float:
    return float([otherwise, *y[np.isfinite(y)]][-1])


def draw_panels(slide: Any, box: Box, panels: Mapping[str, LinePlot], *, stamp: str) -> None:
    """Plots side by side, under one legend."""
    first = next(iter(panels.values()))
    keys = [(_key(line), line.colour, line.name) for line in first.lines]
    keys += [("▬", GREY, shade.label) for shade in first.shades if shade.label]
    strip, box = box.cut_top(
        height_of(["".join(f"{k} {name}     " for k, _, name in keys)], box.width, _PANEL_SIZE) + 6
    )
    legend = text_box(slide, strip).paragraphs[0]
    legend.alignment = PP_ALIGN.CENTER
    for key, colour, name in keys:
        add_run(legend, f"{key}\u00a0", _PANEL_SIZE, colour=colour, bold=True)
        add_run(legend, name.replace(" ", "\u00a0") + "     ", _PANEL_SIZE)
    for column, (title, plot) in zip(box.columns(len(panels)), panels.items(), strict=True):
        strip, column = column.cut_top(20)
        frame = text_box(slide, strip)
        write(frame, [title], fitting_size(title, strip, 16, 8), bold=True)
        frame.paragraphs[0].alignment = PP_ALIGN.CENTER
        draw_curves(slide, column, plot, stamp=stamp, alone=False)


def _courses(canvas: Canvas) -> Iterator[Stroke]:
    """A bar along the foot for each course of therapy."""
    grid, foot = canvas.grid, canvas.low + canvas.height(4)
    for start, stop, text in canvas.plot.shades:
        yield Stroke(text or "Course", grid.read([start, stop], [foot, foot]), rgb(GREY, 0.7), 7)


def beyond(grid: AreaGrid, line: Line) -> np.ndarray:
    """The places at which a curve is an extrapolation."""
    return grid.read(line.x, ~line.stretches()[0], step=line.step) > 1e-6


def _ribbons(canvas: Canvas, line: Line) -> Iterator[Ribbon]:
    """Paler where it is an extrapolation. A limit that is off the axis stops at its end."""
    assert line.lower is not None and line.upper is not None
    far = 1e3 * (canvas.high - canvas.low)
    lower, upper = (
        canvas.grid.read(line.x, limit.clip(-far, far), step=line.step).clip(canvas.low, canvas.high)
        for limit in (line.lower, line.upper)
    )
    y = canvas.grid.read(line.x, line.y, step=line.step).clip(canvas.low, canvas.high)
    past, opacity = beyond(canvas.grid, line), 0.14 if line.muted else 0.24
    for name, kept, share in ((line.name, ~past, 1), (f"{line.name}, extrapolated", past, 0.45)):
        # Elsewhere it closes onto the curve, which hides the hairline that some programs draw for it.
        yield Ribbon(name, np.where(kept, lower, y), np.where(kept, upper, y), line.colour, share * opacity)


def _stretches(grid: AreaGrid, line: Line, width: float) -> Iterator[Stroke]:
    """The supported stretch, and any extrapolated one. They share a point, so that they join."""
    colour, width = rgb(line.colour), width - line.muted
    y, past = grid.read(line.x, line.y, step=line.step), beyond(grid, line)
    yield Stroke(line.name, np.where(past, np.nan, y), colour, width, MSO_LINE.DASH if line.dashed else None)
    if past.any():
        joined = np.where(np.convolve(past, [1, 1, 1], "same"), y, np.nan)
        yield Stroke(f"{line.name}, extrapolated", joined, colour, width - 1, MSO_LINE.ROUND_DOT)


def _values(canvas: Canvas) -> Iterator[Stroke]:
    """A dot on each curve that has a value at the first mark. The higher is written above, and the lower below."""
    if not canvas.plot.marks:
        return
    x = canvas.plot.marks[0].x
    valued = sorted((line for line in canvas.plot.lines if line.value), key=lambda line: -line.at(x))
    room = canvas.height(_VALUE_SIZE * 0.75)
    wanted = [line.at(x) + (-room if at else room) for at, line in enumerate(valued)]
    if canvas.plot.signed:  # A difference may run either way, so its value clears the band.
        wanted = [float(np.interp(x, e.x, e.y if e.upper is None else e.upper)) + room for e in valued]
    places = spread(wanted, [1.6 * room] * len(wanted), canvas.low, canvas.high) if valued else []
    for at, (line, place) in enumerate(zip(valued, places, strict=True)):
        yield Stroke(
            f"{line.name}, at the mark", canvas.grid.point(x, line.at(x)), rgb(line.colour), dot=True
        )
        # The corner that the curve does not pass through.
        side = _RIGHT if bool(at) == canvas.plot.rising else XL_LABEL_POSITION.LEFT
        label = Label([line.value], side, _VALUE_SIZE, INK, bold=True)
        yield Stroke(f"{line.name}, value", canvas.grid.point(x, place), label=label)
