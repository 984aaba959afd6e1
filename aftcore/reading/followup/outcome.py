"""Each patient's bounds (left, right], from any of the ways in which an outcome is recorded."""

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading import _cell_parsing, names
from aftcore.reading.followup.deaths import Deaths
from aftcore.reading.followup.rows import Rows, same_time
from aftcore.reading.followup.spans import Spans
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.followup.timeline import firsts
from aftcore.reading.messages import Question, count, quoted
from aftcore.reading.options import Options
from aftcore.reading.tables import roles
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.conditions import event_values, meets
from aftcore.reading.tables.endpoints import endpoint
from aftcore.reading.tables.times import is_dated

Bounds = tuple[Floats, Floats]


def read_outcome(
    rows: Rows, spans: Spans | None, timebase: TimeBase, options: Options, deaths: Deaths | None
) -> Bounds:
    """The checked bounds. Patients who give no information are left out of `rows.patients`."""
    if options.left and options.right:
        left, right = _from_bounds(rows, timebase, options, options.left, options.right, deaths)
    elif options.time:
        left, right = _from_time(rows, timebase, options, options.time)
    else:
        assert spans is not None
        left, right = (_from_visits if spans.visits else _from_intervals)(spans, options)
    if options.event:
        patients = rows.patients
        shown = quoted(options.event.values) if options.event.operator == "=" else str(options.event)
        events = count(np.count_nonzero(np.isfinite(right) & patients.kept), "patient")
        patients.findings.note(
            "event_values",
            f"Read {shown} in '{options.event.column}' as the event: {events} had it.",
            rows.table[options.event.column].name,
        )
    named = [options.left, options.right] if options.left else [options.time or options.stop or options.visit]
    return _checked(rows, left, right, [name for name in named if name], deaths)


def _flags(rows: Rows, options: Options) -> tuple[Floats, Bools]:
    """For each row: 1 for the event, 0 for none and NaN for a blank; and whether it is of an exact kind."""
    assert options.event is not None
    table = rows.table
    column = table[options.event.column]
    if not options.event.values:
        options.event = options.event._replace(values=event_values(column))
    exact = meets(table, options.exact) if options.exact else np.zeros(len(table), dtype=bool)
    happened = meets(table, options.event)
    if options.exact and table[options.exact.column] is column:
        happened |= exact
    dead = _marks_death(rows, options)
    if happened.any() and not (happened & ~dead).any():
        raise InputError(
            f"{column} is named both as the event and as death. If death is the event to be analysed, name it as "
            "the event only; otherwise give each its own values."
        )
    rows.patients.findings.tally(
        "event_at_death",
        rows.any(happened & dead),
        "patient",
        f"A value of '{column.name}' is named both as the event and as death. Took it as death, for {{}}.",
        column.name,
    )
    return np.where(column.blank, np.nan, happened & ~dead), exact


def _marks_death(rows: Rows, options: Options) -> Bools:
    """The rows in which the event's own column shows a death, and so says nothing of the event."""
    if options.death and options.one_status_column:
        return meets(rows.table, options.death)
    return np.zeros(len(rows.table), dtype=bool)


def _patient_flags(rows: Rows, options: Options) -> Floats:
    assert options.event is not None
    column = rows.table[options.event.column]
    flags = rows.single(column, _flags(rows, options)[0])
    blank = np.isnan(flags) & rows.patients.kept
    if blank.any() and not (flags == 0).any():
        rows.patients.findings.warn(
            "only_events",
            f"Every patient with a value in '{column.name}' had the event. If a blank means no event, fill it in.",
            column.name,
        )
    rows.patients.leave_out(blank, f"'{column.name}' is blank", column.name)
    return flags


def _from_time(rows: Rows, timebase: TimeBase, options: Options, name: str) -> Bounds:
    column, patients = rows.table[name], rows.patients
    time = rows.single(column, timebase.read(column, rows.owner))
    flags = _patient_flags(rows, options)
    patients.refuse(
        np.flatnonzero(np.isinf(time)), f"{column} is infinite", "Give the time of last follow-up."
    )
    if (flags == 0).sum() > 1 and np.isnan(time[flags == 0]).all():
        raise InputError(
            f"{column} is blank for every patient without the event ({patients.listed(np.flatnonzero(flags == 0))}). "
            "Fill in the time of their last follow-up."
        )
    if options.death_time:
        time = np.where(np.isnan(time) & (flags == 0), 0, time)
    blank = np.isnan(time) & patients.kept
    patients.unscanned |= blank & (flags == 0)
    patients.leave_out(blank, f"'{name}' is blank", column.name)
    if names.rank(name, "last seen") is not None:
        _check_unused_time(rows, timebase, column, rows.table[options.column_of("event") or ""], flags == 1)
    return time, np.where(flags == 1, time, np.inf)


