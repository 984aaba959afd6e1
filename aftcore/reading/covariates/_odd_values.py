"""Doubts about a covariate's own values: a number far from all others, or a level that looks misspelt."""

import numpy as np

from aftcore.arrays import Floats
from aftcore.reading import _cell_parsing
from aftcore.reading._oddities import far_values, misspelt
from aftcore.reading.covariates.variables import Variable
from aftcore.reading.messages import quoted


def doubt_far_values(variable: Variable, values: Floats) -> None:
    name, column = variable.name, variable.column
    if not (far := far_values(values)):
        return
    written = [_cell_parsing.number_text(value) for value in far]
    where = (
        f" ({column.rows_listed(rows)})" if column and (rows := np.isin(column.numbers(), far)).any() else ""
    )
    rest = values[~np.isin(values, far)]
    unknown = {"recode": [f"{name}[{value}]=" for value in written]}
    variable.findings.doubt(
        "possible_missing_code" if far[0] in _cell_parsing.MISSING_CODES else "far_value",
        f"Took {', '.join(written)} in '{name}'{where} as a value, though the others run from {rest.min():g} to "
        f"{rest.max():g}. One such cell can decide the result: correct it if it is wrong.",
        name,
        others={"Treat it as not known": unknown} if where else {},
        taken="Keep it as a value, with this warning",
        lasting=True,
    )


def doubt_misspelt(variable: Variable, values: Floats, *, varies: bool) -> None:
    name, counts = variable.name, np.bincount(values.astype(np.intp))
    sizes = {variable.levels[at]: int(counts[at]) for at in np.flatnonzero(counts)}
    if merges := misspelt(sizes):
        pairs = "; ".join(
            f"'{odd}' ({sizes[odd]:,}) and '{usual}' ({sizes[usual]:,})" for odd, usual in merges.items()
        )
        variable.findings.doubt(
            "similar_levels",
            f"In '{name}', took these as separate levels, though they may be one: {pairs}.",
            name,
            others={"Merge them": {"recode": [f"{name}[{odd}]={usual}" for odd, usual in merges.items()]}},
            taken="They are different",
        )
    lone = [level for level, size in sizes.items() if size == 1 and level not in merges]
    if lone and not varies and len(values) >= 20:
        variable.findings.note(
            "rare_level", f"In '{name}', just one patient has {quoted(lone)}. Check the spelling.", name
        )
