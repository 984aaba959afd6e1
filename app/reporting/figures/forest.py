"""Ratios with their confidence intervals, a row for each term."""

import textwrap
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from aftcore.arrays import Floats
from aftcore.terms import Term

from .style import GREY, PALETTE, Figure, listed

_WIDEST = 100.0
_LABEL_WIDTH = 48
_LETTER = 7
"""Pixels for a character."""
_SHAPES = ("square", "circle", "diamond", "triangle-up", "x")
"""They tell the series apart without colour."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Ratios:
    """One model's ratio for each term. A ratio whose limits are not finite is left undrawn."""

    name: str
    value: Floats
    lower: Floats
    upper: Floats
    colour: str = PALETTE[0]

    @property
    def drawn(self) -> np.ndarray:
        return np.isfinite(self.upper) & (self.lower > 0)


@dataclass(frozen=True, kw_only=True, eq=False)
class ForestPlot:
    """One or more sets of ratios on a log axis. `labels` are the rows in plain words.

    Where the rows are a model's terms, `terms` holds them. `columns` are text to the right of the rows, by heading.
    """

    labels: tuple[str, ...]
    series: tuple[Ratios, ...]
    x_title: str
    terms: tuple[Term, ...] = ()
    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def x_range(self) -> tuple[float, float]:
        """Wide enough for 1 and for every ratio, and for every interval that is not absurdly wide."""
        limits = np.concatenate([part[s.drawn] for s in self.series for part in (s.lower, s.upper)])
        values = [s.value[s.drawn] for s in self.series]
        shown = np.concatenate([[0.8, 1.25], limits.clip(1 / _WIDEST, _WIDEST), *values])
        return float(shown.min() / 1.1), float(shown.max() * 1.1)

    @property
    def ticks(self) -> list[float]:
        low, high = self.x_range
        steps = (1, 1.5, 2, 3, 5, 7) if high / low < 12 else (1, 2, 5) if high / low < 300 else (1,)
        if high / low < 3:
            return [
                tick
                for tick in (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2)
                if low <= tick <= high
            ]
        powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))))
        ticks = [float(f"{step}e{power}") for power in powers for step in steps]
        return [tick for tick in ticks if low <= tick <= high]

    def figure(self) -> Figure:
        labels = [textwrap.fill(label, _LABEL_WIDTH) for label in self.labels]
        tallest = max(label.count("\n") for label in labels) + 1
        row_height = max(34, 18 * tallest + 8, 13 * len(self.series) + 12)
        at_one = {"type": "line", "x0": 1, "x1": 1, "yref": "y domain", "y0": 0, "y1": 1, "layer": "below"}
        return {
            "data": [self._trace(position) for position in range(len(self.series))],
            "layout": {
                "height": 100 + row_height * max(len(labels), 3),
                "xaxis": {
                    "title": self.x_title,
                    "type": "log",
                    "range": np.log10(self.x_range).tolist(),
                    "tickvals": self.ticks,
                    "ticktext": [f"{tick:g}" for tick in self.ticks],
                },
                "yaxis": {
                    "title": "",
                    "tickvals": list(range(len(labels))),
                    "ticktext": labels,
                    "range": (len(labels) - 0.5, -0.5),
                    "showline": False,
                    "ticklabelstandoff": 8,
                },
                "shapes": [at_one | {"line": {"color": GREY, "width": 1.5}}],
                "showlegend": len(self.series) > 1,
                **self._beside(),
            },
        }

    def _beside(self) -> dict[str, Any]:
        """The columns as annotations, and a margin that holds them."""
        look = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False}
        annotations, shift = [], 16
        for heading, cells in self.columns.items():
            column = look | {"xshift": shift}
            annotations.append(column | {"text": heading, "yref": "paper", "y": 1, "yanchor": "bottom"})
            annotations += [column | {"text": text, "y": row} for row, text in enumerate(cells) if text]
            shift += 16 + _LETTER * max(map(len, (heading, *cells)))
        return {"annotations": annotations, "margin": {"r": shift, "t": 30}} if annotations else {}

    def _trace(self, position: int) -> dict[str, Any]:
        ratios, count = self.series[position], len(self.series)
        shape = _SHAPES[position % len(_SHAPES)]
        value, lower, upper = (part[ratios.drawn] for part in (ratios.value, ratios.lower, ratios.upper))
        return {
            "name": ratios.name,
            "x": listed(value),
            "y": listed(np.flatnonzero(ratios.drawn) + (position - (count - 1) / 2) * 0.7 / count),
            "mode": "markers",
            "marker": {"color": ratios.colour, "size": 10 if count < 3 else 7, "symbol": shape},
            "error_x": {
                "array": listed(upper - value),
                "arrayminus": listed(value - lower),
                "color": ratios.colour,
                "width": 0,
            },
            "customdata": listed(np.column_stack([lower, upper])),
            "hovertemplate": "%{x:.3r} (%{customdata[0]:.3r} to %{customdata[1]:.3r})",
        }

    def numbers(self) -> pd.DataFrame:
        tables = [
            pd.DataFrame(
                {"model": s.name, "term": self.labels, "ratio": s.value, "lower": s.lower, "upper": s.upper}
            )
            for s in self.series
        ]
        return pd.concat(tables, ignore_index=True)
