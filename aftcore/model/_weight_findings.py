"""The warnings about a fit's weights and clusters, and the withholding of an effect that no weight can give."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from aftcore.findings import Finding
from aftcore.fitting._transitions import Stratum, TransitionFit
from aftcore.fitting._weight_records import Weighting
from aftcore.fitting.aft import AftFit
from aftcore.fitting.records import Separation
from aftcore.terms import Number

NO_OVERLAP = "no_overlap"

_USUAL_MEAN = 0.8, 1.25
_LEAST_EFFECTIVE = 0.5

_Fit = TypeVar("_Fit", TransitionFit, Stratum)


def weight_warnings(fitted: AftFit, weighting: Weighting | None) -> tuple[Finding, ...]:
    if weighting is None:
        return ()
    if state := weighting.lopsided:
        who = "almost nobody" if state.starts < state.expected else "almost everybody"
        text = (
            f"These data cannot compare therapy with none: with “{state.state}”, {who} started it ({state.starts:,}, "
            f"where chance would give {state.expected:,.0f}). No weight can make up for that, so do not use this model."
        )
        return (
            Finding(
                text, NO_OVERLAP, [state.confounder], facts={"state": state.state, "starts": state.starts}
            ),
        )
    warnings, patients = [], fitted.info.patients
    if not _USUAL_MEAN[0] <= weighting.mean <= _USUAL_MEAN[1]:
        text = (
            f"The weights average {weighting.mean:.2g}, and should average 1. So what prompted therapy is poorly "
            "described, and its effect may still be biased."
        )
        warnings.append(Finding(text, "weights_off_centre", facts={"mean": weighting.mean}))
    if weighting.effective < _LEAST_EFFECTIVE * patients:
        text = (
            f"A few patients carry much of the weight: the {patients:,} count as about {weighting.effective:,.0f}, and "
            "the intervals may be too narrow."
        )
        warnings.append(Finding(text, "weights_uneven", facts={"effective": weighting.effective}))
    return tuple(warnings)


def without_therapy_effect(fitted: AftFit) -> AftFit:
    """Each term of the therapy counts as unbounded, so no table or curve gives it a confident number."""
    therapy = fitted.description[fitted.description.therapy or ""]
    for name, transition in fitted.transitions.items():
        terms = transition.terms

        def withheld(fit: _Fit, terms: tuple = terms) -> tuple[Separation, ...]:
            return fit.separation + tuple(
                Separation(
                    terms=(term.name,),
                    direction=tuple(np.eye(len(terms))[at].tolist()),
                    level=float(therapy.low * isinstance(term, Number) - fit.centre[at]),
                )
                for at, term in enumerate(terms)
                if therapy.name in term.covariates
            )

        strata = tuple(replace(each, separation=withheld(each)) for each in transition.by_stratum)
        fitted = fitted.with_transition(name, separation=withheld(transition), by_stratum=strata)
    return fitted
