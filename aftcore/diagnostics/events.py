"""How many events stand behind each term and each level of a category, and whether they are enough."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd

from aftcore.arrays import Bools
from aftcore.fitting.aft import AftFit
from aftcore.fitting.records import EVENTS_PER_TERM
from aftcore.model.labels import Say
from aftcore.terms import (
    After,
    DesignMatrix,
    HistoryRows,
    Interaction,
    Lagged,
    Level,
    MainEffect,
    Since,
    Term,
    encode,
)
from aftcore.trial.description import Covariate
from aftcore.trial.trial import Trial

MIN_EVENTS_PER_TERM = EVENTS_PER_TERM

MIN_EVENTS_PER_LEVEL = 5


def events_per_term(model: AftFit) -> float:
    """Give the events per variable (EPV).

    Parameters
    ----------
    model : Model

    Returns
    -------
    float
        d / max(p, 1), for d patients who are not right censored and p terms.

    Examples
    --------
    >>> from aftcore import fit
    >>> from aftcore.simulation import simulate
    >>> trial = simulate(100)
    >>> events_per_term(fit(trial)) == trial.events / 3
    True
    """
    return model.info.events / max(len(model.terms), 1)


def has_few_events(model: AftFit) -> bool:
    """Say whether a model has too few events for its terms.

    Parameters
    ----------
    model : Model

    Returns
    -------
    bool
        Whether `events_per_term` is under 10.

    Examples
    --------
    >>> from aftcore import fit
    >>> from aftcore.simulation import simulate
    >>> has_few_events(fit(simulate(25), baseline="weibull"))
    True
    """
    return events_per_term(model) < MIN_EVENTS_PER_TERM


def has_sparse_level(trial: Trial, terms: Sequence[Term] = ()) -> bool:
    """Say whether some level of a category has too few events.

    Parameters
    ----------
    trial : Trial
    terms : sequence of Term
        As for `events_by_level`.

    Returns
    -------
    bool
        Whether any row of `events_by_level` has under 5 events.

    Examples
    --------
    >>> from aftcore.simulation import simulate
    >>> has_sparse_level(simulate(300))
    False
    """
    return bool((events_by_level(trial, terms=terms)["events"] < MIN_EVENTS_PER_LEVEL).any())


def events_by_level(trial: Trial, *, terms: Sequence[Term] = (), say: Say | None = None) -> pd.DataFrame:
    """Count the patients and events in each level of each covariate with `choices`.

    Parameters
    ----------
    trial : Trial
    terms : sequence of Term
        A model's `terms`, to count also the groups that its added terms set apart: each pair of levels in an
        interaction, and the stretches of a lagged or timed therapy.
    say : callable, optional
        Puts a length of time in words, for those groups' names. By default it is in the data's unit.

    Returns
    -------
    DataFrame
        A row for each level: covariate, level, patients and events. A time-varying level counts the patients
        who were ever at it, and the events of those who were at it when the event was seen. Time before
        entry does not count. If deaths are recorded, `deaths` counts those with no event seen likewise.

    Examples
    --------
    >>> from aftcore.simulation import simulate
    >>> events_by_level(simulate(100))["covariate"].tolist()
    ['x1', 'x1', 'z', 'z']
    """
    outcomes, rows = {"events": np.isfinite(trial.right)}, []
    if trial.died is not None:
        outcomes["deaths"] = trial.died_without_event

    def count(name: str, level: str, members: Bools, within: HistoryRows | None) -> None:
        ever = last = members
        if within is not None:
            watched = members & (within.stop > trial.entered[within.owner])
            last = members[within.offsets[1:] - 1]
            ever = np.logical_or.reduceat(watched, within.offsets[:-1]) | last
        rows.append((name, level, int(ever.sum()), *(int((last & had).sum()) for had in outcomes.values())))

    for covariate in trial.description.covariates:
        for level, members in trial.groups(covariate.name).items():
            count(covariate.name, level, members, trial if covariate.time_varying else None)
    if set(terms) - set(trial.terms):
        matrix = encode(terms, trial)
        for group in _added_groups(trial, matrix, say or trial.description.length):
            count(*group, matrix)
    return pd.DataFrame(rows, columns=["covariate", "level", "patients", *outcomes])


def _added_groups(trial: Trial, matrix: DesignMatrix, say: Say) -> Iterator[tuple[str, str, Bools]]:
    """The covariate, the name and the rows of each group that has an effect of its own through an added term."""
    description, columns = trial.description, dict(zip(matrix.terms, matrix.by_row().T, strict=True))

    def levels(covariate: Covariate) -> dict[str, Bools]:
        own = [t for t in columns if isinstance(t, MainEffect) and t.covariates == (covariate.name,)]
        if isinstance(covariate.plain_terms[0], Level):
            others = [columns[term] == 1 for term in own]
            members = [~np.any(others, axis=0), *others]
        else:
            members = [columns[own[0]] == choice for choice in covariate.choices]
        return dict(zip(map(covariate.show, covariate.choices), members, strict=True))

    for term in columns:
        if isinstance(term, Lagged | Since | After):
            therapy = description[term.therapy.covariate]
            (off, _), (on, treated) = levels(therapy).items()
            if isinstance(term, Lagged):
                yield therapy.name, f"{on}, with the lag", treated
            elif isinstance(term, Since):
                yield therapy.name, f"{on}, up to {say(term.lasted)}", treated & (columns[term] == 0)
                yield therapy.name, f"{on}, after {say(term.lasted)}", columns[term] == 1
            else:
                yield therapy.name, f"{off}, after a course", columns[term] == 1
    for pair in dict.fromkeys(term.covariates for term in columns if isinstance(term, Interaction)):
        one, other = (description[name] for name in pair)
        if one.choices and other.choices:
            for (a, in_a), (b, in_b) in product(levels(one).items(), levels(other).items()):
                yield one.name, f"{a}, with {other.label}: {b}", in_a & in_b
