"""Which rows meet a condition, and which values of a flag mark the event."""

import operator
import re

import numpy as np

from aftcore.arrays import Bools
from aftcore.errors import InputError
from aftcore.reading import _cell_parsing, names
from aftcore.reading.messages import Question, quoted
from aftcore.reading.options import Condition
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.table import Table

MOST_STATES = 30
_COMPARISONS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}


def meets(table: Table, condition: Condition) -> Bools:
    """A blank cell meets no condition. A condition with no values asks for yes, or 1."""
    column = table[condition.column]
    if condition.operator in _COMPARISONS:
        try:
            limit = float(".".join(condition.values))
        except ValueError:
            raise InputError(f"'{condition}' needs one number to compare with.") from None
        return np.asarray(_COMPARISONS[condition.operator](column.numbers(), limit))
    values = condition.values or ("yes",)
    whole = column.level_named(", ".join(values)) or column.level_named(",".join(values))
    levels = [whole] if whole and column.kind == "text" else [column.level_named(value) for value in values]
    absent = [value for value, level in zip(values, levels, strict=False) if level is None]
    if absent and condition.operator == "=" and len(absent) == len(values):
        raise InputError(
            f"{column} never holds {quoted(absent)}. Its values are {quoted(column.levels[1], 12)}."
        )
    if absent:
        table.findings.note(
            "value_absent", f"The column '{column.name}' never holds {quoted(absent)}.", column.name
        )
    found = column.holds(level for level in levels if level is not None)
    return found if condition.operator == "=" else ~found & ~column.blank


def event_values(column: Column) -> tuple[str, ...]:
    """The values of a flag that mark the event, where its name and values leave no doubt."""
    if not column.has_few_values(MOST_STATES):
        raise InputError(f"{column} has too many different values to say whether the event happened.")
    levels = column.levels[1]
    if not levels:
        raise InputError(f"{column} is blank, so it cannot say who had the event.")
    keys = {_cell_parsing.key(level): level for level in levels}
    spoken = set(names.words(column.name).split())
    # Some registries write the code before the word, as in 1:DECEASED.
    said = {level: re.sub(r"^\d+ ?[:=.)-] ?(?=\D)", "", key) for key, level in keys.items()}
    events = [level for level, word in said.items() if set(word.split("/")) <= names.EVENT_WORDS]
    others = [level for level, word in said.items() if word in names.NO_EVENT_WORDS]
    if len(events) + len(others) == len(levels) and len(events) <= 1:
        return _some(column, events)
    if len(levels) == 2 and len(events) == 1:
        return tuple(events)
    if len(levels) == 2 and len(others) == 1 and not _cell_parsing.BLANKS_AMONG_NUMBERS & set(keys):
        return tuple(level for level in levels if level not in others)
    if "cnsr" in spoken and column.kind == "number" and not column.value_labels:
        return _some(column, [level for level in levels if level == "0"])
    # Textbooks and R packages use "cens" and "censor" both ways round.
    if not spoken & {"cens", "censor", "censoring"}:
        reverse = bool(spoken & {"censored", "alive", "cnsr", "free", "survived"})
        if column.flag is not None:
            return _some(column, [level] if (level := column.level_named("no" if reverse else "yes")) else [])
        if list(keys) == ["1", "2"] and not reverse:
            return ("2",)
    raise Question(
        f"{column} holds {quoted(levels, 12)}. Which of these mean that the event happened?",
        "event",
        use=[{"event": f"{column.name}=VALUE,VALUE"}],
    )


def death_values(column: Column) -> tuple[str, ...]:
    """The values of a flag that mark a death, where its name and values leave no doubt."""
    if not column.has_few_values(MOST_STATES):
        raise InputError(f"{column} has too many different values to say who died.")
    levels = column.levels[1]
    if dead := tuple(filter(names.means_dead, levels)):
        return dead
    if levels != ("1", "2") and not names.says_censored(column.name):
        try:
            return event_values(column)
        except Question:
            pass
        except InputError:
            raise InputError(
                f"{column} shows no deaths. Leave death out, or choose another column."
            ) from None
    raise Question(
        f"{column} holds {quoted(levels, 12)}. Which of these mean that the patient died?",
        "death",
        answers={f"'{level}' means death": {column.name: [level]} for level in levels[:12]},
        use=[{"death": f"{column.name}=VALUE,VALUE"}],
    )


def _some(column: Column, values: list[str]) -> tuple[str, ...]:
    if not values:
        raise InputError(f"{column} shows no events: it holds only {quoted(column.levels[1])}.")
    return tuple(values)
