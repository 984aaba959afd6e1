"""The effects that no one coefficient gives: within the levels of an interaction, and along a nonlinear covariate."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from aftcore.fitting.aft import AftFit
from aftcore.prediction.effects import time_ratio
from aftcore.prediction.scenario import Scenario
from aftcore.terms import Lagged, Since
from aftcore.trial.description import Covariate, Value


def subgroup_effects(model: AftFit, name: str, within: str, *, level: float = 0.95) -> pd.DataFrame:
    """The time or hazard ratios of one covariate at each level of another.

    The other covariates are those of `Scenario.reference`. To be on the timed therapy is to be early in a course
    that began at time 0, once any lag has passed.

    Parameters
    ----------
    model : Model
    name : str
        The covariate whose effect is wanted. Each level is set against the first; for a number, a value high in
        its range is set against one low in it.
    within : str
        Its partner. A number is taken at its median, and halfway from there to each end of its range.
    level : float
        The confidence level.

    Returns
    -------
    DataFrame
        A row for each comparison: within, value, reference, the model's `ratio`, lower and upper.

    Examples
    --------
    >>> subgroup_effects(aftcore.fit(trial, interactions="arm:sex"), "arm", "sex")
    """
    covariate, patient = model.description[name], Scenario.reference(model.description)
    reference, *others = _representative(covariate)
    rows = [
        (at, value, reference, *_ratio(model, patient.with_value(within, at), name, value, reference, level))
        for value in (others if covariate.choices else others[-1:])
        for at in _representative(model.description[within])
    ]
    return pd.DataFrame(rows, columns=["within", "value", "reference", model.ratio, "lower", "upper"])


def covariate_curve(
    model: AftFit, name: str, values: Iterable[float] | None = None, *, level: float = 0.95
) -> pd.DataFrame:
    """The time or hazard ratio of each value of a numeric covariate against its median.

    Parameters
    ----------
    model : Model
    name : str
        The covariate. The others are those of `Scenario.reference`.
    values : iterable of float, optional
        By default they cover its range, and include the median.
    level : float
        The confidence level. The limits are pointwise, and close at the median.

    Returns
    -------
    DataFrame
        A row for each value: value, the model's `ratio`, lower and upper.

    Examples
    --------
    >>> covariate_curve(aftcore.fit(trial, nonlinear="age"), "age", [50, 70])
    """
    covariate, patient = model.description[name], Scenario.reference(model.description)
    if values is None:
        values = np.union1d(np.linspace(covariate.low, covariate.high, 61), [float(covariate.typical)])
    rows = [(value, *_ratio(model, patient, name, value, covariate.typical, level)) for value in values]
    return pd.DataFrame(rows, columns=["value", model.ratio, "lower", "upper"])


def _ratio(
    model: AftFit, patient: Scenario, name: str, value: Value, reference: Value, level: float
) -> list[float]:
    lag = next((term.therapy.lag for term in model.terms if isinstance(term, Lagged)), 0.0)
    early = min([model.support.follow_up, *(t.lasted for t in model.terms if isinstance(t, Since))]) / 2
    one, other = patient.with_value(name, value), patient.with_value(name, reference)
    return (
        time_ratio(model, one, other, [lag + early], level=level)[[model.ratio, "lower", "upper"]]
        .iloc[0]
        .tolist()
    )


def _representative(covariate: Covariate) -> tuple[Value, ...]:
    """Its choices, or two or three round numbers in its range."""
    if covariate.choices:
        return covariate.choices
    low, middle, high = covariate.low, float(covariate.typical), covariate.high
    decimals = 1 - math.floor(math.log10(high - low))
    decimals = min(decimals, 0) if covariate.whole else decimals
    rounded = {round(value, decimals) + 0.0 for value in ((low + middle) / 2, middle, (middle + high) / 2)}
    values = sorted({min(max(value, low), high) for value in rounded})
    return tuple(values) if len(values) > 1 else (low, high)
