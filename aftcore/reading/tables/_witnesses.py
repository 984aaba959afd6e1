"""The columns without a role that speak of the same event as the outcome's own."""

from contextlib import suppress

import numpy as np

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.options import Options
from aftcore.reading.tables._meanings import Meaning, levels_meaning, wording
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.conditions import direction_doubt, event_values
from aftcore.reading.tables.roles import MAIN_ROLES, fitting
from aftcore.reading.tables.table import Table


def spare_columns(table: Table, options: Options) -> list[Column]:
    used = [*map(options.column_of, (*MAIN_ROLES, "exact"))]
    used += [name for columns in (options.onset or {}).values() for name in columns]
    taken = {table.find(name) for name in used if name}
    return [column for column in table if column not in taken]


def event_of(column: Column) -> str:
    """The one event, such as `relapse`, that a flag or a time is plainly about. `Local relapse` is about none."""
    name = column.name
    if noun := names.plain_event(name):
        return noun
    if names.rank(name, "event time") is not None or names.rank(name, "right") == 1:
        return "" if (noun := names.outcome(name)) == "the event" else noun
    if not (names.rank(name, "event") is not None or names.words(name) == "vital"):
        return ""
    if names.endpoint(name) or not column.has_few_values(3):
        return "death" if names.endpoint(name) == "death" else ""
    said = {
        names.plain_event(wording(column)[v]) for v in levels_meaning(column, Meaning.EVENT, Meaning.DEATH)
    }
    return said.pop() if len(said) == 1 else ""


def marks_of(column: Column) -> Floats | None:
    """For a flag whose direction is settled: 1 where it shows the event, 0 where not, and NaN where it is silent."""
    with suppress(InputError):
        if column.has_few_values(3) and not direction_doubt(column):
            silent = column.blank | column.holds(levels_meaning(column, Meaning.UNASSESSED))
            return np.where(silent, np.nan, column.holds(event_values(column)))
    return None


def flags_of(table: Table, own: list[Column], options: Options) -> dict[Column, Floats]:
    """The spare flags for the event that the `own` columns are about, each with its marks."""
    events = {event_of(column) for column in own} - {""}
    if len(events) != 1:
        return {}
    found = {}
    for column in spare_columns(table, options):
        about = event_of(column)
        # A status that names no event is taken for death if it is on for those who have a date of death.
        bare = events == {"death"} and not about and names.rank(column.name, "event") == 0
        if (about in events or bare) and not names.endpoint(column.name).endswith("fs"):
            marks = marks_of(column)
            dated = ~own[0].blank
            if marks is not None and (
                not bare or (0 < dated.mean() < 1 and (marks[dated] == 1).mean() >= 0.9)
            ):
                found[column] = marks
    return found


def times_of(table: Table, event: str, options: Options) -> list[Column]:
    """The spare columns that give the time of this event, for just those who had it."""
    spare = spare_columns(table, options)
    return [
        column for column in fitting(table, "event time") if column in spare and event_of(column) == event
    ]
