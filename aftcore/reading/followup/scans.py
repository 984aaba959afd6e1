"""Events that are dated at the scan which found them."""

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.followup.heaps import heaping_gap
from aftcore.reading.followup.rows import TOLERANCE, Rows
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.options import Options
from aftcore.reading.tables.conditions import meets
from aftcore.trial.description import with_unit

_NEARLY_ALL = 0.95
_ANOTHER_UNIT = 3.5
"""Units of time differ by more than this factor."""


def at_scans(rows: Rows, left: Floats, right: Floats, timebase: TimeBase, options: Options) -> Floats:
    """The lower bounds once an event at t is put in (t − g, t], or in (0, t] if t < 1.5 g, for the interval g.

    With no interval they stay as they are, and are doubted if the event times heap on a schedule.
    """
    gap, unit, findings = options.scan_interval, timebase.unit, rows.patients.findings
    if gap == 0:
        return left
    dated = (left == right) & rows.patients.kept & ~_marked_exact(rows, right, timebase, options)
    column = rows.table[options.right or options.time or options.stop or options.visit or ""].name
    heaps = heaping_gap(right[dated], unit)
    if gap is None:
        if heaps and not _is_death(column, options):
            findings.doubt(
                "heaped_times",
                f"The event times in '{column}' cluster at multiples of {with_unit(heaps, unit)}, as they do when each "
                "is the date of the scan that found the event. They were taken as exact, which biases the fit "
                "if they are not.",
                column,
                others=_found_at_scans(heaps, unit),
                taken="The times are exact",
                confirm={"scan_interval": 0},
            )
        return left
    _check_interval(gap, unit, dated, np.where(np.isfinite(right), right, left)[rows.patients.kept])
    if heaps and max(heaps / gap, gap / heaps) > _ANOTHER_UNIT:
        findings.doubt(
            "scan_interval_differs",
            f"Took the scans to be {with_unit(gap, unit)} apart, yet the event times in '{column}' cluster at "
            f"multiples of {with_unit(heaps, unit)}. The interval may have been given in another unit.",
            column,
            others=_found_at_scans(heaps, unit),
            taken=f"Scans were {with_unit(gap, unit)} apart",
        )
    findings.tally(
        "events_at_scans",
        dated,
        "event",
        f"Took {{}} as found at scans {with_unit(gap, unit)} apart: each lies between its time and the scan before.",
        column,
    )
    return np.where(dated, np.where(right < 1.5 * gap, 0.0, right - gap), left)


def _is_death(column: str, options: Options) -> bool:
    """No scan finds a death, so its heaps are only rounding."""
    event = options.event
    return names.endpoint(" ".join([column, *((event.column, *event.values) if event else ())])) == "death"


def _marked_exact(rows: Rows, right: Floats, timebase: TimeBase, options: Options) -> Bools:
    """The patients whose event is of an exact kind. A death on a row after the event does not make it so."""
    if not options.exact:
        return np.zeros(len(right), dtype=bool)
    marked = meets(rows.table, options.exact)
    if not (options.time or options.left):
        times = timebase.read(rows.table[options.stop or options.visit or ""], rows.owner)
        marked = marked & (times <= right[rows.owner] * (1 + TOLERANCE))
    return rows.any(marked)


def _check_interval(gap: float, unit: str, dated: Bools, follow_up: Floats) -> None:
    if not dated.any():
        raise InputError(
            "The scan interval applies to no event: each lies between two times already, or is marked as exact. "
            "Leave the interval out."
        )
    if (follow_up < gap).mean() >= _NEARLY_ALL:
        raise InputError(
            f"A scan interval of {with_unit(gap, unit)} is longer than nearly every patient's follow-up, whose "
            f"median is {with_unit(np.median(follow_up), unit)}. Give it in {unit or 'the unit of the times'}."
        )


def _found_at_scans(gap: float, unit: str) -> dict[str, dict[str, float]]:
    return {f"Events were found at scans {with_unit(gap, unit)} apart": {"scan_interval": gap}}
