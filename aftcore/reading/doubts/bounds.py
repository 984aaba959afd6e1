"""Unused columns that would change the bounds: a flag beside two times, or a second time beside a flag."""

import numpy as np

from aftcore.reading import names
from aftcore.reading.doubts.evidence import FEWEST_PATIENTS, Evidence, mostly, same
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.endpoints import endpoint, last_clear_scans


def review_unused_flag(evidence: Evidence, explained: dict[str, str]) -> dict[str, str]:
    """Bounds beside an event flag may not mean what bounds alone do."""
    if not evidence.options.left or evidence.options.event:
        return {}
    if not evidence.seen.all():
        for column in evidence.spare:
            named = names.rank(column.name, "event") is not None and column.name not in explained
            if named and endpoint(column) != "death":
                _review_censored(evidence, column)
        return {}

    # Those without the event are often given two equal bounds, which picks out its flag under any name.
    apart = evidence.left < evidence.right
    by_values = [
        column
        for column, values in evidence.flags.items()
        if len(evidence) >= FEWEST_PATIENTS
        and mostly(values[apart] == 1)
        and mostly(values[~apart] == 0, 0.8)
    ]
    flags = by_values or [c for c in evidence.flags if names.rank(c.name, "event") is not None]
    if not flags:
        return {}
    sign = (
        f"the two times are equal where '{flags[0].name}' shows no event" if by_values else "there is a flag"
    )
    evidence.findings.doubt(
        "event_flag_unused",
        f"Every patient has a time in '{evidence.name_of('right')}', so all count as having had the event. Yet {sign}.",
        *(column.name for column in flags),
        others={f"'{column.name}' says who had the event": {"event": {column.name: []}} for column in flags},
        taken="Every patient had the event",
    )
    return dict.fromkeys((column.name for column in flags), "a flag for an event")


def _review_censored(evidence: Evidence, column: Column) -> None:
    positions = evidence.each(column.levels[0]) if column.has_few_values(8) else None
    if positions is not None and len(np.unique(positions[~evidence.seen & ~np.isnan(positions)])) > 1:
        evidence.findings.doubt(
            "censored_differ",
            f"The patients with no time in '{evidence.name_of('right')}' all count as free of the event, yet they "
            f"differ in '{column.name}'.",
            column.name,
            others={f"'{column.name}' says who had the event": {"event": {column.name: []}}},
            taken="None of them had the event",
        )


def review_second_bound(evidence: Evidence, explained: dict[str, str]) -> dict[str, str]:
    """Exact times beside another time for the same events may be one end of an interval."""
    options, seen, end = evidence.options, evidence.seen, evidence.end
    if not (options.time or (options.left and options.event_timing == "exact")):
        return {}
    time, flag = evidence.name_of("time") or evidence.name_of("right"), evidence.name_of("event")
    lower = [column for column in last_clear_scans(evidence.table) if column in evidence.spare]
    upper = []
    for column, values in evidence.numbers.items():
        if column.name in explained or column in lower or min(seen.sum(), (~seen).sum()) < 5:
            continue
        if mostly(np.isnan(values[~seen]) | np.isinf(values[~seen]) | same(values[~seen], end[~seen])):
            own, theirs = end[seen], values[seen]
            if mostly(theirs >= own) and mostly(theirs > own, 0.3):
                upper.append(column)
            elif mostly(~(theirs > own)) and mostly(theirs < own, 0.5) and names.suggests_time(column.name):
                lower.append(column)

    death = any(endpoint(evidence.table[name]) == "death" for name in (time, flag) if name)
    for column in (*lower, *upper):
        left, right = (column.name, time) if column in lower else (time, column.name)
        text = f"Took the time of each event in '{time}' as exact, and did not use '{column.name}'."
        if death and column in lower:
            evidence.findings.note("scan_unused", text, column.name)
            continue
        interval = {"left": left, "right": right, "time": "", "event_timing": "interval"}
        evidence.findings.doubt(
            "scan_unused",
            f"{text} The two may be the ends of an interval in which the event lies.",
            column.name,
            others={f"The event lies between '{left}' and '{right}'": interval | _event(evidence)},
            taken=f"The times in '{time}' are exact",
        )
    return dict.fromkeys((column.name for column in (*lower, *upper)), "another bound of the event's time")


def _event(evidence: Evidence) -> dict[str, object]:
    event = evidence.options.event
    return {"event": event.plain()} if event else {}
