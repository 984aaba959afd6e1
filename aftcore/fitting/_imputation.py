"""A trial's completed tables: what predicts its blank covariates, and the draws of them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count, repeat

import numpy as np

from aftcore.arrays import Floats
from aftcore.errors import FitError
from aftcore.fitting._chained_equations import Incomplete, impute
from aftcore.fitting.estimation import estimate
from aftcore.fitting.likelihood import HazardsLikelihood
from aftcore.fitting.options import FitOptions
from aftcore.hazards import Scaling
from aftcore.terms import encode
from aftcore.trial.follow_up import EncodedTrial
from aftcore.trial.trial import Trial

USUAL_TABLES = 20


def table_count(trial: Trial, options: FitOptions) -> int:
    """By default 20, or the percentage of incomplete patients if that is more. With no blanks there is one."""
    if not (incomplete := int(trial.incomplete.sum())):
        return 1
    return options.imputations or max(USUAL_TABLES, math.ceil(100 * incomplete / len(trial)))


def first_table(trial: Trial, seed: int, *, outcome: bool = True) -> Trial:
    return next(completed_tables(trial, seed, outcome=outcome))


def completed_tables(trial: Trial, seed: int, *, outcome: bool = True) -> Iterator[Trial]:
    """The trial with its `blank` values drawn anew, without end. No order of rows or covariates changes the draws.

    Each is predicted from the other covariates, and from the `outcome` with its products with the arm. Leave that
    out only for patients whose outcome is to be predicted: an effect fitted without it shrinks to none.
    """
    description, names = trial.description, sorted(name for name, blank in trial.blank.items() if blank.any())
    if not names:
        yield from repeat(trial)
    if empty := [name for name in names if trial.blank[name].all()]:
        raise FitError(f"None of these patients has a value of '{empty[0]}', so it cannot be imputed.")
    complete = sorted((c for c in description.covariates if c.name not in names), key=lambda c: c.name)
    known = _means(trial, [c.name for c in complete])
    blanked = np.column_stack([np.where(trial.blank[name], np.nan, trial.values(name)) for name in names])
    times = trial.entered, trial.left, trial.right, trial.last_seen, trial.dead
    order = np.lexsort([*times, *blanked.T, *known.T])
    if outcome:
        outcomes = _outcomes(trial)
        arms = _means(trial, [description.arm] if description.arm else [])
        known = np.column_stack([known, outcomes, *(arm[:, None] * outcomes for arm in arms.T)])
    incomplete = [
        Incomplete(values[order], len(description[name].levels))
        for name, values in zip(names, blanked.T, strict=True)
    ]
    known, back = known[order], np.argsort(order)
    for table in count():
        drawn = impute(incomplete, known, np.random.default_rng([seed, table]))
        filled = {name: description[name].raw(each[back]) for name, each in zip(names, drawn, strict=True)}
        yield replace(trial, fixed={**trial.fixed, **filled})


def _means(trial: Trial, names: list[str]) -> Floats:
    """(n, k) The columns of these covariates; of one that varies, each patient's mean over time."""
    covariates = sorted(map(trial.description.__getitem__, names), key=lambda each: each.time_varying)
    design = encode([term for each in covariates for term in each.plain_terms], trial)
    spent = np.add.reduceat(design.z * (design.stop - design.start)[:, None], design.offsets[:-1])
    return np.column_stack([design.x, spent / design.end[:, None]])


def _outcomes(trial: Trial) -> Floats:
    """(n, 2 or 4) The event's flag and expected cumulative hazard, and then those of death."""
    bare, bounds = trial.encode(()), [(trial.left, trial.right)]
    if trial.dead.any():
        bounds.append((trial.last_seen, np.where(trial.dead, trial.last_seen, np.inf)))
    return np.column_stack(
        [each for left, right in bounds for each in (np.isfinite(right), _expected_hazard(bare, left, right))]
    )


def _expected_hazard(bare: EncodedTrial, left: Floats, right: Floats) -> Floats:
    """Since entry, under a fit with no covariates. For an interval it is H(L) + 1 − d / (eᵈ − 1), with d its rise."""
    times = np.array([bare.entered, left, np.where(np.isfinite(right), right, left)])
    hazards = _cumulative_hazard(bare.with_bounds(left, right), times)
    rise = (hazards[2] - hazards[1]).clip(1e-12, 500)
    return hazards[1] - hazards[0] + 1 - rise / np.expm1(rise)


def _cumulative_hazard(bare: EncodedTrial, times: Floats) -> Floats:
    """With the spline; failing that the Weibull, and failing that a constant hazard."""
    for options in (FitOptions(), FitOptions(baseline="weibull")):
        with suppress(FitError):
            solution = estimate(HazardsLikelihood(bare, Scaling.of(bare)), options).solution
            baseline, hazards = solution.objective.baseline, np.zeros_like(times)
            hazards[times > 0] = baseline.link(
                solution.theta @ baseline.basis(np.log(times[times > 0]), 0)[0]
            ).value
            return hazards
    return times * bare.events / (bare.end - bare.entered).sum()
