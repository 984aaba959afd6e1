"""Curves with confidence bands."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aftcore.arrays import Bools, Floats

from .labels import End, end_labels, head_label, label_rows, right_margin, value_label
from .risk_table import AtRisk
from .style import GREY, PALETTE, Figure, axis, escape, faded, layout, listed, shortened


@dataclass(frozen=True, kw_only=True, eq=False)
class Line:
    """One curve. All text is plain: it is escaped on the way out.

    Attributes
    ----------
    extrapolated
        Which points lie beyond the data. They are drawn dotted, with a paler band.
    step
        Whether the curve holds each value until the next point.
    muted
        Whether it stays in the background.
    band
        Whether the limits are drawn. If not, they show on hover and in the numbers.
    key
        What its traces and labels are known by, whatever else is on the plot. Without one, its position serves.
    symbol
        Its marker at the horizon and in its label: one of `SYMBOLS`.
    value
        Its value at the plot's first mark, in words, to write there. At most two curves of a plot have one.
    """

    name: str
    x: Floats
    y: Floats
    lower: Floats | None = None
    upper: Floats | None = None
    extrapolated: Bools | None = None
    colour: str = PALETTE[0]
    dashed: bool = False
    step: bool = False
    muted: bool = False
    band: bool = True
    key: str = ""
    symbol: str = "circle"
    value: str = ""

    def at(self, x: float) -> float:
        """Its height at `x`, or NaN where it does not reach."""
        reaches = self.x[0] <= x <= self.x[-1] or np.isclose(x, self.x[-1])
        return float(np.interp(x, self.x, self.y)) if reaches else np.nan

    def is_solid_at(self, x: float) -> bool:
        """Whether it reaches `x`, and is no extrapolation there."""
        return bool(np.interp(x, self.x, self.stretches()[0], left=0, right=0) == 1)

    def stretches(self) -> tuple[Bools, Bools]:
        """The points of the supported and of the extrapolated stretch. They share a point, so that they join."""
        flags = np.zeros(len(self.x), dtype=bool) if self.extrapolated is None else self.extrapolated
        joined = flags.copy()
        joined[:-1] |= flags[1:]
        joined[1:] |= flags[:-1]
        return ~flags, joined


class Shade(NamedTuple):
    """A stretch of the x axis to shade, such as a course of therapy."""

    start: float
    stop: float
    label: str = ""


class Mark(NamedTuple):
    """A place on the x axis to mark with a line."""

    x: float
    label: str = ""


class Histogram(NamedTuple):
    """Counts between `edges`, drawn along the foot of a plot on a scale of their own."""

    name: str
    edges: Floats
    counts: Floats

    def outline(self, top: float) -> tuple[Floats, Floats]:
        """The corners of the bars, on a y axis from 0 to `top`."""
        heights = 0.14 * top * self.counts / self.counts.max()
        x = np.column_stack([self.edges[:-1], self.edges[1:]]).repeat(2)
        return x, np.outer(heights, [0, 1, 1, 0]).ravel()


@dataclass(frozen=True, kw_only=True, eq=False)
class LinePlot:
    """Curves on one pair of axes. With `percent` or `x_percent`, y or x values are shares shown as percentages.

    Attributes
    ----------
    labelled
        Whether curves are named at their ends, with a point at the first mark, and there is no legend. Such a plot
        has the same traces and annotations wherever its curves lie, so a script can move it by numbers alone.
    rising
        Whether the curves rise from the foot, which labels then avoid.
    signed
        Whether y is a difference of shares: it is shown out of 100, about a line at 0.
    undrawn
        Curves that are only in the numbers.
    at_risk
        Counts to go under the x axis.
    """

    lines: tuple[Line, ...]
    x_title: str
    y_title: str
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_step: float | None = None
    percent: bool = False
    shades: tuple[Shade, ...] = ()
    marks: tuple[Mark, ...] = ()
    x_percent: bool = False
    histogram: Histogram | None = None
    labelled: bool = False
    rising: bool = False
    signed: bool = False
    undrawn: tuple[Line, ...] = ()
    at_risk: AtRisk | None = None

    @property
    def y_limits(self) -> tuple[float, float]:
        """The ends of an axis of shares."""
        return self.y_range or (0, 1.02)

    def figure(self) -> Figure:
        return {
            "data": self.traces(),
            "layout": layout(
                xaxis=self.x_axis(),
                yaxis=self.y_axis(),
                shapes=self.shapes(),
                annotations=self.annotations(),
                hovermode="x unified",
                showlegend=len(self.lines) > 1 and not self.labelled,
                **self._room(),
            ),
        }

    def _room(self) -> dict[str, Any]:
        """Margins for the labels and the numbers at risk, and the height that keeps the curves their own."""
        usual, under = layout(), self.at_risk.names() if self.at_risk else []
        beside = [*under, *(row for rows in label_rows(self.ends()) for row in rows)]
        margin = usual["margin"] | {"b": usual["margin"]["b"] + 18 * len(under)}
        margin |= {"r": right_margin(beside)} if beside else {}
        margin |= {"t": 42 if self.shades else 26} if self.labelled else {}
        return {"margin": margin, "height": usual["height"] + 18 * len(under)}

    def keyed(self) -> list[tuple[str, Line]]:
        return [(line.key or str(rank), line) for rank, line in enumerate(self.lines)]

    def ends(self) -> list[End]:
        if not self.labelled:
            return []
        right = self.x_range[1] if self.x_range else np.inf
        places = [(key, line, float(min(line.x[-1], right))) for key, line in self.keyed()]
        return [End(key, line.name, x, line.at(x), line.colour, line.symbol) for key, line, x in places]

    def numbers(self) -> pd.DataFrame:
        """A row for each point of each curve."""
        tables = []
        for line in (*self.lines, *self.undrawn):
            columns = {"curve": line.name, self.x_title: line.x, self.y_title: line.y}
            extras = {"lower": line.lower, "upper": line.upper, "extrapolated": line.extrapolated}
            tables.append(pd.DataFrame(columns | {k: v for k, v in extras.items() if v is not None}))
        return pd.concat(tables, ignore_index=True)

    def x_axis(self) -> dict[str, Any]:
        if self.x_percent:
            return axis(self.x_title, range=self.x_range, tickformat=".0%", hoverformat=".0%")
        return axis(self.x_title, range=self.x_range, dtick=self.x_step, hoverformat=".3~r")

    def y_axis(self) -> dict[str, Any]:
        if self.signed:
            zero = {"zeroline": True, "zerolinecolor": GREY, "zerolinewidth": 1.5}
            return axis(self.y_title, range=self.y_limits, tickformat="+.0%", labelalias={"+0%": "0"}, **zero)
        if self.percent:
            return axis(self.y_title, range=self.y_limits, tickformat=".0%")
        return axis(self.y_title, range=self.y_range, rangemode="tozero", exponentformat="none")

    def traces(self) -> list[dict[str, Any]]:
        """Bands under curves, and the background under the foreground."""
        ranked = sorted(enumerate(self.keyed()), key=lambda each: not each[1][1].muted)
        number = ":+.0%" if self.signed else ":.0%" if self.percent else ":.3~r"
        bands = [trace for _, (key, line) in ranked for trace in _bands(line, key, self.labelled)]
        curves = [
            trace | {"legendrank": rank + 1}
            for rank, (key, line) in ranked
            for trace in _curves(line, key, number, self.labelled)
        ]
        points = [
            _point(line, key, self.marks[0].x) for _, (key, line) in ranked if self.labelled and self.marks
        ]
        return [*self._bars(), *bands, *curves, *points, *self.risk_traces()]

    def risk_traces(self) -> list[dict[str, Any]]:
        if self.at_risk is None or self.x_range is None:
            return []
        return self.at_risk.traces(self.x_range[1], self.y_limits[0])

    def _bars(self) -> list[dict[str, Any]]:
        if self.histogram is None:
            return []
        x, y = self.histogram.outline(self.y_range[1] if self.y_range else 1)
        look = {"mode": "none", "fill": "toself", "fillcolor": faded(GREY, 0.45), "hoverinfo": "skip"}
        return [look | {"uid": "bars", "name": escape(self.histogram.name), "x": listed(x), "y": listed(y)}]

    def shapes(self) -> list[dict[str, Any]]:
        tall = {"yref": "y domain", "y0": 0, "y1": 1, "layer": "below"}
        shade = {"type": "rect", "fillcolor": faded(GREY, 0.16), "line": {"width": 0}} | tall
        mark = {"type": "line", "line": {"width": 1, "color": GREY}} | tall
        return [
            shade | {"name": f"shade-{at}", "x0": each.start, "x1": each.stop}
            for at, each in enumerate(self.shades)
        ] + [mark | {"name": f"mark-{at}", "x0": each.x, "x1": each.x} for at, each in enumerate(self.marks)]

    def annotations(self) -> list[dict[str, Any]]:
        if self.labelled:
            return [*self.head_labels(), *end_labels(self.ends(), *self.y_limits), *self._values()]
        # Under a legend, marks are named at the head, and shades at the foot or, over rising curves, below the marks.
        label = {"yref": "y domain", "showarrow": False, "xanchor": "left", "opacity": 0.75}
        places = [(each.start, 0.9 if self.rising else 0, each.label) for each in self.shades]
        places += [(each.x, 1, each.label) for each in self.marks]
        return [label | {"x": x, "y": y, "text": escape(text, width=40)} for x, y, text in places if text]

    def head_labels(self) -> list[dict[str, Any]]:
        """A mark's label keeps to the side that the upper value does not take, and a shade's is a line higher."""
        side = "left" if self.rising else "right"
        return [
            head_label(
                f"shade-{at}", f"{shortened(each.label, 40)} (shaded)", each.start, anchor="left", raised=True
            )
            for at, each in enumerate(self.shades)
            if each.label
        ] + [head_label(f"mark-{at}", each.label, each.x, anchor=side) for at, each in enumerate(self.marks)]

    def _values(self) -> list[dict[str, Any]]:
        """The highest value goes above its point, and the other below."""
        if not self.marks:
            return []
        x = self.marks[0].x
        valued = [(key, line.value, line.at(x)) for key, line in self.keyed() if line.value]
        valued = [each for each in valued if np.isfinite(each[2])]
        top = max(valued, key=lambda each: each[2], default=None)
        return [
            value_label(key, text, x, y, above=(key, text, y) == top, rising=self.rising, axis=self.y_limits)
            for key, text, y in valued
        ]


def _point(line: Line, key: str, x: float) -> dict[str, Any]:
    marker = {
        "symbol": line.symbol,
        "color": line.colour,
        "size": 10,
        "line": {"width": 2, "color": line.colour},
    }
    place = {"x": [x], "y": listed([line.at(x)]), "cliponaxis": False}
    return place | {
        "uid": f"point{key}",
        "mode": "markers",
        "marker": marker,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _bands(line: Line, key: str, keep_empty: bool) -> list[dict[str, Any]]:
    if line.lower is None or line.upper is None or not line.band:
        return []
    traces = []
    strength = 0.12 if line.muted else 0.2
    for beyond, points in enumerate(line.stretches()):
        points = points & np.isfinite(line.lower) & np.isfinite(line.upper)
        xs: list[float | None] = []
        ys: list[float | None] = []
        for run in np.split(np.arange(len(points)), np.flatnonzero(np.diff(points)) + 1):
            if len(run) > 1 and points[run[0]]:
                x, lower, upper = line.x[run], line.lower[run], line.upper[run]
                if line.step:
                    x, lower, upper = x.repeat(2)[1:], lower.repeat(2)[:-1], upper.repeat(2)[:-1]
                across = listed(x)
                xs += [*across, *across[::-1], None]
                ys += [*listed(upper), *listed(lower[::-1]), None]
        if xs or keep_empty:
            traces.append(
                {
                    "uid": f"band{key}-{beyond}",
                    "x": xs[:-1],
                    "y": ys[:-1],
                    "mode": "none",
                    "fill": "toself",
                    "fillcolor": faded(line.colour, strength * (0.4 if beyond else 1)),
                    "hoverinfo": "skip",
                    "legendgroup": key,
                    "showlegend": False,
                }
            )
    return traces


def _curves(line: Line, key: str, number: str, keep_empty: bool) -> list[dict[str, Any]]:
    hover = f"%{{y{number}}}"
    if line.lower is not None and line.upper is not None:
        hover += f" (%{{customdata[0]{number}}} to %{{customdata[1]{number}}})"
    traces = []
    for beyond, points in enumerate(line.stretches()):
        # The supported stretch stays even when it is empty, because it carries the legend's entry.
        if beyond and not points.any() and not keep_empty:
            continue
        used = np.flatnonzero(points)
        kept = slice(used[0], used[-1] + 1) if len(used) else slice(0, 1)
        trace = {
            "uid": f"line{key}-{beyond}",
            "name": escape(line.name, width=48),
            "x": listed(line.x[kept]),
            "y": listed(np.where(points, line.y, np.nan)[kept]),
            "mode": "lines",
            "line": {
                "color": faded(line.colour, 0.85) if line.muted else line.colour,
                "width": 1.7 if line.muted else 2 if beyond else 3,
                "dash": "2px,4px" if beyond else "9px,5px" if line.dashed else "solid",
                "shape": "hv" if line.step else "linear",
            },
            "hovertemplate": hover + (", extrapolated" if beyond else ""),
            "legendgroup": key,
            "showlegend": not beyond,
        }
        if line.lower is not None and line.upper is not None:
            trace["customdata"] = list(zip(listed(line.lower[kept]), listed(line.upper[kept]), strict=True))
        traces.append(trace)
    return traces
