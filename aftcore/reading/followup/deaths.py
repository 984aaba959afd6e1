"""Who died and when, from a flag, a time or both."""

from dataclasses import dataclass

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.followup.rows import Rows
from aftcore.reading.followup.spans import Spans
from aftcore.reading.followup.timebase import TimeBase
from aftcore.reading.messages import Question, count, quoted
from aftcore.reading.options import Options
from aftcore.reading.tables import roles
from aftcore.reading.tables._witnesses import flags_of
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.conditions import death_values, meets
from aftcore.reading.tables.endpoints import death_times, which
from aftcore.reading.tables.times import is_dated


@dataclass(frozen=True, eq=False)
class Deaths:
    """Each patient's vital status.

    Attributes
    ----------
    time
        The time of death or of the last news; NaN for a survivor who has none.
    marker, column
        The columns that say who died, and when.
    """

    died: Bools
    time: Floats
    marker: Column
    column: Column


def read_deaths(
    main: Rows, second: Rows | None, spans: Spans | None, timebase: TimeBase, options: Options
) -> Deaths:
    """The deaths as the tables record them. Patients whose vital status is blank are left out."""
    patients = main.patients
    rows = main.holding(options.column_of("death") or options.death_time or "", second)
    marker = rows.table[options.column_of("death") or options.death_time or ""]
    marked = _marked(rows, marker, timebase, options)
    died = rows.any(marked)
    if not (died & patients.kept).any():
        raise InputError(f"{marker} shows no deaths. Leave death out, or choose another column.")

    name = options.death_time or _default_time(main, options)
    timed = main.holding(name, second)
    column = timed.table[name]
    if timed is second and options.history_unit:
        timebase = timebase.of_table(column, options.history_unit)
    if spans and timed is main and name in (options.stop, options.visit):
        time = _from_rows(spans, marked if rows is main else None)
    else:
        time = timed.single(column, timebase.read(column, timed.owner))
        if not options.death_time and options.left:
            lower = main.table[options.left]
            time = np.where(np.isfinite(time), time, main.single(lower, timebase.read(lower, main.owner)))
    time = np.where(np.isfinite(time), time, np.nan)
    if options.death_time:
        time = _with_last_news(timed, marker, column, time, died, timebase)
    patients.refuse(
        np.flatnonzero(died & np.isnan(time) & patients.kept),
        f"{column} gives no time of death",
        "Fill it in: a death needs its time.",
    )
    patients.refuse(
        np.flatnonzero((time < 0) & patients.kept),
        f"{column} is negative",
        "Times count from the start of follow-up: correct it.",
    )
    patients.leave_out(died & (time == 0) & patients.kept, "died at time 0", column.name)
    return Deaths(died, time, marker, column)


def _marked(rows: Rows, column: Column, timebase: TimeBase, options: Options) -> Bools:
    """The rows that show a death."""
    patients = rows.patients
    if not options.death:
        marked: Bools = np.isfinite(timebase.raw(column))
        if rows.any(marked)[patients.kept].all():
            raise which(
                rows.table,
                "death",
                [],
                f"every patient has a time in '{column.name}'. Which column says who died?",
            )
        # A flag beside the dates knows of the deaths that have none.
        for flags in flags_of(rows.table, [column], options).values():
            marked = marked | (flags == 1)
        patients.leave_out(
            rows.any(column.unknown) & ~rows.any(marked) & patients.kept,
            f"'{column.name}' is not known",
            column.name,
        )
        patients.findings.note(
            "death_values", f"Took those with a time in '{column.name}' to have died.", column.name
        )
        return marked
    if not options.death.values:
        options.death = options.death._replace(values=death_values(column))
    marked = meets(rows.table, options.death)
    patients.findings.note("death_values", f"Read as a death: {options.death.in_words()}.", column.name)
    unknown = ~rows.any(~column.blank) & patients.kept
    if (marked | column.blank).all():
        alive = unknown & ~rows.any(column.unknown)
        text = f"Took a blank in '{column.name}' as alive for {{}}."
        patients.findings.tally("blank_as_alive", alive, "patient", text, column.name)
        unknown &= ~alive
    patients.leave_out(unknown, f"'{column.name}' is blank", column.name)
    return marked


def _default_time(rows: Rows, options: Options) -> str:
    """The event's own column of times. Two bounds have none, unless one status column tells what they bound."""
    if not options.left:
        return options.time or options.stop or options.visit or ""
    if options.one_status_column:
        return options.right or ""
    likely = death_times(rows.table, frozenset(filter(None, map(options.column_of, roles.MAIN_ROLES))))
    if options.event_timing == "exact":
        likely.append(rows.table[options.left])
    raise Question(
        f"{rows.table.source}: which column is {roles.MEANINGS['death_time']}? The columns are "
        f"{quoted(rows.table.columns)}.",
        "death_time",
        answers={column.name: column.name for column in likely},
        use=[{"death_time": "COLUMN"}],
    )


def _from_rows(spans: Spans, marked: Bools | None) -> Floats:
    """The end of the first row that shows a death; or of the last row, if a patient's rows all say the same."""
    last = spans.per_patient(np.maximum, spans.stop)
    if marked is None or not (spans.rows.any(marked) & spans.rows.any(~marked)).any():
        return last
    dead = spans.only(marked[spans.order])
    return np.fmin(dead.per_patient(np.minimum, dead.stop), last)


def _with_last_news(
    rows: Rows, marker: Column, column: Column, time: Floats, died: Bools, timebase: TimeBase
) -> Floats:
    """A column of deaths alone is blank for the living, and for an undated death. The last news may be in another."""
    patients = rows.patients
    lacking = np.isnan(time) & patients.kept
    if not lacking.any():
        return time
    others = roles.candidates(rows.table, "last seen", frozenset([column.name]))
    others = [other for other in others if is_dated(other) == is_dated(column)]
    if len(others) != 1 or names.endpoint(others[0].name) not in ("", "death"):
        return time
    news, source = rows.spread(timebase.read(others[0], rows.owner))[1], others[0].name
    filled = lacking & np.isfinite(news)
    text = f"Took the last news from '{source}' for {{}} with no time in '{column.name}'."
    patients.findings.tally("last_news", filled & ~died, "living patient", text, source)
    if (undated := filled & died).any():
        reason = f"a death has no time in '{column.name}'"
        patients.findings.doubt(
            "undated_events",
            f"'{column.name}' has no time for {count(undated.sum(), 'patient')} who died "
            f"({rows.listed(undated)}). Took it to have happened at '{source}'.",
            column.name,
            marker.name,
            others={},
            taken="They died at about the time of the last news",
            about=(reason, patients.ids[undated]),
        )
    return np.where(filled, news, time)
