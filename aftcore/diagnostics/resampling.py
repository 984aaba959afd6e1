"""The bootstrap: resample patients, repeat the whole fit, and read intervals from the spread."""

import os
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from aftcore.arrays import Floats
from aftcore.diagnostics.refitting import own_data, refit
from aftcore.errors import FitError, InputError
from aftcore.fitting._interaction_centring import conditioned
from aftcore.fitting.aft import AftFit
from aftcore.model.model import Model
from aftcore.prediction.chance import CurveMaker
from aftcore.prediction.curves import survival_curve
from aftcore.prediction.scenario import Scenario
from aftcore.prediction.states import event_free
from aftcore.seeds import check_seed
from aftcore.terms import MainEffect
from aftcore.trial.trial import Trial

_FEWEST_REPLICATES, _MOST_REPLICATES = 20, 20_000
_ROUND_SECONDS = 1.0

_Outcome = Model | tuple[str, ...]
"""A refit; or, if it failed, the terms that its resample could not inform."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Bootstrap:
    """A model and its refits to resampled patients. The limits are percentiles of the refits.

    Attributes
    ----------
    refits
        Those that converged. One with separation is kept, as an extreme value: leaving it out would narrow the
        interval.
    failed
        How many did not converge, or lacked the patients to estimate some term or transition at all.
    uninformed
        For each term that some resamples could not estimate, how many, the most first. They are among `failed`.
    """

    model: Model
    refits: tuple[Model, ...]
    failed: int
    seed: int
    uninformed: Mapping[str, int] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Bootstrap({len(self.refits)} refits, {self.failed} failed, seed={self.seed})"

    def summary(self, *, level: float = 0.95, transition: str = "event") -> pd.DataFrame:
        """The model's effects with the bootstrap's limits.

        Parameters
        ----------
        level : float
            The confidence level. Of B refits, the limits are the k-th from each end, k = ⌊(B + 1)(1 − level) / 2⌋.
        transition : str
            With death, also `death` or `death_after_event`.

        Returns
        -------
        DataFrame
            Indexed by term: the model's coef and `ratio`, the refits' se, and the ratio's lower and upper.
        """
        fits = self.model.transition_fits
        if transition not in fits:
            raise InputError(f"This model has no transition '{transition}'. Use: {', '.join(fits)}.")
        table = fits[transition].summary(level=level)[["coef", "se", self.model.ratio]]
        # A resample may have had too few deaths for strata, or enough, and then has other terms.
        alike = (each.alone(transition) for each in self.refits)
        draws = np.array([_coefficients(each) for each in alike if each.terms == fits[transition].terms])
        lower, upper = self._percentiles(draws, level)
        unbounded = np.isinf(table["se"].to_numpy())
        lower[unbounded], upper[unbounded] = -np.inf, np.inf
        with np.errstate(all="ignore"):
            se = np.where(np.isinf(draws).any(axis=0) | unbounded, np.inf, draws.std(axis=0, ddof=1))
            return table.assign(se=se, lower=np.exp(lower), upper=np.exp(upper))

    def predict(
        self, scenario: Scenario, times: ArrayLike, *, level: float = 0.95, curve: CurveMaker = event_free
    ) -> pd.DataFrame:
        """The model's P(T > t | T > landmark) with the bootstrap's limits. It needs no further fit.

        Parameters
        ----------
        scenario : Scenario
        times : array of float
            From the study's origin.
        level : float
            The confidence level.
        curve : callable
            From `aftcore.prediction.chance_of`. By default the chance is that of being event-free, and alive.

        Returns
        -------
        DataFrame
            The table of `survival_curve`, whose lower and upper are percentiles of the refits' predictions.
        """
        table = survival_curve(self.model, scenario, times, level=level, curve=curve)
        checked = table["time"].to_numpy()
        draws = np.array([curve(each, scenario).at(checked).value for each in self.refits])
        lower, upper = self._percentiles(draws, level)
        unknown = curve(self.model, scenario).at(checked).unknown
        return table.assign(lower=np.where(unknown, 0.0, lower), upper=np.where(unknown, 1.0, upper))

    def _percentiles(self, draws: Floats, level: float) -> tuple[Floats, Floats]:
        """Of B values, the k-th from each end, for k = ⌊(B + 1)(1 − level) / 2⌋."""
        rank = int((len(draws) + 1) * (1 - level) / 2 + 1e-9)
        if rank < 1:
            raise InputError(
                f"{len(draws)} refits are too few for {100 * level:g}% limits. "
                f"Ask for at least {int(np.ceil(2 / (1 - level) - 1e-9))}, and better ten times as many."
            )
        ordered = np.sort(draws, axis=0)
        return ordered[rank - 1], ordered[-rank]


def bootstrap(
    model: Model,
    trial: Trial,
    *,
    replicates: int = 500,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Bootstrap:
    """Draw patients with replacement and fit again: knots and smoothing too, unless the model fixed them.

    Each resample imputes its own blanks, once. That adds some noise, so its intervals err wide. Clusters are drawn
    whole, patients keep their weights, and those against confounding are made anew.

    Parameters
    ----------
    model : Model
    trial : Trial
        The data to which it was fitted.
    replicates : int
        The number of resamples, from 20 to 20,000.
    seed : int
        The same seed gives the same resamples, however many jobs there are.
    jobs : int, optional
        The number of processes; by default, one for each core. They run at low priority.
    progress : callable, optional
        Called about once a second with the replicates done and their total. It may raise, to stop.

    Returns
    -------
    Bootstrap

    Raises
    ------
    FitError
        Over half of the refits failed, so the rest would mislead.

    Examples
    --------
    >>> bootstrap(model, trial, replicates=200).summary()
    """
    from joblib import Parallel, cpu_count, delayed

    trial = own_data(model, trial)
    if not (isinstance(replicates, Integral) and _FEWEST_REPLICATES <= replicates <= _MOST_REPLICATES):
        raise InputError(f"The bootstrap takes {_FEWEST_REPLICATES} to {_MOST_REPLICATES:,} replicates.")
    check_seed(seed)
    if jobs is not None and not (isinstance(jobs, Integral) and jobs >= 1):
        raise InputError(f"The number of jobs must be a whole number, 1 or more, not {jobs}.")

    jobs = jobs or cpu_count()
    seeds = np.random.SeedSequence(seed).spawn(replicates)
    results: list[_Outcome] = []
    size = 1
    # joblib shares its workers among threads, and kills them all when one call is interrupted. So the work
    # goes in short rounds, and `progress` runs between them, where it can stop nobody else's bootstrap.
    while len(results) < replicates:
        began, waiting = time.monotonic(), seeds[len(results) :][: size * jobs]
        share = -(-len(waiting) // jobs)
        # Without max_nbytes=None, joblib would hand large arrays of patient data over in files.
        batches = Parallel(n_jobs=jobs, max_nbytes=None, initializer=_give_way)(
            delayed(_refit_batch)(model, trial, waiting[first : first + share])
            for first in range(0, len(waiting), share)
        )
        results += [result for batch in batches for result in batch]
        size = int(np.clip(size * _ROUND_SECONDS / max(time.monotonic() - began, 1e-3), 1, 4 * size))
        if progress is not None:
            progress(len(results), replicates)

    refits = tuple(
        replace(result, description=model.description, cohort=model.cohort)
        for result in results
        if isinstance(result, Model)
    )
    lacking = Counter(
        name for result in results if isinstance(result, tuple) for name in result
    ).most_common()
    if 2 * len(refits) < replicates:
        rare = "".join(
            f" {count} resamples lacked the patients to estimate “{model.term_labels.get(name, name)}”."
            for name, count in lacking[:1]
        )
        raise FitError(
            f"{replicates - len(refits)} of {replicates} refits failed, so the bootstrap gives no interval. "
            f"The data are too few for this model: use fewer covariates or a simpler baseline.{rare}"
        )
    return Bootstrap(
        model=model, refits=refits, failed=replicates - len(refits), seed=seed, uninformed=dict(lacking)
    )


def _give_way() -> None:
    """Let whatever is interactive have the processor first. Any nicer, and a busy machine starves the refits."""
    if hasattr(os, "nice"):
        os.nice(5)


def _refit_batch(model: Model, trial: Trial, seeds: Sequence[np.random.SeedSequence]) -> list[_Outcome]:
    rank = _rank(_products(model, trial))
    results: list[_Outcome] = []
    for seed in seeds:
        random = np.random.default_rng(seed)
        sample = replace(trial.take(trial.resampled(random)), clusters=None)  # Only its estimates are used.
        afresh: dict[str, Any] = (
            {"imputations": 1, "seed": int(random.integers(2**31))} if trial.blank else {}
        )
        products = _products(model, sample)
        if _rank(products) != rank:
            results.append(_uninformed(model, products))
            continue
        if any(count and not sample.deaths[name] for name, count in trial.deaths.items()):
            results.append(())
            continue
        try:
            results.append(refit(model, sample, split=False, covariance="inverse", **afresh))
        except FitError:
            results.append(())
    return results


def _products(model: Model, trial: Trial) -> Floats:
    """(terms, terms) The cross products of the columns, on one scale. A constant column gives zeros."""
    terms = conditioned(trial.encode(model.all_terms))[0].by_row()
    terms = terms - terms[0]
    terms /= np.maximum(np.abs(terms).max(axis=0), 1e-300)
    return terms.T @ terms


def _rank(products: Floats) -> int:
    """How many terms the data can tell apart. A resample that misses a rare level has fewer."""
    return int(np.linalg.matrix_rank(products, hermitian=True, rtol=1e-12)) if products.size else 0


def _uninformed(model: Model, products: Floats) -> tuple[str, ...]:
    """The terms that add nothing to those before them, with the main effects taken first."""
    order = sorted(range(len(products)), key=lambda at: not isinstance(model.all_terms[at], MainEffect))
    ranks = [_rank(products[np.ix_(order[:count], order[:count])]) for count in range(len(order) + 1)]
    return tuple(model.all_terms[at].name for at, gain in zip(order, np.diff(ranks), strict=True) if gain < 1)


def _coefficients(model: AftFit) -> Floats:
    """The coefficients, with each unbounded one at the infinity for which it was heading."""
    lost = np.array([term.name in model.unbounded for term in model.terms], dtype=bool)
    return np.where(lost, np.copysign(np.inf, model.coefficients), model.coefficients)
