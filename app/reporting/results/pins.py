"""Named scenarios side by side."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ..figures.lines import Line
from ..figures.style import PALETTE
from . import words
from .cases import Query
from .prediction import median_heading, outlook_cells, outlook_numbers, table_legend
from .section import Section
from .settings import Settings

OTHER_SURVIVORS = (
    "Curves that begin at different times describe different survivors. They do not compare decisions."
)
_SYMBOLS = ("diamond-open", "triangle-down", "triangle-up", "diamond")


def _pinned(query: Query, settings: Settings) -> Query:
    """A pin shows the chance that is chosen now, so that all curves on a plot are of one kind."""
    return replace(query, settings=replace(settings, chance=query.settings.chance))


def pin_looks(query: Query) -> list[dict[str, Any]]:
    """For each pin in turn, a colour and a symbol that no arm on show has."""
    taken = {case.colour for case in query.cases}
    colours = [colour for colour in PALETTE[2:] if colour not in taken]
    return [{"key": f"pin-{at}", "colour": colours[at], "symbol": each} for at, each in enumerate(_SYMBOLS)]


def pinned_lines(query: Query, pins: Mapping[str, Settings]) -> tuple[Line, ...]:
    """Each pin's selected arm with its planned therapy."""
    lines, query = [], query.framed(pins.values())
    for (name, settings), look in zip(pins.items(), pin_looks(query), strict=False):
        pinned = _pinned(query, settings)
        lines.append(replace(pinned.chance_line(pinned.planned), name=name, **look))
    return tuple(lines)


def pins_cautions(query: Query, pins: Mapping[str, Settings]) -> tuple[str, ...]:
    """What must go with the pins wherever they are drawn."""
    if all(settings.landmark == query.settings.landmark for settings in pins.values()):
        return ()
    return (OTHER_SURVIVORS,)


def pins_section(query: Query, pins: Mapping[str, Settings]) -> Section:
    model, scale, query = query.model, query.scale, query.framed(pins.values())
    rows, numbers, outlooks = [], [], []
    for name, settings in pins.items():
        pinned = _pinned(query, settings)
        seen = pinned.outlook(pinned.planned)
        span = f"{scale.number(settings.landmark)} to {scale.say(settings.horizon)}"
        rows.append([name, span, *outlook_cells(pinned, seen)])
        numbers += outlook_numbers(pinned, name, seen)
        outlooks.append(seen)
    columns = [
        "Scenario",
        "From, to",
        f"{query.chance.short} {query.chance.at('the end')}",
        median_heading(query),
    ]
    table = pd.DataFrame(rows, columns=[*columns, query.chance.spent.format(scale.unit.capitalize())])

    return Section(
        key="pinned",
        title="Pinned scenarios",
        plot=replace(query.chance_plot(list(pinned_lines(query, pins)), shaded=False), labelled=True),
        table=table,
        numbers=pd.DataFrame(numbers),
        cautions=(*pins_cautions(query, pins), *query.chance.cautions),
        remarks=(
            *(
                f"{name} — {words.patient_line(model.description, scale, each)}."
                for name, each in pins.items()
            ),
            f"Bands and brackets give the {words.level_name(query.level)} confidence interval.",
            *query.why_dotted([each.scenario(model.description) for each in pins.values()]),
            *table_legend(outlooks),
            *words.association(model.description),
        ),
    )
