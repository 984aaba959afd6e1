"""Which columns belong to one endpoint, in a table that may record several."""

from aftcore.reading import names
from aftcore.reading.messages import Question, quoted
from aftcore.reading.options import Options
from aftcore.reading.tables._meanings import wording
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.roles import MEANINGS, candidates, fitting, parts_alike
from aftcore.reading.tables.table import Table
from aftcore.reading.tables.times import far_from_zero, holds_times, is_dated, unit_of


def endpoint(column: Column) -> str:
    """What a time or a flag is about, by its name or else by a flag's words. Empty if they do not say."""
    worded = (column.kind == "text" or names.legend(column.name)) and column.has_few_values(8)
    return names.endpoint(column.name) or (
        names.endpoint(" ".join(wording(column).values())) if worded else ""
    )


def which(table: Table, role: str, columns: list[Column], doubt: str) -> Question:
    """The question of which of these columns has the role."""
    answers = {column.name: column.name for column in columns}
    return Question(f"{table.source}: {doubt}", role, answers=answers, use=[{role: "COLUMN"}])


def time_partners(flag: Column, times: list[Column]) -> list[Column]:
    """Those of these times that go with a flag by name: `ptime` with `pstat`, or `dtime` with `death`."""
    stem, about = names.stem(flag.name), endpoint(flag)

    def goes_with(time: Column) -> bool:
        own = names.stem(time.name)
        shared = bool(own and stem) and (stem.startswith(own) or (own.startswith(stem) and len(stem) > 2))
        return names.suggests_time(time.name) and (shared or bool(about and endpoint(time) == about))

    return [time for time in times if time is not flag and goes_with(time)]


def lengths_of_time(table: Table, taken: frozenset[str]) -> list[Column]:
    """The columns whose values could be every patient's follow-up, and whose names at least hint at it."""
    named = [column for column in table if column.name not in taken and names.suggests_time(column.name)]
    return [
        column
        for column in named
        if column.kind == "number" and column.blank.mean() < 0.2 and not column.has_few_values(3)
        if column.rough_numbers.min() >= 0 and not far_from_zero(column.rough_numbers, unit_of(column))
    ]


def named_partner(
    table: Table, times: list[Column], flags: list[Column], options: Options, taken: frozenset[str]
) -> dict[str, Column]:
    """The `time` or `event` that goes with the other by name, or a time that suits better than the likeliest."""
    if options.time and not options.event:
        named = [c for c in table if c.name not in taken and c.has_few_values(2) and time_partners(c, times)]
        return {"event": named[0]} if len(named) == 1 else {}
    if options.time or len(flags) != 1 or time_partners(flags[0], times):
        return {}
    lengths = lengths_of_time(table, taken)
    partners = [
        c for c in time_partners(flags[0], lengths) if not (c.blank.any() and parts_alike(flags[0], c))
    ]
    if len(partners) == 1:
        return {"time": partners[0]}
    if not times and (last := _last_date(table, taken)):
        return {"time": last}
    years = times and all(
        c.kind == "number" and far_from_zero(c.rough_numbers) == "calendar years" for c in times
    )
    return {"time": lengths[0]} if years and len(lengths) == 1 else {}


def _last_date(table: Table, taken: frozenset[str]) -> Column | None:
    """The one date that every patient has besides time zero, if it comes after that."""
    origins = candidates(table, "origin", taken)
    dates = [c for c in table if c.name not in taken and c not in origins and c.kind == "date"]
    dates = [c for c in dates if not c.blank.any() and not names.is_birth(c.name) and not c.has_few_values(1)]
    dates = [c for c in dates if len(origins) == 1 and (c.days() > origins[0].days() + 1).mean() > 0.9]
    return dates[0] if len(dates) == 1 and names.rank(dates[0].name, "origin") is None else None


def matching_pair(
    table: Table, times: list[Column], flags: list[Column], options: Options, taken: frozenset[str]
) -> dict[str, Column]:
    """The `event` or `time` to take in place of the likeliest by name, so that both are of one endpoint."""
    if partner := named_partner(table, times, flags, options, taken):
        return partner
    if len(times) == 1 and not options.event and (about := endpoint(times[0])):
        same = [column for column in fitting(table, "event", taken) if endpoint(column) == about]
        if len(same) > 1:
            raise which(table, "event", same, rivals(same, "event"))
        if same:
            return {"event": same[0]}
    if len(flags) != 1 or not times or not (about := endpoint(flags[0])):
        return {}
    (flag,), time = flags, times[0]
    others = [] if options.time else [c for c in fitting(table, "time", taken) if c is not flag]
    # A time that only those with the event have cannot serve for the rest.
    same = [c for c in others if endpoint(c) == about and not (c.blank.any() and parts_alike(flag, c))]
    if len(same) == 1:
        return {"time": same[0]}
    if len(times) == 1 and names.endpoints_differ(endpoint(time), about):
        doubt = f"'{time.name}' and '{flag.name}' seem to be about different events. Which column is"
        if not options.event:
            raise which(table, "event", fitting(table, "event", taken), f"{doubt} {MEANINGS['event']}?")
        if len(others) > 1:
            raise which(table, "time", others, f"{doubt} {MEANINGS['time']}?")
    return {}


def rivals(columns: list[Column], role: str) -> str:
    return f"{quoted(column.name for column in columns)} could each be {MEANINGS[role]}. Which is it?"


def last_clear_scans(table: Table, taken: frozenset[str] = frozenset()) -> list[Column]:
    """The columns that are named, beyond doubt, as a last time without the event."""
    return [
        column for column in candidates(table, "left", taken) if names.rank(column.name, "left") in (0, 1)
    ]


def lower_bound(event: Column, scans: list[Column], last_seen: list[Column]) -> Column | None:
    """The last clear scan, if it can bound this event's time; or else the last follow-up."""
    scans, last_seen = ([c for c in some if is_dated(c) == is_dated(event)] for some in (scans, last_seen))
    if len(scans) == 1 and endpoint(event) != "death":
        # Were it kept only for those who relapsed, the others would all be lost.
        unscanned = (scans[0].blank & event.blank).sum()
        if unscanned <= (0.1 if last_seen else 0.5) * event.blank.sum():
            return scans[0]
    return last_seen[0] if len(last_seen) == 1 else None


def other_origins(table: Table, taken: frozenset[str]) -> list[Column]:
    """The dates that nearly every patient has, and that are not named as a birth or a part of follow-up."""
    later = ("left", "right", "time", "event time", "last seen", "period stop")
    return [
        column
        for column in table
        if column.name not in taken and is_dated(column) and column.blank.mean() < 0.25
        if not names.is_birth(column.name)
        and all(names.rank(column.name, role) in (None, 2) for role in later)
    ]


def death_times(table: Table, taken: frozenset[str]) -> list[Column]:
    """The columns whose names allow them to be the time of death or of the last news, the likeliest first."""
    times = [column for column in table if column.name not in taken and holds_times(column)]
    named = [
        column for column in times if endpoint(column) == "death" and not names.is_of_others(column.name)
    ]
    return named or [
        column for column in times if not endpoint(column) and names.may_be_last_news(column.name)
    ]
