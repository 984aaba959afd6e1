"""What may have prompted therapy, over each patient's time."""

from dataclasses import dataclass, replace

from aftcore.arrays import Bools, Floats, Ints
from aftcore.terms import HistoryRows
from aftcore.trial.description import Covariate


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConfounderHistories(HistoryRows):
    """Rows of their own, which are cut at each record of a confounder, even one that repeats the last.

    Attributes
    ----------
    covariates : tuple of Covariate
    values : (rows, covariates)
        Numbers. A category's are positions in its `levels`.
    on : (rows,)
        Whether the patient is on the timed therapy.
    recorded : (rows,)
        Whether a confounder has a record at the row's start.
    own_weights : (n,) or None
        The user's weights, which those for the therapy multiply.
    """

    covariates: tuple[Covariate, ...]
    values: Floats
    on: Bools
    recorded: Bools
    own_weights: Floats | None = None

    def take(self, patients: Ints) -> "ConfounderHistories":
        rows, offsets = self.history_rows(patients)
        by_row = {name: getattr(self, name)[rows] for name in ("start", "stop", "values", "on", "recorded")}
        weights = None if self.own_weights is None else self.own_weights[patients]
        return replace(self, offsets=offsets, own_weights=weights, **by_row)
