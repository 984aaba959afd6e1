"""A list's predictions as a spreadsheet, and the template for such a list. No other export holds a list."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from aftcore import InputError, Model
from aftcore.reading.cohort._list_reader import ABOUT_SHEET, COURSES_SHEET
from aftcore.reading.cohort._patient_list import PatientList
from aftcore.trial.description import Covariate

from ..results import alerts, words
from ..results.settings import Settings
from ..results.times import TimeScale
from .cells import csv_file, workbook

_MEANINGS = {
    "landmark": "τ: the patient is known to be free of the event until then. It and ‘time’ count from time zero.",
    "survival": "The chance of being free of the event at ‘time’, as a share of 1. With death, alive and free.",
    "extrapolated": "Whether the figure lies beyond the data.",
    "arm_difference": "The chance in the first of ‘arms’, less that in the second.",
    "therapy_difference": "The chance, less that with no therapy after τ.",
    "least": "Where a value is blank, ‘least’ and ‘most’ give the range of the chance over its values in the data.",
}


def list_format(name: str) -> str:
    """The ending of a file's name, or an `InputError` if a list cannot be written so."""
    if (suffix := Path(name).suffix.lower()) not in (".csv", ".xlsx"):
        raise InputError(f"Cannot tell what to write to {name}. End its name with .csv or .xlsx.")
    return suffix


def list_file(
    model: Model,
    patients: PatientList,
    numbers: pd.DataFrame,
    suffix: str,
    *,
    level: float,
    said: Iterable[str] = (),
    as_shown: bool = False,
) -> bytes:
    """The unit, what is `said` of the settings, and the cautions fill columns, so that they stay with copied rows.

    Times are in the model's unit, or `as_shown` on the pages.
    """
    scale, settings = TimeScale.of(model), " ".join(said)
    table = numbers.assign(id=numbers["id"].astype(str), time_unit=model.description.time_unit)
    if as_shown:
        table = table.assign(
            **{name: table[name].map(scale.shown) for name in ("landmark", "time")}, time_unit=scale.unit
        )
    cautions = [
        *words.cautions(model),
        *alerts.what_if(model),
        *(f"Warning: {each}" for each in patients.warnings),
    ]
    table = table.assign(
        **{name: text for name, text in {"settings": settings, "caution": " ".join(cautions)}.items() if text}
    )
    if suffix == ".csv":
        return csv_file(table)
    about = [
        *(
            ("Caution", text)
            for text in (*cautions, *alerts.death_left_out(model), *words.association(model.description))
        ),
        ("Trial", model.description.title),
        ("Settings", settings),
        ("Limits", f"‘lower’ and ‘upper’ are {words.level_name(level)} confidence limits."),
        *((name, text) for name, text in _MEANINGS.items() if name in table),
        *(("Note", note) for note in patients.notes),
    ]
    return workbook(
        {"predictions": table, ABOUT_SHEET: _about(row for row in about if row[1])}, as_text=["id"]
    )


def template(model: Model, suffix: str) -> bytes:
    """The model's columns, with its default patient as an example. A workbook also says what each takes."""
    description, scale, usual = model.description, TimeScale.of(model), Settings.default(model)
    unit = f"_{scale.unit}" if description.time_unit else ""
    since = f"in {scale.unit} since {scale.zero}"
    example = {"id": "example", f"landmark{unit}": scale.shown(usual.landmark), **usual.patient}
    if suffix == ".csv":
        return csv_file(pd.DataFrame([example]))
    about = [
        ("id", "Any text that tells you who it is. Write over the example, with a row for each patient."),
        (
            f"landmark{unit}",
            f"τ: how long the patient has been free of {description.outcome}, {since}. Optional.",
        ),
        *((name, _takes(description[name])) for name in usual.patient),
    ]
    sheets = {"patients": pd.DataFrame([example])}
    if description.therapy is not None:
        sheets[COURSES_SHEET] = pd.DataFrame(columns=["id", f"start{unit}", f"stop{unit}"])
        therapy = words.in_sentence(description[description.therapy].label)
        text = f"Optional: a row for each course of {therapy} so far, {since}. One with no stop goes on for good."
        about.append((f"The sheet ‘{COURSES_SHEET}’", text))
    return workbook(sheets | {ABOUT_SHEET: _about(about)}, as_text=["id"])


def _takes(covariate: Covariate) -> str:
    if not covariate.choices:
        return f"{covariate.label}: a number. The data had {covariate.low:g} to {covariate.show(covariate.high)}."
    written = {
        each if isinstance(each, str) else f"{each:g}": covariate.show(each)
        for each in covariate.shown_choices
    }
    return f"{covariate.label}: {' or '.join(f'‘{a}’' + f' ({b})' * (a != b) for a, b in written.items())}."


def _about(rows: Iterable[tuple[str, str]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=["topic", "text"])
