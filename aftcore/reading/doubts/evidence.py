"""The columns that have no role, beside the outcome, for a sample of the patients."""

from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.followup.rows import Rows
from aftcore.reading.messages import Findings, count
from aftcore.reading.options import Options
from aftcore.reading.tables._witnesses import spare_columns
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.conditions import event_values
from aftcore.reading.tables.table import Table
from aftcore.reading.tables.times import is_dated

FEWEST_PATIENTS = 15
"""With fewer, any pattern in the values may be chance."""

_SAMPLE = 3000


class Evidence:
    """What the values say. Every array has one entry for each patient of the sample.

    Attributes
    ----------
    table
        The sample's rows. Reading it adds no note to the trial's.
    whole_table
        Every patient's rows.
    owner
        The patient of each of the sample's rows.
    left, right, end, seen
        The bounds, the last finite one, and whether the event was seen.
    spare
        The columns that have no role.
    unscanned
        Those who were left out for having no clear scan. There are none unless it is made `with_unscanned`.
    """

    def __init__(
        self, rows: Rows, left: Floats, right: Floats, options: Options, *, with_unscanned: bool = False
    ) -> None:
        self.options, self.findings, self.whole_table = options, rows.patients.findings, rows.table
        patients = np.flatnonzero(rows.patients.kept | (rows.patients.unscanned & with_unscanned))
        self.whole = len(patients) <= _SAMPLE
        if not self.whole:
            patients = np.sort(np.random.default_rng(0).choice(patients, _SAMPLE, replace=False))
        chosen, notation = rows.patients.marked(patients)[rows.owner], rows.table.notation
        self.table = Table(
            rows.table.sheet.only(chosen), Findings(), decimal=notation.decimal, day_first=notation.day_first
        )
        self.owner = np.searchsorted(patients, rows.owner[chosen])
        self.left, self.right = left[patients], right[patients]
        self.unscanned = rows.patients.unscanned[patients]
        self.seen: Bools = np.isfinite(self.right)
        self.end = np.where(self.seen, self.right, self.left)

        self.spare = spare_columns(self.table, options)

    def __len__(self) -> int:
        return len(self.left)

    def each(self, values: Floats) -> Floats | None:
        """One value a patient; None if it differs between a patient's rows."""
        if len(values) == len(self):
            return values[np.argsort(self.owner)]
        groups = pd.Series(values).groupby(self.owner)
        low, high = groups.min().to_numpy(), groups.max().to_numpy()
        return None if (low < high).any() else high

    def any(self, rows: Bools) -> Bools:
        """The patients who own one of these rows."""
        return np.bincount(self.owner, rows, len(self)) > 0

    @cached_property
    def numbers(self) -> dict[Column, Floats]:
        """The spare columns of amounts: numbers that are not negative, and take more than two values."""
        found = {}
        for column in self.spare:
            if column.kind == "number" and not is_dated(column) and not names.is_identifier(column.name):
                with suppress(InputError):
                    values = self.each(column.numbers())
                    if values is not None and not (values < 0).any() and pd.Series(values).nunique() > 2:
                        found[column] = values
        return found

    @cached_property
    def flags(self) -> dict[Column, Floats]:
        """The spare columns that could say whether something happened: 1 where it did."""
        found = {}
        for column in self.spare:
            with suppress(InputError):
                if column.has_few_values(2) and len(column.levels[1]) == 2:
                    either_way = names.says_censored(column.name) and column.flag is not None
                    on = _likelier_on(column) if either_way else column.holds(event_values(column))
                    values = self.each(np.where(column.blank, np.nan, on))
                    if values is not None:
                        found[column] = values
        return found

    def how_many(self, members: Bools) -> str:
        """These patients as a count, or as a share if they are of a sample."""
        return count(members.sum(), "patient") if self.whole else f"{members.mean():.0%} of the patients"

    def name_of(self, role: str) -> str:
        """The name of the column that has this role, as the file spells it; empty if there is none."""
        name = self.options.column_of(role)
        return self.table[name].name if name else ""


def _likelier_on(flag: Column) -> Bools:
    """A flag that is named for censoring may be either way round, and is a flag all the same."""
    try:
        return flag.holds(event_values(flag))
    except InputError:
        return np.asarray(flag.flag == 1)


def mostly(holds: Bools, share: float = 0.95) -> bool:
    return bool(len(holds)) and bool(holds.mean() >= share)


def same(one: Floats, other: Floats) -> Bools:
    return np.isclose(one, other, rtol=1e-6, atol=0)


def beyond_chance(earlier: Floats, later: Floats) -> bool:
    """Whether one column is all but never above the other, although it often would be if they were unrelated."""
    known = ~np.isnan(earlier) & ~np.isnan(later)
    earlier, later = earlier[known], later[known] * (1 + 1e-6)
    expected = np.searchsorted(np.sort(later), earlier).sum() / max(len(later), 1)
    return bool(expected >= 8 and (earlier > later).sum() <= 0.02 * expected)
