"""Accelerated failure time models for partly interval-censored data with time-varying covariates.

files → `read_trial` → `Trial` → `fit` → `Model` → predictions; `compare` gives the trial's own result.
More is in `aftcore.prediction`, `aftcore.diagnostics` and `aftcore.simulation`.
"""

from aftcore import diagnostics, moved, nonparametric, prediction, simulation  # noqa: F401
from aftcore._comparing.compare import compare
from aftcore.errors import AftcoreError, AftcoreWarning, FitError, InputError
from aftcore.model._trial_result import TrialResult
from aftcore.model.fit import fit
from aftcore.model.model import Model, load
from aftcore.prediction.scenario import Scenario
from aftcore.reading.read import read_trial
from aftcore.trial.trial import Trial
from aftcore.version import __version__

moved.install()

__all__ = [
    "AftcoreError",
    "AftcoreWarning",
    "FitError",
    "InputError",
    "Model",
    "Scenario",
    "Trial",
    "TrialResult",
    "__version__",
    "compare",
    "fit",
    "load",
    "read_trial",
]
