"""The same model for another reading of its files, with confounders or without."""

from dataclasses import replace

from aftcore.model._inherited_findings import with_choices_of
from aftcore.model.choosing import choose_terms
from aftcore.model.fit import fit_terms
from aftcore.model.model import Model
from aftcore.terms import Interaction
from aftcore.trial.trial import Trial


def refit_for_reading(model: Model, trial: Trial) -> Model:
    """A checked fit in the model's family and strata, so that the two compare.

    A confounder is no covariate, so any added term that rests on one goes.
    """
    gone = {each.name for each in model.description.covariates} - {*trial.fixed, *trial.varying}
    pairs = [(t.covariates[0], t.covariates[-1]) for t in model.all_terms if isinstance(t, Interaction)]
    options = replace(
        model.options,
        solver="newton",
        covariance="inverse",
        strata=None if model.strata in gone else model.strata,
        interactions=tuple(pair for pair in dict.fromkeys(pairs) if gone.isdisjoint(pair)),
        nonlinear=tuple(name for name in model.options.nonlinear if name not in gone),
    )
    terms, notes = choose_terms(trial, options)
    notes += tuple(note for note in model.notes if note.code == "family_chosen")
    return with_choices_of(fit_terms(trial, terms, options, notes, test_timing=True, check=True), model)
