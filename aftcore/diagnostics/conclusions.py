"""What a ratio's confidence interval shows: the side of 1 on which it lies."""

from functools import partial
from typing import Literal

import pandas as pd

Conclusion = Literal["longer", "shorter", "unclear"]
"""What an interval shows of the time to the event."""


def interval_conclusion(lower: float, upper: float) -> Conclusion:
    """Say whether a time ratio differs significantly from 1, and in which direction.

    Parameters
    ----------
    lower, upper : float
        The confidence limits of the time ratio.

    Returns
    -------
    {"longer", "shorter", "unclear"}
        `longer` if lower > 1, `shorter` if upper < 1, and otherwise `unclear`.

    Examples
    --------
    >>> interval_conclusion(1.1, 1.8), interval_conclusion(1.0, 1.8)
    ('longer', 'unclear')
    """
    return "longer" if lower > 1 else "shorter" if upper < 1 else "unclear"


def ratio_conclusion(ratio: str, lower: float, upper: float) -> Conclusion:
    """`interval_conclusion` for a model's `ratio`. A hazard ratio above 1 means a shorter time."""
    if ratio == "hazard_ratio":
        return "shorter" if lower > 1 else "longer" if upper < 1 else "unclear"
    return interval_conclusion(lower, upper)


def term_conclusions(summary: pd.DataFrame) -> pd.Series:
    """Give the `interval_conclusion` of each term of a summary.

    Parameters
    ----------
    summary : DataFrame
        From the `summary` of a model, a bootstrap or a proportional hazards fit. A hazard ratio is read the
        other way round: above 1, it means a shorter time.

    Returns
    -------
    Series
        `longer`, `shorter` or `unclear`, indexed by term.

    Examples
    --------
    >>> term_conclusions(pd.DataFrame({"hazard_ratio": [2.0], "lower": [1.5], "upper": [2.7]})).tolist()
    ['shorter']
    """
    conclude = partial(ratio_conclusion, "hazard_ratio" if "hazard_ratio" in summary else "time_ratio")
    return pd.Series(list(map(conclude, summary["lower"], summary["upper"])), index=summary.index, dtype=str)
