"""All five baselines on the same data, and whether the choice among them matters."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Literal

import pandas as pd

from aftcore.baselines import BASELINES, BaselineName
from aftcore.diagnostics.aic import CLEAR_AIC_GAP, TIED_AIC_GAP
from aftcore.diagnostics.conclusions import term_conclusions
from aftcore.diagnostics.refitting import refit, require_own_data
from aftcore.diagnostics.stability import is_unstable
from aftcore.errors import FitError
from aftcore.fitting.options import FitOptions
from aftcore.model.model import Model
from aftcore.trial.trial import Trial

Standing = Literal["unstable", "best", "best_stable", "tied", "worse", "clearly_worse"]

_SAME_LOGLIK = 0.01


@dataclass(frozen=True, kw_only=True, eq=False)
class BaselineComparison:
    """The result of `compare_baselines`.

    Attributes
    ----------
    models : mapping of str to Model
        The baselines that could be fitted.
    failures : mapping of str to str
        The others, each with the reason.
    """

    models: Mapping[BaselineName, Model]
    failures: Mapping[BaselineName, str]

    @property
    def best(self) -> BaselineName:
        """The baseline with the lowest AIC."""
        return min(self.models, key=lambda name: round(self.models[name].aic, 2))

    @property
    def best_stable(self) -> BaselineName:
        """`best`, but for an unstable spline: that can win by following heaps in the times."""
        return min(self.models, key=lambda n: (is_unstable(self.models[n]), round(self.models[n].aic, 2)))

    def excess(self, baseline: BaselineName) -> float:
        """Give a baseline's ΔAIC.

        Parameters
        ----------
        baseline : str
            One of `models`.

        Returns
        -------
        float
            Its AIC less that of `best`, and at least 0.
        """
        return max(self.models[baseline].aic - self.models[self.best].aic, 0.0)

    @property
    def plausible(self) -> tuple[BaselineName, ...]:
        """The baselines that are not clearly worse than `best_stable`: at most 10 above its AIC."""
        limit = self.models[self.best_stable].aic + CLEAR_AIC_GAP
        return tuple(name for name, model in self.models.items() if model.aic <= limit)

    @property
    def spline_is_weibull(self) -> bool:
        """Whether smoothing has made the spline the Weibull model: their log-likelihoods are within 0.01."""
        spline, weibull = self.models.get("spline"), self.models.get("weibull")
        return (
            spline is not None and weibull is not None and abs(spline.loglik - weibull.loglik) < _SAME_LOGLIK
        )

    def standing(self, baseline: BaselineName) -> Standing:
        """Rank a baseline by AIC against `best_stable`.

        Parameters
        ----------
        baseline : str
            One of `models`.

        Returns
        -------
        str
            `unstable` for an unstable spline; `best`, or `best_stable` if only such a spline is lower; `tied`
            if at most 2 above that; `worse` if at most 10 above; and otherwise `clearly_worse`.
        """
        if is_unstable(self.models[baseline]):
            return "unstable"
        if baseline == self.best_stable:
            return "best" if baseline == self.best else "best_stable"
        if baseline not in self.plausible:
            return "clearly_worse"
        return "tied" if self.excess(baseline) - self.excess(self.best_stable) <= TIED_AIC_GAP else "worse"

    def conclusions(self, *, level: float = 0.95) -> pd.DataFrame:
        """Say what each term's interval shows under each baseline.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        DataFrame
            A row for each term and a column for each baseline: a `longer` time, a `shorter` one, or `unclear`.
        """
        return pd.DataFrame(
            {name: term_conclusions(model.summary(level=level)) for name, model in self.models.items()}
        )

    def disputed(self, among: Iterable[BaselineName], *, level: float = 0.95) -> tuple[str, ...]:
        """Find the terms whose conclusion depends on the baseline.

        Parameters
        ----------
        among : iterable of str
            The baselines to compare, such as `plausible`.
        level : float
            The confidence level.

        Returns
        -------
        tuple of str
            The terms on which their `conclusions` differ.
        """
        table = self.conclusions(level=level)[list(dict.fromkeys(among))]
        return tuple(term for term, row in table.iterrows() if row.nunique() > 1)


def compare_baselines(
    model: Model,
    trial: Trial,
    *,
    progress: Callable[[BaselineName], None] | None = None,
    baselines: Iterable[BaselineName] = BASELINES,
) -> BaselineComparison:
    """Fit the other four baselines with their default settings, and the model's family, strata and terms.

    With death, each is a whole illness-death fit with the model's settings for death, and its AIC is the joint one.

    Parameters
    ----------
    model : Model
        It stands for its own baseline, as it is.
    trial : Trial
        The data to which it was fitted.
    progress : callable, optional
        Called with each baseline's name before its turn.
    baselines : iterable of str
        Those to compare, beside the model's own. By default all are.

    Returns
    -------
    BaselineComparison
        A spline that is fitted here is stabilised, as by `aftcore.fit`.

    Raises
    ------
    InputError
        If `trial` is not the model's own data.

    Examples
    --------
    >>> from aftcore.simulation import simulate
    >>> trial = simulate(100)
    >>> comparison = compare_baselines(fit(trial), trial)
    >>> comparison.excess(comparison.best)
    0.0
    """
    require_own_data(model, trial)
    models, failures = {}, {}
    kept = {
        name: getattr(model.options, name)
        for name in ("family", "strata", "covariance", "death_baseline", "death_prior", "imputations", "seed")
    }
    wanted = {*baselines, model.baseline.name}
    for name in (name for name in BASELINES if name in wanted):
        if progress is not None:
            progress(name)
        if name == model.baseline.name:
            models[name] = model
            continue
        try:
            usual = FitOptions(baseline=name, stabilise=True, **kept)
            models[name] = refit(model, trial, **asdict(usual) | model.options.term_options)
        except FitError as error:
            failures[name] = str(error)
    return BaselineComparison(models=models, failures=failures)
