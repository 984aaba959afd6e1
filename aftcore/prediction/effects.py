"""The time ratio, or the hazard ratio, between two scenarios, whatever terms it runs through."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from aftcore.errors import InputError
from aftcore.fitting.aft import AftFit
from aftcore.prediction.chance import standard_error
from aftcore.prediction.scenario import Scenario
from aftcore.prediction.trajectory import Trajectory


def time_ratio(
    model: AftFit, scenario: Scenario, other: Scenario, times: ArrayLike, *, level: float = 0.95
) -> pd.DataFrame:
    """How much more slowly one scenario's clock runs than another's: exp((w₁(t) − w₂(t))·b), for terms w.

    With an interaction, a nonlinear covariate or a timing term, no one coefficient is the effect, and this is.
    Under proportional hazards it is the ratio of their hazards, and its column is `hazard_ratio`.

    Parameters
    ----------
    model : Model
    scenario, other : Scenario
        They give w₁ and w₂.
    times : array of float
        From the study's origin. At a change of therapy, the ratio is that just before it.
    level : float
        The confidence level. The limits are set on the log scale.

    Returns
    -------
    DataFrame
        A row for each time: time, time_ratio, lower, upper, and whether either scenario is then outside the
        covariates or plans in the data, as extrapolated. What the data do not bound has the limits 0 and infinity.

    Raises
    ------
    InputError
        The scenarios are in different strata. Their baselines differ, so they have no one ratio.

    Examples
    --------
    >>> time_ratio(model, untreated.with_course("therapy", 0.5, 0.25), untreated, [0.6, 1.0])
    """
    first, second = Trajectory(model, scenario), Trajectory(model, other)
    if model.strata is not None:
        category = model.description[model.strata]
        if category.parse(scenario.patient[category.name]) != category.parse(other.patient[category.name]):
            raise InputError(
                f"Each level of '{category.name}' has its own baseline, so no ratio compares them."
            )
    times = second.checked(first.checked(times))
    change = first.terms_at(times) - second.terms_at(times)
    se = standard_error(model, np.pad(change, ((0, 0), (0, len(model.theta)))))
    for separation in model.separation:
        se[np.abs(change @ separation.direction) > 1e-2] = np.inf
    value, margin = change @ model.coefficients, model.inference.multiplier(level) * se
    with np.errstate(over="ignore"):
        ratios = {
            model.ratio: np.exp(value),
            "lower": np.exp(value - margin),
            "upper": np.exp(value + margin),
        }
    outside = min([*first.unseen().values(), *second.unseen().values()], default=np.inf)
    return pd.DataFrame({"time": times, **ratios, "extrapolated": times > outside})
