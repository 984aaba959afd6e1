"""What every check does first: make sure of the data, and repeat a model's fit with something changed."""

from dataclasses import asdict
from typing import Any

from aftcore.errors import InputError
from aftcore.fitting._imputation import first_table
from aftcore.fitting._therapy_weights import weighted
from aftcore.fitting._transitions import EVENT
from aftcore.fitting.options import FitOptions
from aftcore.model.choosing import choose_terms
from aftcore.model.fit import fit_terms
from aftcore.model.model import Model
from aftcore.trial.trial import Trial

_ABOUT_TERMS = ("term_left_out", "chosen_after_data")


def as_fitted(trial: Trial) -> Trial:
    """The trial as a fit takes it: with one event, if deaths are recorded and nobody died."""
    return trial.as_fitted()


def own_data(model: Model, trial: Trial) -> Trial:
    """`require_own_data`, and then the trial `as_fitted`. It has deaths just if the model does.

    Any blanks hold the values of the model's first completed table, and confounders give their weights. A refit makes
    both anew.
    """
    require_own_data(model, trial)
    return weighted(first_table(trial, model.options.seed).as_fitted())


def was_fitted_to(model: Model, trial: Trial, *, strict: bool = False) -> bool:
    """Say whether a trial is the data to which a model was fitted.

    Parameters
    ----------
    model : Model
    trial : Trial
    strict : bool
        Whether the two must also record the same digest and the same keywords of `read_trial`. Use it to pair
        a model with data that nobody has said are its own.

    Returns
    -------
    bool
        Whether the terms and the counts of each kind of censoring agree, and the digests if both have one.
        They must also agree on the kinds of death, on how many patients entered late, and on weights and clusters.

    Examples
    --------
    >>> from aftcore import fit
    >>> from aftcore.simulation import simulate
    >>> trial = simulate(100)
    >>> was_fitted_to(fit(trial), trial), was_fitted_to(fit(trial), simulate(120))
    (True, False)
    """
    source, late, trial = model.provenance, trial.entered_late, trial.as_fitted()
    if strict:
        same_source = (source.digest, source.mapping) == (trial.digest, dict(trial.mapping))
    else:
        same_source = len({source.digest, trial.digest} - {""}) <= 1
    return (
        same_source
        and model.description.terms == trial.description.terms
        and model.info.censoring == trial.censoring
        and {*model.transitions} == {EVENT, *(name for name, count in trial.deaths.items() if count)}
        and model.entered_late == late
        and model.info.weighted == (trial.weights is not None or trial.confounders is not None)
        and model.info.clusters == trial.cluster_count
    )


def require_own_data(model: Model, trial: Trial) -> None:
    """Refuse a trial other than the one to which the model was fitted.

    Parameters
    ----------
    model : Model
    trial : Trial

    Raises
    ------
    InputError
        Unless `was_fitted_to(model, trial)`.
    """
    if not was_fitted_to(model, trial):
        raise InputError(
            "These are not the data to which the model was fitted. A check needs the same file, read with "
            "the same columns."
        )


def choice_of(model: Model) -> dict[str, Any]:
    """The `family` and `strata` that a model's fit was asked for. With them, `refit` chooses afresh if that fit did."""
    for note in model.notes:
        if note.code == "family_chosen":
            return {"family": "auto", "strata": None if note.facts.get("stratified") else model.strata}
    return {"family": model.family, "strata": model.strata}


def refit(
    model: Model,
    trial: Trial,
    *,
    split: bool = True,
    test_timing: bool = False,
    check: bool = False,
    **changes: Any,
) -> Model:
    """Repeat a model's fit. Both solvers reach one optimum, so this takes the fast one.

    Parameters
    ----------
    model : Model
        Its options are used. So are its terms, with their knots and lengths, unless `changes` ask for others.
    trial : Trial
        The data to fit, such as a resample of the model's own.
    split : bool
        Whether a model with death also makes the refit that tests its split between the event and death.
    test_timing : bool
        Whether to test any timing terms by likelihood ratio, as `aftcore.fit` does.
    check : bool
        Whether to do that, and to run the checks of `aftcore.fit`. Ask for it when the refit is to be put in use.
    **changes
        Keywords of `aftcore.fit` that replace the model's options.

    Returns
    -------
    Model

    Examples
    --------
    >>> from aftcore import fit
    >>> from aftcore.simulation import simulate
    >>> trial = simulate(100)
    >>> refit(fit(trial), trial, knots=7).options.knots
    7
    """
    keywords = {**asdict(model.options), "solver": "newton", **changes}
    progress = keywords.pop("progress", None)
    if choose := keywords["family"] == "auto":
        keywords["family"] = "aft"
    options = FitOptions(**keywords)
    if not options.adds_terms or options.term_options != model.options.term_options:
        terms, notes = choose_terms(trial, options)
    else:
        terms, notes = model.all_terms, tuple(note for note in model.notes if note.code in _ABOUT_TERMS)
    if not choose and (options.family, options.strata) == (model.family, model.strata):
        notes += tuple(note for note in model.notes if note.code == "family_chosen")
    return fit_terms(
        trial,
        terms,
        options,
        notes,
        progress,
        split=split,
        test_timing=test_timing or check,
        check=check,
        choose=choose,
    )
