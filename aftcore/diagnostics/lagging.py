"""The therapy's time ratio with a lag and without one."""

import pandas as pd

from aftcore.diagnostics._therapy_ratios import therapy_ratios
from aftcore.diagnostics.refitting import refit, require_own_data
from aftcore.errors import InputError
from aftcore.fitting.term_options import read_lag
from aftcore.model.model import Model
from aftcore.trial.trial import Trial


def compare_lag(model: Model, trial: Trial, lag: float, *, level: float = 0.95) -> pd.DataFrame:
    """Fit a model with a lag and without, and give the therapy's time ratio in both.

    The ratio is `time_ratio` of one course against none, for a typical patient. The course begins at the median
    start, and each fit is read once its own lag has passed. With no added terms this is exp(γ). With death,
    both are illness-death fits, and the ratio is the event's.

    Parameters
    ----------
    model : Model
        Its other options are kept. It serves as either fit if it has that lag.
    trial : Trial
        The model's own data.
    lag : float
        More than 0.
    level : float
        The confidence level.

    Returns
    -------
    DataFrame
        covariate and value, for each level of what interacts with the therapy, and otherwise empty; phase, which
        is `on`, or `since` or `after` for those timing terms; the course's start; lasted, the length in `since`;
        lag, 0 and then the one given; and the model's `ratio`, lower and upper, blank where a fit left the phase's
        term out.

    Raises
    ------
    InputError
        The lag cannot be used, there is no timed therapy, or these are not the model's data.
    FitError
        A fit did not converge.

    Examples
    --------
    >>> compare_lag(model, trial, 0.25)[["lag", "time_ratio", "lower", "upper"]]
    """
    require_own_data(model, trial)
    model.description.timed_therapy()  # Its error comes before any fit.
    if not lag > 0:
        raise InputError(f"The lag must be a length of time, more than 0, not {lag:g}.")
    fits = [
        model if each == model.options.lag else refit(model, trial, split=False, lag=each)
        for each in (0.0, read_lag(lag))
    ]
    return therapy_ratios(fits, trial, level)
