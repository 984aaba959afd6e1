"""Whether a flag may be the other way round, and whether each of its values has a stated meaning."""

import numpy as np

from aftcore.reading import _cell_parsing, names
from aftcore.reading.doubts.evidence import Evidence, mostly, same
from aftcore.reading.messages import Keywords, quoted
from aftcore.reading.options import Condition
from aftcore.reading.tables._meanings import Meaning, counted, levels_meaning
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.conditions import MOST_STATES, direction_doubt
from aftcore.reading.tables.roles import fitting


def review_coding(evidence: Evidence, explained: dict[str, str]) -> dict[str, str]:
    """Doubt a flag whose direction nothing settles, and a status with a value that nothing explains."""
    options = evidence.options
    for role, noun in (("event", "the event"), ("death", "death")):
        flag = getattr(options, role)
        column = flag and evidence.whole_table.find(flag.column)
        if not column or f"{role}_values" in options.given or len(column.levels[1]) != 2:
            continue
        reason = direction_doubt(column)
        # A name that speaks against the reading is asked about, whatever else agrees with it.
        unknown_name = column.flag is not None and not names.says_censored(column.name)
        if reason and not (role == "event" and unknown_name and _confirmed(evidence)):
            _ask_direction(evidence, role, noun, column, flag, reason)
    if options.event and options.event.operator == "=":
        _review_values(evidence, evidence.whole_table[options.event.column], options.event)
    return {}


def _ask_direction(
    evidence: Evidence, role: str, noun: str, column: Column, flag: Condition, reason: str
) -> None:
    others = [level for level in column.levels[1] if level not in flag.values]
    evidence.findings.doubt(
        "event_coding",
        f"Read {counted(column, flag.values)} in '{column.name}' as {noun}, and {counted(column, others)} as "
        f"none. {reason}",
        column.name,
        others={f"{quoted(others)} means {noun}": {role: {column.name: others}}},
        taken=f"{quoted(flag.values)} means {noun}",
        confirm={role: {column.name: list(flag.values)}},
    )


def _confirmed(evidence: Evidence) -> bool:
    """Whether something else in the table picks out the patients who are read as having had the event."""
    options, seen, end = evidence.options, evidence.seen, evidence.end
    if min(seen.sum(), (~seen).sum()) < 3:
        return False
    if not (options.time or options.left):
        # Read the wrong way round, a patient's first row would be the event, and no later one would count.
        return (
            len(evidence.table) > len(evidence)
            and mostly(evidence.left[seen] > 0, 0.2)
            and _rows_end(evidence)
        )
    marks = [values == 1 for column, values in evidence.flags.items() if names.is_plain_flag(column.name)]
    marks += [evidence.any(~c.blank) for c in fitting(evidence.table, "event time")]
    if options.right:
        lower, upper = (evidence.table[evidence.name_of(role)] for role in ("left", "right"))
        written = (np.asarray(c.words.keys.take(c.words.codes)) for c in (lower, upper))
        marks.append(evidence.any(np.not_equal(*written) & ~upper.blank))
    # Follow-up goes on after an event, and ends with the patient's own time only if there was none.
    marks += [
        seen
        for values in evidence.numbers.values()
        if mostly(same(values, end)[~seen]) and mostly(values[seen] > end[seen], 0.5)
    ]
    return any(mostly(mark[seen], 0.8) and mostly(~mark[~seen], 0.9) for mark in marks)


def _rows_end(evidence: Evidence) -> bool:
    """Whether the flag stays on once it is on, as it does when the rows end with the event."""
    event = evidence.options.event
    assert event is not None
    column = evidence.table[event.column]
    on = column.holds(level for level in event.values if level in column.levels[1])
    relapsing = on[:-1] & ~on[1:] & ~column.blank[1:] & (np.diff(evidence.owner) == 0)
    return bool(relapsing.sum() <= 0.2 * evidence.seen.sum())


def _review_values(evidence: Evidence, column: Column, event: Condition) -> None:
    """Each value is the event, clear, a death or not assessed. At a visit, any other would pass for a clear scan."""
    options = evidence.options
    if not column.has_few_values(MOST_STATES) or len(column.levels[1]) < 2:
        return
    tests = [each for each in (event, options.exact, options.death) if each]
    own = [each for each in tests if evidence.whole_table.find(each.column) is column]
    if any(each.operator != "=" for each in own):
        return
    spoken_for = {column.level_named(value) for each in own for value in each.values}
    unassessed = levels_meaning(column, Meaning.UNASSESSED)
    at_visits = bool(options.visit) and not (options.time or options.left)
    rest = [v for v in column.levels[1] if v not in spoken_for and not (at_visits and v in unassessed)]
    plain = levels_meaning(column, Meaning.CLEAR, Meaning.NO, Meaning.DEATH)
    odd = [level for level in rest if level not in plain]
    if len(odd) == len(rest):
        odd = sorted(odd, key=lambda level: -column.holds([level]).sum())[1:]
    if not at_visits:
        codes = {_cell_parsing.number_text(float(code)) for code in _cell_parsing.MISSING_CODES}
        odd = [level for level in rest if level in unassessed or (level in codes and len(rest) > 1)]
    listed = f"'{column.name}' holds {counted(column, column.levels[1])}."
    if not odd:
        if len(rest) > 1:
            evidence.findings.note("state_values", f"{listed} Read {quoted(rest)} as no event.", column.name)
        return
    others: dict[str, Keywords] = {}
    for levels in [odd] if len(odd) > 3 else [[level] for level in odd]:
        others[f"{quoted(levels)} means not assessed"] = {"recode": [f"{column.name}[{v}]=" for v in levels]}
        if at_visits:
            others[f"{quoted(levels)} is the event too"] = {"event": {column.name: [*event.values, *levels]}}
            if not options.has_deaths:
                others[f"{quoted(levels)} means death"] = {"death": {column.name: levels}}
    evidence.findings.doubt(
        "state_values",
        f"{listed} Read {quoted(odd)} as free of the event, though nothing in the file says so.",
        column.name,
        others=others,
        taken=f"{quoted(odd)} means free of the event",
    )