def _check_unused_time(
    rows: Rows, timebase: TimeBase, follow_up: Column, flag: Column, events: Bools
) -> None:
    """Follow-up may go on after the event, whose own time is then in another column."""
    for column in roles.candidates(rows.table, "event time"):
        alike = endpoint(column) == endpoint(flag) != "" or (rows.any(~column.blank) != events).mean() <= 0.1
        if is_dated(column) != is_dated(follow_up) or not alike:
            continue
        if (timebase.raw(column) < timebase.raw(follow_up)).any():
            bounds = {
                "left": follow_up.name,
                "right": column.name,
                "event_timing": "exact",
                "time": "",
                "event": "",
            }
            rows.patients.findings.doubt(
                "earlier_time_unused",
                f"Each event was placed at '{follow_up.name}', though '{column.name}' gives an earlier time for some.",
                follow_up.name,
                column.name,
                others={f"'{column.name}' is the event's time": bounds},
                taken=f"'{follow_up.name}' is the event's time",
            )


def _from_bounds(
    rows: Rows, timebase: TimeBase, options: Options, lower: str, upper: str, deaths: Deaths | None
) -> Bounds:
    table, patients, findings = rows.table, rows.patients, rows.patients.findings
    both = table[lower].name, table[upper].name
    left, right = (
        rows.single(table[name], timebase.read(table[name], rows.owner)) for name in (lower, upper)
    )
    # With time counted from a first row that is not at 0, a lower bound of 0 still means the beginning.
    if timebase.zero is not None and not timebase.dated:
        left = np.where(left == -timebase.zero, 0, left)
    left = np.where(left == -np.inf, np.nan, left)
    if not np.isnan(right).any() and (code := _cell_parsing.missing_code(right)):
        findings.warn(
            "possible_missing_code",
            f"Took {code:g} in '{upper}' as a time. If it means that the event was not seen, empty those cells.",
            table[upper].name,
        )
    open_ended = (right == 0) & (left > 0)
    if open_ended.sum() >= max(3, 0.05 * len(left)) and np.isfinite(right).mean() > 0.95:
        findings.tally(
            "upper_bound_zero",
            open_ended,
            "patient",
            "Took an upper bound of 0 as right censored for {}.",
            table[upper].name,
        )
        right = np.where(open_ended, np.inf, right)
    if options.event:
        flags = _patient_flags(rows, options)
        patients.refuse(
            np.flatnonzero((flags == 1) & ~np.isfinite(right)),
            f"{table[upper]} is blank although the event happened",
            "Give the first time with the event, which equals the lower bound if the time is exact.",
        )
        clear = (flags == 0) & ~(deaths.died & same_time(deaths.time, right) if deaths else np.False_)
        left, right = (
            np.where(clear & np.isnan(left), right, left),
            np.where(flags == 0, np.inf, right),
        )
    else:
        _refuse_unknown(rows, table[upper], right)
    if options.event_timing == "exact":
        findings.note(
            "exact_or_last_seen",
            f"Took '{upper}' as the exact time of the event and, where it is blank, '{lower}' as the last follow-up.",
            *both,
        )
        left = np.where(np.isfinite(right), right, left)
    if options.exact:
        left = np.where(rows.any(meets(table, options.exact)) & np.isfinite(right), right, left)
    if not deaths:
        patients.leave_out_unscanned(
            np.isnan(left) & np.isnan(right) & patients.kept, "both bounds are blank", *both
        )
    left, right = np.where(np.isnan(left), 0, left), np.where(np.isnan(right), np.inf, right)
    return left, right


def _refuse_unknown(rows: Rows, upper: Column, right: Floats) -> None:
    """An event at an unknown time must not pass for no event."""
    if not upper.unknown.any():
        return
    unknown = upper.unknown & (np.isnan(right) & rows.patients.kept)[rows.owner]
    if unknown.any():
        rows.patients.refuse(
            rows.owner[unknown],
            f"{upper} says '{upper.words.shown[upper.words.codes[unknown.argmax()]]}' or the like",
            "That does not tell whether the event happened. If it did, give the earliest time by which it is known "
            "to have happened, such as the next visit. If it was never seen, empty the cell.",
        )


def _from_intervals(spans: Spans, options: Options) -> Bounds:
    rows, patients = spans.rows, spans.rows.patients
    assert options.event is not None
    column = rows.table[options.event.column]
    flags, exact = (values[spans.order] for values in _flags(rows, options))
    marked = spans.only(flags == 1)
    first, last = (marked.per_patient(extreme, marked.stop) for extreme in (np.minimum, np.maximum))
    end = spans.per_patient(np.maximum, spans.stop)
    last_row_blank = patients.marked(spans.owner[np.isnan(flags) & (spans.stop == end[spans.owner])])
    if (flags == 0).any():
        patients.leave_out(
            last_row_blank & np.isnan(first) & patients.kept,
            f"'{column.name}' is blank on the last row",
            column.name,
        )
    patients.findings.tally(
        "blank_as_no_event",
        np.isnan(flags) & patients.kept[spans.owner],
        "row",
        f"Took a blank in '{column.name}' as no event in {{}}.",
        column.name,
    )
    if options.event_timing == "interval":
        left = marked.per_patient(np.minimum, marked.start)
        between = (flags == 0) & (spans.start >= left[spans.owner]) & (spans.stop < last[spans.owner])
        patients.refuse(
            spans.owner[between], f"{column} marks a second event", "Keep only each patient's first event."
        )
        left = np.where(patients.marked(spans.owner[exact & (flags == 1)]), last, left.clip(min=0))
    else:
        if len(twice := np.flatnonzero(first < last)):
            raise Question(
                f"{column} marks a second event for {patients.listed(twice)}. Keep only each patient's first "
                "event, unless the marked rows are those in which the one event may have happened.",
                "event_timing",
                answers={"The event lies somewhere in the marked rows": "interval"},
            )
        if options.event_timing is None:
            patients.findings.note(
                "event_at_row_end",
                "Took each event to have happened exactly at the end of its row. If it may have happened at any "
                "time in the marked row, set the event timing to 'interval'.",
                column.name,
            )
        options.event_timing, left = "exact", last
    return np.where(np.isnan(last), end, left), np.where(np.isnan(last), np.inf, last)


