"""Several plots of the same curves, two to a row, on the same axes."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from .lines import LinePlot
from .risk_table import AtRisk
from .style import Figure, escape, layout

_PANEL, _UNDER, _TITLE = 250, 80, 30
"""Pixels for a panel's curves, for its axis and counts, and for the next one's title."""


@dataclass(frozen=True, eq=False)
class PanelPlot:
    """Plots by their titles."""

    panels: dict[str, LinePlot]

    def figure(self) -> Figure:
        rows = math.ceil(len(self.panels) / 2)
        data: list[dict[str, Any]] = []
        frame = layout(height=100 + 225 * rows, hovermode="x unified", shapes=[], annotations=[])
        frame["legend"]["y"] = 1.06
        frame["margin"]["t"] = 60
        for position, (title, plot) in enumerate(self.panels.items()):
            row, column = divmod(position, 2)
            suffix = str(position + 1) if position else ""
            x, y = f"x{suffix}", f"y{suffix}"
            top = 1 - row * 1.14 / rows
            across = plot.x_axis() | {"anchor": y, "domain": (0.53 * column, 0.53 * column + 0.47)}
            up = plot.y_axis() | {"anchor": x, "domain": (max(top - 1.14 / rows + 0.14, 0), top)}
            frame[f"xaxis{suffix}"] = across if row == rows - 1 else across | {"title": None}
            frame[f"yaxis{suffix}"] = up | {"title": None} if column else up
            for trace in plot.traces():
                shown = trace["showlegend"] and not position and len(plot.lines) > 1
                data.append(trace | {"xaxis": x, "yaxis": y, "uid": x + trace["uid"], "showlegend": shown})
            frame["shapes"] += [shape | {"xref": x, "yref": f"{y} domain"} for shape in plot.shapes()]
            place = {"xref": f"{x} domain", "yref": f"{y} domain", "x": 0, "y": 1}
            place |= {"xanchor": "left", "yanchor": "bottom"}
            frame["annotations"].append(place | {"text": f"<b>{escape(title)}</b>", "showarrow": False})
        return {"data": data, "layout": frame}

    def numbers(self) -> pd.DataFrame:
        tables = {title: plot.numbers() for title, plot in self.panels.items()}
        return pd.concat(tables, names=["panel"]).reset_index(level=0).reset_index(drop=True)


@dataclass(frozen=True, eq=False)
class CountedPanels(PanelPlot):
    """Panels that each have one row of numbers at risk. They have no margin on the right in which to name it."""

    def figure(self) -> Figure:
        figure = PanelPlot(
            {title: replace(plot, at_risk=None) for title, plot in self.panels.items()}
        ).figure()
        frame, pitch = figure["layout"], _PANEL + _UNDER + _TITLE
        tall = math.ceil(len(self.panels) / 2) * pitch - _UNDER - _TITLE
        frame["margin"]["b"], frame["legend"]["y"] = _UNDER, 1 + _TITLE / tall
        frame["height"] = frame["margin"]["t"] + tall + _UNDER
        for position, plot in enumerate(self.panels.values()):
            assert plot.at_risk is not None
            suffix, top = str(position + 1) if position else "", tall - position // 2 * pitch
            frame[f"yaxis{suffix}"]["domain"] = (top - _PANEL) / tall, top / tall
            frame[f"xaxis{suffix}"]["title"] = plot.x_axis()["title"]
            frame["annotations"] += _row(plot.at_risk, suffix, named=position % 2 == 0)
        return figure


def _row(at_risk: AtRisk, suffix: str, *, named: bool) -> list[dict[str, Any]]:
    """The text hangs from the axis by blank lines, so that it keeps its place at any size of type."""
    blank = " <br>" * 3
    under = {"yref": f"y{suffix} domain", "y": 0, "yanchor": "top", "showarrow": False}
    counts = [f"{count:,}" for count in at_risk.rows[0].counts]
    name = {"xref": f"x{suffix} domain", "x": 0, "xanchor": "right", "xshift": -4 - 4 * len(counts[0])}
    return [
        *([under | name | {"text": f"{blank}<i>At risk</i>"}] if named else []),
        *(
            under | {"xref": f"x{suffix}", "x": x, "text": blank + count}
            for x, count in zip(at_risk.x, counts, strict=True)
        ),
    ]
