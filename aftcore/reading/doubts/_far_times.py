"""A date in the future, or a date or a time that lies far from all the others."""

import time
from collections.abc import Sequence

import numpy as np

from aftcore.reading._cell_parsing import NEVER
from aftcore.reading._oddities import far_values
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.times import days_since_1970, is_dated

_DAY = 86_400


def review_dates(columns: Sequence[Column]) -> None:
    for column in filter(is_dated, columns):
        days = days_since_1970(column)
        known = np.isfinite(days)
        if not known.any():
            continue
        # Some clocks are a day ahead of this one.
        odd, fault = known & (days > time.time() / _DAY + 1), "in the future"
        if not odd.any() and column.partial is None:
            # Shifted far from 0, neither end counts as a long tail. Dates within a year are never far apart.
            shifted = days + 1e7 + 0.5
            odd, fault = np.isin(shifted, far_values(shifted, skew=0)), "far from all others"
            odd &= np.abs(days - np.median(days[known])) > 366
        if odd.any():
            year = (np.datetime64(0, "D") + int(days[odd][0])).astype("datetime64[Y]")
            column.findings.warn(
                "far_value",
                f"'{column.name}' has a date {fault} in {column.rows_listed(odd)}, such as one in {year}. It was "
                "taken as it stands: correct it if it is wrong.",
                column.name,
            )


def review_times(columns: Sequence[Column]) -> None:
    """A few very late times are usual, so one must be ten times the next."""
    for column in columns:
        if not is_dated(column) and column.kind == "number" and not column.has_few_values(5):
            values = column.numbers(also_blank=NEVER)
            far = [value for value in far_values(values, gap=9, skew=1) if value > np.nanmedian(values)]
            said = any(
                column.name in each.columns
                for each in column.findings.warnings
                if each.code == "possible_missing_code"
            )
            if far and not said and far[0] > 5 * values[values < far[0]].max():
                column.findings.warn(
                    "far_value",
                    f"Took {far[0]:g} in '{column.name}' ({column.rows_listed(np.isin(values, far))}) as a time, "
                    f"though the others end at {values[values < far[0]].max():g}. Correct it if it is wrong.",
                    column.name,
                )
