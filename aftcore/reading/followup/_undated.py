"""Holds an event's flag against its date, patient by patient, and places the events that have no date."""

from dataclasses import dataclass

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.reading import names
from aftcore.reading.followup.deaths import Deaths
from aftcore.reading.followup.rows import Rows
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.messages import Question, count
from aftcore.reading.options import Options
from aftcore.reading.tables import roles
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.endpoints import last_clear_scans
from aftcore.reading.tables.times import is_dated

_OTHER_READINGS = {"no_event": "They did not have it", "leave_out": "Leave these patients out"}


@dataclass(frozen=True, eq=False)
class UndatedEvents:
    """The patients whom `flag` marks as having had the event, with no time in `upper`."""

    rows: Rows
    members: Bools
    flag: Column
    lower: Column
    upper: Column

    def placed(
        self, left: Floats, right: Floats, timebase: TimeBase, options: Options, deaths: Deaths | None
    ) -> tuple[Floats, Floats]:
        """The bounds, with each such event between the last clear time and the last news, or a death at that news."""
        patients, members, reading = self.rows.patients, self.members, options.undated_events
        reason = f"'{self.flag.name}' shows the event, and '{self.upper.name}' has no time for it"
        if reading == "leave_out":
            patients.leave_out(members, reason, self.flag.name, self.upper.name)
        if not members.any() or reading in _OTHER_READINGS:
            return left, right
        clear, news, source = self._known_times(left, right, timebase, options, deaths)
        if not source and options.event and not reading:
            raise Question(
                f"{self.upper} is blank although the event happened for {patients.listed(np.flatnonzero(members))}. "
                "Give the first time with the event, or the earliest by which it is known to have happened.",
                "undated_events",
                answers={"It happened by the end of the trial's follow-up": "by_last_news"}
                | {words: key for key, words in _OTHER_READINGS.items()},
            )
        lost = members & ~(news > 0)
        patients.leave_out(lost, f"{reason}, nor is there any later news", self.flag.name, self.upper.name)
        at_news = names.endpoint(self.upper.name) == "death" and bool(source)
        when = f"{'at' if at_news else 'by'} '{source}'" if source else "by the end of the trial's follow-up"
        text = (
            f"'{self.flag.name}' shows the event for {count(members.sum(), 'patient')} with no usable time in "
            f"'{self.upper.name}' ({self.rows.listed(members)}). Took it to have happened {when}."
        )
        if reading:
            patients.findings.note("undated_events", text, self.upper.name, self.flag.name)
        else:
            patients.findings.doubt(
                "undated_events",
                text,
                self.upper.name,
                self.flag.name,
                others={words: {"undated_events": key} for key, words in _OTHER_READINGS.items()},
                taken=f"It happened {'at' if at_news else 'by'} the last visit or news",
                confirm={"undated_events": "by_last_news"},
                about=(reason, patients.ids[members]),
            )
        members = members & ~lost
        return np.where(members, news if at_news else np.fmin(clear, news), left), np.where(
            members, news, right
        )

    def _known_times(
        self, left: Floats, right: Floats, timebase: TimeBase, options: Options, deaths: Deaths | None
    ) -> tuple[Floats, Floats, str]:
        """The last clear time, the last news, and the column of that news if there is one."""
        rows, lower = self.rows, self.lower

        def times(column: Column) -> Floats:
            return rows.spread(timebase.limits(column, rows.owner)[1])[1]

        def alike(columns: list[Column]) -> list[Column]:
            return [c for c in columns if c not in (lower, self.upper) and is_dated(c) == is_dated(lower)]

        follows = options.event_timing == "exact" or names.rank(lower.name, "last seen") is not None
        if follows and names.rank(lower.name, "left") != 1:
            scans = alike(last_clear_scans(rows.table))
            return np.nan_to_num(times(scans[0])) if scans else np.zeros(len(left)), times(lower), lower.name
        clear = np.nan_to_num(left)
        latest = np.fmax(clear, np.where(np.isfinite(right), right, 0))
        start = timebase.zero_in_unit()
        # Dates share one last day, which each patient reached after a different time.
        end = np.nanmax(latest + start) - start + np.zeros(len(left))
        if seen := alike(roles.candidates(rows.table, "last seen")):
            news, source = times(seen[0]), seen[0].name
        elif deaths:
            news, source = deaths.time, deaths.column.name
        else:
            return clear, end, ""
        return clear, np.where(news > clear, news, end), source


def doubt_dated_without_flag(
    rows: Rows, members: Bools, flag: Column, upper: Column, *, counts: bool
) -> None:
    """Doubt the patients who have a time for the event, though the flag denies it. `counts` is how they were read."""
    if not members.any():
        return
    by_flag = {
        f"Go by '{flag.name}'": {"event": {flag.name: []}, "accept": [f"disagrees_with_outcome:{flag.name}"]}
    }
    rows.patients.findings.doubt(
        "disagrees_with_outcome",
        f"'{flag.name}' shows no event for {count(members.sum(), 'patient')} with a time in '{upper.name}' "
        f"({rows.listed(members)}). Check their records.",
        flag.name,
        upper.name,
        others=by_flag if counts else {},
        taken=f"Go by '{upper.name if counts else flag.name}'",
        about=(f"'{flag.name}' disagrees with '{upper.name}'", rows.patients.ids[members]),
    )
