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
            if far := far_values(shifted, skew=0):
                odd = np.isin(shifted, far) & (np.abs(days - np.median(days[known])) > 366)
                fault = "far from all others"
        if odd.any():
            year = (np.datetime64(0, "D") + int(days[odd][0])).astype("datetime64[Y]")
            column.findings.warn(
                "far_time",
                f"'{column.name}' has a date {fault} in {column.rows_listed(odd)}, such as one in {year}. It was "
                "taken as it stands: correct it if it is wrong.",
                column.name,
            )


def review_times(columns: Sequence[Column]) -> None:
    """A few very late times are usual, so only a lone one that is ten times the next is doubted."""
    for column in columns:
        if is_dated(column) or column.kind != "number" or column.has_few_values(5):
            continue
        values = column.numbers(also_blank=NEVER)
        times = values[np.isfinite(values)]
        if len(times) < 20:
            continue
        second, last = np.partition(times, -2)[-2:]
        said = any(each.columns == (column.name,) for each in column.findings.warnings)
        if (
            not said
            and last > 10 * second > 0
            and last / second > second / max(np.median(times), 1e-9 * second)
        ):
            column.findings.warn(
                "far_time",
                f"Took {last:g} in '{column.name}' ({column.rows_listed(values == last)}) as a time, though the "
                f"others end at {second:g}. Correct it if it is wrong.",
                column.name,
            )
