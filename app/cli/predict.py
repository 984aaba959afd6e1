"""`aftcore predict`."""

import click
import pandas as pd

import aftcore
from aftcore import InputError, Scenario
from aftcore.prediction import chance_of, chances, extrapolation_reasons

from ..reporting.results.times import TimeScale
from .output import echo_json, echo_notes
from .patient import read_periods, read_values, settings_options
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
@click.option("--times", metavar="T1,T2", required=True, help="The times to predict at.")
@click.option("--json", "as_json", is_flag=True, help="Print a list of rows as JSON.")
def command(
    model_file: str,
    values: tuple[str, ...],
    landmark: float | None,
    periods: tuple[str, ...],
    level: float,
    times: str,
    as_json: bool,
) -> None:
    """Give a patient's chance of being event-free, with confidence limits.

    A model with death gives the chances of being alive and free, of the event, of death without it, and of
    being alive.

    All times are in the data's unit, and count from the start of the study. A covariate that is not set
    takes its typical value, and the timed therapy is off.
    """
    model = aftcore.load(model_file)
    description = model.description
    given, typical = read_values(description, values), Scenario.typical(description).patient
    scenario = Scenario({**typical, **given}, read_periods(description, periods), landmark or 0.0)
    try:
        asked = [float(time) for time in times.split(",")]
    except ValueError:
        raise InputError(f"--times needs numbers with commas between them, not '{times}'.") from None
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
