"""`aftcore predict`."""

from typing import Any

import click
import pandas as pd

import aftcore
from aftcore import InputError, Scenario
from aftcore.prediction import chance_of, chances, extrapolation_reasons

from ..reporting.results.times import TimeScale
from .output import echo_json, echo_notes
from .patient import read_periods, read_values, settings_options
from .patient_list import ListFlags, list_options, predict_list, write_template
from .wording import cautions

_MEANINGS = {
    "survival": "alive and free of the event",
    "event": "has had the event, alive or not",
    "death": "died without it",
    "alive": "alive, with or without it",
}


@click.command("predict")
@click.argument("model_file", metavar="MODEL.json")
@settings_options
@click.option("--times", metavar="T1,T2", help="The times to predict at.  [required]")
@click.option("--json", "as_json", is_flag=True, help="Print a list of rows as JSON.")
@list_options
def command(
    model_file: str,
    values: tuple[str, ...],
    landmark: float | None,
    periods: tuple[str, ...],
    level: float,
    times: str | None,
    as_json: bool,
    **about_a_list: Any,
) -> None:
    """Give a patient's chance of being event-free, with confidence limits.

    A model with death gives the chances of being alive and free, of the event, of death without it, and of
    being alive.

    All times are in the data's unit, and count from the start of the study. A covariate that is not set
    takes its typical value, and the timed therapy is off.

    With --patients, each row of a list gets its chances, the differences that the arm and the therapy make, and a
    note if anything is amiss. Its column `landmark` gives each patient's own, and --on holds for everyone.
    """
    model = aftcore.load(model_file)
    description, listed = model.description, ListFlags(**about_a_list)
    if listed.template:
        if listed.given != ["--template"] or times:
            raise InputError(
                "--template only writes a list to fill in. Give it alone, and then the list as --patients."
            )
        write_template(model, model_file, listed.template)
        return
    if times is None:
        raise click.UsageError("Missing option '--times'.")
    try:
        asked = [float(time) for time in times.split(",")]
    except ValueError:
        raise InputError(f"--times needs numbers with commas between them, not '{times}'.") from None
    shared = read_periods(description, periods)
    if listed.patients:
        if values:
            raise InputError("--set describes one patient. Give a list that value as a column.")
        predict_list(
            model, model_file, listed, asked, landmark=landmark, periods=shared, level=level, as_json=as_json
        )
        return
    if listed.given:
        raise InputError(f"{listed.given[0]} is for a list of patients. Give that as --patients FILE.")
    given, typical = read_values(description, values), Scenario.typical(description).patient
    scenario = Scenario({**typical, **given}, shared, landmark or 0.0)
    table = model.predict(
        scenario.patient, asked, landmark=scenario.landmark, periods=scenario.periods, level=level
    )

    unit = description.time_unit or "the data's unit"
    echo_notes(
        [
            *cautions(model),
            f"Times are in {unit}, from {TimeScale.of(model).zero}. The landmark is {scenario.landmark:g}.",
        ]
    )
    if unset := [f"{name}={description[name].show(v)}" for name, v in typical.items() if name not in given]:
        echo_notes([f"Not set, so taken as typical: {', '.join(unset)}."])
    names = chances(model)
    if len(names) > 1:
        echo_notes([f"The chances are {'; '.join(f'{name}: {_MEANINGS[name]}' for name in names)}."])
    each = (extrapolation_reasons(model, scenario, max(asked), curve=chance_of(name)) for name in names)
    if reasons := dict.fromkeys(reason for found in each for reason in found):
        echo_notes([f"Rows marked as extrapolated lie beyond the data: {'; '.join(reasons)}."])
    if as_json:
        echo_json(table.to_dict("records"))
    else:
        click.echo(_text(table, description.time_unit))


def _text(table: pd.DataFrame, unit: str) -> str:
    shares = list(table.columns.drop(["time", "extrapolated"]))
    formats = {"time": "{:g}".format} | dict.fromkeys(shares, "{:.4f}".format)
    header = [f"time ({unit})" if unit else "time", *shares, "extrapolated"]
    return table[["time", *shares, "extrapolated"]].to_string(index=False, header=header, formatters=formats)
