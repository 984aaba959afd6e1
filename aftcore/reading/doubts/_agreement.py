"""Holds the outcome against the other columns that speak of it, patient by patient."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.followup.rows import Rows, same_time
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.messages import count
from aftcore.reading.options import Options
from aftcore.reading.tables import roles
from aftcore.reading.tables._witnesses import event_of, flags_of, spare_columns, times_of
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.times import is_dated, unit_of


class OutcomeAgreement:
    """Each check raises a doubt that names the patients, however few or many they are."""

    def __init__(self, rows: Rows, left: Floats, right: Floats, timebase: TimeBase, options: Options) -> None:
        self.rows, self.left, self.right, self.timebase, self.options = rows, left, right, timebase, options
        self.kept, self.findings = rows.patients.kept, rows.patients.findings
        self.seen, self.table = np.isfinite(right), rows.table
        self.flag, self.time = (
            self.table.find(name or "")
            for name in (options.column_of("event"), options.right or options.time)
        )
        own = [column for column in (self.time, self.flag) if column]
        events = {event_of(column) for column in own} - {""}
        composite = any(names.counts_death(column.name) for column in own)
        self.own, self.event = own, events.pop() if len(events) == 1 and not composite else ""

    def review(self) -> dict[str, str]:
        """Returns the columns that were compared, each with what it is."""
        found = self._other_flags() | self._event_times()
        self._order()
        self._exact_deaths()
        return found

    def _times(self, column: Column) -> Floats | None:
        """Its times on the outcome's scale; None if they may be on another, or cannot be read."""
        own = self.time or self.table.find(self.options.stop or self.options.visit or "")
        if not own or is_dated(column) != is_dated(own):
            return None
        with suppress(InputError):
            return self.rows.spread(self.timebase.limits(column, self.rows.owner)[1])[1]
        return None

    def _said(self, problem: str, members: Bools) -> tuple[str, tuple[str, Iterable[object]]]:
        """The sentence about these patients, and what a doubt records of them."""
        text = f"{problem} for {count(members.sum(), 'patient')} ({self.rows.listed(members)})."
        return text, (problem, self.rows.patients.ids[members])

    def _other_flags(self) -> dict[str, str]:
        flags = flags_of(self.table, self.own, self.options) if self.event else {}
        # Beside two times with no flag named, the first has been read together with them.
        for column, marks in [*flags.items()][not self.flag :]:
            marked = self.rows.spread(marks)[1]
            if (members := ~np.isnan(marked) & ((marked == 1) != self.seen) & self.kept).any():
                text, about = self._said(f"'{column.name}' disagrees with the outcome", members)
                self.findings.doubt(
                    "disagrees_with_outcome",
                    text,
                    column.name,
                    self.own[-1].name,
                    others={f"Go by '{column.name}'": {"event": {column.name: []}}},
                    taken=f"Go by '{self.own[-1].name}'",
                    about=about,
                )
        return {column.name: "another record of the outcome" for column in flags}

    def _event_times(self) -> dict[str, str]:
        """Beside a time and a flag, the event may have a time of its own."""
        if not (self.options.time and self.time and self.flag):
            return {}
        columns = times_of(self.table, self.event, self.options)
        if names.rank(self.time.name, "last seen") is not None:
            columns += [
                column
                for column in roles.candidates(self.table, "event time")
                if column not in (*columns, self.time)
                and (self.rows.any(~column.blank) != self.seen).mean() <= 0.1
            ]
        for column in columns:
            either = {
                "left": self.time.name,
                "right": column.name,
                "event_timing": "exact",
                "time": "",
                "event": "",
            }
            dated, times = self.rows.any(~column.blank), self._times(column)
            moved = dated & ~self.seen
            if times is not None and not self.options.death_time:
                moved |= self._differ(
                    times, exactly=is_dated(column) or unit_of(column) == unit_of(self.time) != ""
                )
            if (members := np.where(self.kept, moved, dated & self.rows.any(self.time.blank))).any():
                problem = f"'{column.name}' disagrees with '{self.time.name}' and '{self.flag.name}'"
                text, about = self._said(problem, members)
                self.findings.doubt(
                    "earlier_time_unused",
                    f"Placed each event at '{self.time.name}', but {text}",
                    self.time.name,
                    column.name,
                    self.flag.name,
                    others={f"'{column.name}' is the event's time": either} if times is not None else {},
                    taken=f"'{self.time.name}' is the event's time",
                    about=about,
                )
        return {column.name: "another record of the event's time" for column in columns}

    def _differ(self, times: Floats, *, exactly: bool) -> Bools:
        """The events whose time is not this one, allowing unless `exactly` for another unit and its rounding."""
        both = self.seen & np.isfinite(times) & (times > 0)
        if not both.any():
            return both
        own, ratio = np.where(both, self.right, 0), np.median(self.right[both] / times[both])
        if exactly:
            return both & ~same_time(times, own)
        scaled = times * (1 if 0.3 < ratio < 3 else ratio)
        rounding = 1 if (own == own.round()).all() else 0.1
        return both & (
            np.abs(scaled - own) > 0.02 * own + rounding * (0.5 if 0.3 < ratio < 3 else max(1, ratio))
        )

    def _order(self) -> None:
        """Nothing is seen after death."""
        options, end = self.options, np.where(self.seen, self.right, self.left)
        if not self.time or options.has_deaths:
            return
        pairs: list[tuple[Column, Floats | None, Column, Floats | None]]
        if self.event != "death":
            pairs = [(self.time, end, c, self._times(c)) for c in times_of(self.table, "death", options)]
        else:
            spare = spare_columns(self.table, options)
            earlier = [c for role in ("event time", "last seen") for c in roles.fitting(self.table, role)]
            pairs = [
                (column, self._times(column), self.time, np.where(self.seen, self.right, np.nan))
                for column in earlier
                if (column in spare and event_of(column) != "death") or column.name == options.left
            ]
        for column, times, death, died in pairs:
            if times is None or died is None:
                continue
            after = (times > died) & ~same_time(times, died) & self.kept
            # Two columns of bare numbers may be in different units.
            one_scale = is_dated(column) or (unit_of(column) and unit_of(death))
            if after.any() and (one_scale or after.sum() < 0.5 * np.isfinite(times + died).sum()):
                text, about = self._said(f"'{column.name}' is after the death in '{death.name}'", after)
                self.findings.warn(
                    "after_death", f"{text} Check their records.", column.name, death.name, about=about
                )

    def _exact_deaths(self) -> None:
        """A day of death is known. The last contact before it is no lower bound."""
        options, lower = self.options, self.table.find(self.options.left or "")
        if not (lower and self.time and self.event == "death") or options.event_timing or options.exact:
            return
        if names.rank(self.time.name, "right") is None and (self.seen & (self.left < self.right)).any():
            self.findings.doubt(
                "deaths_as_intervals",
                f"Took each death to lie somewhere between '{lower.name}' and '{self.time.name}', though a time of "
                "death is usually known.",
                self.time.name,
                lower.name,
                others={f"'{self.time.name}' is the exact time of death": {"event_timing": "exact"}},
                taken="Each death lies between the two",
                confirm={"event_timing": "interval"},
            )
