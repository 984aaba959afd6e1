"""The model against the data: curves of the times that use no model, and of the Cox–Snell residuals."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from aftcore.arrays import Bools
from aftcore.diagnostics._observed_vs_expected import (
    Agreement,
    OutcomeTimes,
    compare_incidence,
    compare_survival,
)
from aftcore.diagnostics.expected import expected_curve
from aftcore.diagnostics.patient_hazards import event_or_death_hazard
from aftcore.diagnostics.refitting import own_data
from aftcore.errors import InputError
from aftcore.model.model import Model
from aftcore.prediction import chances
from aftcore.trial.trial import Trial

EVERYONE = "All patients"


def cox_snell_residuals(model: Model, trial: Trial) -> pd.DataFrame:
    """Each patient's cumulative hazard from entry to the two bounds: H(left) − H(entry) and H(right) − H(entry).

    They are censored as the times are. Under the right model they are a sample from the unit exponential. With
    death, the outcome is the first of the event and death, and H is the sum of their two hazards.

    Parameters
    ----------
    model : Model
    trial : Trial
        The data to which it was fitted.

    Returns
    -------
    DataFrame
        Indexed by id, with the columns left and right.
    """
    trial = own_data(model, trial)
    _, left, right = _residuals(model, trial, _first_outcome(trial)[0])
    return pd.DataFrame({"left": left, "right": right}, index=pd.Index(trial.ids, name="id"))


def survival_agreement(
    model: Model, trial: Trial, *, by: str | None = None, level: float = 0.95, chance: str = "survival"
) -> tuple[Agreement, ...]:
    """The data's curve in each level of `by`, beside the mean of the model's curves for the same patients.

    A history ends at the event or the last visit. The mean takes time-varying covariates to stay as they
    were then, which can open a gap under the right model. `residual_agreement` needs no such assumption.
    Both curves take the fit's weights, and the band allows for its clusters.

    Parameters
    ----------
    model : Model
    trial : Trial
        The data to which it was fitted.
    by : str, optional
        A category that never changes. By default all patients are one group.
    level : float
        The confidence level of the band, and of the allowance for chance.
    chance : str
        `survival` compares being alive and free with the Turnbull curve. A model with death also takes `alive`,
        for the Kaplan–Meier curve of overall survival, and `event` or `death`, for an Aalen–Johansen curve.

    Returns
    -------
    tuple of Agreement
        One for each group. With late entry both curves are conditional on it, and on being at risk at `start`.

    Raises
    ------
    InputError
        These are other data, the model does not give this chance, or the times are not exact enough for it.
    """
    trial = own_data(model, trial)
    if chance not in chances(model):
        raise InputError(f"This model does not give the chance '{chance}'. Use: {', '.join(chances(model))}.")
    groups, found = _groups(trial, by), []
    for name, members in groups.items():
        group = _group(trial, members)
        expect = partial(expected_curve, model, group, chance=chance)
        if chance in ("event", "death"):
            found.append(compare_incidence(name, group, chance, expect, level, 2 * len(groups)))
        else:
            bounds, hopeful = (_deaths(group), None) if chance == "alive" else _first_outcome(group)
            found.append(compare_survival(name, bounds, expect, level, len(groups), hopeful, group.sample))
    return tuple(found)


def residual_agreement(
    model: Model, trial: Trial, *, by: str | None = None, level: float = 0.95
) -> tuple[Agreement, ...]:
    """The Turnbull curve of the Cox–Snell residuals in each level of `by`, beside exp(−residual).

    "Time" is the residual here, so −log(survival) against time should follow the diagonal.

    Parameters
    ----------
    model, trial, by, level
        As for `survival_agreement`.

    Returns
    -------
    tuple of Agreement
        One for each group.
    """
    trial = own_data(model, trial)
    groups, found = _groups(trial, by), []
    for name, members in groups.items():
        group = _group(trial, members)
        bounds, hopeful = (_residuals(model, group, each) for each in _first_outcome(group))
        found.append(
            compare_survival(name, bounds, lambda r: np.exp(-r), level, len(groups), hopeful, group.sample)
        )
    return tuple(found)


def _groups(trial: Trial, by: str | None) -> dict[str, Bools]:
    if by is None:
        return {EVERYONE: np.ones(len(trial), dtype=bool)}
    if trial.description[by].time_varying or not trial.description[by].choices:
        usable = ", ".join(c.name for c in trial.description.fixed if c.choices) or "none"
        raise InputError(
            f"Patients cannot be grouped by '{by}'. The categories that never change are: {usable}."
        )
    return {name: members for name, members in trial.groups(by).items() if members.any()}


def _group(trial: Trial, members: Bools) -> Trial:
    """One cluster shows nothing of how clusters differ, so chance is then judged among its own patients."""
    group = trial.take(np.flatnonzero(members))
    return replace(group, clusters=None) if group.cluster_count == 1 else group


def _first_outcome(trial: Trial) -> tuple[OutcomeTimes, OutcomeTimes]:
    """The bounds of the first of the event and death; and those if no event went unseen, which need not differ."""
    bounds = OutcomeTimes(trial.entered, trial.left, trial.event_or_death_by)
    return bounds, bounds._replace(left=trial.left_if_none_unseen)


def _deaths(trial: Trial) -> OutcomeTimes:
    return OutcomeTimes(trial.entered, trial.last_seen, np.where(trial.dead, trial.last_seen, np.inf))


def _residuals(model: Model, trial: Trial, bounds: OutcomeTimes) -> OutcomeTimes:
    """The bounds on the scale of the hazard, of the event or of death without it, built up since entry."""
    entry, left, end = event_or_death_hazard(model, trial, np.array([bounds.entry, bounds.left, bounds.end]))
    left = np.maximum(left - entry, 0)
    right = np.where(np.isinf(bounds.right), np.inf, np.maximum(end - entry, left))
    return OutcomeTimes(np.zeros(len(left)), left, right)
