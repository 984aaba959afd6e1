"""Trials with any number of covariates and history rows, and changes that must not alter a fit."""

from dataclasses import replace

import numpy as np

from aftcore import Trial
from aftcore.baselines import Gaussian, Parametric, Spline
from aftcore.trial.description import Covariate, Description


def mixed_trial(patients=80, *, fixed=2, varying=2, rows=3, exact=0.3, sd=None, seed=0):
    """All four kinds of observation. Each true coefficient is 0.3 or -0.3, in turn.

    The baseline is Weibull, or log-normal with `sd`.
    """
    rng = np.random.default_rng(seed)
    rows = rows if varying else 1
    truth = 0.3 * (-1.0) ** np.arange(fixed + varying)
    x, z = rng.normal(size=(patients, fixed)), rng.normal(size=(patients, rows, varying))
    kappa = rng.lognormal(0, sd, patients) if sd else rng.weibull(1.5, patients)
    speed = np.exp(-(x @ truth[:fixed])[:, None] - z @ truth[fixed:])

    # Every row begins before the first visit, so a patient loses rows only to an early exact time.
    first = rng.uniform(0.2, 0.8, patients)
    starts = first[:, None] * np.arange(rows) / rows
    lengths = np.diff(starts, append=np.inf)
    used = np.column_stack([np.zeros(patients), (lengths * speed)[:, :-1].cumsum(axis=1)])
    time = np.clip((kappa[:, None] - used) / speed, 0, lengths).sum(axis=1)
    second = first + rng.uniform(0.1, 1, patients)
    left = np.select([time > second, time > first], [second, first], 0.0)
    right = np.select([time > second, time > first], [np.inf, second], first)
    seen = rng.random(patients) < exact
    left[seen] = right[seen] = time[seen]

    end = np.where(np.isinf(right), left, right)[:, None]
    kept = starts < end
    stops = np.column_stack([starts[:, 1:], end])
    covariates = [_numeric(f"x{k + 1}", time_varying=False) for k in range(fixed)]
    covariates += [_numeric(f"z{k + 1}", time_varying=True) for k in range(varying)]
    return Trial(
        description=Description(covariates=tuple(covariates)),
        ids=np.arange(patients),
        left=left,
        right=right,
        x=x,
        offsets=np.append(0, kept.sum(axis=1).cumsum()),
        start=starts[kept],
        stop=np.minimum(stops, end)[kept],
        z=z[kept],
    )


def _numeric(name, *, time_varying):
    return Covariate(name=name, kind="numeric", typical=0.0, low=-4.0, high=4.0, time_varying=time_varying)


def in_other_unit(trial, factor):
    return replace(
        trial, **{name: getattr(trial, name) * factor for name in ("left", "right", "start", "stop")}
    )


KNOTS, WIDTHS = (0.3, 0.8, 1.4, 2.5), (0.3, 0.4, 0.5, 1.5)
CASES = {
    "spline": (Spline(low=-1.5, high=0.8, parts=5), [-0.4, 1.1, 1.9, 0.7, 1.4, 0.9]),
    "gaussian": (Gaussian(knots=KNOTS, widths=WIDTHS, penalty_range=(0.0, 4.0)), [0.4, 0.7, 0.5, 2.0]),
    **{
        name: (Parametric(name=name, origin=0.0), [-0.2, 1.3])
        for name in ("weibull", "lognormal", "loglogistic")
    },
}
"""A baseline of each kind, with a θ."""


def away_from_the_maximum(trial, theta):
    return np.append(np.linspace(-0.4, 0.5, len(trial.description.terms)), theta)
