"""A fit with the means to repeat it, before it becomes a `Model`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aftcore.fitting._fitter import Fitter
from aftcore.fitting._strata import with_stratum_terms
from aftcore.fitting.aft import AftFit
from aftcore.fitting.estimation import Report
from aftcore.fitting.options import FitOptions
from aftcore.terms import Term
from aftcore.trial.trial import Trial


class Refittable(NamedTuple):
    fitter: Fitter
    fit: AftFit

    @classmethod
    def of(
        cls, trial: Trial, terms: Sequence[Term], options: FitOptions, report: Report = lambda _: None
    ) -> "Refittable":
        encoded = trial.encode(with_stratum_terms(trial.description, tuple(terms), options.strata))
        fitter = Fitter(encoded, options, therapy_stops=_therapy_stops(trial))
        return cls(fitter, fitter.fit(report))


def _therapy_stops(trial: Trial) -> bool:
    if trial.description.therapy is None:
        return False
    return bool((np.diff(trial.values(trial.description.therapy)) < 0)[np.diff(trial.owner) == 0].any())
