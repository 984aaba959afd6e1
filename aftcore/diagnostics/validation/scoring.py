"""From predicted risks to a `Validation`: the scores, the tables for its plots, and their bootstrap."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from numbers import Integral

import numpy as np
import pandas as pd
from scipy.special import expit, logit, stdtrit

from aftcore.arrays import Floats, Ints
from aftcore.diagnostics.validation import scores
from aftcore.diagnostics.validation.result import Validation
from aftcore.diagnostics.validation.risks import Forecast
from aftcore.diagnostics.validation.verdict import cautions, verdict
from aftcore.diagnostics.validation.weights import (
    CaseWeights,
    censoring_weights,
    is_exact,
    recalibration_weights,
    scored,
)
from aftcore.errors import FitError, InputError
from aftcore.fitting.inference import check_level
from aftcore.fitting.options import FitOptions
from aftcore.fitting.records import SUPPORTING_PATIENTS
from aftcore.prediction import Estimate
from aftcore.seeds import check_seed
from aftcore.trial.trial import Trial

Progress = Callable[[int, int], None]
"""Is told how many steps are done, and how many there are."""

_GROUPS = {1: ["All"], 2: ["Lower risk", "Higher risk"], 3: ["Lower risk", "Middle risk", "Higher risk"]}
_THRESHOLDS = np.arange(1, 100) / 100
_TINY = 1e-6
_SHARE = (lambda p: logit(np.clip(p, _TINY, 1 - _TINY)), expit)
_PLAIN = (np.asarray, np.asarray)
_SCALES: dict[str, tuple[Callable, Callable]] = {
    "auc": _SHARE,
    "brier": _SHARE,
    "oe": (lambda ratio: np.log(np.maximum(ratio, _TINY)), np.exp),
    "slope": _PLAIN,
    "calibration": (np.asarray, scores.risk_of),
    "groups": _PLAIN,
}
"""For each measure, the way to the scale on which its limits are set, and back."""


def checked_replicates(cohort: Trial, replicates: int | None, seed: int, level: float) -> int:
    """The number of bootstrap samples, or an `InputError` about any of its settings."""
    check_level(level)
    if replicates is None:
        replicates = 50 if cohort.dead.any() and not is_exact(cohort) else 200
    if not (isinstance(replicates, Integral) and (replicates == 0 or 20 <= replicates <= 10_000)):
        raise InputError("The bootstrap takes 20 to 10,000 replicates, or 0 for no intervals.")
    check_seed(seed)
    return int(replicates)


def score(
    cohort: Trial, predicted: Forecast, replicates: int, seed: int, level: float, progress: Progress | None
) -> Validation:
    """The cohort must have passed `check_scorable`."""
    measures = _Measures(cohort, predicted)
    weights = measures.weights(cohort, predicted, None)
    own, draws, rng = measures.of(predicted, weights), [], np.random.default_rng(seed)
    for done in range(replicates):
        sample = cohort.resampled(rng)
        with suppress(FitError):
            again = predicted.take(sample)
            draws.append(measures.of(again, measures.weights(cohort.take(sample), again, weights.options)))
        if progress is not None:
            progress(done + 1, replicates)
    if 2 * len(draws) < replicates:
        raise FitError(
            "Over half of the bootstrap's samples could not be scored: these patients are too few."
        )

    multiplier = _multiplier(cohort, len(draws), level)
    bands = {
        name: _band(name, value, [each[name] for each in draws], multiplier) for name, value in own.items()
    }
    result = measures.result(cohort, predicted, weights, bands, replicates=len(draws), level=level)
    return replace(result, seed=seed, verdict=verdict(result), warnings=cautions(result))


def _multiplier(cohort: Trial, draws: int, level: float) -> float:
    """Student's. Resamples of k clusters vary less than the truth does, by (k − 1) / k."""
    if not (clusters := cohort.effective_clusters):
        return float(stdtrit(draws - 1, (1 + level) / 2))
    df = max(clusters - 1, 1.0)
    return float(stdtrit(min(draws - 1, df), (1 + level) / 2) * np.sqrt(clusters / df))


def _band(name: str, value: Floats, draws: list[Floats], multiplier: float) -> Floats:
    """(3, …) The value and its limits, from the draws' standard deviation on the measure's own scale."""
    there, back = _SCALES[name]
    centre, margin = there(value), np.full(value.shape, np.nan)
    if draws and value.size:
        spread = np.ma.masked_invalid(there(np.array(draws)))
        margin = np.ma.filled(spread.std(axis=0, ddof=1), np.nan) * multiplier
        # Leaving out many samples that gave no value, such as a slope without bound, would narrow the limits.
        margin[spread.count(axis=0) < 0.9 * len(draws)] = np.nan
    band = back(np.array([centre, centre - margin, centre + margin]))
    if name != "calibration":
        band[0] = value
    return np.array([band[0], np.minimum(band[0], band[1]), np.maximum(band[0], band[2])])


