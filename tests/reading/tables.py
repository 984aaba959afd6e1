"""Public tables to alter, ways to save them, and the comparison of two readings."""

import io
import json
from csv import writer

import numpy as np
import pandas as pd
import pytest

import aftcore
from tests.support import shared

HEART = {"covariates": ["age", "surgery", "transplant"]}


def public(name):
    return pd.read_csv(shared(f"data/{name}.csv"))


def heart():
    """Start/stop rows. Patient 3 has (0, 1] and (1, 16], with a transplant and the event on the second."""
    return public("heart").drop(columns="year")


def bcdeter():
    """One row a patient, with an id added."""
    table = public("bcdeter")
    return table.assign(id=[f"P{number}" for number in range(1, len(table) + 1)])


def heart_patients():
    """`heart` as one row a patient, and the time from the transplant on as a table of periods."""
    rows = heart()
    patients = rows.groupby("id", as_index=False).last().rename(columns={"stop": "time"})
    periods = rows.loc[rows.transplant == 1, ["id", "start", "stop"]].reset_index(drop=True)
    return patients[["id", "time", "event", "age", "surgery"]], periods


def scanned(patients=120):
    """Made-up patients, scanned every 3 months: the last clear scan, and the first positive one or a blank."""
    random = np.random.default_rng(0)
    left = 3.0 * random.integers(1, 13, patients)
    return pd.DataFrame(
        {
            "id": [f"P{number}" for number in range(1, patients + 1)],
            "arm": random.choice(["control", "treated"], patients),
            "age": random.integers(40, 80, patients),
            "left": left,
            "right": np.where(np.arange(patients) % 3 < 2, left + 3, np.nan),
        }
    )


def named(content, name="trial.csv"):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def csv(table, name="trial.csv", **options):
    return named(table.to_csv(index=False, **options), name)


def csv_of(rows):
    text = io.StringIO()
    writer(text).writerows(rows)
    return named(text.getvalue())


def workbook(name="trial.xlsx", **sheets):
    """Each sheet is a DataFrame, or a list of rows."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in grid(table) if isinstance(table, pd.DataFrame) else table:
            sheet.append(row)
    return saved(book, name)


def saved(book, name="trial.xlsx"):
    content = io.BytesIO()
    book.save(content)
    return named(content.getvalue(), name)


def grid(table):
    return [list(table), *table.astype(object).where(table.notna(), None).to_numpy().tolist()]


def changed(table, rows, **values):
    """A copy with new values, of any type, in some rows."""
    table = table.astype(dict.fromkeys(values, object))
    for column, value in values.items():
        table.loc[rows, column] = value
    return table


def read(*sources, **options):
    """Read files, or DataFrames by way of CSV; and check that the recorded mapping reads them the same."""
    files = [
        csv(source, name) if isinstance(source, pd.DataFrame) else source
        for source, name in zip(sources, ("trial.csv", "second.csv"), strict=False)
    ]
    trial = aftcore.read_trial(*files, **options)
    again = aftcore.read_trial(*files, **json.loads(json.dumps(trial.mapping)))
    assert (again.description, again.mapping) == (trial.description, trial.mapping)
    assert_same(again, trial)
    return trial


def refusal(*sources, **options):
    with pytest.raises(aftcore.InputError) as raised:
        read(*sources, **options)
    return str(raised.value)


def remedies(said):
    """The keywords of each remedy of a finding or an error."""
    return [remedy.keywords for remedy in said.remedies]


def advised(*sources, **options):
    """The keywords of each remedy with which the data are refused."""
    with pytest.raises(aftcore.InputError) as raised:
        read(*sources, **options)
    return remedies(raised.value)


def assert_same(trial, other, *, by_id=False):
    """The same numbers, and so the same fit. Names may differ."""
    if by_id:
        trial, other = (each.take(np.argsort(each.ids)) for each in (trial, other))
    for name in ("left", "right", "x", "offsets", "start", "stop", "z"):
        np.testing.assert_allclose(getattr(trial, name), getattr(other, name), rtol=1e-12, err_msg=name)
    for name in ("entry", "death_time", "died"):
        np.testing.assert_array_equal(getattr(trial, name), getattr(other, name), err_msg=name)


def noted(trial, *words):
    return any(all(word in note for word in words) for note in trial.notes)


def bounds(trial, patient):
    at = list(trial.ids).index(patient)
    return trial.left[at], trial.right[at]


def history(trial, patient):
    """A patient's rows as (start, stop, each time-varying term)."""
    one = trial.take(np.flatnonzero(trial.ids == patient))
    return [tuple(row) for row in np.column_stack([one.start, one.stop, one.z]).tolist()]


def codes_of(trial):
    return [note.code for note in trial.notes]
