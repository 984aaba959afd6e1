"""`aftcore fit`."""

import textwrap
from typing import Any

import click

import aftcore
from aftcore import Model, Trial
from aftcore._comparing.compare import trial_result
from aftcore.baselines import BASELINES
from aftcore.diagnostics import with_stability_check
from aftcore.model.labels import is_curved, labels_among
from aftcore.terms import Interaction, Nonlinear, TimingTerm

from ..reporting.checks import coefficient_labels as meanings
from ..reporting.results import words
from ..reporting.results.blanks import blanks_line
from ..reporting.results.transitions import cause_specific, deaths_sentence, transitions_of
from ..reporting.results.weights import sample_line, weights_sections
from .columns import column_options
from .model_options import term_options
from .output import echo_json, echo_notes, fit_json, section_text, stages_of
from .paths import check_output, write
from .patient import level_option
from .wording import cautions, note_lines


def _numbers(_: click.Context, __: click.Parameter, text: str | None) -> Any:
    """One number, or several with commas between them."""
    if text is None:
        return None
    try:
        numbers = [int(part) if part.isdecimal() else float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"'{text}' is not a number or a list of numbers.") from None
    return numbers if len(numbers) > 1 else numbers[0]


@click.command("fit")
@click.option("--baseline", type=click.Choice(BASELINES), default="spline", show_default=True)
@click.option(
    "-o", "--output", metavar="MODEL.json", help="Save the model here, with the trial's own result."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@level_option
@column_options
@term_options
@click.option("--solver", type=click.Choice(["newton", "alternating"]), default="newton", show_default=True)
@click.option(
    "--covariance", type=click.Choice(["inverse", "sandwich", "robust"]), default="inverse", show_default=True
)
@click.option("--knots", metavar="N", callback=_numbers, help="Their number, or the Gaussian knots' places.")
@click.option("--spacing", type=click.Choice(["quantile", "even"]), default="quantile", show_default=True)
@click.option(
    "--widths", metavar="W", callback=_numbers, help="Of the Gaussian terms: one for all, or one each."
)
@click.option(
    "--penalty-range", metavar="A,B", callback=_numbers, help="Where the Gaussian basis is penalised."
)
@click.option("--smoothing", type=float, help="A fixed weight on the penalty.")
@click.option("--centre/--no-centre", default=True, help="Whether to centre the covariates.")
@click.option(
    "--stabilise/--no-stabilise", default=True, help="Whether to smooth a spline more until it is stable."
)
@click.option("--seed", type=int, default=0, show_default=True, help="Of the imputations.")
@click.option("--check/--no-check", default=True, help="Whether to hold the fit against the data.")
def command(
    trial: Trial, terms: dict[str, Any], output: str | None, as_json: bool, level: float, **options: Any
) -> None:
    """Fit a model to a trial's data. A column's role is guessed if it is not given."""
    given = click.get_current_context().params
    check_output(output, [given["file"], given["history_file"]], trial.file_digests or [trial.digest])
    echo_notes(note_lines(trial.notes))
    lacking = []
    with stages_of("Fitting") as tell:
        model = with_stability_check(aftcore.fit(trial, progress=tell, **terms, **options), trial)
        try:
            model = (
                model.with_comparison(trial_result(trial, level=level, seed=options["seed"], progress=tell))
                if output
                else model
            )
        except aftcore.AftcoreError as error:
            lacking.append(f"The file will lack the trial's own result. {error.text}")
    echo_notes([*note_lines(note for note in model.notes if note not in trial.notes), *cautions(model)])
    if as_json:
        echo_json(fit_json(model, level=level))
    else:
        click.echo(_summary(model, level))
    if output:
        write(output, model.to_json().encode(), model.provenance.data_digests)
        echo_notes([*lacking, f"Saved {output}."])


def _summary(model: Model, level: float) -> str:
    info, unit = model.info, model.description.time_unit
    counts = ", ".join(f"{count} {kind}" for kind, count in info.censoring.items())
    lines = [f"{info.patients} patients: {counts} censored" + (f"; times are in {unit}" if unit else "")]
    if late := model.entered_late:
        lines.append(f"{late} entered late.")
    if info.imputations:
        lines.append(f"{blanks_line(model)} Pooled from {info.imputations} imputed tables.")
    lines += filter(None, [sample_line(model)])
    if model.description.confounders:
        lines.append(words.no_other_reason(model.description))
    fitted = (
        f"converged: log-likelihood {info.loglik:.3f}, "
        f"{model.joint_inference.edf:.2f} effective degrees of freedom, AIC {info.aic:.2f}"
    )
    limits = f"lower and upper are its {100 * level:g}% limits."
    above = (
        "A time ratio above 1 means a later event"
        if model.family == "aft"
        else "A hazard ratio above 1 means a higher risk"
    )
    reading = [f"{above}; {limits}"]
    if model.death is None:
        lines += [f"{_baseline(model)}, {fitted}", *_tests(model), *_table(model, level)]
    else:
        lines += [deaths_sentence(model), f"All transitions together, {fitted}"]
        for each in transitions_of(model):
            heading = f"Time to {each.outcome}: {_baseline(each.model)}"
            lines += ["", heading, "-" * len(heading), *_table(each.model, level)[1:], *_tests(each.model)]
        reading.append(textwrap.fill(cause_specific(model), 110))
    if model.terms:
        lines += ["", *reading, *_on_added_terms(model)]
    lines += [f"\n{section_text(each)}" for each in weights_sections(model)]
    return "\n".join(lines)


def _baseline(model: Model) -> str:
    family = "proportional hazards, " * (model.family == "ph")
    return f"{family}{model.baseline.name} baseline" + (
        f" for each level of {model.strata}" if model.strata else ""
    )


def _table(model: Model, level: float) -> list[str]:
    if not model.terms:
        return []
    curved = [term.name for term in model.terms if is_curved(model.terms, term)]
    shown = model.summary(level=level).map("{:.4g}".format).replace("nan", "NaN")
    shown.loc[curved, [model.ratio, "lower", "upper"]] = "–"
    return ["", shown.rename_axis(None).to_string()]


def _tests(model: Model) -> list[str]:
    """All but those of two-level categories, which would repeat a coefficient's row."""
    tests = model.tests().set_index("name").rename_axis(None)
    two_levels = [each.name for each in model.description.covariates if len(each.levels) == 2]
    tests = tests.drop([name for name in two_levels if name != "timing"], errors="ignore")
    if tests.empty:
        return []
    heading = (
        "Tests: timing by likelihood ratio, any others by Wald" if model.likelihood_ratios else "Wald tests"
    )
    lines = ["", heading, tests.to_string(float_format="{:.4g}".format, na_rep="–")]
    if sum(isinstance(term, TimingTerm) for term in model.terms) > 1:
        lines.append("'timing' tests the timing terms together. Read it before any one of them.")
    lines += [
        f"'{term.covariate}' tests for any effect, and '{term.name}' for a departure from a line."
        for term in model.terms
        if isinstance(term, Nonlinear)
    ]
    paired = {name for term in model.terms if isinstance(term, Interaction) for name in term.covariates}
    return lines + [
        f"'{name}' is tested only where what it interacts with is 0, or at its reference level."
        for name in tests.index
        if name in paired
    ]


def _on_added_terms(model: Model) -> list[str]:
    """The meaning of each coefficient that is not a plain term's whole effect."""
    plain = {term.name: model.description.label_of(term) for term in model.description.plain_terms}
    changed = {
        name: label
        for name, label in labels_among(model.description, model.terms).items()
        if label != plain.get(name)
    }
    width = max(map(len, changed), default=0)
    key = [f"  {name:{width}}  {label}" for name, label in changed.items()]
    remarks = [textwrap.fill(remark, 110) for remark in meanings.remarks(model)]
    return [*remarks, "", "What these terms stand for", *key] if key else []
