"""The columns whose values could give the outcome, for a question where no name settles it."""

from contextlib import suppress
from itertools import permutations
from typing import Any

import numpy as np

from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading._cell_parsing import NEVER
from aftcore.reading.messages import Keywords
from aftcore.reading.tables._meanings import Meaning, levels_meaning
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.endpoints import time_partners
from aftcore.reading.tables.table import Table
from aftcore.reading.tables.times import far_from_zero, holds_times, is_dated, unit_of

_MOST = 5
_MOST_COLUMNS = 60


def _free(table: Table, taken: frozenset[str]) -> list[Column]:
    named = (c for c in table if c.name not in taken and not names.is_identifier(c.name))
    return [c for c in named if names.rank(c.name, "arm") is None and not names.is_birth(c.name)]


def likely_flags(table: Table, taken: frozenset[str]) -> list[Column]:
    """Those that could say who had the event, the likeliest first."""

    def rank(column: Column) -> int | None:
        if column.kind == "date" or not column.has_few_values(8) or len(column.levels[1]) < 2:
            return None
        if levels_meaning(column, Meaning.EVENT, Meaning.DEATH) or names.suggests_event(column.name):
            return 0
        return (
            1
            if column.flag is not None
            else 2
            if column.kind == "number" and len(column.levels[1]) < 4
            else None
        )

    ranks = {c: found for c in _free(table, taken)[:_MOST_COLUMNS] if (found := rank(c)) is not None}
    return sorted(ranks, key=lambda column: ranks[column])[:_MOST]


def likely_times(table: Table, taken: frozenset[str]) -> list[Column]:
    """Those that could be a time of follow-up, the likeliest first."""
    times = [
        c
        for c in _free(table, taken)[:_MOST_COLUMNS]
        if holds_times(c) and names.rank(c.name, "origin") is None
    ]
    times = [c for c in times if is_dated(c) or _could_be_lengths(c)]
    return sorted(times, key=lambda c: not (is_dated(c) or names.suggests_time(c.name)))


def _could_be_lengths(column: Column) -> bool:
    values = column.rough_numbers
    return bool(len(values)) and values.min() >= 0 and not far_from_zero(values, unit_of(column))


def likely_outcomes(table: Table, taken: frozenset[str], *, in_rows: bool) -> dict[str, Keywords]:
    """Each likely reading in words, with its keywords. If the times are `in_rows`, a flag is enough."""
    flags, times = likely_flags(table, taken), likely_times(table, taken)
    found: dict[str, Keywords] = {}
    for lower, upper in permutations(times[: 2 * _MOST], 2):
        if not in_rows and _could_be_bounds(lower, upper):
            found[f"The event lies between '{lower.name}' and '{upper.name}'"] = {
                "left": lower.name,
                "right": upper.name,
            }
    whole = [column for column in times if column.blank.mean() < 0.2]
    for flag in flags:
        event: dict[str, Any] = {"event": {flag.name: []}}
        if in_rows:
            found[f"'{flag.name}' shows the event"] = event
        for time in [] if in_rows else (time_partners(flag, whole) or whole)[: 1 + (len(flags) < 3)]:
            found[f"'{flag.name}' shows the event, at '{time.name}'"] = {"time": time.name} | event
    return dict([*found.items()][: _MOST + 1])


def _could_be_bounds(lower: Column, upper: Column) -> bool:
    """The second is blank or infinite for some, and never below the first."""
    with suppress(InputError):
        if lower.kind == upper.kind:
            low, high = (
                c.days() if c.kind == "date" else c.numbers(also_blank=NEVER) for c in (lower, upper)
            )
            both = np.isfinite(low) & np.isfinite(high)
            return bool(both.any() and not np.isfinite(high).all() and not (low > high).any())
    return False
