"""The spline fit beside refits with other numbers of knots."""

import numpy as np
import pandas as pd

from aftcore import Model
from aftcore.diagnostics import BaselineComparison, Stability
from aftcore.fitting.stability import first_spline
from aftcore.terms import Interaction

from ..results import words
from ..results.family import family_of
from ..results.section import Section
from . import coefficient_labels, remedies
from .rows import graded


def stability_section(model: Model, stability: Stability, comparison: BaselineComparison | None) -> Section:
    """`comparison`, if it has been made, shows which baseline could replace an unstable spline."""
    own = first_spline(model.baseline).parts
    separated = np.isinf(model.summary()["se"].to_numpy())
    columns = {"Term": list(coefficient_labels.labels(model).values())}
    for knots, values in stability.coefficients.items():
        title = f"{knots} knots{' (in use)' if knots == own else ''}"
        columns[title] = list(np.where(separated, "–", values.map(lambda value: words.significant(value, 3))))
    columns["Largest move, in standard errors"] = list(
        np.where(separated, "–", stability.shifts.map("{:.2f}".format))
    )

    others = [str(knots) for knots in stability.coefficients if knots != own]
    message = "The fit could not be repeated with another number of knots."
    if others:
        message = (
            f"The fit is {'not ' if stability.warning else ''}stable. With {words.joined(others)} knots, the largest "
            f"move of a coefficient is {stability.shifts.max():.2f} standard errors."
        )
    pairs = [term.covariates for term in model.terms if isinstance(term, Interaction)]
    centred = any(not model.description[name].choices for pair in pairs for name in pair)
    at_mean = "Where a term interacts with a number, its move is judged at that number’s mean, and not at 0."
    strata = "The knots are counted in the first stratum that has a spline. The others’ change with them."
    section = Section(
        key="check_stability",
        title="Stability",
        message=message,
        table=pd.DataFrame(columns),
        numbers=stability.coefficients.add_suffix(" knots").assign(shift=stability.shifts).reset_index(),
        cautions=(stability.warning,) if stability.warning else (),
        remarks=(
            f"The table gives coefficients, the logarithms of the {family_of(model).ratio}s. The number of knots sets "
            "how finely the spline can bend, and should not matter. A move of over one standard error counts as "
            "unstable.",
            *coefficient_labels.of_the_event(model),
            *([at_mean] if centred else []),
            *([strata] if model.strata else []),
        ),
    )
    if stability.warning is None:
        return graded(
            section, "stability", finding="The estimates stay put if the curve may bend more or less."
        )
    moved = "The estimates depend on the spline’s number of knots." if others else message
    return graded(
        section, "stability", "failed", finding=moved, remedies=remedies.for_instability(model, comparison)
    )
