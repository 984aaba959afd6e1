"""`aftcore simulate`: write a synthetic data set."""

from pathlib import Path

import click
import pandas as pd
from click.core import ParameterSource

from aftcore.simulation import ConfoundedPopulation, DeathPopulation, Population
from aftcore.simulation.designs import DESIGNS, DesignName
from aftcore.simulation.tables import long_table
from aftcore.simulation.truths import TRUTHS, TruthName
from aftcore.trial.description import SYNTHETIC_LABEL

from .output import echo_notes
from .paths import write

design_option = click.option(
    "--design",
    type=click.Choice(list(DESIGNS)),
    default="paper",
    show_default=True,
    help="The paper's simulation, or a trial like the demo with quarterly scans and therapy in courses.",
)
seed_option = click.option("--seed", default=1, show_default=True, help="The same seed gives the same data.")
TRUTH_HELP = "The true baseline. rising (paper), gentle (demo) and falling are Weibull."


@click.command("simulate")
@design_option
@click.option("--truth", type=click.Choice(list(TRUTHS)), help=TRUTH_HELP)
@click.option("-n", "--patients", type=int, help="[default: 100 (paper), 207 (demo)]")
@click.option(
    "--exact", type=float, help="The share of times seen exactly.  [default: 0.3 (paper), 0 (demo)]"
)
@click.option("--deaths", is_flag=True, help="The demo's design, with deaths before and after the event.")
@click.option("--late-entry", default=0.0, help="With --deaths: the share who come during their first year.")
@click.option("--confounded", is_flag=True, help="A trial of 1,000 in which the unwell are treated sooner.")
@seed_option
@click.option(
    "-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="[default: standard output]"
)
def command(
    design: DesignName,
    truth: TruthName | None,
    patients: int | None,
    exact: float | None,
    deaths: bool,
    late_entry: float,
    confounded: bool,
    seed: int,
    output: Path | None,
) -> None:
    """Write a synthetic trial with known coefficients.

    The result is a CSV file of start/stop rows, which `aftcore fit` and the dashboard read as it is.
    With --deaths or --confounded, a note gives the options that name its further columns.
    """
    if output and output.suffix.lower() not in ("", ".csv", ".txt"):
        raise click.BadParameter("The data are written as CSV. Name a .csv file.", param_hint="--output")
    named = click.get_current_context().get_parameter_source("design") != ParameterSource.DEFAULT
    if confounded:
        if named or truth or exact or deaths or late_entry:
            raise click.UsageError(
                "--confounded has a design of its own. It takes only --patients and --seed."
            )
        _confounded(
            ConfoundedPopulation() if patients is None else ConfoundedPopulation(patients=patients),
            seed,
            output,
        )
        return
    if deaths:
        if exact or (named and design != "demo"):
            raise click.UsageError("--deaths has the demo's design, and no exact times of the event.")
        usual = Population.of(patients, design="demo", truth=truth)
        mortal = DeathPopulation(patients=usual.patients, truth=usual.truth, late_entry=late_entry)
        trial = mortal.draw(seed)
        truths = {f" ({name})": each for name, each in mortal.coefficients.items()}
    elif late_entry:
        raise click.UsageError("--late-entry needs --deaths.")
    else:
        population = Population.of(patients, design=design, truth=truth, exact=exact)
        trial, truths = population.draw(seed), {"": population.coefficients}
    _write(long_table(trial), output)
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in trial.censoring.items())
    notes = [f"{SYNTHETIC_LABEL}.", f"{len(trial):,} patients: {kinds} censored."]
    notes += [_truth(coefficients, which) for which, coefficients in truths.items()]
    if deaths:
        entry = "" if trial.entry is None else " --entry entry_years"
        notes.append(f"Fit it with --death died --death-time death_time_years{entry}.")
    echo_notes(notes)


def _confounded(population: ConfoundedPopulation, seed: int, output: Path | None) -> None:
    _write(population.table(seed), output)
    echo_notes([f"{SYNTHETIC_LABEL}.", _truth(population.coefficients), "Fit it with --confounders unwell."])


def _truth(coefficients: dict[str, float], which: str = "") -> str:
    return (
        f"True coefficients{which}: {', '.join(f'{term} {value:g}' for term, value in coefficients.items())}."
    )


def _write(table: pd.DataFrame, output: Path | None) -> None:
    text = table.to_csv(index=False, lineterminator="\n")
    if output:
        write(output, text.encode())
    else:
        click.echo(text, nl=False)
