"""Which rows meet a condition, and which values of a flag mark the event."""

import operator

import numpy as np

from aftcore.arrays import Bools
from aftcore.errors import InputError
from aftcore.reading import _cell_parsing, names
from aftcore.reading.messages import Question, quoted
from aftcore.reading.options import Condition
from aftcore.reading.tables._meanings import Meaning, counted, levels_meaning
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
    legend = {_cell_parsing.key(words): code for code, words in names.legend(column.name).items()}
    values = tuple(v if v in column.levels[1] else legend.get(_cell_parsing.key(v), v) for v in values)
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
    """The values of a flag that most likely mark the event. `direction_doubt` says whether that is settled."""
    if not column.has_few_values(MOST_STATES):
        raise InputError(f"{column} has too many different values to say whether the event happened.")
    if not (levels := column.levels[1]):
        raise InputError(f"{column} is blank, so it cannot say who had the event.")
    if (found := _in_words(column)) is not None:
        return _some(column, found)
    spoken = set(names.words(column.name).split())
    answers = levels_meaning(column, Meaning.YES, Meaning.NO)
    if "cnsr" in spoken and column.kind == "number" and not column.value_labels:
        return _some(column, [level for level in levels if level == "0"])
    # Textbooks and R packages use "cens" and "censor" both ways round.
    if not spoken & {"cens", "censor", "censoring"}:
        by_label = names.is_plain_reverse(column.label) and not names.is_plain_flag(column.name)
        reverse = names.hints_reverse(column.name) or names.is_plain_reverse(column.name) or by_label
        if answers and len(answers) + len(levels_meaning(column, Meaning.UNASSESSED)) == len(levels):
            return _some(column, levels_meaning(column, Meaning.NO if reverse else Meaning.YES))
        if levels == ("1", "2") and not reverse:
            return ("2",)
    likely = levels_meaning(column, Meaning.EVENT, Meaning.DEATH)
    choices = [[level] for level in likely or levels[:8]] + [likely] * (len(likely) > 1)
    raise Question(
        f"{column} holds {counted(column, levels)}. Which of these mean that the event happened?",
        "event",
        answers={quoted(each).replace("', '", "' or '"): {column.name: each} for each in choices},
        use=[{"event": f"{column.name}=VALUE,VALUE"}],
    )


def _in_words(column: Column) -> list[str] | None:
    """The values that mark the event, if the cells, their labels or the header's legend say so themselves."""
    levels = column.levels[1]
    events = levels_meaning(column, Meaning.EVENT, Meaning.DEATH)
    clear = levels_meaning(column, Meaning.CLEAR)
    unassessed = levels_meaning(column, Meaning.UNASSESSED)
    if len(events) <= 1 and (events or not unassessed) and len(events + clear + unassessed) == len(levels):
        return events
    if len(levels) == 2 and len(events) + len(clear) == 1 and not unassessed:
        return events or [level for level in levels if level not in clear]
    return None


def direction_doubt(column: Column) -> str:
    """Why a flag with two values may be the other way round; empty if its words or its name settle that."""
    name = column.name
    if _in_words(column) is not None or "cnsr" in names.words(name).split():
        return ""
    if names.says_censored(name):
        return "Flags with such a name are coded both ways round."
    if not levels_meaning(column, Meaning.YES, Meaning.NO):
        return "" if names.is_bare_status(name) else "Under such a name, 1 often stands for yes and 2 for no."
    if any(
        names.is_plain_flag(text) or names.is_plain_reverse(text) for text in (name, column.label) if text
    ):
        return ""
    return "Nothing in the file says which way round it is."


def death_values(column: Column) -> tuple[str, ...]:
    """The values of a flag that most likely mark a death."""
    if not column.has_few_values(MOST_STATES):
        raise InputError(f"{column} has too many different values to say who died.")
    levels = column.levels[1]
    if dead := levels_meaning(column, Meaning.DEATH):
        return tuple(dead)
    if (levels != ("1", "2") or names.legend(column.name)) and not names.says_censored(column.name):
        try:
            return event_values(column)
        except Question:
            pass
        except InputError:
            raise InputError(
                f"{column} shows no deaths. Leave death out, or choose another column."
            ) from None
    raise Question(
        f"{column} holds {counted(column, levels)}. Which of these mean that the patient died?",
        "death",
        answers={f"'{level}' means death": {column.name: [level]} for level in levels[:12]},
        use=[{"death": f"{column.name}=VALUE,VALUE"}],
    )


def _some(column: Column, values: list[str]) -> tuple[str, ...]:
    if not values:
        raise InputError(f"{column} shows no events: it holds only {quoted(column.levels[1])}.")
    return tuple(values)
