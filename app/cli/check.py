"""`aftcore check`."""

import textwrap
from typing import Any

import click

import aftcore
from aftcore import FitError, InputError, Model, Trial
from aftcore.baselines import BASELINES, BaselineName
from aftcore.diagnostics import Bootstrap, bootstrap, cross_validate
from aftcore.findings import Keywords

from ..reporting.checks.rows import MARKS
from ..reporting.checks.running import TITLES, Checks, bootstrap_sections, default_grouping, with_verdict
from ..reporting.checks.verdict import VerdictSection
from ..reporting.results.cases import Query
from ..reporting.results.section import Section
from ..reporting.results.settings import Settings
from .columns import column_options
from .model_options import term_options
from .output import echo_json, echo_notes, fit_json, progress_of, section_text
from .patient import level_option
from .scores import landmark_option, score_sections, scores_json
from .wording import cautions, flags, note_lines, warning_lines

_FALLBACKS: tuple[BaselineName, ...] = ("spline", "weibull", "lognormal", "loglogistic", "gaussian")


@click.command("check")
@click.option(
    "--baseline",
    type=click.Choice(BASELINES),
    help="The model to check.  [default: spline, or Weibull if that fails]",
)
@click.option("--by", metavar="C", help="Compare with the data in each level of C.  [default: the arm]")
@click.option(
    "--bootstrap",
    "replicates",
    type=click.IntRange(20, 20_000),
    metavar="N",
    help="Also refit to N resamples.",
)
@click.option(
    "--cross-validate",
    "horizon",
    type=float,
    metavar="H",
    help="Also score the risks by time H, each from a fit without that patient.",
)
@landmark_option
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    help="The seed of the resamples, the folds and any imputations.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@level_option
@column_options
@term_options
def command(
    trial: Trial,
    terms: dict[str, Any],
    baseline: BaselineName | None,
    by: str | None,
    replicates: int | None,
    horizon: float | None,
    landmark: float,
    seed: int,
    as_json: bool,
    level: float,
) -> None:
    """Show whether a model fits a trial's data.

    This sets the model beside the Turnbull curve, the other baselines and the other family. The exit
    status is 0 whatever the checks find.
    """
    if landmark and horizon is None:
        raise InputError("--landmark is the start of the risks that --cross-validate H scores. Give both.")
    echo_notes(note_lines(trial.notes))
    model = _fit(trial, baseline, terms | {"seed": seed})
    echo_notes([*note_lines(note for note in model.notes if note not in trial.notes), *cautions(model)])
    crossed = None
    if horizon is not None:
        with progress_of("Cross-validation") as tell:
            crossed = cross_validate(
                model, trial, horizon, landmark=landmark, seed=seed, level=level, progress=tell
            )
        echo_notes(warning_lines(crossed.warnings))
    checks, sections = Checks(model, trial), []
    for name in checks.applicable:
        echo_notes([f"Checking: {TITLES[name].lower()}..."])
        sections += checks.run([name], level, default_grouping(model) if by is None else by or None)
    resampled = None
    if replicates:
        with progress_of("Bootstrap") as tell:
            resampled = bootstrap(model, trial, replicates=replicates, seed=seed, progress=tell)
        sections += bootstrap_sections(resampled, Query(model, Settings.default(model), level))
    verdict, *sections = with_verdict(model, trial, sections, crossed)
    assert isinstance(verdict, VerdictSection)

    if as_json:
        extra = {"bootstrap": _bootstrap_json(resampled, level)} if resampled else {}
        extra |= {"cross_validation": scores_json(model, crossed)} if crossed else {}
        doubts = {"cautions": [f"{row.topic}: {row.text(_flags)}" for row in verdict.rows if row.adverse]}
        found = [_section_json(verdict) | doubts, *map(_section_json, sections)]
        echo_json(
            {
                "models": _models_json(checks, level),
                "verdict": _verdict_json(verdict),
                "checks": found,
                **extra,
            }
        )
    else:
        sections += score_sections(model, crossed) if crossed else []
        click.echo("\n\n".join([*cautions(model), _verdict_text(verdict), *map(section_text, sections)]))


def _fit(trial: Trial, baseline: BaselineName | None, terms: dict[str, Any]) -> Model:
    errors = []
    for name in (baseline,) if baseline else _FALLBACKS:
        echo_notes([f"Fitting the {name} baseline..."])
        try:
            return aftcore.fit(trial, baseline=name, **terms)
        except FitError as error:
            errors.append(error)
            if not baseline:
                echo_notes([f"The {name} baseline could not be fitted. {error}"])
    raise errors[0]


def _flags(keywords: Keywords) -> str:
    return flags({name: value for name, value in keywords.items() if value is not None})


def _verdict_text(verdict: VerdictSection) -> str:
    """Its findings are too long for a table's cells, so each is wrapped beside its result."""
    headline = " ".join([verdict.message, *verdict.alerts])
    lines = [section_text(Section(key=verdict.key, title=verdict.title, message=headline))]
    for row in verdict.rows:
        lines += textwrap.wrap(
            f"{row.topic}: {row.text(_flags)}",
            110,
            initial_indent=f"  {MARKS[row.grade]:<11}",
            subsequent_indent=" " * 13,
            break_on_hyphens=False,
        )
    return "\n".join([*lines, *verdict.remarks])


def _verdict_json(verdict: VerdictSection) -> dict[str, Any]:
    rows = [
        {
            "check": row.check,
            "result": row.grade,
            "finding": row.finding,
            "remedies": [{"words": each.words, "flags": _flags(each.keywords)} for each in row.remedies],
        }
        for row in verdict.rows
    ]
    return {"result": verdict.grade, "rows": rows}


def _models_json(checks: Checks, level: float) -> list[dict[str, Any]]:
    """The checked model, the other baselines, and the other family."""
    own, comparison, other = fit_json(checks.model, level=level), checks.comparison, checks.other_family
    assert comparison is not None
    shared = own | {"notes": [], "converged": False, "coefficients": [], "tests": []}
    shared |= dict.fromkeys(("loglik", "edf", "aic")) | ({"transitions": {}} if "transitions" in own else {})
    fits = [
        fit_json(comparison.models[name], level=level)
        if name in comparison.models
        else shared | {"baseline": name, "notes": [comparison.failures[name]]}
        for name in sorted(BASELINES, key=lambda name: name != own["baseline"])
    ]
    if isinstance(other, Model):
        fits.append(fit_json(other, level=level))
    elif other is not None:
        fits.append(shared | {"family": "ph" if own["family"] == "aft" else "aft", "notes": [other]})
    return fits


def _section_json(section: Section) -> dict[str, Any]:
    found = {"check": section.key.removeprefix("check_"), "message": section.message}
    table = [] if section.table is None else section.table.to_dict("records")
    return found | {"cautions": section.cautions, "table": table}


def _bootstrap_json(resampled: Bootstrap, level: float) -> dict[str, Any]:
    rows = resampled.summary(level=level).reset_index().to_dict("records")
    deaths = {
        name: resampled.summary(level=level, transition=name).reset_index().to_dict("records")
        for name in list(resampled.model.transitions)[1:]
    }
    return {
        "refits": len(resampled.refits),
        "failed": resampled.failed,
        "seed": resampled.seed,
        "coefficients": rows,
        **({"transitions": deaths} if deaths else {}),
    }
