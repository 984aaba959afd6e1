"""Each patient's weight and cluster."""

from typing import Any

import numpy as np

from aftcore.arrays import Bools, Floats
from aftcore.errors import InputError
from aftcore.reading.followup.rows import TOLERANCE, Rows
from aftcore.reading.options import Options


def read_weights(rows: Rows, second: Rows | None, options: Options) -> Floats | None:
    """For every patient. Those with a weight of 0 are left out."""
    if not options.weights:
        return None
    own, patients = rows.holding(options.weights, second), rows.patients
    column = own.table[options.weights]
    low, high = own.spread(column.numbers())
    problems = {
        "is blank": np.isnan(high),
        "is infinite": np.isinf(high) | np.isinf(low),
        "is negative": low < 0,
    }
    for problem, members in problems.items():
        patients.refuse(
            np.flatnonzero(members & patients.kept), f"{column} {problem}", "A weight must be 0 or more."
        )
    patients.refuse(
        np.flatnonzero(patients.kept & (low < high * (1 - TOLERANCE))),
        f"{column} changes over time",
        "A weight multiplies a patient's whole likelihood, so each has one: an event between two scans cannot be "
        "shared among rows. For weights against confounding over time, name the confounders instead.",
    )
    patients.leave_out(patients.kept & (high == 0), f"'{column.name}' is 0", column.name)
    return high


def read_clusters(rows: Rows, second: Rows | None, options: Options) -> Floats | None:
    """For every patient, a number that stands for their cluster."""
    if not options.cluster:
        return None
    own, patients = rows.holding(options.cluster, second), rows.patients
    column = own.table[options.cluster]
    low, high = own.spread(np.where(column.blank, np.nan, column.words.codes))
    for problem, members in (("is blank", np.isnan(high)), ("changes over time", low < high)):
        remedy = "Each patient belongs to one cluster."
        patients.refuse(np.flatnonzero(members & patients.kept), f"{column} {problem}", remedy)
    return high


def of_kept(
    weights: Floats | None, clusters: Floats | None, kept: Bools, rows: Rows, options: Options
) -> dict[str, Any]:
    """The `weights` and `clusters` of a `Trial`."""
    codes = None if clusters is None else np.unique(clusters[kept], return_inverse=True)[1]
    if codes is not None and not codes.any():
        raise InputError(
            f"'{options.cluster}' puts {rows.patients.listed(np.flatnonzero(kept))} in one cluster, which shows "
            "nothing of how clusters differ. Leave the cluster out."
        )
    return {"weights": None if weights is None else weights[kept] / weights[kept].max(), "clusters": codes}
