"""When each patient came under observation, and what that means for the bounds."""

import numpy as np

from aftcore.arrays import Floats
from aftcore.reading.followup.rows import Rows, same_time
from aftcore.reading.followup.spans import Spans
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.options import Options
from aftcore.reading.tables.times import is_dated


def read_entry(rows: Rows, spans: Spans | None, timebase: TimeBase, options: Options) -> Floats:
    """Each patient's time of entry, from the `rows` that hold it. A column of starts gives its earliest."""
    column, patients = rows.table[options.entry or ""], rows.patients
    if spans and column is spans.column:
        entry = spans.per_patient(np.minimum, spans.start)
    elif column.name in (options.history_start, options.history_visit):
        entry = rows.spread(timebase.read(column, rows.owner))[0]
    else:
        entry = rows.single(column, timebase.read(column, rows.owner))
        patients.refuse(
            np.flatnonzero((np.isinf(entry) | ((entry < 0) & (not is_dated(column)))) & patients.kept),
            f"{column} is negative or infinite",
            "Give the time at which the patient came under observation, or 0 if that was from the start.",
        )
    patients.leave_out(np.isnan(entry) & patients.kept, f"'{column.name}' is blank", column.name)
    entry = np.where(patients.kept, entry.clip(min=0), 0.0)
    if spans:
        patients.findings.tally(
            "late_first_visit",
            (spans.per_patient(np.minimum, spans.start) > entry) & patients.kept,
            "patient",
            "The first row is after entry for {}; its values hold from time 0.",
            spans.column.name,
        )
    return entry


def from_entry(rows: Rows, entry: Floats, left: Floats, right: Floats, options: Options) -> Floats:
    """The lower bounds, none before entry. Patients who were never at risk under observation are left out."""
    column, patients = rows.table[options.entry or ""], rows.patients
    for bound in (right, left):
        np.copyto(entry, bound, where=same_time(entry, bound))
    patients.refuse(
        np.flatnonzero(((right < entry) | ((left > 0) & (left < entry))) & patients.kept),
        f"{column} is later than the event, or than the last time without it,",
        "A patient must be free of the event at entry. Correct the times, or write 'unknown' for a "
        "last clear time that is not known.",
    )
    patients.leave_out(
        (left == 0) & (right == entry) & patients.kept, "the event had happened by entry", column.name
    )
    patients.findings.tally(
        "clear_at_entry",
        (left < entry) & patients.kept,
        "patient",
        "Took entry as the last time without the event for {} with no later one.",
        column.name,
    )
    left = np.maximum(left, entry)
    if not options.has_deaths:
        patients.leave_out_unscanned(
            (left == entry) & np.isinf(right) & patients.kept, "no follow-up after entry", column.name
        )
    return left
