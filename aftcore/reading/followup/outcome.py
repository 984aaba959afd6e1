"""Each patient's bounds (left, right], from any of the ways in which an outcome is recorded."""

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading.followup._bounds import from_bounds
from aftcore.reading.followup.deaths import Deaths
from aftcore.reading.followup.rows import Rows, same_time
from aftcore.reading.followup.spans import Spans
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.followup.timeline import firsts
from aftcore.reading.messages import Question, count, quoted
from aftcore.reading.options import Options
from aftcore.reading.tables import roles
from aftcore.reading.tables._meanings import Meaning, levels_meaning
from aftcore.reading.tables.conditions import MOST_STATES, event_values, meets

Bounds = tuple[Floats, Floats]


def read_outcome(
    rows: Rows, spans: Spans | None, timebase: TimeBase, options: Options, deaths: Deaths | None
) -> Bounds:
    """The checked bounds. Patients who give no information are left out of `rows.patients`."""
    if options.left and options.right:
        flags = _patient_flags(rows, options) if options.event else None
        left, right = from_bounds(rows, flags, timebase, options, deaths)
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
    unassessed = column.blank
    if options.visit and not (options.time or options.left) and column.has_few_values(MOST_STATES):
        unassessed = unassessed | (column.holds(levels_meaning(column, Meaning.UNASSESSED)) & ~happened)
    return np.where(unassessed, np.nan, happened & ~dead), exact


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
    time, latest = (rows.single(column, times) for times in timebase.limits(column, rows.owner))
    flags = _patient_flags(rows, options)
    if (vague := time < latest).any():
        done = "Took an event to lie anywhere in that time, and follow-up without one to end at its start."
        timebase.doubt_partial(column, vague[rows.owner], done)
        time = np.where(vague & (latest > 0), time.clip(min=0), time)
    patients.refuse(
        np.flatnonzero(np.isinf(time)), f"{column} is infinite", "Give the time of last follow-up."
    )
    if (flags == 0).sum() > 1 and np.isnan(time[flags == 0]).all():
        either = {"right": column.name, "event_timing": "exact", "time": "", "event": ""}
        raise Question(
            f"{column} is blank for every patient without the event ({patients.listed(np.flatnonzero(flags == 0))}). "
            "Fill in the time of their last follow-up.",
            others={
                f"Their last follow-up is in '{other.name}'": either | {"left": other.name}
                for other in roles.candidates(rows.table, "last seen", frozenset([column.name]))
            },
        )
    if options.death_time:
        time = np.where(np.isnan(time) & (flags == 0), 0, time)
    blank = np.isnan(time) & patients.kept
    patients.unscanned |= blank & (flags == 0)
    patients.leave_out(blank, f"'{name}' is blank", column.name)
    return time, np.where(flags == 1, latest, np.inf)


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
        f"Skipped {{}} at which '{column.name}' is blank or says that it was not assessed.",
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
    steps = np.diff(spans.start)[~firsts(spans.owner)[1:]]
    if (right == 0).sum() > 1 and len(steps) and (steps == 1).all() and options.event_timing is None:
        patients.findings.doubt(
            "numbered_rows",
            f"Took '{spans.column.name}' as the time of each visit, so {count((right == 0).sum(), 'patient')} had "
            "the event by time 0. It may number periods instead.",
            spans.column.name,
            others={"Each row is a period, and the event lies within it": {"period_length": 1}},
            taken="Each row is a visit",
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
        "Times count from the start of follow-up: correct it, or write 'unknown' if it is not known.",
    )
    patients.refuse(
        np.flatnonzero(np.isinf(left)),
        f"{where}: the last time without the event is infinite",
        "Give the time of the last clear scan or visit.",
    )
    left = np.where(same_time(left, right), right, left)
    patients.refuse(
        np.flatnonzero(left > right),
        f"{where}: the last time without the event is after the first time with it",
        "Correct the times, and write 'never' as the second if the event was never seen. If they are the last "
        "follow-up and the event's own time, set the event timing to 'exact'.",
    )
    if not deaths:
        patients.leave_out_unscanned(
            (left == 0) & np.isinf(right) & patients.kept, "no follow-up after time 0", *columns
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
            "Took an event at time 0 to lie before the smallest positive time, for {}.",
            *columns,
        )
    return left, right
