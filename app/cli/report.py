"""`aftcore report`."""

from dataclasses import replace

import click

import aftcore
from aftcore import InputError, Model, Trial
from aftcore.diagnostics.refitting import require_own_data
from aftcore.prediction.states import CHANCES, ChanceName

from ..reporting.exports.bundle import Bundle
from ..reporting.results import words
from ..reporting.results.cases import Query
from ..reporting.results.chances import offered
from ..reporting.results.saved import load_scenarios
from ..reporting.results.section import Section
from ..reporting.results.timing_evidence import TimingFit
from .output import echo_notes
from .paths import appendix_option, check_output, export_format, write
from .patient import settings_from, settings_options
from .wording import cautions


@click.command("report")
@click.argument("model_file", metavar="MODEL.json")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    required=True,
    help="A report (.html), slides (.pptx), or the numbers as a workbook (.xlsx) or as CSV files (.zip).",
)
@appendix_option
@click.option("--title", metavar="TEXT", default="", help="The trial's name, in place of the model's own.")
@settings_options
@click.option("--horizon", type=float, help="The time at which the chance is given.")
@click.option(
    "--chance", type=click.Choice(CHANCES), help="With death, the one to show.  [default: survival]"
)
@click.option("--scenarios", metavar="FILE", help="Settings and pins that were saved from the dashboard.")
@click.option("--data", metavar="FILE", help="The model's own data, to include checks of the fit.")
@click.option("--history", metavar="FILE", help="The data's second table, if the fit had one.")
def command(
    *,
    model_file: str,
    output: str,
    appendix: bool,
    title: str,
    values: tuple[str, ...],
    landmark: float | None,
    periods: tuple[str, ...],
    level: float,
    horizon: float | None,
    chance: ChanceName | None,
    scenarios: str | None,
    data: str | None,
    history: str | None,
) -> None:
    """Export the dashboard's results for one patient.

    All times are in the data's unit, and count from the start of the study. What is not set comes from
    --scenarios, or else is as the dashboard opens: the typical patient, with one course of any timed therapy.
    """
    export = export_format(output)
    check_output(output, [model_file, scenarios, data, history])
    if history and not data:
        raise InputError("--history is the second table of --data. Give both.")

    model = aftcore.load(model_file)
    check_output(output, data=model.provenance.data_digests)
    saved, pins = load_scenarios(scenarios, model) if scenarios else (None, {})
    settings = settings_from(model, values, periods, landmark, horizon=horizon, base=saved)
    if chance and chance not in offered(model):
        raise InputError(f"This model has no chance '{chance}'. It has: {', '.join(offered(model))}.")
    query = Query(model, replace(settings, chance=chance or settings.chance), level)
    trial = _own_data(model, data, history) if data else None
    checks = () if trial is None else _checks(model, trial, level)
    timing = TimingFit.of(model, trial, however_large=True) if model.description.therapy else None
    bundle = Bundle(
        query, pins, checks, trial=trial, timing_fit=timing, appendix=appendix, name=title.strip()
    )
    write(output, export.write(bundle), model.provenance.data_digests)

    scale = query.scale
    patient = words.patient_line(model.description, scale, settings)
    span = f"From {scale.number(settings.landmark)} to {scale.say(settings.horizon)}"
    echo_notes([*cautions(model), f"{span}, for {patient}.", f"Wrote {output}."])


def _own_data(model: Model, data: str, history: str | None) -> Trial:
    """The data, read as they were for the fit, or an `InputError` if they are other data."""
    source = model.provenance
    if not source.digest:
        raise InputError("The model records no digest of its data, so --data cannot be matched to it.")
    advice = "Give the very files of the fit, unchanged, with --history if there were two."
    try:
        trial = aftcore.read_trial(data, history, **source.mapping)
    except InputError as error:
        raise InputError(
            f"Cannot read the data as they were read for the fit. {advice}\n{error.text}"
        ) from error
    except TypeError as error:
        raise InputError(f"The model file's record of how to read its data is damaged: {error}.") from error
    if trial.digest != source.digest:
        raise InputError(
            f"These are not the data to which the model was fitted: their SHA-256 begins {trial.digest[:12]}, "
            f"and the model's {source.digest[:12]}. {advice}"
        )
    require_own_data(model, trial)
    return trial


def _checks(model: Model, trial: Trial, level: float) -> tuple[Section, ...]:
    from ..reporting.checks.running import standard_checks

    echo_notes(["Checking the model against its data..."])
    return tuple(standard_checks(model, trial, level))
