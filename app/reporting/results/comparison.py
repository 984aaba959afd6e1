"""The prediction's plot: two scenarios, all of them, or the difference between the two."""

import math
from dataclasses import replace

import numpy as np

from aftcore.prediction import difference_curve

from ..figures.lines import Line, LinePlot, Mark
from . import words
from .cases import Case, Query, merged_times

REACHES = (0.1, 0.2, 0.4, 0.6, 1.02)
"""How far an axis of differences may go each way. They are few, so that it mostly holds still during a drag."""


def _horizon(query: Query) -> Mark:
    return Mark(query.scale.shown(query.settings.horizon), query.scale.say(query.settings.horizon))


def curves_plot(query: Query, pinned: tuple[Line, ...], *, every: bool) -> LinePlot:
    """The pair, or `every` scenario, with bands, and the pins without. The pair's values are written at the horizon."""
    mark, drawn, undrawn = _horizon(query), list[Line](), list[Line]()
    for case in query.cases:
        line = replace(query.chance_line(case), key=case.key)
        if case in query.pair:
            drawn.append(replace(line, value=words.percent(line.at(mark.x)) if _reaches(line, mark) else ""))
        else:
            (drawn if every else undrawn).append(line)
    plot = query.chance_plot([*drawn, *(replace(line, band=False) for line in pinned)], marks=(mark,))
    return replace(plot, labelled=True, undrawn=tuple(undrawn))


def sides(query: Query) -> tuple[str, str]:
    """What sets the second of the pair apart, and then the first."""
    other, side = query.pair
    return (side.therapy, other.therapy) if query.compared == "therapy" else (side.arm, other.arm)


def difference_plot(query: Query) -> LinePlot:
    """The second of the pair less the first."""
    other, side = query.pair
    return differences_plot(
        query, [difference_line(query, side, other, words.opening(" vs ".join(sides(query))))]
    )


def difference_line(query: Query, side: Case, other: Case, name: str) -> Line:
    """One case less another, with the band of the difference itself."""
    mark, start = _horizon(query), query.settings.landmark
    times = merged_times(query.times(side.scenario, start), query.times(other.scenario, start))
    table = difference_curve(
        query.model, side.scenario, other.scenario, times, level=query.level, curve=query.chance.curve
    )
    line = side.line(table, times * query.scale.factor, "difference")
    value = f"{words.points(line.at(mark.x))} in 100" if _reaches(line, mark) else ""
    return replace(line, name=name, key="difference", dashed=False, muted=False, value=value)


def differences_plot(query: Query, lines: list[Line]) -> LinePlot:
    parts = [part for line in lines for part in (line.y, line.lower, line.upper) if part is not None]
    furthest = np.nanmax(np.abs(np.concatenate(parts)))
    reach = next((each for each in REACHES if furthest <= each), REACHES[-1])
    return replace(
        query.chance_plot(lines, marks=(_horizon(query),)),
        y_title=f"Difference: {query.chance.short.lower()}",
        y_range=(-reach, reach),
        labelled=True,
        rising=False,
        signed=True,
    )


def _reaches(line: Line, mark: Mark) -> bool:
    return math.isfinite(line.at(mark.x))
