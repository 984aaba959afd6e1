"""The paper's Monte Carlo study: fit many simulated trials, and hold the results against the truth."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from aftcore.arrays import Floats
from aftcore.errors import FitError, InputError
from aftcore.fitting.options import FitOptions
from aftcore.seeds import check_seed
from aftcore.simulation.designs import DESIGNS
from aftcore.simulation.population import Population
from aftcore.simulation.replicate import LEVEL, Replicate, analyse, impute_midpoints, true_values

MAX_REPLICATES = 100_000

_Z = float(ndtri((1 + LEVEL) / 2))
_CURVE_POINTS = 60
_LAST_SURVIVAL = 0.05


@dataclass(frozen=True, kw_only=True, eq=False)
class Performance:
    """How one way of analysing the trials did. Its figures are over the fits that did not fail.

    Attributes
    ----------
    table
        A row for each coefficient and each of three predictions, with `truth`, `bias`, `mc_sd` (the SD of the
        estimates), `mean_se`, `coverage` (of the model's own 95% intervals) and `mc_coverage` (of estimate ± 1.96
        `mc_sd`). They are missing if fewer than two fits succeeded.
    failures
        How many fits failed, by reason.
    """

    table: pd.DataFrame
    failures: dict[str, int]

    @property
    def failed(self) -> int:
        return sum(self.failures.values())


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """One cell of a Monte Carlo study.

    Attributes
    ----------
    censoring
        The share of patients of each kind, over all trials.
    model
        The fits that respect the censoring.
    midpoint
        The same model fitted after midpoint imputation; None if that was not asked for.
    hazard, survival
        For the design's reference patient: time, truth, mean (of the estimates), and lower and upper, which lie
        1.96 mean standard errors from the mean.
    """

    population: Population
    options: FitOptions
    replicates: int
    seed: int
    censoring: dict[str, float]
    model: Performance
    midpoint: Performance | None
    hazard: pd.DataFrame
    survival: pd.DataFrame


def study(
    population: Population,
    *,
    replicates: int = 200,
    seed: int = 1,
    midpoint: bool = True,
    jobs: int | None = None,
    progress: Callable[[int], None] | None = None,
    **options: Any,
) -> Study:
    """Draw and fit `replicates` trials. The result does not depend on `jobs`.

    Parameters
    ----------
    population : Population
        The design, the truth and the size of each trial.
    replicates : int
        The number of trials.
    seed : int
        It alone decides the trials.
    midpoint : bool
        Whether to fit each trial again after midpoint imputation.
    jobs : int, optional
        The number of processes; by default one for each core.
    progress : callable, optional
        Called with the number of trials done so far.
    **options
        Keywords of `aftcore.fit`, such as `baseline`.

    Returns
    -------
    Study
        Bias is the mean of estimate − truth, and coverage the share of 95% intervals that hold the truth.

    Raises
    ------
    FitError
        Fewer than two fits succeeded.

    Examples
    --------
    >>> study(Population.of(100, truth="falling"), replicates=200).model.table
    """
    from joblib import Parallel, delayed

    if not 2 <= replicates <= MAX_REPLICATES:
        raise InputError(f"A study takes from 2 to {MAX_REPLICATES:,} replicates, not {replicates}.")
    check_seed(seed)
    if jobs is not None and jobs < 1:
        raise InputError(f"A study needs at least one process, not {jobs}.")
    checked, times = FitOptions(**{"stabilise": True, **options}), _curve_times(population)

    tasks = (
        delayed(_run)(population, each, checked, times, midpoint)
        for each in np.random.SeedSequence(seed).spawn(replicates)
    )
    counts: Counter[str] = Counter()
    results = []
    for censoring, analyses in Parallel(n_jobs=jobs or -1, return_as="generator", max_nbytes=None)(tasks):
        counts.update(censoring)
        results.append(analyses)
        if progress:
            progress(len(results))

    truth = true_values(population)
    model, *imputed = (performance(analyses, truth) for analyses in zip(*results, strict=True))
    if model.failed > replicates - 2:
        raise FitError(f"{model.failed} of {replicates} fits failed. {next(iter(model.failures))}")
    hazard, survival = np.mean([r.curves for r, *_ in results if isinstance(r, Replicate)], axis=0)
    reference = DESIGNS[population.design].reference
    return Study(
        population=population,
        options=checked,
        replicates=replicates,
        seed=seed,
        censoring={kind: count / counts.total() for kind, count in counts.items()},
        model=model,
        midpoint=imputed[0] if imputed else None,
        hazard=_curve(times, population.hazard(reference, times), hazard, most=np.inf),
        survival=_curve(times, population.survival(reference, times), survival, most=1.0),
    )


def _run(
    population: Population, seed: np.random.SeedSequence, options: FitOptions, times: Floats, midpoint: bool
) -> tuple[dict[str, int], list[Replicate | str]]:
    trial = population.draw(seed)
    trials = [trial, impute_midpoints(trial)] if midpoint else [trial]
    return trial.censoring, [analyse(each, DESIGNS[population.design], options, times) for each in trials]


def performance(analyses: Sequence[Replicate | str], truth: dict[str, float]) -> Performance:
    """Summarise the fits, and count the failures."""
    fits = [each.estimates for each in analyses if isinstance(each, Replicate)]
    true = np.array(list(truth.values()))
    columns = {"truth": true}
    if len(fits) >= 2:
        value, se, lower, upper = np.moveaxis(np.array(fits), 2, 0)
        spread = value.std(axis=0, ddof=1)
        columns |= {
            "bias": value.mean(axis=0) - true,
            "mc_sd": spread,
            "mean_se": se.mean(axis=0),
            "coverage": ((lower <= true) & (true <= upper)).mean(axis=0),
            "mc_coverage": (np.abs(value - true) <= _Z * spread).mean(axis=0),
        }
    table = pd.DataFrame(columns, index=pd.Index(list(truth), name="quantity"))
    return Performance(
        table=table.reindex(columns=["truth", "bias", "mc_sd", "mean_se", "coverage", "mc_coverage"]),
        failures=dict(Counter(each for each in analyses if isinstance(each, str)).most_common()),
    )


def _curve_times(population: Population) -> Floats:
    """Evenly spaced, until nearly all reference patients have had the event."""
    times = np.geomspace(0.1, 100, 400)
    survival = population.survival(DESIGNS[population.design].reference, times)
    return np.linspace(0, times[np.argmax(survival < _LAST_SURVIVAL)], _CURVE_POINTS + 1)[1:]


def _curve(times: Floats, truth: Floats, estimate: Floats, *, most: float) -> pd.DataFrame:
    mean, se = estimate
    lower, upper = np.clip([mean - _Z * se, mean + _Z * se], 0, most)
    return pd.DataFrame({"time": times, "truth": truth, "mean": mean, "lower": lower, "upper": upper})
