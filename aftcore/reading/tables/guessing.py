"""Guesses the roles that the user did not name, from the names and values of the columns."""

from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.messages import Question, quoted
from aftcore.reading.options import Condition, Options
from aftcore.reading.tables._conventions import dates_for_study_days, stata_roles
from aftcore.reading.tables._likely import likely_flags, likely_outcomes, likely_times
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.endpoints import (
    last_clear_scans,
    lower_bound,
    matching_pair,
    other_origins,
    rivals,
    which,
)
from aftcore.reading.tables.repeats import refuse_several_outcomes
from aftcore.reading.tables.roles import (
    EITHER_TABLE,
    HISTORY_ROLES,
    MAIN_ROLES,
    MEANINGS,
    SHARED_WITH,
    beginnings,
    candidates,
    changes,
    fitting,
    goes_with,
    marks,
    outcome_fit,
    repeats,
)
from aftcore.reading.tables.table import Table
from aftcore.reading.tables.times import holds_times, is_dated


class RoleGuesser:
    """Fills in `options`, and keeps the list of what it guessed."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.guessed: dict[str, str] = {}

    def guess(self, main: Table, second: Table | None) -> None:
        options = self.options
        if options.count:
            if second or options.id or options.start or options.visit:
                raise InputError(
                    "Rows that stand for several patients can have no id, history or second table."
                )
            options.id = options.start = options.stop = options.visit = ""
        self._entry_and_death(main, second)
        if second:
            self._second(second, main)
        identity = self._settle(main, "id")
        if not options.given & {"time", "event", "left", "right", "start", "stop", "visit"}:
            for role, name in stata_roles(main, identity).items():
                self._set(role, name)
        self._main(main, owns_rows=second is None or bool(identity and repeats(identity)))
        self._onset(main)
        chosen = [condition.column for condition in (*options.where, *(options.therapy_rows or []))]
        for column in (*chosen, *(each.column for each in options.recode)):
            if column.casefold() in {(name or "").casefold() for name in (options.id, options.history_id)}:
                raise InputError(
                    "Rows cannot be chosen by id, nor ids recoded, since the model file records that. Add a yes/no "
                    "column for the choice, or change the file."
                )

    def _entry_and_death(self, main: Table, second: Table | None) -> None:
        """Spell their columns as the tables do. A column of times that is named as the death flag is its time."""
        options = self.options
        for role in EITHER_TABLE:
            if name := options.column_of(role):
                column = main.find(name) or (second and second.find(name)) or main[name]
                self._set(role, column.name)
                bare = role == "death" and options.death and not options.death.values
                if bare and options.death_time in (None, "", column.name) and holds_times(column):
                    options.death, options.death_time = None, column.name

    def _taken(self, role: str = "id", *, sharing: bool = False) -> frozenset[str]:
        """The columns that are spoken for in the role's table; if `sharing`, but for those that it may share."""
        options = self.options
        roles = (*HISTORY_ROLES, *EITHER_TABLE) if role in HISTORY_ROLES else MAIN_ROLES
        shared = SHARED_WITH.get(role, ()) if sharing else ()
        if role == "event" and not (options.death and options.death.values):
            shared = ()
        named = (options.column_of(other) for other in roles if other not in shared)
        onsets = [name for columns in (options.onset or {}).values() for name in columns]
        return frozenset([*filter(None, named), *onsets, *(options.covariates or []), *options.confounders])

    def _open(self, table: Table, role: str, *kinds: str) -> list[Column]:
        """The column that the user named for the role, or else the likely ones."""
        if (name := self.options.column_of(role)) is not None:
            return [table[name]] if name else []
        found = (
            candidates(table, kind, self._taken(role, sharing=sharing))
            for sharing in (False, True)
            for kind in kinds or (role,)
        )
        return next(filter(None, found), [])

    def _settle(self, table: Table, role: str, *kinds: str, needed: bool = False) -> Column | None:
        found = self._open(table, role, *kinds)
        if len(found) > 1:
            raise which(table, role, found, rivals(found, role))
        if not found and needed:
            likely = likely_flags if role == "event" else likely_times
            offered = [] if role in ("id", "history_id") else likely(table, self._taken(role))[:6]
            raise which(
                table,
                role,
                offered,
                f"which column is {MEANINGS[role]}? The columns are {quoted(table.columns)}.",
            )
        if found:
            self._set(role, found[0].name)
        return found[0] if found else None

    def _set(self, role: str, name: str) -> None:
        if self.options.column_of(role) is None:
            self.guessed[role] = name
        if role in ("event", "death"):
            setattr(
                self.options, role, (getattr(self.options, role) or Condition(name))._replace(column=name)
            )
        else:
            setattr(self.options, role, name)

    def _main(self, table: Table, *, owns_rows: bool) -> None:
        """The roles in the table with the outcome. `start`, `stop` and `visit` are its own if `owns_rows`."""
        options = self.options
        if options.time and (options.left or options.right):
            raise InputError(
                "Name either a time with an event flag, or the two bounds left and right: not both."
            )
        if options.visit and (options.start or options.stop):
            raise InputError(
                "Name either the time of each visit, or the start and stop of each row: not both."
            )
        identity = self._settle(table, "id")
        long = identity is not None and repeats(identity)
        told_rows = owns_rows and bool(options.start or options.stop or options.visit)
        if not (
            long or told_rows or options.time or options.left or options.right or self._open(table, "event")
        ):
            self._unflagged(table)
        if owns_rows and not options.visit and (long or not (options.time or options.left) or told_rows):
            both = self._open(table, "start") and self._open(table, "stop")
            if both or options.start or options.stop:
                self._settle(table, "start", needed=True)
                self._settle(table, "stop", needed=True)
            elif identity and long and not (options.time or options.left or options.right):
                self._bounds_as_rows(table, identity)

        if not (long or options.start):
            self._event_time(table)
        bounds = self._open(table, "left") and self._open(table, "right")
        if bounds and options.event:
            # A named flag says whose upper bound is an event, unless it has rows or a time of its own.
            own_time = self._open(table, "time") and bounds[0].blank.any()
            bounds = [] if long or options.start or own_time else bounds
        if options.left or options.right or (bounds and not options.time):
            self._settle(table, "left", needed=True)
            self._settle(table, "right", needed=True)
            if options.event:
                self._settle(table, "event")
        else:
            self._flag(table, identity if long else None, owns_rows=owns_rows, told_rows=told_rows)
        if owns_rows and identity and long and not options.start:
            self._visit(table, identity)
            time = options.time or (
                "visit" in self.guessed and options.from_first_row is None and options.visit
            )
            if time and options.event and not (options.origin or options.entry):
                refuse_several_outcomes(table, identity, table[time], table[options.event.column])

    def _unflagged(self, table: Table) -> None:
        """With one row a patient and no flag, a start and an end that is blank for some are the event's bounds."""
        start, stop = (candidates(table, role, self._taken()) for role in ("start", "stop"))
        other_bounds = self._open(table, "left") and self._open(table, "right")
        if (
            len(start) == len(stop) == 1
            and stop[0].blank.any()
            and not is_dated(start[0])
            and not other_bounds
        ):
            self._set("left", start[0].name)
            self._set("right", stop[0].name)

    def _bounds_as_rows(self, table: Table, identity: Column) -> None:
        """Bounds are the same on all of a patient's rows. Two times that move on, beside a flag, are the rows' own."""
        pair = [*self._open(table, "left"), *self._open(table, "right")]
        if (
            len(pair) == 2
            and self._open(table, "event")
            and all(changes(column, identity) for column in pair)
        ):
            self._set("start", pair[0].name)
            self._set("stop", pair[1].name)

    def _event_time(self, table: Table) -> None:
        """The event's time, blank if there was none: after the last clear scan, or else exact."""
        options = self.options
        if options.time or options.event or options.left or options.event_timing == "interval":
            return
        if candidates(table, "left") and candidates(table, "right"):
            return
        last = candidates(table, "last seen", self._taken("left", sharing=True))
        scans = [] if options.event_timing == "exact" else last_clear_scans(table, self._taken())
        times = self._open(table, "right", "event time")
        lower = {time: bound for time in times if (bound := lower_bound(time, scans, last))}
        if lower and len(times) > 1:
            doubt = f"{quoted(c.name for c in times)} could each be the time of the event. Which is it?"
            raise which(table, "right", times, doubt)
        flags = [flag for flag in fitting(table, "event") if flag.name != options.column_of("death")]
        for time, bound in lower.items():
            if options.right or not flags or any(goes_with(flag, time) for flag in flags):
                if bound in scans:
                    self._set("left", bound.name)
                    self._set("right", time.name)
                else:
                    options.left, options.right, options.event_timing = bound.name, time.name, "exact"

    def _flag(self, table: Table, repeated: Column | None, *, owns_rows: bool, told_rows: bool) -> None:
        options = self.options
        if not (options.time or self._open(table, "event")):
            raise Question(
                f"{table.source}: which columns give the outcome? Name the last time without the event and the "
                f"first time with it, or a time and an event flag. The columns are {quoted(table.columns)}.",
                "left",
                others=likely_outcomes(table, self._taken(), in_rows=bool(repeated or options.start)),
                use=[{"left": "COLUMN", "right": "COLUMN"}, {"time": "COLUMN", "event": "COLUMN"}],
            )
        if not (repeated or options.start or options.visit):
            times, flags = self._open(table, "time"), self._open(table, "event")
            for role, column in matching_pair(table, times, flags, options, self._taken()).items():
                self._set(role, column.name)
        self._settle(table, "event", needed=True)
        times = self._open(table, "time")
        if repeated and owns_rows and not options.time:
            times = [column for column in times if not changes(column, repeated) and not options.start]
            if len(times) == 1 and names.rank(times[0].name, "time") != 2:
                self._set("time", times[0].name)
        elif options.time or not (owns_rows and (options.start or options.visit)):
            self._settle(table, "time", "time", "stop", needed=True)
        elif times and not told_rows and names.rank(times[0].name, "time") != 2:
            self._settle(table, "time")

    def _visit(self, table: Table, identity: Column) -> None:
        if self.options.visit is None:
            taken = self._taken("visit", sharing=True)
            times = [c for kind in ("visit", "time") for c in candidates(table, kind, taken)]
            times = [column for column in times if changes(column, identity)]
            # A visit that is merely numbered is no time, so a column with a unit or dates comes first.
            times = [
                c for c in times if c.kind == "date" or names.unit(c.name) or "time" in c.name.lower()
            ] or times
            if len(times) == 1:
                self._set("visit", times[0].name)
            elif not (self.options.time or self.options.left):
                self.options.visit = ""
        needed = not (self.options.time or self.options.left)
        if self.options.visit or needed:
            self._settle(table, "visit", needed=True)

    def _second(self, table: Table, main: Table) -> None:
        options = self.options
        shared = [name for name in main.columns if table.find(name) and names.is_identifier(name)]
        if options.id is None and not candidates(main, "id") and len(shared) == 1:
            self._set("id", shared[0])
        identity = self._settle(main, "id", needed=True)
        assert identity is not None
        if options.history_id is None and (same := table.find(identity.name)):
            options.history_id = same.name
        other = self._settle(table, "history_id", "id", needed=True)
        assert other is not None
        # Plain start, stop and visit speak of the second table, unless the first has rows of that kind.
        for role in ("start", "stop", "visit"):
            name = getattr(options, role)
            if (
                name
                and not (repeats(identity) and main.find(name))
                and not getattr(options, f"history_{role}")
            ):
                setattr(options, f"history_{role}", name)
                setattr(options, role, None)
        kinds = ("start", "period start") if repeats(other) or not repeats(identity) else ("start",)
        # A CDISC table with one row a patient has many dates of starting, and none is a period's.
        if (outcome_fit(table, Options()) or table.find("TRTSDT")) and not (
            repeats(other) or options.history_start
        ):
            kinds = ("start",)
        starts = self._open(table, "history_start", *kinds)
        if not options.history_visit and starts:
            self._settle(table, "history_start", *kinds)
            self._settle(table, "history_stop", "stop", "period stop")
            self._study_days(table, main)
        elif options.history_visit or (repeats(other) and options.history_visit is None):
            # A period's number is no time, and serves only where there is none.
            numbered = all(names.words(each.name) == "period" for each in candidates(table, "visit"))
            self._settle(
                table, "history_visit", *("time", "visit") if numbered else ("visit", "time"), needed=True
            )

    def _study_days(self, table: Table, main: Table) -> None:
        """Study days count from the first dose, which need not be time zero."""
        options, days = self.options, self.options.history_start or ""
        if not (dates := dates_for_study_days(main, table, options)):
            return
        text = f"Day 1 of '{days}' is not time zero, by the dates in '{dates['history_start']}'."
        if "history_start" in self.guessed:
            table.findings.note("study_days_shifted", f"{text} Used those dates.", days, *dates.values())
            self.guessed |= dates
            for role, name in dates.items():
                setattr(options, role, name)
        else:
            answer = {"Use the dates": dates}
            table.findings.doubt("study_days_shifted", text, days, others=answer, taken="Use the study days")

    def origin(self, table: Table, dated: list[Column]) -> None:
        options = self.options
        if options.origin or not dated:
            if options.origin:
                self._settle(table, "origin")
            return
        first = table.find(options.start or options.visit or "")
        if options.from_first_row and first:
            return
        likely = self._open(table, "origin")
        # Diagnosis and surgery often come long before a patient joins a trial.
        if likely and names.rank(likely[0].name, "origin") == 2:
            dates = list(dict.fromkeys([*likely, *other_origins(table, self._taken())]))
            if len(dates) > 1:
                raise which(table, "origin", dates, rivals(dates, "origin"))
        if not likely and first in dated and options.from_first_row is None and not options.entry:
            options.from_first_row = True
        elif not self._settle(table, "origin"):
            raise Question(
                f"{dated[0]} holds dates. Which column gives the date from which time counts, such as "
                "randomisation?",
                "origin",
                use=[{"origin": "COLUMN"}],
            )

    def _onset(self, table: Table) -> None:
        """A therapy's start time, blank for the patients who never had it."""
        options = self.options
        if options.onset is not None or options.covariates is not None or options.therapy == "":
            return
        found = []
        for column in beginnings(table, self._taken()):
            flag = next((other.name for other in table if marks(other, column)), "")
            if names.is_therapy(column.name) or names.is_therapy(flag):
                found.append((flag or names.subject(column.name) or "therapy", column))
        outcome = table.find(options.time or options.left or "")
        onsets = {}
        # Of two columns for one therapy, the one in the outcome's own form wins.
        for name, column in sorted(
            found, key=lambda pair: outcome is not None and pair[1].kind == outcome.kind
        ):
            ends = [other.name for other in table if names.is_ending(other.name, column.name)]
            onsets[name] = [column.name, *ends[:1]]
        if len(onsets) == 1 and options.therapy:
            onsets = {options.therapy: next(iter(onsets.values()))}
        options.onset = onsets or None
        for name, columns in onsets.items():
            table.findings.note(
                "guessed_onset", f"Guessed that {quoted(columns)} gives the timing of '{name}'.", *columns
            )

    def summary(self) -> str:
        return "; ".join(f"'{name}' is {MEANINGS[role]}" for role, name in self.guessed.items())
