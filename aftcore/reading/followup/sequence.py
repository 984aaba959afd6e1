"""Checks the order of entry, scans, the event and death, and corrects or refuses what is impossible."""

from dataclasses import replace

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.reading import names
from aftcore.reading.followup.deaths import Deaths
from aftcore.reading.followup.rows import Rows, same_time
from aftcore.reading.messages import Keywords, count
from aftcore.reading.options import Options
from aftcore.reading.tables.endpoints import death_times
from aftcore.reading.tables.roles import MAIN_ROLES

_FEW_AT_DEATH = 0.5
"""If a larger share of the deaths after an event is at its very time, the event's flag may count deaths."""


def in_sequence(
    rows: Rows, deaths: Deaths, entry: Floats, left: Floats, right: Floats, options: Options
) -> tuple[Deaths, Floats]:
    """The deaths, with no time before a patient's last finite bound; and the upper bounds, without mere deaths."""
    patients, column, time = rows.patients, deaths.column, deaths.time
    died, seen = deaths.died & patients.kept, np.isfinite(right)
    end = np.where(seen, right, left)
    time = np.where(same_time(time, end), end, time)
    for limit, moment in (
        (entry, "entry"),
        (np.where(left < right, left, 0), "the last time without the event"),
        (end, "the event was found"),
    ):
        patients.refuse(
            np.flatnonzero(died & (time < limit) & ~same_time(time, limit)),
            f"{column} puts death before {moment}",
            "Correct the times, and check that they are in one unit.",
        )
    _report_early_news(rows, deaths, time, end, seen)
    time = np.fmax(time, end)
    patients.leave_out((time == 0) & patients.kept, "no follow-up after time 0", column.name)
    patients.findings.tally(
        "no_scan",
        (left == entry) & ~seen & patients.kept,
        "patient",
        "Kept {} never seen free of the event after follow-up began, for what they say about survival.",
    )
    tied = died & (time == right)
    if tied.any() and _are_mere_deaths(rows, deaths, tied, left, right, options):
        right = np.where(tied, np.inf, right)
    return replace(deaths, time=time), right


def _report_early_news(rows: Rows, deaths: Deaths, time: Floats, end: Floats, seen: Bools) -> None:
    patients, name = rows.patients, deaths.column.name
    patients.findings.tally(
        "alive_at_last_scan",
        (time < end) & patients.kept,
        "living patient",
        f"'{name}' is before the last scan for {{}}, taken as alive until that scan.",
        name,
    )
    if (lacking := np.isnan(time) & (seen | (end > 0)) & patients.kept).any():
        patients.findings.warn(
            "no_last_news",
            f"'{name}' is blank for {count(lacking.sum(), 'living patient')}, taken as followed only until the "
            "event or the last scan. If deaths were recorded for longer than that, the chance of death is "
            "overstated: fill in the time at which they were last known to be alive.",
            name,
        )


def _are_mere_deaths(
    rows: Rows, deaths: Deaths, tied: Bools, left: Floats, right: Floats, options: Options
) -> bool:
    """Whether the `tied` events, at the very time of death, are deaths that a progression-free flag counts."""
    findings, died, seen = rows.patients.findings, deaths.died & rows.patients.kept, np.isfinite(right)
    own = [name for role in ("event", "time", "right") if (name := options.column_of(role))]
    composite = any(names.counts_death(f"{name} {rows.table[name].label}") for name in own)
    all_flagged = not (died & ~seen).any()
    mere = composite or (all_flagged and bool((left == right)[tied].all()))
    readings = {"death": "They died without the event", "event": "The event was found at death"}
    taken = options.event_at_death or ("death" if mere else "event")
    text = f"The event is recorded at the very time of death for {count(tied.sum(), 'patient')}. " + (
        f"Took them to have died without it, as they have if '{own[0]}' counts deaths too."
        if taken == "death"
        else "Took the event to have been found at death."
    )
    usual = composite or (not all_flagged and tied.sum() <= _FEW_AT_DEATH * (died & seen).sum())
    if options.event_at_death or (usual and options.death_time):
        findings.note("event_at_death", text, own[0], deaths.marker.name)
        return taken == "death"

    others: dict[str, Keywords] = {}
    if not options.death_time:
        text += f" If they died later than '{deaths.column.name}' says, death needs a time of its own."
        spare = death_times(rows.table, frozenset(filter(None, map(options.column_of, MAIN_ROLES))))
        others = {f"'{column.name}' is the time of death": {"death_time": column.name} for column in spare}
    findings.doubt(
        "event_at_death",
        text,
        own[0],
        deaths.marker.name,
        others=others | {words: {"event_at_death": key} for key, words in readings.items() if key != taken},
        taken=readings[taken],
        confirm={"event_at_death": taken},
    )
    return taken == "death"
