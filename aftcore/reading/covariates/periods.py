"""Therapy that is off outside given periods: a table of them, or the time at which it began."""

from dataclasses import replace
from functools import partial

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.reading import names
from aftcore.reading.covariates.history import with_off_level
from aftcore.reading.covariates.objections import Objection
from aftcore.reading.covariates.variables import Candidate, Variable, coded
from aftcore.reading.followup.rows import Rows
from aftcore.reading.followup.spans import Spans, read_spans, with_day_convention
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.followup.timeline import merge_periods
from aftcore.reading.followup.units import warn_of_onset_unit
from aftcore.reading.messages import count, quoted
from aftcore.reading.options import Condition, Options
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.conditions import meets
from aftcore.reading.tables.table import Table


def looks_like_periods(spans: Spans, columns: list[Column], entry: Floats, end: Floats) -> bool:
    """Whether a second table lists only the times on therapy, and not values over all of follow-up."""
    if names.rank(spans.column.name, "start") in (1, 2):
        return True
    if not any(len(column.words.keys) > 1 for column in columns):
        return True
    first = spans.per_patient(np.minimum, spans.start)
    from_start = (first <= entry).sum() >= 0.8 * np.isfinite(first).sum()
    return not (from_start and spans.gaps(end).mean() < 0.1)


def period_candidates(spans: Spans, columns: list[Column], end: Floats, options: Options) -> list[Candidate]:
    """The therapy or therapies of a table of periods, and each other column as a value while on."""
    table, findings = spans.rows.table, spans.rows.patients.findings
    if options.therapy_rows is None:
        options.therapy_rows = _active_rows(columns)
    counted = np.ones(len(table), dtype=bool)
    for condition in options.therapy_rows:
        counted &= meets(table, condition)
    shown = " and ".join(map(str, options.therapy_rows))
    findings.tally(
        "therapy_rows_filtered",
        ~counted,
        "row",
        f"Counted as therapy only the rows with {shown}, which leaves out {{}}.",
        *(table[condition.column].name for condition in options.therapy_rows),
    )
    stop = table.find(options.history_stop or "")
    spans = _closed(spans.only(counted[spans.order]), stop, end, options)

    flags = [
        c
        for c in columns
        if c.flag is not None and (c.flag == 1).any() and names.rank(c.name, "start") is None
    ]
    if not any(names.is_therapy(c.name) or np.all(c.flag == 1) for c in flags):
        flags = []
    found = [
        Candidate(
            name=column.name,
            read=partial(_from_column, spans, column, end, options),
            column=column,
            objection=None if column in flags else Objection.PERIOD_DETAIL,
            timed=column in flags,
        )
        for column in columns
    ]
    name = _pooled_name(table, columns, options)
    if not flags or (options.therapy and not table.find(options.therapy)):
        found = [replace(c, timed=False, objection=Objection.PERIOD_DETAIL) for c in found if c.name != name]
        found.append(Candidate(name=name, read=partial(_on_off, name, spans, end), timed=True))
    return found


def _pooled_name(table: Table, columns: list[Column], options: Options) -> str:
    if options.therapy and not table.find(options.therapy):
        return options.therapy
    onsets = options.onset or {}
    for name in options.covariates or []:
        if name.casefold() not in options.known_columns and name not in onsets and names.is_therapy(name):
            return name
    single = [
        c.name for c in columns if names.is_therapy(c.name) and c.kind == "text" and len(c.words.keys) == 1
    ]
    return (
        single[0] if single else "on_therapy" if table.find("therapy") or "therapy" in onsets else "therapy"
    )


def _active_rows(columns: list[Column]) -> list[Condition]:
    """Conditions that leave out the rows for placebo or for a dose of 0."""
    conditions = []
    for column in columns:
        if column.kind == "number" and names.is_dose(column.name) and (column.numbers() == 0).any():
            conditions.append(Condition(column.name, "!=", ("0",)))
        elif column.kind == "text" and names.is_drug(column.name) and column.has_few_values(200):
            inactive = tuple(filter(names.is_reference, column.levels[1]))
            if inactive and column.flag is None:
                conditions.append(Condition(column.name, "!=", inactive))
    return conditions


def _with_unknown_stops(spans: Spans, stop: Column, end: Floats, options: Options) -> Spans:
    """A course whose end is unknown did end, so by default it lasts as long as the others usually did."""
    patients, reading = spans.rows.patients, options.unknown_stop
    unknown = stop.unknown[spans.order] & (spans.start < end[spans.owner]) & patients.kept[spans.owner]
    if not unknown.any():
        return spans
    members, reason = patients.marked(spans.owner[unknown]), f"'{stop.name}' is not known"
    lengths = (spans.stop - spans.start)[np.isfinite(spans.stop)]
    readings = {"ongoing": "They were still on therapy", "leave_out": "Leave these patients out"}
    if len(lengths):
        readings = {"usual_length": "Each lasted the usual time"} | readings
    taken = reading if reading in readings else next(iter(readings))
    if taken == "leave_out":
        patients.leave_out(members, reason, stop.name)
        return spans
    rows = np.zeros(len(stop.cells), dtype=bool)
    rows[spans.order[unknown]] = True
    done = (
        "to go on to the end" if taken == "ongoing" else "to last as long as the median of those that ended"
    )
    text = f"{reason} for {count(unknown.sum(), 'course')} ({stop.rows_listed(rows)}). Took each {done}."
    if reading:
        patients.findings.note("unknown_stop", text, stop.name)
    else:
        patients.findings.doubt(
            "unknown_stop",
            text,
            stop.name,
            others={words: {"unknown_stop": key} for key, words in readings.items() if key != taken},
            taken=readings[taken],
            confirm={"unknown_stop": taken},
            about=(reason, patients.ids[members]),
        )
    length = np.inf if taken == "ongoing" else np.median(lengths)
    return replace(spans, stop=np.where(unknown, spans.start + length, spans.stop))


