"""Dates that give only a month or a year, such as `2018-06`, `UNK/03/2020` or `?Mar 2020`."""

import calendar
import datetime
import math
import re

from aftcore.reading import _cell_parsing

_VAGUE = re.compile(r"\b(unk|un|uk|nk|xx+|dd|00|ca|circa|approx|about|around|mid|early|late|in)\b|[?~*]")
_MIDDLE_UNKNOWN = re.compile(r"\d+(---|\W+[a-z?*]+\W+)\d+")
_EPOCH = datetime.date(1970, 1, 1)


def days_spanned(key: str) -> tuple[float, float]:
    """Its first and last day, since 1970; NaN if it is no such date."""
    parts = re.findall(r"\d+|[^\W\d_]+", _VAGUE.sub(" ", key))
    years = [part for part in parts if re.fullmatch(r"(19|20|21)\d\d", part)]
    if len(years) != 1 or len(parts) > 2:
        return math.nan, math.nan
    year, months = int(years[0]), (1, 12)
    # In 05-UNK-2020 the 5 is a day, or else a month. The whole year holds both.
    for part in () if _MIDDLE_UNKNOWN.fullmatch(key) and all(map(str.isdecimal, parts)) else parts:
        if part != years[0]:
            month = int(part) if part.isdecimal() else _cell_parsing.MONTHS.get(part, 0)
            months = month, month
    if not 1 <= months[0] <= 12:
        return math.nan, math.nan
    last = calendar.monthrange(year, months[1])[1]
    first_day, last_day = datetime.date(year, months[0], 1), datetime.date(year, months[1], last)
    return (first_day - _EPOCH).days, (last_day - _EPOCH).days
