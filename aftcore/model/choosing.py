"""Chooses a fit's terms from its options, and sets their knots and lengths from the data."""

from itertools import product

import numpy as np

from aftcore.errors import InputError
from aftcore.findings import Finding
from aftcore.fitting._imputation import first_table
from aftcore.fitting._interaction_centring import conditioned
from aftcore.fitting.options import FitOptions
from aftcore.fitting.term_options import Pair
from aftcore.reading import limits
from aftcore.terms import (
    After,
    Begun,
    Interaction,
    Lagged,
    MainEffect,
    Nonlinear,
    Since,
    Term,
    TimingTerm,
    courses_of,
)
from aftcore.trial.description import Covariate, Description
from aftcore.trial.trial import Trial

_DEPENDENT = 1e-9
"""The share of a term's variance that earlier terms must leave unexplained."""

_WHY_NOT = {
    "since": "no course lasted that long, or every course did at once",
    "after": "no patient was followed after a course had ended",
    "begun": "every course began at the same time",
    "nonlinear": "the covariate has too few distinct values",
    "interaction": "some combination of the two does not occur",
}


def choose_terms(trial: Trial, options: FitOptions) -> tuple[tuple[Term, ...], tuple[Finding, ...]]:
    """The terms, fixed ones first, and a note on each that was asked for and that the data cannot inform."""
    description = trial.description
    if not options.adds_terms:
        return trial.terms, ()
    trial, main = first_table(trial, options.seed), _main_effects(description, options.lag)
    curved = {name: _nonlinear(trial, description[name]) for name in options.nonlinear}
    wanted: list[Term] = []
    for name, terms in main.items():
        wanted += [*terms, *filter(None, [curved.get(name)])]
    wanted += _timing(trial, options)
    pairs = {frozenset(pair): pair for pair in (_pair(description, each) for each in options.interactions)}
    wanted += [
        Interaction(first=a, second=b)
        for one, other in pairs.values()
        for a, b in product(main[one], main[other])
    ]
    wanted.sort(key=lambda term: any(description[name].time_varying for name in term.covariates))
    limits.check_terms({term.name: 1 for term in wanted})
    if len({term.name for term in wanted}) < len(wanted):
        raise InputError("A covariate has the name of a term that is to be added. Rename it.")

    lost = _uninformed(trial, wanted)
    if any(isinstance(term, Lagged) for term in lost):
        raise lag_too_long(options.lag)
    notes = [_left_out(term.name, term.kind, term.covariates) for term in lost]
    notes += [_left_out(f"{name}:nonlinear", "nonlinear", (name,)) for name in curved if not curved[name]]
    return tuple(term for term in wanted if term not in lost), tuple(notes)


def lag_too_long(lag: float) -> InputError:
    text = f"With a lag of {lag:g}, no patient is followed on therapy. Give a shorter one."
    return InputError(text, code="lag_too_long", facts={"lag": lag})


def _left_out(name: str, kind: str, covariates: tuple[str, ...]) -> Finding:
    text = f"Left out the term '{name}', which the data cannot inform: {_WHY_NOT[kind]}."
    return Finding(text, "term_left_out", covariates, facts={"term": name})


def _main_effects(description: Description, lag: float) -> dict[str, tuple[MainEffect, ...]]:
    main: dict[str, tuple[MainEffect, ...]] = {c.name: c.plain_terms for c in description.covariates}
    if lag:
        therapy = description.timed_therapy(lag)
        main[therapy.covariate] = (Lagged(therapy=therapy),)
    return main


def _timing(trial: Trial, options: FitOptions) -> list[TimingTerm]:
    terms: list[TimingTerm] = []
    for kind, _, length in (item.partition("=") for item in options.timing):
        therapy = trial.description.timed_therapy(options.lag)
        if kind == "since":
            courses = courses_of(trial, therapy)
            half = np.median(courses.stop - courses.start) / 2 if len(courses.start) else 1.0
            terms.append(Since(therapy=therapy, lasted=float(length or f"{half:.2g}")))
        else:
            terms.append(After(therapy=therapy) if kind == "after" else Begun(therapy=therapy))
    return terms


def _nonlinear(trial: Trial, covariate: Covariate) -> Nonlinear | None:
    """With knots at the 10, 50 and 90% quantiles: of the patients, or of their time if the covariate varies."""
    if covariate.kind != "numeric":
        raise InputError(
            f"'{covariate.name}' cannot be nonlinear: that needs a number with more than two values."
        )
    values, shares = trial.values(covariate.name), [0.1, 0.5, 0.9]
    if covariate.time_varying:
        low, middle, high = np.quantile(
            values, shares, method="inverted_cdf", weights=trial.stop - trial.start
        )
    else:
        low, middle, high = np.quantile(values, shares)
    if not low < middle < high:
        return None
    return Nonlinear(covariate=covariate.name, knots=(float(low), float(middle), float(high)))


def _pair(description: Description, pair: Pair) -> tuple[str, str]:
    if isinstance(pair, str):
        # A covariate's own name may hold a colon.
        known = {covariate.name for covariate in description.covariates}
        splits = [(pair[:at].strip(), pair[at + 1 :].strip()) for at, sign in enumerate(pair) if sign == ":"]
        if not splits:
            raise InputError(f"An interaction names two covariates, as A:B, not '{pair}'.")
        pair = max(splits, key=lambda names: len(known.intersection(names)))
    one, other = (description[name].name for name in pair)
    if one == other:
        raise InputError(f"'{one}' cannot interact with itself. Make it nonlinear instead.")
    return one, other


def _uninformed(trial: Trial, terms: list[Term]) -> list[Term]:
    """The added terms whose columns are constant, or follow from the plain terms and those added before."""
    columns = conditioned(trial.encode(terms))[0].by_row()
    columns -= columns[0]
    columns /= np.maximum(np.abs(columns).max(axis=0), 1e-300)
    columns -= columns.mean(axis=0)
    products = columns.T @ columns
    variances, plain, lost = products.diagonal().copy(), set(trial.terms), []
    for at in sorted(range(len(terms)), key=lambda at: not isinstance(terms[at], MainEffect)):
        if products[at, at] > _DEPENDENT * variances[at]:
            products = products - np.outer(products[at], products[at]) / products[at, at]
        elif terms[at] not in plain:
            lost.append(terms[at])
    return lost
