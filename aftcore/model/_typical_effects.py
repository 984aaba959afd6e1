"""Main effects where their numeric partners in an interaction are typical, and not 0."""

import numpy as np
import pandas as pd

from aftcore.fitting.aft import AftFit
from aftcore.terms import Interaction


def typical_effects(model: AftFit, *, level: float = 0.95) -> pd.DataFrame:
    """The rows of `summary` for the main effects that interact with a number, at that number's typical value."""
    names = [term.name for term in model.terms]
    weights: dict[str, dict[str, float]] = {}
    for term in model.terms:
        if not isinstance(term, Interaction):
            continue
        for own, other in ((term.first, term.second), (term.second, term.first)):
            partner = model.description[other.covariates[0]]
            if own.name in names and not partner.choices:
                weights.setdefault(own.name, {own.name: 1.0})[term.name] = float(partner.typical)
    rows = np.array([[each.get(name, 0.0) for name in names] for each in weights.values()])
    rows = rows.reshape(len(weights), len(names))
    covariance = model.covariance[: len(names), : len(names)]
    return model.inference.wald_table(
        list(weights),
        rows @ model.coefficients,
        np.sqrt(((rows @ covariance) * rows).sum(axis=1)),
        ratio=model.ratio,
        level=level,
        unbounded=[name for name, each in weights.items() if not each.keys().isdisjoint(model.unbounded)],
    )
