"""The roles that a column can have, and which columns could have each."""

import numpy as np
import pandas as pd

from aftcore.reading import names
from aftcore.reading.options import Options
from aftcore.reading.tables._meanings import wording
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.table import Table
from aftcore.reading.tables.times import holds_times, is_dated

MEANINGS = {
    "id": "the patient's id",
    "left": "the last time without the event",
    "right": "the first time with the event",
    "time": "the time of the event or of last follow-up",
    "event": "whether the event happened",
    "start": "the start of each row",
    "stop": "the end of each row",
    "visit": "the time of each visit",
    "origin": "time zero",
    "entry": "the time of entry",
    "death": "whether the patient died",
    "death_time": "the time of death or of the last news",
    "weights": "the patient's weight",
    "cluster": "the patient's cluster",
    "history_id": "the patient's id in the second table",
    "history_start": "the start of each row in the second table",
    "history_stop": "the end of each row in the second table",
    "history_visit": "the time of each row in the second table",
}
HISTORY_ROLES = tuple(role for role in MEANINGS if role.startswith("history_"))
MAIN_ROLES = tuple(role for role in MEANINGS if role not in HISTORY_ROLES)
EITHER_TABLE = ("entry", "death", "death_time", "weights", "cluster")
"""The roles that are never guessed, and whose columns may be in the second table."""

SHARED_WITH = {
    **dict.fromkeys(("start", "history_start", "history_visit"), ("entry",)),
    **dict.fromkeys(("time", "stop", "left"), ("death_time",)),
    "visit": ("entry", "death_time"),
    "event": ("death",),
}
"""For a role, the others that its column may have as well."""


def fitting(table: Table, role: str, taken: frozenset[str] = frozenset()) -> list[Column]:
    """The columns whose names fit the role at all, and whose values could serve."""
    named = [c for c in table if c.name not in taken and names.rank(c.name, role) is not None]
    return [column for column in named if _could_be(column, role)]


def candidates(table: Table, role: str, taken: frozenset[str] = frozenset()) -> list[Column]:
    """Those of `fitting` whose names fit best."""
    ranks = {column: names.rank(column.name, role) or 0 for column in fitting(table, role, taken)}
    return [column for column, rank in ranks.items() if rank == min(ranks.values())]


def _could_be(column: Column, role: str) -> bool:
    if role == "id":
        return len(column.words.keys) > 1 or names.words(column.name) == "id"
    if role == "arm":
        return column.has_few_values(8)
    if role == "event":
        return column.has_few_values(8) and column.kind != "date"
    if role == "origin":
        return is_dated(column)
    if role == "event time":
        return holds_times(column) and bool(column.blank.any())
    if role in ("left", "right", "time", "last seen"):
        return (column.kind != "text" or names.rank(column.name, role) == 0) and column.flag is None
    return column.kind != "text" or (role != "visit" and names.rank(column.name, role) == 0)


def outcome_fit(table: Table, options: Options) -> int:
    """How strongly a table's columns suggest that it holds the outcome."""
    if given := [name for role in ("left", "right", "time", "event") if (name := options.column_of(role))]:
        return sum(table.find(name) is not None for name in given)
    if any(
        all(candidates(table, role) for role in pair)
        for pair in (("left", "right"), ("last seen", "event time"), ("left", "event time"))
    ):
        return 2
    return bool(candidates(table, "event")) * (
        1 + any(candidates(table, role) for role in ("time", "stop", "visit"))
    )


def could_join(table: Table, main: Table, options: Options) -> bool:
    """Whether another sheet of a workbook looks like more about the same patients."""
    identified = table.find(options.history_id or options.id or "") or candidates(table, "id")
    return (
        bool(identified) and outcome_fit(table, Options()) < 2 and not set(table.columns) >= set(main.columns)
    )


def repeats(column: Column) -> bool:
    """Whether some id has more than one row."""
    return len(column.words.keys) < len(column.cells)


def beginnings(table: Table, taken: frozenset[str] = frozenset()) -> list[Column]:
    """The columns that might say when something began, for just those patients in whom it did."""
    named = [column for column in table if column.name not in taken and names.is_beginning(column.name)]
    return [c for c in named if c.kind != "text" and c.blank.any() and not c.blank.all() and c.flag is None]


def marks(flag: Column, times: Column) -> bool:
    """Whether a flag is on for just the rows that have a time."""
    return flag.flag is not None and np.array_equal(flag.flag == 1, ~times.blank)


def parts_alike(flag: Column, times: Column) -> bool:
    """Whether the rows that have a time share no value of the flag with those that have none."""
    positions = flag.levels[0]
    return not np.isin(positions[times.blank & ~times.unknown], positions[~times.blank]).any()


def goes_with(flag: Column, times: Column) -> bool:
    """Whether a flag says who has a time in a column of events, though some may disagree."""
    positions, dated = flag.levels[0], ~times.blank
    if parts_alike(flag, times):
        return True
    if not (known := dated & ~np.isnan(positions)).any():
        return False
    on = positions == np.bincount(positions[known].astype(np.intp)).argmax()
    own, about = (
        names.endpoint(flag.name) or names.endpoint(" ".join(wording(flag).values())),
        names.endpoint(times.name),
    )
    if own:
        return own == about
    return bool(
        on[dated].mean() >= 0.9
        and on[~dated].mean() < 0.5
        and (about != "relapse" or (on == dated).mean() >= 0.9)
    )


def changes(column: Column, identity: Column) -> bool:
    """Whether a column commonly differs between the rows of one id."""
    rows = ~column.blank
    distinct = pd.unique(identity.words.codes[rows] * len(column.words.keys) + column.words.codes[rows])
    return len(distinct) > 1.2 * len(identity.words.keys)
