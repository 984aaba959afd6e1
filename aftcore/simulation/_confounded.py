"""A synthetic trial in which the unwell are treated sooner, and therapy makes them well."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.simulation.designs import DEMO_DIGITS, visits_around
from aftcore.simulation.population import Seed, generator
from aftcore.trial.description import SYNTHETIC_LABEL

_VISITS, _GAP = 12, 0.25
_SHAPE, _SCALE = 1.2, 1.3
_ARM, _AGE = 0.3, -0.015


@dataclass(frozen=True, kw_only=True)
class ConfoundedPopulation:
    """Under any plan that is imposed, the time to relapse follows the paper's model with a Weibull baseline.

    Each patient has a store of time, which therapy makes them spend more slowly. Relapse comes when it is spent. At
    each quarterly scan they are found `unwell`, more often if little is left and less often on therapy. That alone
    decides who starts and stops.

    Attributes
    ----------
    patients
    effect
        The therapy's coefficient.
    at_visits
        Whether therapy changes at the scans, or at any time between them.
    stops
        Whether a course can end.
    """

    patients: int = 1000
    effect: float = 0.5
    at_visits: bool = True
    stops: bool = True

    def __post_init__(self) -> None:
        if not 10 <= self.patients <= 1_000_000:
            raise InputError(f"The number of patients must be from 10 to 1,000,000, not {self.patients}.")

    @property
    def coefficients(self) -> dict[str, float]:
        return {"arm[drug]": _ARM, "age": _AGE, "therapy": self.effect}

    def survival(self, times: Floats, course: tuple[float, float] = (0.0, 0.0)) -> Floats:
        """The truth for a control patient aged 60, with one course imposed.

        Parameters
        ----------
        times : array of float
            In years.
        course : (start, stop)

        Returns
        -------
        ndarray
            The chance of being free of relapse at each time.
        """
        on = np.clip(times, *course) - course[0]
        return np.exp(-(((times - on + on * np.exp(-self.effect)) / _SCALE) ** _SHAPE))

    def table(self, seed: Seed = 1) -> pd.DataFrame:
        """Draw a trial.

        Parameters
        ----------
        seed : int or sequence of int

        Returns
        -------
        DataFrame
            Start/stop rows in years: one from each scan, and one from each switch between scans.
        """
        rng, n = generator(seed), self.patients
        drug, age = rng.integers(2, size=n), np.round(rng.normal(60, 11, n))
        store = _SCALE * rng.weibull(_SHAPE, n) * np.exp(_ARM * drug + _AGE * (age - 60))
        scans = (_GAP * np.arange(1, _VISITS + 1) + rng.uniform(-0.04, 0.04, (n, _VISITS))).round(DEMO_DIGITS)
        edges = np.column_stack([np.zeros(n), scans])
        relapse, on, rows = np.full(n, np.inf), np.zeros(n, dtype=bool), []
        for visit, (start, stop) in enumerate(zip(edges.T[:-1], edges.T[1:], strict=True)):
            unwell = rng.random(n) < expit(-1.6 + 3.2 * np.exp(-store.clip(0) / 0.6) - 0.8 * on)
            chance = np.where(on, np.where(unwell, 0.12, 0.25) * self.stops, np.where(unwell, 0.3, 0.08))
            if self.at_visits:
                switch = np.where((rng.random(n) < chance) & (visit > 0), start, stop)
            else:
                with np.errstate(divide="ignore"):
                    wait = _GAP * rng.exponential(size=n) / chance
                switch = np.minimum((start + wait).round(DEMO_DIGITS), stop)
            for begins, ends, treated in ((start, switch, on), (switch, stop, ~on)):
                speed = np.exp(-self.effect * treated)
                spent = speed * (ends - begins)
                relapse = np.where((store > 0) & (store <= spent), begins + store / speed, relapse)
                store = store - spent
                rows.append(np.column_stack([np.arange(n), begins, ends, treated, unwell]))
            on = on ^ (switch < stop)

        scans[np.arange(_VISITS) >= rng.integers(_VISITS // 2, _VISITS + 1, size=(n, 1))] = np.inf
        left, right = visits_around(relapse, scans)
        owner, start, stop, therapy, unwell = np.stack(rows, axis=1).reshape(-1, 5).T
        owner = owner.astype(int)
        table = pd.DataFrame(
            {
                "id": owner + 1,
                "start_years": start,
                "stop_years": stop,
                "left_years": left[owner],
                "right_years": right[owner],
                "arm": np.array(["control", "drug"])[drug[owner]],
                "age": age[owner].astype(int),
                "therapy": therapy.astype(int),
                "unwell": unwell.astype(int),
                "source": SYNTHETIC_LABEL,
            }
        )
        return table[(start < stop) & (start < np.where(np.isinf(right), left, right)[owner])].reset_index(
            drop=True
        )
