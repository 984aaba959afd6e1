"""Standardised curves: the mean of a model's predictions over some patients, each set to one level of a category."""

from dataclasses import replace

import numpy as np

from aftcore.arrays import Floats, Ints
from aftcore.fitting.aft import AftFit
from aftcore.prediction._patients import Predictions
from aftcore.prediction.chance import Quantity
from aftcore.terms import Histories
from aftcore.trial.description import Covariate


def at_first_values(histories: Histories, patients: Ints) -> Histories:
    """These patients, with each covariate held at its value at time 0."""
    firsts = histories.offsets[patients]
    return Histories(
        offsets=np.arange(len(patients) + 1),
        start=np.zeros(len(patients)),
        stop=np.full(len(patients), np.inf),
        fixed={name: values[patients] for name, values in histories.fixed.items()},
        varying={name: values[firsts] for name, values in histories.varying.items()},
    )


def standardised(
    model: AftFit,
    patients: Histories,
    category: Covariate,
    times: Floats,
    *,
    landmark: float = 0.0,
    chance: str = "survival",
    gradient: bool = True,
    weights: Floats | None = None,
) -> Quantity:
    """(levels, times) For each of the category's `choices`, with time-varying covariates at their first values.

    The gradient of a mean is the mean gradient, so the delta method gives its band, and that of a difference.
    """
    patients = at_first_values(patients, np.arange(len(patients)))
    others = [
        values for name, values in {**patients.fixed, **patients.varying}.items() if name != category.name
    ]
    keys = np.column_stack([np.zeros(len(patients)), *(getattr(each, "codes", each) for each in others)])
    _, distinct, alike = np.unique(keys.astype(float), axis=0, return_index=True, return_inverse=True)
    counts = np.bincount(alike.ravel(), weights)

    levels = len(category.choices)
    copies = at_first_values(patients, np.tile(distinct, levels))
    numbers = np.arange(levels) if category.kind == "categorical" else category.choices
    copies = replace(
        copies, fixed={**copies.fixed, category.name: category.raw(np.repeat(numbers, len(distinct)))}
    )
    found = Predictions(model, copies, landmark, gradient=gradient).chance(chance, times)
    value, slope, unknown = (each.reshape(levels, len(distinct), *each.shape[1:]) for each in found)
    shares = counts / counts.sum()
    # A few patients whose chances the data do not bound leave the mean all but known.
    return Quantity(shares @ value, np.einsum("p,lpkq->lkq", shares, slope), shares @ unknown > 0.5)
