"""What is said of a model whose blank covariates were imputed."""

from aftcore import Model
from aftcore.findings import Finding

from . import words


def _note(model: Model, code: str) -> Finding | None:
    return next((note for note in model.notes if note.code == code), None)


def _lacking(model: Model, note: Finding) -> str:
    labels = [each.label for each in model.description.covariates if each.name in note.columns]
    return " or ".join(map(words.in_sentence, labels)) if len(labels) <= 3 else "some covariate"


def blanks_line(model: Model) -> str:
    """Who was kept with blanks, or that some were left out for them; empty if there were none."""
    if note := _note(model, "blanks_imputed"):
        count = int(note.facts["count"])
        return f"A blank in {_lacking(model, note)} was filled in for {count:,} patient{'s' * (count > 1)}."
    note = _note(model, "blanks_left_out")
    return f"Patients with a blank in {_lacking(model, note)} were left out." if note else ""


def imputation_facts(model: Model) -> str:
    return (
        f"{model.info.imputations} tables, seed {model.options.seed}; up to {model.info.missing_information:.0%} of a "
        "coefficient’s variance lies between them. The log-likelihood is their mean."
    )


def imputation_methods(model: Model) -> list[str]:
    if not (model.info.imputations and (note := _note(model, "blanks_imputed"))):
        return []
    outcome = "the event and of death" if model.death else "the event"
    arm = ", and their products with the arm" * (model.description.arm is not None)
    sentences = [
        f"Missing values of {_lacking(model, note)} in {int(note.facts['count']):,} of the patients were multiply "
        f"imputed by chained equations ({model.info.imputations} data sets, seed {model.options.seed}), with "
        "predictive mean matching or, for three levels or more, multinomial regression. The predictors were the "
        f"other covariates, the indicator and expected cumulative hazard of {outcome}{arm}.",
        "This assumes that the values were missing at random, given what was recorded.",
        "Knots, smoothing and any checks at the fit came from the first data set, and all parameters were pooled by "
        "Rubin’s rules.",
    ]
    if model.options.interactions or model.options.nonlinear:
        sentences.append(
            "The imputation held no interaction or curvature among covariates, which can weaken those."
        )
    return sentences


def imputation_in_checks(model: Model) -> tuple[str, ...]:
    text = (
        "Blanks were imputed. Other baselines and ratios are pooled as the model is, and the bootstrap imputes each "
        "resample afresh. The remaining checks use the first completed table."
    )
    return (text,) if model.info.imputations else ()