class _Measures:
    """What is measured on the cohort and on each resample of it, with the grids and groups of the cohort."""

    def __init__(self, cohort: Trial, predicted: Forecast) -> None:
        self._exact, self._members = is_exact(cohort), scored(cohort, predicted.landmark)
        risk = predicted.risk[self._members]
        self._terms = scores.spline_terms(scores.cloglog(risk))
        low, high = np.quantile(risk, [0.02, 0.98])
        self._grid = np.linspace(low, high, 41 if self._terms else 0)
        self._cuts: list[float] = []
        for cut in np.quantile(risk.round(12), [1 / 3, 2 / 3], method="lower"):
            sizes = np.bincount(
                np.searchsorted([*self._cuts, cut], risk.round(12)), minlength=len(self._cuts) + 2
            )
            self._cuts += [cut] * bool(sizes.min() >= SUPPORTING_PATIENTS)

    def weights(self, cohort: Trial, predicted: Forecast, options: FitOptions | None) -> CaseWeights:
        if self._exact:
            return censoring_weights(cohort, predicted)
        return recalibration_weights(cohort, predicted, options)

    def of(self, predicted: Forecast, weights: CaseWeights) -> dict[str, Floats]:
        risk, cases, controls = predicted.risk, weights.cases[predicted.at], weights.controls[predicted.at]
        if not (cases.any() and controls.any()):
            raise FitError("A sample needs both cases and controls.")
        curve = scores.regression(self._design(risk), cases, controls)
        both = zip(predicted.risks, weights.cases, weights.controls, strict=True)
        return {
            "auc": np.array([scores.auc(*each) for each in both]),
            "brier": np.array([scores.brier(risk, cases, controls)]),
            "oe": np.array([cases.sum() / max(weights.at_risk @ risk, 1e-300)]),
            "slope": np.array([scores.slope(risk, cases, controls)]),
            "calibration": self._design(self._grid) @ curve,
            "groups": self._by_group(risk, weights.cases, weights.cases + weights.controls),
        }

    def _design(self, risk: Floats) -> Floats:
        c = scores.cloglog(risk)
        return np.column_stack([np.ones(len(c)), *(term.column(lambda _: c) for term in self._terms)])

    def _group(self, risk: Floats) -> Ints:
        return np.searchsorted(self._cuts, risk.round(12))

    def _by_group(self, risk: Floats, part: Floats, whole: Floats) -> Floats:
        """(times, groups) One sum over another."""
        members = self._group(risk)[:, None] == np.arange(len(self._cuts) + 1)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.asarray((part @ members) / (whole @ members))

    def result(
        self,
        cohort: Trial,
        predicted: Forecast,
        weights: CaseWeights,
        bands: dict[str, Floats],
        *,
        replicates: int,
        level: float,
    ) -> Validation:
        at, risk, times, members = predicted.at, predicted.risk, predicted.times, self._members
        cases, controls = weights.cases[at], weights.controls[at]
        observed = float(cases.sum() / (cases + controls).sum())
        outcome = cohort.event_or_death_by
        seen = np.isfinite(outcome) & (cases > 0)
        concordance = np.nan
        if self._exact and cohort.weights is None:
            concordance = scores.concordance(risk[members], cohort.left[members], seen[members])

        counts, edges = np.histogram(risk[members], bins=40, range=(0, 1))
        names, sizes = _GROUPS[len(self._cuts) + 1], np.bincount(self._group(risk[members]))
        expected = self._by_group(risk, predicted.risks * weights.at_risk, weights.at_risk)
        groups = {
            "group": np.repeat(names, len(times)),
            "patients": np.repeat(sizes, len(times)),
            "time": np.tile(times, len(names)),
            **_columns("observed", bands["groups"].clip(0, 1).transpose(0, 2, 1).reshape(3, -1)),
            "predicted": expected.T.ravel(),
        }
        enough = np.minimum(weights.cases.sum(axis=1), weights.controls.sum(axis=1)) >= SUPPORTING_PATIENTS
        enough[at] = True
        return Validation(
            landmark=predicted.landmark,
            horizon=predicted.horizon,
            patients=int(members.sum()),
            events=float(seen.sum() if self._exact else (cases / cohort.patient_weights)[seen].sum()),
            observed=observed,
            expected=float(np.average(risk, weights=weights.at_risk)),
            auc=Estimate(*bands["auc"][:, at].tolist()),
            brier=Estimate(*bands["brier"][:, 0].tolist()),
            oe=Estimate(*bands["oe"][:, 0].tolist()),
            slope=Estimate(*bands["slope"][:, 0].tolist()),
            null_brier=scores.brier(observed, cases, controls),
            concordance=concordance,
            weights="censoring" if self._exact else "recalibration",
            calibration=pd.DataFrame({"predicted": self._grid, **_columns("observed", bands["calibration"])}),
            spread=pd.DataFrame({"low": edges[:-1], "high": edges[1:], "patients": counts}),
            groups=pd.DataFrame(groups),
            over_time=pd.DataFrame({"time": times[enough], **_columns("auc", bands["auc"][:, enough])}),
            decision=pd.DataFrame(
                {
                    "threshold": _THRESHOLDS,
                    "model": scores.net_benefit(risk, cases, controls, _THRESHOLDS),
                    "everyone": observed - (1 - observed) * _THRESHOLDS / (1 - _THRESHOLDS),
                }
            ),
            replicates=replicates,
            level=level,
        )


def _columns(name: str, band: Floats) -> dict[str, Floats]:
    return dict(zip((name, "lower", "upper"), band, strict=True))