def _closed(spans: Spans, stop: Column | None, end: Floats, options: Options) -> Spans:
    findings = spans.rows.patients.findings
    if stop:
        spans = _with_unknown_stops(spans, stop, end, options)
    findings.tally(
        "period_without_end",
        np.isnan(spans.stop),
        "period",
        "Took therapy as still on where it has no end, in {}.",
    )
    findings.tally(
        "empty_periods",
        spans.stop == spans.start,
        "period",
        "Ignored {} of therapy whose start equals its end.",
    )
    spans = replace(spans, stop=np.where(np.isnan(spans.stop), np.inf, spans.stop))
    return spans.only(spans.stop > spans.start)


def _on_off(name: str, spans: Spans, end: Floats, values: Floats | None = None, off: float = 0) -> Variable:
    patients = spans.rows.patients
    values = np.ones(len(spans.owner)) if values is None else values
    timeline, steps = merge_periods(spans.owner, spans.start, spans.stop, values - off, len(patients))
    followed, ever = end > 0, patients.marked(spans.owner)
    during = (spans.start < end[spans.owner]) & (spans.stop > 0)
    unknown = patients.marked(spans.owner[np.isnan(values) & during])
    variable = Variable(name=name, values=steps + off, timeline=timeline, missing=unknown, ever=ever)
    tally = variable.findings.tally
    tally(
        "no_therapy_record",
        followed & ~ever,
        "patient",
        f"Took '{name}' as off throughout for {{}} with no record of it.",
        name,
    )
    tally(
        "therapy_outside_follow_up",
        followed & ever & ~patients.marked(spans.owner[during]),
        "patient",
        f"'{name}' lies outside the time followed for {{}}, and so counts as off.",
        name,
    )
    tally(
        "periods_merged",
        spans.overlapping(end),
        "period",
        f"Merged {{}} of '{name}' with an earlier one that overlaps.",
        name,
    )
    return variable


def _from_column(spans: Spans, column: Column, end: Floats, options: Options) -> Variable:
    values, levels = coded(column, options)
    levels, off = with_off_level(levels)
    on: Bools = values != off if column.flag is None else column.flag == 1
    spans = spans.only(on[spans.order])
    values = values[spans.order]
    spans.rows.patients.refuse(
        spans.owner[spans.overlapping(end) & (np.abs(values - np.roll(values, 1)) > 0)],
        f"{column} has different values in periods that overlap",
        "Correct the times, or give each therapy a yes/no column of its own.",
    )
    variable = _on_off(column.name, spans, end, values, off)
    variable.levels, variable.column = levels, column
    return variable


def onset_candidate(
    name: str, columns: list[Column], rows: Rows, timebase: TimeBase, end: Floats, options: Options
) -> Candidate:
    """A therapy that is on from the time in one column, until the time in another if there is one."""

    def read() -> Variable:
        start, stop = columns[0], columns[1] if len(columns) > 1 else None
        spans = read_spans(rows, start, stop, timebase, never=True)
        if stop:
            rows.patients.refuse(
                rows.owner[start.blank & ~np.isnan(timebase.raw(stop))],
                f"{start} is blank although {quoted([stop.name])} is not",
                "Give the time at which the therapy began.",
            )
        if options.inclusive_days:
            spans = with_day_convention(spans, timebase, options, periods=True)
        spans = (
            _closed(spans, stop, end, options)
            if stop
            else replace(spans, stop=np.full(len(spans.start), np.inf))
        )
        if options.covariates is None or name in (*options.covariates, options.therapy):
            warn_of_onset_unit(spans, end, timebase)
        # A patient with several rows has the same period on each.
        repeated = (np.diff(spans.owner, prepend=-1) == 0) & (spans.start == np.roll(spans.start, 1))
        variable = _on_off(name, spans.only(~(repeated & (spans.stop == np.roll(spans.stop, 1)))), end)
        if (unknown := rows.any(start.unknown) & ~rows.any(~start.blank) & (end > 0)).any():
            variable.findings.warn(
                "onset_unknown",
                f"'{start.name}' is not known for {count(unknown.sum(), 'patient')}, taken as never treated. If they "
                "were treated, give the time or leave them out.",
                start.name,
                about=(f"'{start.name}' is not known", rows.patients.ids[unknown]),
            )
        return variable

    return Candidate(name=name, read=read, timed=True)
