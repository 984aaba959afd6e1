"""The links G that turn a baseline's predictor η into a cumulative hazard."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from aftcore.arrays import Floats


class Linked(NamedTuple):
    """G(η) and what the likelihood needs of its derivatives."""

    value: Floats
    rate: Floats  # G′
    log_rate: Floats  # log G′
    log_rate_slope: Floats  # (log G′)′
    log_rate_bend: Floats  # (log G′)″


Link = Callable[[Floats], Linked]


def exponential(eta: Floats) -> Linked:
    """G = exp η. Survival is 0 long before the cap on η, which keeps products of G finite."""
    eta = np.minimum(eta, 200.0)
    value = np.exp(eta)
    return Linked(value, value, eta, np.ones(eta.shape), np.zeros(eta.shape))


def logistic(eta: Floats) -> Linked:
    """G = log(1 + exp η)."""
    value = np.logaddexp(0.0, eta)
    rate, rest = np.exp(eta - value), np.exp(-value)
    return Linked(value, rate, eta - value, rest, -rate * rest)


def normal(eta: Floats) -> Linked:
    """G = −log Φ(−η)."""
    eta = np.minimum(eta, 1e4)
    value = -log_ndtr(-eta)
    log_rate = value - 0.5 * (eta * eta + np.log(2 * np.pi))
    rate = np.exp(log_rate)
    return Linked(value, rate, log_rate, rate - eta, rate * (rate - eta) - 1)


def identity(eta: Floats) -> Linked:
    """G = η."""
    zero = np.zeros(eta.shape)
    return Linked(eta, np.ones(eta.shape), zero, zero, zero)
