"""Synthetic trials with a known truth, and Monte Carlo studies of the estimator on them."""

from aftcore.simulation._confounded import ConfoundedPopulation
from aftcore.simulation.death import DeathPopulation
from aftcore.simulation.monte_carlo import Performance, Study, study
from aftcore.simulation.population import Population, simulate

__all__ = [
    "ConfoundedPopulation",
    "DeathPopulation",
    "Performance",
    "Population",
    "Study",
    "simulate",
    "study",
]
