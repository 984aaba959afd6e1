"""Marks terms as unbounded after the fit, so that no table or curve gives them a confident number."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from aftcore.fitting._transitions import Stratum, TransitionFit
from aftcore.fitting.aft import AftFit
from aftcore.fitting.records import Separation
from aftcore.terms import Number, Term


def withheld(fit: AftFit, transition: str, terms: Collection[Term]) -> AftFit:
    """Predictions stay determined for patients in whom these terms are off, or a number is at its lowest."""
    own, known = fit.transitions[transition], fit.alone(transition).unbounded
    off = {
        at: fit.description[term.covariate].low if isinstance(term, Number) else 0.0
        for at, term in enumerate(own.terms)
        if term in terms and term.name not in known
    }

    def separation(part: TransitionFit | Stratum) -> tuple[Separation, ...]:
        return part.separation + tuple(
            Separation(
                terms=(own.terms[at].name,),
                direction=tuple(np.eye(len(own.terms))[at].tolist()),
                level=float(value - part.centre[at]),
            )
            for at, value in off.items()
        )

    strata = tuple(replace(each, separation=separation(each)) for each in own.by_stratum)
    return fit.with_transition(transition, separation=separation(own), by_stratum=strata)
