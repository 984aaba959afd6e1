"""The time that each row of a table covers: start/stop rows, visits and therapy periods."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aftcore.arrays import Bools, Floats, Ints
from aftcore.reading import names
from aftcore.reading.followup.rows import TOLERANCE, Rows
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.followup.timeline import firsts, in_order, lasts, reach_before
from aftcore.reading.messages import Question
from aftcore.reading.options import Options
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.times import is_dated


@dataclass(frozen=True, eq=False)
class Spans:
    """A table's rows in order of patient and time. A visit starts and stops at once.

    Attributes
    ----------
    order
        The position in the table of each row here.
    column
        The column of start times, for messages.
    """

    rows: Rows
    column: Column
    order: Ints
    owner: Ints
    start: Floats
    stop: Floats
    visits: bool = False

    def only(self, kept: Bools) -> "Spans":
        if kept.all():
            return self
        parts = (self.order[kept], self.owner[kept], self.start[kept], self.stop[kept])
        return Spans(self.rows, self.column, *parts, visits=self.visits)

    @cached_property
    def reach(self) -> Floats:
        return reach_before(self.owner, self.stop)

    @cached_property
    def _slack(self) -> Floats:
        return TOLERANCE * np.abs(self.start)

    def overlapping(self, end: Floats) -> Bools:
        """The rows that share some time before each patient's `end` with an earlier row."""
        followed = self.start < end[self.owner]
        if self.visits:
            return followed & (self.start == self.reach)
        return followed & (np.minimum(self.reach, self.stop) > self.start.clip(min=0) + self._slack)

    def gaps(self, end: Floats) -> Bools:
        """The rows that follow a gap that falls between 0 and each patient's `end`."""
        later = (self.start > self.reach + self._slack) & ~firsts(self.owner)
        return later & (self.start > 0) & (self.reach < end[self.owner])

    def per_patient(self, extreme: np.ufunc, values: Floats) -> Floats:
        """The minimum or maximum of each patient's values; NaN for one with no row."""
        result = np.full(len(self.rows.patients), np.nan)
        if len(at := np.flatnonzero(firsts(self.owner))):
            result[self.owner[at]] = extreme.reduceat(values, at)
        return result

    def ask_about_late_start(self, among: Bools, *, can_shift: bool, entered: bool = False) -> None:
        """Refuse a first row after time 0, or after entry if that is `entered` already, with its readings."""
        late = np.flatnonzero(among & (self.per_patient(np.minimum, self.start) > 0))
        if not len(late):
            return
        patients = self.rows.patients
        began = "entry" if entered else "time 0"
        text = f"{self.column}: the first row starts after {began} for {patients.listed(late)}."
        joined = {} if entered else {"They joined late, at their first row": {"entry": self.column.name}}
        if not can_shift:
            raise Question(
                f"{text} Add a row from {began}, or read the table as periods of therapy.",
                "history_kind",
                answers={"Read it as periods of therapy": "periods"},
                others=joined,
            )
        if not patients.named:
            raise Question(
                f"{text} If a patient has several rows, which column is the id?",
                "id",
                others=joined,
                use=[{"id": "COLUMN"}, {"from_first_row": True}],
            )
        first = "visit" if self.visits else "row"
        raise Question(
            f"{text} When did their follow-up begin?",
            "from_first_row",
            answers={
                "Count time from each patient's first row": True,
                f"Follow-up began at time 0, and the first {first}'s values hold from then": False,
            },
            others=joined,
        )


def read_spans(
    rows: Rows,
    start: Column,
    stop: Column | None,
    timebase: TimeBase,
    *,
    visits: bool = False,
    never: bool = False,
) -> Spans:
    """The rows that have a start, which may be infinite for `never`. A blank or absent stop is NaN."""
    begins = timebase.read(start, rows.owner)
    if never:
        begins = np.where(begins == np.inf, np.nan, begins)
    start.refuse(np.isinf(begins), "is not a time", "Correct the cell.")
    ends = begins if visits else timebase.read(stop, rows.owner) if stop else np.full(len(begins), np.nan)
    rows.patients.refuse(
        rows.owner[ends < begins],
        f"{start} is later than '{stop.name if stop else ''}'",
        "A row must start before it stops: correct the times.",
    )
    timed = np.flatnonzero(~np.isnan(begins))
    order = timed[in_order(rows.owner[timed], begins[timed])]
    return Spans(rows, start, order, rows.owner[order], begins[order], ends[order], visits)


def outcome_spans(rows: Rows, timebase: TimeBase, options: Options) -> Spans | None:
    """The rows of the main table, if it has start/stop rows or visits."""
    table, patients = rows.table, rows.patients
    if not (first := options.start or options.visit):
        return None
    stop = table[options.stop] if options.stop else None
    spans = read_spans(rows, table[first], stop, timebase, visits=stop is None)
    untimed = patients.kept[rows.owner]
    untimed[spans.order] = False
    table[first].refuse(untimed, "gives no time", "Fill in the time, or delete the row.")
    if spans.visits and not (options.time or options.left):
        spans = _as_periods(spans, options)
    if stop:
        if not (options.left or options.time):
            endless = np.zeros(len(table), dtype=bool)
            endless[spans.order] = ~np.isfinite(spans.stop)
            stop.refuse(endless, "gives no time", "Fill in the time of the event or of last follow-up.")
        spans = _open_ended(with_day_convention(spans, timebase, options, periods=False))
    if options.entry:
        return spans
    if options.from_first_row is False or (spans.visits and options.origin):
        late = patients.kept & (spans.per_patient(np.minimum, spans.start) > 0)
        patients.findings.tally(
            "late_first_visit",
            late,
            "patient",
            f"The first {'visit' if spans.visits else 'row'} is after time 0 for {{}}; its values hold from time 0.",
            spans.column.name,
        )
    else:
        spans.ask_about_late_start(patients.kept, can_shift=True)
    return spans


