"""Tables with several outcomes for one id, or several patients in one row."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aftcore.errors import InputError
from aftcore.reading import limits, names
from aftcore.reading.messages import Keywords, Question, count
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.table import Table

_SAMPLE = 20_000


def refuse_several_outcomes(table: Table, identity: Column, time: Column, flag: Column) -> None:
    """Refuse rows of one id that each have an outcome of their own: a row for each endpoint, eye or lesion.

    Visits differ from these: they begin at time 0, or at least follow their own numbering.
    """
    if time.kind != "number":
        return
    head = slice(_SAMPLE)
    rows = pd.DataFrame({"id": identity.words.codes[head], "time": time.numbers()[head]})
    groups = rows.groupby("id")["time"]
    if (groups.min() <= 0).mean() > 0.2 or not (groups.nunique() > 1).any():
        return
    for column in table:
        if column in (identity, time, flag) or not column.has_few_values(6) or len(column.levels[1]) < 2:
            continue
        kinds = rows.assign(kind=column.levels[0][head]).dropna()
        if kinds.duplicated(["id", "kind"]).any():
            continue
        wide = kinds.pivot(index="id", columns="kind", values="time")
        steps = np.diff(wide.dropna().to_numpy(), axis=1)
        # In CDISC's table of times to an event, every row is an outcome.
        unlike_visits = len(steps) and (
            flag.name.upper() == "CNSR" or max((steps > 0).mean(), (steps < 0).mean()) < 0.9
        )
        if len(steps) >= max(5, len(wide) / 2) and unlike_visits:
            raise _which_rows(table, identity, column, endpoints=(steps == 0).any() and _in_order(steps))
    # In a table that keeps each patient's rows together, visits would be in order, rising or falling.
    together = (rows["id"].diff() != 0).sum() == groups.ngroups
    changes = groups.diff().dropna()
    unordered = together and len(changes) >= 15 and 0.25 < (changes < 0).mean() < 0.75
    if unordered or rows.duplicated().mean() > 0.1:
        raise InputError(f"{_independence(table, identity)} Otherwise keep one row a patient.")


def _in_order(steps: np.ndarray) -> bool:
    return bool(((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)).all())


def _independence(table: Table, identity: Column) -> str:
    return (
        f"{table.source}: each '{identity.name}' has several rows with an outcome of their own, as for two eyes, "
        "several lesions or repeated events. Such rows are not independent. To keep them all, name "
        f"'{identity.name}' as the cluster, and not as the id."
    )


def _which_rows(table: Table, identity: Column, kind: Column, *, endpoints: bool) -> Question:
    levels = kind.levels[1]
    answers = {f"{kind.name} is {level}": [{kind.name: [level]}] for level in levels}
    text = f"{_independence(table, identity)} To keep one row a patient, choose a value of '{kind.name}'."
    if endpoints or names.is_kind_of_endpoint(kind.name) or all(map(names.endpoint, levels)):
        text = f"{kind} gives each patient a row for each of {count(len(levels), 'endpoint')}. Which is to be analysed?"
        return Question(text, "where", answers=answers, use=[{"where": each} for each in answers.values()])
    clustered = {"id": "", "cluster": identity.name}
    use: list[Keywords] = [*({"where": each} for each in answers.values()), {"cluster": identity.name}]
    return Question(text, "where", answers=answers, others={"Keep them all": clustered}, use=use)


def one_row_a_patient(table: Table, name: str) -> Table:
    """The table with each row repeated as often as the column of counts says, and without that column."""
    column = table[name]
    counts = column.numbers()
    column.refuse(
        ~((counts >= 0) & (counts == np.floor(counts)) & np.isfinite(counts)),
        "is not a number of patients",
        "Give a whole number, 0 or more. Weights are not supported.",
    )
    limits.check_shape(f"{table.source}, with a row for each patient,", int(counts.sum()), len(table.columns))
    if not counts.any():
        raise InputError(f"{column} is 0 on every row, so there is no patient.")
    rows = np.repeat(np.arange(len(table)), counts.astype(np.intp))
    table.findings.note(
        "rows_counted",
        f"Took '{column.name}' as the number of patients in each row: {count(len(rows), 'patient')} in all.",
        column.name,
    )
    cells = {other.name: other.cells.take(rows) for other in table if other is not column}
    return table.like(replace(table.sheet, cells=cells, rows=table.sheet.rows[rows]))
