"""Tables of ratios from `summary`, in the forms that several checks show."""

import pandas as pd

from ..figures.forest import Ratios
from ..results import words


def _limits(summary: pd.DataFrame) -> pd.DataFrame:
    """The ratio, of whichever family, and its limits."""
    return summary[["hazard_ratio" if "hazard_ratio" in summary else "time_ratio", "lower", "upper"]]


def intervals(summary: pd.DataFrame) -> list[str]:
    return [words.ratio_interval(*row) for row in _limits(summary).to_numpy()]


def series(name: str, summary: pd.DataFrame, colour: str) -> Ratios:
    value, lower, upper = _limits(summary).to_numpy().T
    return Ratios(name=name, value=value, lower=lower, upper=upper, colour=colour)


def stacked(summaries: dict[str, pd.DataFrame], column: str) -> pd.DataFrame:
    """One long table, with each summary's name in `column`."""
    return pd.concat(summaries, names=[column]).reset_index()


def quoted(labels: dict[str, str], chosen: pd.Series) -> str:
    """The labels of the terms for which `chosen` is true, as a list within a sentence."""
    return words.joined([f"“{labels[term]}”" for term in chosen.index[chosen.to_numpy(dtype=bool)]])