def _as_periods(spans: Spans, options: Options) -> Spans:
    """Rows that number periods from 0 or from 1 cover those periods, and an event lies within its own."""
    column, findings, first = spans.column, spans.rows.patients.findings, firsts(spans.owner)
    if is_dated(column) or not len(first):
        return spans
    base = spans.start.min()
    numbered = (
        base in (0, 1)
        and (spans.start[first] == base).all()
        and (np.diff(spans.start)[~first[1:]] == 1).all()
    )
    named = (
        "period" in names.words(column.name).split() and options.from_first_row is None and not options.entry
    )
    if numbered and named and options.period_length is None:
        options.period_length = 1.0
    if not (length := options.period_length):
        return spans
    column.refuse(
        column.numbers() % 1 != 0, "is not the number of a period", "Number the periods 0, 1, 2 or 1, 2, 3."
    )
    start = (spans.start - min(base, 1)) * length
    findings.note(
        "numbered_rows",
        f"Took each row as a period of length {length:g}, numbered from {min(base, 1):g} in '{column.name}'.",
        column.name,
    )
    options.event_timing = options.event_timing or "interval"
    return Spans(spans.rows, column, spans.order, spans.owner, start, start + length)


def history_spans(
    rows: Rows, timebase: TimeBase, options: Options, are_periods: Callable[[Spans], bool]
) -> Spans:
    """The rows of the second table. Settles `options.history_kind`."""
    table = rows.table
    start = table[options.history_start or options.history_visit or ""]
    stop = table[options.history_stop] if options.history_start and options.history_stop else None
    visits = not options.history_start or (stop is None and options.history_kind == "values")
    spans = read_spans(rows, start, stop, timebase, visits=visits)
    untimed = rows.patients.kept[rows.owner]
    untimed[spans.order] = False
    if stop:
        start.refuse(untimed & ~stop.blank, "gives no time", "Fill in the start, or delete the row.")
    if not visits and (unknown := untimed & start.unknown).any():
        rows.patients.findings.warn(
            "onset_unknown",
            f"'{start.name}' is not known in {start.rows_listed(unknown)} of the second table, so that therapy is "
            "not counted. Give the time, or at least its month.",
            start.name,
            about=(f"'{start.name}' is not known", rows.patients.ids[rows.any(unknown)]),
        )
    rows.patients.findings.tally(
        "rows_without_time", untimed, "row", "Ignored {} of the second table with no time.", start.name
    )
    if visits:
        options.history_kind = "values"
        return spans
    if options.history_kind is None:
        widened = with_day_convention(spans, timebase, replace(options), periods=False)
        options.history_kind = "periods" if not len(spans.owner) or are_periods(widened) else "values"
    if options.history_kind == "periods":
        return with_day_convention(spans, timebase, options, periods=True)
    if stop is None:
        return replace(spans, stop=spans.start, visits=True)
    return _open_ended(with_day_convention(spans, timebase, options, periods=False))


def _open_ended(spans: Spans) -> Spans:
    """A row with no stop lasts until the patient's next row, or for ever."""
    if not (blank := np.isnan(spans.stop)).any():
        return spans
    spans.rows.patients.findings.tally(
        "rows_without_stop", blank, "row", "Took {} with no stop to last until the next row."
    )
    following = np.where(lasts(spans.owner), np.inf, np.roll(spans.start, -1))
    return replace(spans, stop=np.where(blank, following, spans.stop))


def with_day_convention(spans: Spans, timebase: TimeBase, options: Options, *, periods: bool) -> Spans:
    """Widen rows of inclusive days or dates, in which the next row begins on the day after one ends."""
    column, day, findings = spans.column, timebase.day(spans.column), timebase.findings
    dated = is_dated(column)
    if options.inclusive_days is None:
        days = spans.start / day
        whole = timebase.named_unit(column) in ("", "days") and np.allclose(
            days, days.round(), rtol=0, atol=1e-6
        )
        if not whole or not (dated or (days != 0).all()):
            return spans
        between = ((spans.start - np.roll(spans.stop, 1)) / day)[~firsts(spans.owner)]
        next_day, same_day = (np.isclose(between, gap).sum() for gap in (1, 0))
        study_days = names.rank(column.name, "start") in (1, 2)
        inclusive = study_days or (
            next_day > same_day and next_day >= (0.2 if periods else 0.8) * len(between)
        )
        if not (inclusive or periods):
            return spans
        options.inclusive_days = bool(inclusive)
        if not inclusive:
            findings.note(
                "days_not_inclusive",
                "Took each period to last from its start to its end, not as inclusive days.",
                column.name,
            )
    if not options.inclusive_days:
        return spans
    if dated:
        findings.note(
            "inclusive_dates",
            "Took the dates as inclusive: a row lasts to the end of its last day.",
            column.name,
        )
    else:
        findings.note(
            "inclusive_days",
            "Took the rows as inclusive study days: day k is the time from k − 1 to k.",
            column.name,
        )
    start, stop = (spans.start, spans.stop + day) if dated else (spans.start - day, spans.stop)
    # Whole days are rebuilt, so that rows which touch still do so exactly in another unit.
    start, stop = ((times / day).round(9) * day for times in (start, stop))
    return Spans(spans.rows, column, spans.order, spans.owner, start, stop)
