"""The settings of a fit. A model keeps them, so that the fit can be repeated."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

import numpy as np

from aftcore.baselines import BASELINES, BaselineName
from aftcore.errors import InputError
from aftcore.fitting.term_options import Pair, read_interactions, read_lag, read_nonlinear, read_timing
from aftcore.hazards import FAMILIES, FamilyName
from aftcore.seeds import check_seed

MAX_KNOTS = 100
_MOST_IMPUTATIONS = 1000

_TERM_OPTIONS = {
    "timing": read_timing,
    "lag": read_lag,
    "interactions": read_interactions,
    "nonlinear": read_nonlinear,
}


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """The keywords of `aftcore.fit`, checked. That function describes them.

    The defaults are what a model file means by leaving a keyword out. So `stabilise` is off here, and on in `fit`.
    """

    family: FamilyName = "aft"
    strata: str | None = None
    baseline: BaselineName = "spline"
    solver: Literal["newton", "alternating"] = "newton"
    covariance: Literal["inverse", "sandwich", "robust"] = "inverse"
    knots: int | tuple[float, ...] | None = None
    spacing: Literal["quantile", "even"] = "quantile"
    widths: float | tuple[float, ...] | None = None
    penalty_range: tuple[float, float] | None = None
    smoothing: float | None = None
    centre: bool = True
    stabilise: bool = False
    timing: tuple[str, ...] = ()
    lag: float = 0.0
    interactions: tuple[Pair, ...] = ()
    nonlinear: tuple[str, ...] = ()
    death_baseline: BaselineName | None = None
    death_prior: float | Literal["inf"] = 1.0  # JSON has no number for infinity.
    imputations: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        self._check_choice("family", tuple(FAMILIES))
        if not isinstance(self.strata, str | None):
            raise InputError(f"'strata' is the name of one category, not {self.strata!r}.")
        self._check_choice("baseline", BASELINES)
        self._check_choice("solver", ("newton", "alternating"))
        self._check_choice("covariance", ("inverse", "sandwich", "robust"))
        self._check_choice("spacing", ("quantile", "even"))
        if self.death_baseline is not None:
            self._check_choice("death_baseline", BASELINES)
        object.__setattr__(self, "death_prior", _prior(self.death_prior))
        for name in ("knots", "widths", "penalty_range", "smoothing"):
            object.__setattr__(self, name, _numbers(name, getattr(self, name)))
        for name, read in _TERM_OPTIONS.items():
            object.__setattr__(self, name, read(getattr(self, name)))

        check_seed(self.seed)
        object.__setattr__(self, "seed", int(self.seed))
        if self.imputations is not None:
            check_imputations(self.imputations, least=1)
            object.__setattr__(self, "imputations", int(self.imputations))

        count = len(self.knots) if isinstance(self.knots, tuple) else self.knots
        if count is not None and not (isinstance(count, int) and 2 <= count <= MAX_KNOTS):
            raise InputError(
                f"The number of knots must be a whole number from 2 to {MAX_KNOTS}, not {count}."
            )
        if isinstance(self.smoothing, tuple):
            raise InputError("'smoothing' must be one number.")
        if self.penalty_range is not None and np.shape(self.penalty_range) != (2,):
            raise InputError("'penalty_range' must be two numbers.")

        gaussian_only = {
            "the alternating solver": self.solver == "alternating",
            "a list of knots": isinstance(self.knots, tuple),
            "even spacing": self.spacing == "even",
            "widths": self.widths is not None,
            "a penalty range": self.penalty_range is not None,
        }
        for setting, given in gaussian_only.items():
            if given and self.baseline != "gaussian":
                raise InputError(f"Only the gaussian baseline takes {setting}, not the {self.baseline}.")
        if self.solver == "alternating" and (self.family, self.strata) != ("aft", None):
            raise InputError(
                "The alternating solver fits the paper's model alone: time ratios, with no strata."
            )
        if self.baseline not in ("spline", "gaussian") and (count, self.smoothing) != (None, None):
            raise InputError(f"The {self.baseline} baseline has no knots and no smoothing.")

    @property
    def term_options(self) -> dict[str, Any]:
        """The keywords that decide the terms."""
        return {name: getattr(self, name) for name in _TERM_OPTIONS}

    @property
    def adds_terms(self) -> bool:
        """Whether the terms are other than the plain ones."""
        return any(self.term_options.values())

    @property
    def ensures_stability(self) -> bool:
        """Whether the fit runs the stability check itself, and smooths more until it passes."""
        return self.stabilise and self.baseline == "spline" and (self.knots, self.smoothing) == (None, None)

    def _check_choice(self, name: str, choices: tuple[str, ...]) -> None:
        if getattr(self, name) not in choices:
            raise InputError(f"Unknown {name} '{getattr(self, name)}'. Use one of: {', '.join(choices)}.")


def check_imputations(count: object, *, least: int) -> None:
    """One table gives no variance between tables, so only a refit whose limits go unused may ask for it."""
    if not (isinstance(count, Integral) and least <= int(count) <= _MOST_IMPUTATIONS):
        raise InputError(
            f"The number of imputations must be a whole number from 2 to {_MOST_IMPUTATIONS:,}, not {count}."
        )


def _prior(value: Any) -> float | Literal["inf"]:
    try:
        sd = 1.0 if value is None else float(value)
    except (TypeError, ValueError):
        sd = math.nan
    if not sd >= 1e-3:
        raise InputError(
            f"'death_prior' is a standard deviation of 0.001 or more, or inf for no prior. It cannot be {value!r}."
        )
    return "inf" if sd == math.inf else sd


def _numbers(name: str, value: Any) -> Any:
    """A number or a sequence of them as plain Python values, none negative."""
    if value is None:
        return None
    try:
        numbers = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"'{name}' must be numeric, not {value!r}.") from None
    if numbers.ndim > 1 or not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise InputError(f"'{name}' must be finite and not negative.")
    if numbers.ndim:
        return tuple(numbers.tolist())
    return int(value) if name == "knots" and isinstance(value, Integral) else float(numbers)
