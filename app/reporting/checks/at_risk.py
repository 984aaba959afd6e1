"""Numbers at risk under the comparisons with the data: each group's under its own curves."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aftcore import Model, Trial
from aftcore.model.at_risk import numbers_at_risk

from ..figures.at_risk import AtRisk, RiskRow
from ..figures.panels import PanelPlot
from ..figures.style import Figure
from ..results.times import TimeScale

_PANEL, _UNDER, _TITLE = 250, 80, 30
"""Pixels for a panel's curves, for its axis and counts, and for the next one's title."""


def of_group(model: Model, trial: Trial, by: str | None, group: str, *, alive: bool = False) -> AtRisk:
    """Those of one level of `by` who are known to be free of every outcome, or else `alive`."""
    members = trial if by is None else trial.take(np.flatnonzero(trial.groups(by)[group]))
    found, scale = numbers_at_risk(members, model.support), TimeScale.of(model)
    counts = np.sum(found.alive if alive and found.alive else found.free, axis=0).tolist()
    return AtRisk(tuple(map(scale.shown, found.times)), (RiskRow(group, tuple(counts)),))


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
