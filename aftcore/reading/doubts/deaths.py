"""Deaths among the patients who count as censored, or are left out for having had no scan."""

import numpy as np

from aftcore.arrays import Bools
from aftcore.reading import names
from aftcore.reading.doubts.evidence import Evidence, mostly
from aftcore.reading.messages import Keywords
from aftcore.reading.tables._meanings import Meaning, levels_meaning
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.endpoints import death_times, endpoint
from aftcore.reading.tables.times import holds_times


def review_deaths(evidence: Evidence, explained: dict[str, str]) -> dict[str, str]:
    """Warn that the curves leave death out, if the table shows some who died without the event."""
    options, found = evidence.options, {}
    own = [evidence.table[name] for role in ("time", "right") if (name := evidence.name_of(role))]
    flag = evidence.table.find(evidence.name_of("event"))
    about = [names.endpoint(" ".join(options.event.values))] if options.event else []
    about += [names.endpoint(column.name) for column in (*own, *filter(None, [flag]))]
    if options.has_deaths:
        return {}
    # Where death is the event, only its own column can show deaths of another kind.
    for column in (*filter(None, [flag]), *([] if "death" in about else evidence.spare)):
        died = _died(evidence, column, is_flag=column is flag)
        if died is None or not (unseen := died & ~evidence.seen).any():
            continue
        # A column that all but repeats the outcome is about the same event.
        if column is not flag and mostly(died == evidence.seen):
            continue
        if column is not flag:
            found[column.name] = "a record of death"
        evidence.findings.doubt(
            "deaths_censored",
            f"By '{column.name}', {evidence.how_many(unseen)} died with no event seen. {_fate(evidence, unseen)}, "
            "so the curves describe a world in which nobody dies, and overstate the share who are alive and free "
            "of the event.",
            column.name,
            others=_readings(evidence, column),
            taken="Go on as if their follow-up just ended",
            lasting=True,
        )
        break
    return found


def _fate(evidence: Evidence, dead: Bools) -> str:
    """What a model of one event does with these patients."""
    lost = int((dead & evidence.unscanned).sum())
    if not lost:
        return "They count as lost to follow-up"
    if lost == dead.sum():
        return "They had no clear scan and are left out"
    censored, left_out = (f" ({each:,})" if evidence.whole else "" for each in (dead.sum() - lost, lost))
    return f"They count as lost to follow-up{censored} or, having had no clear scan, are left out{left_out}"


def _readings(evidence: Evidence, marker: Column) -> dict[str, Keywords]:
    """The keywords that model the deaths which a column shows, for each column that could be their time."""
    if holds_times(marker):
        return {f"Allow for death, at the time in '{marker.name}'": {"death_time": marker.name}}
    event, dead = evidence.options.event, levels_meaning(marker, Meaning.DEATH)
    counted = (
        [marker.level_named(v) for v in event.values]
        if event and evidence.name_of("event") == marker.name
        else []
    )
    death = {"death": {marker.name: [level for level in dead if level not in counted]}}
    if set(counted) & set(dead):
        return {
            "Count every death as the event": {"event": {marker.name: dead}},
            "Allow for the other deaths": death,
        }
    used = frozenset(column.name for column in evidence.table if column not in evidence.spare)
    times = [
        column
        for column in death_times(evidence.table, used)
        if column.kind == "date"
        or (
            column in evidence.numbers
            and mostly(~(evidence.numbers[column] < evidence.left * (1 - 1e-6)), 0.8)
        )
    ]
    return {
        f"Allow for death, at the time in '{column.name}'": death | {"death_time": column.name}
        for column in times
    } or {"Allow for death": death}


def _died(evidence: Evidence, column: Column, *, is_flag: bool) -> Bools | None:
    """The patients whom a column shows to have died: by a flag, by a word among its values, or by a time."""
    if (column.kind == "text" or column.value_labels or names.legend(column.name)) and column.has_few_values(
        8
    ):
        dead = levels_meaning(column, Meaning.DEATH)
        if dead and (is_flag or not names.is_of_others(column.name)):
            return evidence.any(column.holds(dead))
    if is_flag or endpoint(column) != "death" or names.is_of_others(column.name):
        return None
    if column in evidence.flags:
        return np.asarray(evidence.flags[column] == 1)
    timed = column.kind != "text" and column.blank.any() and not column.has_few_values(3)
    return (
        evidence.any(~column.blank) if timed and names.rank(column.name, "event time") is not None else None
    )
