"""`aftcore predict --patients`, and the options that only a list takes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import click
import pandas as pd

from aftcore import InputError, Model
from aftcore.prediction._list_table import list_table
from aftcore.prediction.scenario import Periods
from aftcore.reading.cohort._list_reader import read_list
from aftcore.reading.formats.opening import open_source
from aftcore.reading.messages import count

from ..reporting.results.times import TimeScale
from .output import echo_json, echo_notes
from .paths import check_output, write
from .wording import cautions, note_lines, warning_lines

_OPTIONS: dict[str, dict[str, Any]] = {
    "--patients": {"metavar": "FILE", "help": "A list with a row for each patient, in place of --set."},
    "--courses": {"metavar": "FILE", "help": "The list's courses of therapy so far: id, start and stop."},
    "--plan": {
        "metavar": "WAIT:DURATION",
        "help": "A course for everyone on the list, from WAIT after their landmark.",
    },
    "--rename": {
        "metavar": "OLD=NEW",
        "multiple": True,
        "help": "The model's column OLD is called NEW in the list.",
    },
    "--recode": {
        "metavar": "C[OLD]=NEW",
        "multiple": True,
        "help": "Read a level of the list as one of the model's.",
    },
    "--encoding": {"metavar": "NAME", "help": "The list's text encoding, if it is not found out."},
    "-o --output": {"metavar": "FILE", "help": "Write the list's predictions to a .csv or .xlsx file."},
    "--template": {"metavar": "FILE", "help": "Only write a list to fill in, as .csv or .xlsx."},
}


def list_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that are the fields of `ListFlags`."""
    for flags, settings in reversed(_OPTIONS.items()):
        command = click.option(*flags.split(), **settings)(command)
    return command


@dataclass(frozen=True, kw_only=True)
class ListFlags:
    patients: str | None
    courses: str | None
    plan: str | None
    rename: tuple[str, ...]
    recode: tuple[str, ...]
    encoding: str | None
    output: str | None
    template: str | None

    @property
    def given(self) -> list[str]:
        return [f"--{name}" for name, value in vars(self).items() if value]


def write_template(model: Model, model_file: str, output: str) -> None:
    from ..reporting.exports.patient_list import (  # One patient starts faster without it.
        list_format,
        template,
    )

    check_output(output, [model_file], model.provenance.data_digests)
    write(output, template(model, list_format(output)))
    echo_notes([f"Wrote {output}."])


def predict_list(
    model: Model,
    model_file: str,
    flags: ListFlags,
    times: Sequence[float],
    *,
    landmark: float | None,
    periods: Periods,
    level: float,
    as_json: bool,
) -> None:
    from ..reporting.exports.patient_list import list_file, list_format

    description, source, plan = model.description, model.provenance, _plan(flags.plan)
    suffix = list_format(flags.output) if flags.output else ""
    check_output(flags.output, [model_file, flags.patients, flags.courses], source.data_digests)
    patients = read_list(
        description,
        source.mapping,
        open_source(flags.patients or "", encoding=flags.encoding),
        flags.courses,
        rename=flags.rename,
        recode=flags.recode,
        digests=source.data_digests,
    )
    table = list_table(
        model, patients, times, landmark=landmark or 0.0, periods=periods, plan=plan, level=level
    )

    unit = description.time_unit or "the data's unit"
    own = f"{landmark or 0:g}" if patients.landmarks is None else "each patient's own"
    said = [f"Times are in {unit}, from {TimeScale.of(model).zero}. The landmark is {own}."]
    if plan:
        said.append(
            f"A course of {description.length(plan[1])} starts {description.length(plan[0])} after it."
        )
    said += [
        f"For everyone, '{name}' has the periods {', '.join(':'.join(map(str, p)) for p in each)}."
        for name, each in periods.items()
    ]
    echo_notes([*cautions(model), *warning_lines(patients.warnings), *note_lines(patients.notes), *said])
    if lacking := int(table["survival"].isna().sum()):
        echo_notes([f"No estimate in {lacking:,} of {count(len(table), 'row')}: each one's note says why."])
    if flags.output:
        write(flags.output, list_file(model, patients, table, suffix, level=level, said=said))
        echo_notes([f"Wrote {flags.output}."])
    if as_json:
        echo_json(table.to_dict("records"))
    elif not flags.output:
        click.echo(_text(table))


def _plan(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        wait, duration = text.split(":")
        return float(wait), float(duration or math.inf)
    except ValueError:
        raise InputError(f"Cannot read '{text}'. Write --plan WAIT:DURATION, such as 0:0.25.") from None


def _text(table: pd.DataFrame) -> str:
    """Without the columns that hold nothing, and with each note at the end of its line."""
    empty = [name for name in table if name.endswith("_difference") and table[name].isna().all()]
    unused = [
        name for name in table if name.startswith(tuple(each.removesuffix("difference") for each in empty))
    ]
    unused += ["least", "most"] * bool(table["least"].isna().all())
    shown = table.drop(columns=[*unused, "note"]).assign(
        id=[" ".join(str(each).split()) for each in table["id"]]
    )
    times = dict.fromkeys(("landmark", "time"), "{:g}".format)
    lines = shown.to_string(
        index=False, na_rep="-", float_format="{:.4f}".format, formatters=times
    ).splitlines()
    notes = ["note", *(" ".join(note.split()) for note in table["note"])]
    return "\n".join(f"{line}  {note}".rstrip() for line, note in zip(lines, notes, strict=True))
