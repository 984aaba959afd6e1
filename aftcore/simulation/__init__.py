"""Synthetic trials with a known truth, and Monte Carlo studies of the estimator on them."""

from aftcore.simulation.population import Population, simulate

__all__ = ["Population", "simulate"]
