"""A design with a true baseline: trials drawn from it, and the truth that their fits should find."""

from dataclasses import dataclass, replace
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.prediction.scenario import Scenario, steps
from aftcore.seeds import check_seed
from aftcore.simulation.designs import DESIGNS, DesignName
from aftcore.simulation.truths import TRUTHS, TruthName
from aftcore.trial.description import Description
from aftcore.trial.trial import Trial, raw_values

MAX_PATIENTS = 2_000_000

Seed = int | np.random.SeedSequence | np.random.Generator


def simulate(
    patients: int | None = None,
    *,
    design: DesignName = "paper",
    truth: TruthName | None = None,
    exact: float | None = None,
    seed: Seed = 1,
) -> Trial:
    """Draw a synthetic trial. The same arguments give the same trial.

    A patient's event comes when κ(t) = ∫₀ᵗ exp(−xβ − z(s)γ) ds reaches a draw from the true baseline.

    Parameters
    ----------
    patients : int, optional
        By default 100 for the paper's design and 207 for the demo's.
    design : str
        `paper` has covariates x1 and x2, a therapy z that starts and stays on, and two visits. `demo` is shaped
        like the WBRTMel trial: quarterly scans, and therapy in courses.
    truth : str, optional
        The true baseline. `rising` (the paper's), `gentle` (the demo's) and `falling` are Weibull with shapes 3,
        1.15 and 0.7; the others are `lognormal`, `loglogistic` and `two-humped`.
    exact : float, optional
        The chance that an event's time is seen exactly: by default 0.3 (paper) or 0 (demo).
    seed : int, SeedSequence or Generator

    Returns
    -------
    Trial

    Examples
    --------
    >>> aftcore.fit(simulate(300, design="demo", seed=7)).summary()
    """
    return Population.of(patients, design=design, truth=truth, exact=exact).draw(seed)


@dataclass(frozen=True, kw_only=True)
class Population:
    """The settings of `simulate`, checked and complete. It also knows the true values."""

    patients: int
    design: DesignName
    truth: TruthName
    exact: float

    def __post_init__(self) -> None:
        _check_choice("design", self.design, list(DESIGNS))
        _check_choice("true baseline", self.truth, list(TRUTHS))
        if not (isinstance(self.patients, Integral) and 2 <= self.patients <= MAX_PATIENTS):
            raise InputError(
                f"A simulated trial has from 2 to {MAX_PATIENTS:,} patients, not {self.patients}."
            )
        if not 0 <= self.exact <= 1:
            raise InputError(f"The share of exact times must be from 0 to 1, not {self.exact}.")

    @classmethod
    def of(
        cls,
        patients: int | None = None,
        *,
        design: DesignName = "paper",
        truth: TruthName | None = None,
        exact: float | None = None,
    ) -> "Population":
        """Take from the design whatever is not given.

        Parameters
        ----------
        patients, design, truth, exact
            As for `simulate`.

        Returns
        -------
        Population
        """
        _check_choice("design", design, list(DESIGNS))
        usual = DESIGNS[design]
        return cls(
            patients=usual.patients if patients is None else patients,
            design=design,
            truth=truth or usual.truth,
            exact=usual.exact if exact is None else exact,
        )

    @property
    def coefficients(self) -> dict[str, float]:
        """The true coefficient of each term."""
        design = DESIGNS[self.design]
        return dict(zip(design.description.terms, design.coefficients, strict=True))

    def survival(self, scenario: Scenario, times: ArrayLike) -> Floats:
        """The true P(T > t | T > landmark) = S₀(κ(t)) / S₀(κ(landmark)).

        Parameters
        ----------
        scenario : Scenario
        times : array of float

        Returns
        -------
        ndarray
        """
        survival = TRUTHS[self.truth].survival(self._clock(scenario, np.append(times, scenario.landmark))[0])
        return survival[:-1] / survival[-1]

    def hazard(self, scenario: Scenario, times: ArrayLike) -> Floats:
        """The true hazard, λ₀(κ(t)) dκ/dt.

        Parameters
        ----------
        scenario : Scenario
        times : array of float
            After 0.

        Returns
        -------
        ndarray
        """
        kappa, speed = self._clock(scenario, np.ravel(times))
        return TRUTHS[self.truth].hazard(kappa) * speed

    def _clock(self, scenario: Scenario, times: Floats) -> tuple[Floats, Floats]:
        """κ, and how fast it is running."""
        design = DESIGNS[self.design]
        starts, terms, _ = steps(design.description, scenario)
        speed = np.exp(-terms @ design.coefficients) / design.scale
        spent = np.clip(times[:, None] - starts, 0, np.diff(starts, append=np.inf))
        return spent @ speed, speed[np.maximum(starts.searchsorted(times) - 1, 0)]

    def draw(self, seed: Seed) -> Trial:
        """Draw one trial.

        Parameters
        ----------
        seed : int, SeedSequence or Generator

        Returns
        -------
        Trial
        """
        design, n, rng = DESIGNS[self.design], self.patients, generator(seed)
        x, switches = design.enrol(rng, n)
        starts = np.column_stack([np.zeros(n), switches])
        stops = np.column_stack([switches, np.full(n, np.inf)])
        on = np.arange(starts.shape[1]) % 2.0

        # The event comes when the patient's clock has run for a draw from the baseline.
        *beta, gamma = design.coefficients
        untreated_time = TRUTHS[self.truth].draw(rng, n) * design.scale * np.exp(x @ beta)
        speed = np.exp(-gamma * on)
        used = np.column_stack([np.zeros(n), ((switches - starts[:, :-1]) * speed[:-1]).cumsum(axis=1)])
        times = np.clip((untreated_time[:, None] - used) / speed, 0, stops - starts).sum(axis=1)

        left, right = design.observe(rng, times)
        exact = rng.random(n) < self.exact
        left[exact] = right[exact] = times[exact]
        end = np.where(np.isinf(right), left, right)[:, None]
        rows = starts < end

        return Trial(
            description=with_ranges(design.description, x),
            ids=np.arange(1, n + 1),
            left=left,
            right=right,
            fixed=raw_values(design.description.fixed, x),
            offsets=np.concatenate([[0], rows.sum(axis=1).cumsum()]),
            start=starts[rows],
            stop=np.minimum(stops, end)[rows],
            varying=raw_values(design.description.varying, np.broadcast_to(on, rows.shape)[rows][:, None]),
        )


def generator(seed: Seed) -> np.random.Generator:
    if isinstance(seed, Real):
        check_seed(seed)
    return np.random.default_rng(seed)


def with_ranges(description: Description, x: Floats) -> Description:
    """Give each numeric covariate the range that it has in this trial."""
    fixed = [
        replace(c, low=float(low), high=float(high)) if c.kind == "numeric" and low < high else c
        for c, low, high in zip(description.fixed, x.min(axis=0), x.max(axis=0), strict=True)
    ]
    return replace(description, covariates=(*fixed, *description.varying))


def _check_choice(what: str, value: str, choices: list[str]) -> None:
    if value not in choices:
        raise InputError(f"Unknown {what} '{value}'. Use one of: {', '.join(choices)}.")