def _from_visits(spans: Spans, options: Options) -> Bounds:
    rows, patients = spans.rows, spans.rows.patients
    assert options.event is not None
    column = rows.table[options.event.column]
    flags, exact = (values[spans.order] for values in _flags(rows, options))
    patients.findings.tally(
        "visit_not_assessed",
        np.isnan(flags),
        "visit",
        f"'{column.name}' is blank at {{}}, taken as not assessed.",
        column.name,
    )
    flags = np.where(_marks_death(rows, options)[spans.order], np.nan, flags)
    positive = spans.only(flags == 1)
    right = np.nan_to_num(positive.per_patient(np.minimum, positive.start), nan=np.inf)
    ever_clear = patients.marked(spans.owner[flags == 0])
    if (~firsts(positive.owner)).any() and not (ever_clear & np.isfinite(right)).any():
        raise Question(
            f"{column} never changes within a patient, so the visits do not show when the event happened. "
            "Which column is the time of the event or of last follow-up?",
            "time",
            use=[{"time": "COLUMN"}],
        )
    at_event = spans.start == right[spans.owner]
    patients.refuse(
        spans.owner[at_event & (flags == 0)],
        f"{column} both shows the event and does not at one visit",
        "Correct or delete one of the rows.",
    )
    clear = spans.only((flags == 0) & (spans.start < right[spans.owner]))
    left = np.nan_to_num(clear.per_patient(np.maximum, clear.start)).clip(min=0)
    cleared = patients.marked(spans.owner[(flags == 0) & (spans.start > right[spans.owner])])
    patients.findings.tally(
        "clear_after_positive",
        cleared,
        "patient",
        "A clear visit follows a positive one for {}; the first positive one counts.",
        column.name,
    )
    if not options.has_deaths:
        unassessed = ~ever_clear & np.isinf(right) & patients.kept
        patients.leave_out_unscanned(unassessed, f"'{column.name}' is blank at every visit", column.name)
    known = patients.marked(spans.owner[at_event & exact]) | (options.event_timing == "exact")
    if options.event_timing is None and not options.exact:
        patients.findings.note(
            "event_between_visits",
            "Took each event to lie between the last clear visit and the first positive one.",
            column.name,
        )
    return np.where(known & np.isfinite(right), right, left), right


def _checked(rows: Rows, left: Floats, right: Floats, named: list[str], deaths: Deaths | None) -> Bounds:
    patients, where = rows.patients, f"{rows.table.source}, {quoted(named)}"
    columns = [rows.table[name].name for name in named]
    left, right = np.where(patients.kept, left, 0.0), np.where(patients.kept, right, np.inf)
    patients.refuse(
        np.flatnonzero((left < 0) | (right < 0)),
        f"{where}: a time is negative",
        "Times count from the start of follow-up: correct it, or empty it if it stands for 'not known'.",
    )
    patients.refuse(
        np.flatnonzero(np.isinf(left)),
        f"{where}: the lower bound is infinite",
        "Give the last time without the event.",
    )
    left = np.where(same_time(left, right), right, left)
    patients.refuse(
        np.flatnonzero(left > right),
        f"{where}: the lower bound is above the upper",
        "Correct the times, and leave the upper bound blank if the event was never seen. If they are the last "
        "follow-up and the event's own time, set the event timing to 'exact'.",
    )
    if not deaths:
        patients.leave_out_unscanned(
            (left == 0) & np.isinf(right) & patients.kept, "censored at time 0", *columns
        )
    if (at_once := right == 0).any():
        times = np.concatenate([left, right, deaths.time if deaths else []])
        times = times[(times > 0) & np.isfinite(times)]
        if not len(times):
            raise InputError(f"{where}: every time is 0. Check the choice of columns.")
        right = np.where(at_once, times.min(), right)
        patients.findings.tally(
            "event_at_zero",
            at_once,
            "patient",
            "Took an event at time 0 as left censored at the smallest positive time, for {}.",
            *columns,
        )
    return left, right
