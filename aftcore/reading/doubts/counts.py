"""An unused column that says how many patients a row stands for."""

import numpy as np

from aftcore.arrays import Floats
from aftcore.reading import names
from aftcore.reading.covariates.objections import WEIGHT
from aftcore.reading.doubts.evidence import Evidence
from aftcore.reading.tables.column import Column


def review_counts(evidence: Evidence, explained: dict[str, str]) -> dict[str, str]:
    """Doubt the reading that each row is one patient."""
    found = _review_weights(evidence, explained)
    if "count" in evidence.options.given or len(evidence.table) != len(evidence):
        return found
    for column, values in evidence.numbers.items():
        if column.name in (*explained, *found) or np.isnan(values).any():
            continue
        name = column.name
        if (values == values.round()).all():
            needed = 0 if names.is_count(name) else 1.5 if names.may_be_count(name) else 6
            if needed and (_repeats_missing(evidence, column) < needed or not _like_counts(values)):
                continue
            found[name] = "a count of patients"
            evidence.findings.doubt(
                "row_counts",
                f"Took each row as one patient, but '{name}' may say how many patients it stands for.",
                name,
                others={f"Each row stands for '{name}' patients": {"count": name}},
                taken="Each row is one patient",
                confirm={"count": ""},
            )
    return found


def _review_weights(evidence: Evidence, explained: dict[str, str]) -> dict[str, str]:
    """A weight may change between a patient's rows, as one for censoring does."""
    found = {}
    for column in evidence.spare:
        name, values = column.name, column.rough_numbers if column.kind == "number" else np.zeros(0)
        if (
            evidence.options.weights
            or name in explained
            or (values == values.round()).all()
            or (values < 0).any()
        ):
            continue
        if names.is_weight(name, typical=float(np.median(values))):
            found[name] = WEIGHT
            evidence.findings.doubt(
                "row_weights",
                f"Gave every patient the same weight, but '{name}' looks like a sampling or propensity weight.",
                name,
                others={f"Weight the patients by '{name}'": {"weights": name}},
                taken=f"'{name}' is no such weight",
            )
    return found


def _like_counts(values: Floats) -> bool:
    """The cells of a table differ greatly in size, as ages do not."""
    return bool(values.min() <= values.max() / 3)


def _repeats_missing(evidence: Evidence, counts: Column) -> float:
    """How many pairs of rows would by chance be alike in the other columns, if none is; otherwise 0."""
    others = [
        column for column in evidence.table if column is not counts and column.name != evidence.name_of("id")
    ]
    codes = np.column_stack([column.words.codes for column in others])
    rows = len(codes)
    if len(np.unique(codes, axis=0)) < rows:
        return 0.0
    alike = [(sizes * (sizes - 1)).sum() / (rows * (rows - 1)) for sizes in map(np.bincount, codes.T)]
    return float(rows * (rows - 1) / 2 * np.prod(alike))
