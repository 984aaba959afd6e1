"""Which patients are in each stratum, and the columns that each transition takes of a trial."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aftcore.arrays import Floats, Ints
from aftcore.errors import FitError, InputError
from aftcore.fitting._interaction_centring import conditioned, mixed
from aftcore.fitting._transitions import AFTER, DEATH, EVENT
from aftcore.fitting.options import FitOptions
from aftcore.hazards import Scaling
from aftcore.terms import DesignMatrix, Term
from aftcore.trial.description import Covariate, Description
from aftcore.trial.follow_up import EncodedTrial

MOST_STRATA = 10
FEWEST_EVENTS = 5
"""A level with fewer is refused as a stratum."""
FLEXIBLE_STRATUM = 20
"""A stratum with fewer events takes the Weibull baseline. A death with fewer in any level is not stratified."""


class SparseStratum(InputError, FitError):
    """A level has too few events for a baseline. For a resample that is a failed fit."""


class Columns(NamedTuple):
    """A trial as one transition's likelihood takes it: with its own terms, `conditioned`, and any strata."""

    trial: EncodedTrial
    mixing: Floats
    scaling: Scaling

    @classmethod
    def of(cls, trial: EncodedTrial, *, centre: bool) -> "Columns":
        trial, mixing = conditioned(trial)
        return cls(trial, mixing, Scaling.of(trial, centre=centre))

    def of_other(self, trial: EncodedTrial, strata: str | None) -> "Columns":
        """The same columns, with the same centre and scale, of other values."""
        own = trial.with_terms(self.trial.terms)
        if strata is not None and self.trial.stratum is not None:
            own = replace(own, stratum=stratum_of(trial, trial.description[strata]))
        return self._replace(trial=mixed(own, self.mixing))


def with_stratum_terms(
    description: Description, terms: tuple[Term, ...], strata: str | None
) -> tuple[Term, ...]:
    """The plain terms of the category, which say who is in which stratum, and then the others."""
    own = () if strata is None else description[strata].plain_terms
    return (*own, *(term for term in terms if term not in own))


def stratum_of(design: DesignMatrix, category: Covariate) -> Ints:
    """(n,) The place of each patient's level among the category's `choices`."""
    columns = design.x[:, [design.terms.index(term) for term in category.plain_terms]]
    if category.kind == "categorical":
        return (columns @ np.arange(1, columns.shape[1] + 1)).astype(np.intp)
    if not np.isin(columns, category.choices).all():
        low, high = map(category.show, category.choices)
        raise InputError(
            f"Each value of '{category.name}' has its own baseline, so it must be {low} or {high}."
        )
    return (columns[:, 0] == category.high).astype(np.intp)


def check_strata(description: Description, name: str) -> None:
    """Raise `InputError` unless this covariate can give strata."""
    category = description[name]
    if category.time_varying:
        raise InputError(
            f"'{name}' changes over time, so it cannot give strata: a patient keeps one baseline."
        )
    if not category.choices:
        raise InputError(
            f"'{name}' is a number with more than two values, so it cannot give strata. Read it as a category."
        )
    if len(category.choices) > MOST_STRATA:
        raise InputError(
            f"'{name}' has {len(category.choices)} levels, and there can be at most {MOST_STRATA} strata. Merge some "
            "levels, or keep it as a covariate. If they are centres, name it as the cluster."
        )


def columns_by_transition(trial: EncodedTrial, options: FitOptions) -> dict[str, Columns]:
    """For the event, and for each kind of death that anybody had.

    The trial has the category's own terms. A stratified transition leaves them out, and any other keeps them.
    """
    made = {EVENT: np.isfinite(trial.right), DEATH: trial.died_without_event}
    made[AFTER] = trial.dead & made[EVENT]
    stratified, enough = trial, dict.fromkeys(made, False)
    if options.strata is not None:
        category = trial.description[options.strata]
        stratum = stratum_of(trial, category)
        counts = {
            name: np.bincount(stratum[had], minlength=len(category.choices)) for name, had in made.items()
        }
        _check_events(category, counts[EVENT])
        enough = {name: name == EVENT or each.min() >= FLEXIBLE_STRATUM for name, each in counts.items()}
        shared = [term for term in trial.terms if term not in category.plain_terms]
        stratified = replace(trial.with_terms(shared), stratum=stratum)

    found: dict[str, Columns] = {}
    for name in (name for name, had in made.items() if name == EVENT or had.any()):
        own = stratified if enough[name] else trial
        if name == DEATH and enough[DEATH] == enough[EVENT]:
            found[name] = found[EVENT]
        else:
            own = own.with_terms(own.terms[: own.x.shape[1]]) if name == AFTER else own
            found[name] = Columns.of(own, centre=options.centre)
    return found


def _check_events(category: Covariate, events: Ints) -> None:
    few = [
        f"{category.show(level)} has {n}"
        for level, n in zip(category.choices, events, strict=True)
        if n < FEWEST_EVENTS
    ]
    if few:
        raise SparseStratum(
            f"Each level of '{category.name}' needs {FEWEST_EVENTS} events for a baseline of its own, and "
            f"{' and '.join(few)}. Merge such a level with another, or fit without strata.",
            code="sparse_stratum",
        )
