"""The spline fit beside refits with other numbers of knots."""

import numpy as np
import pandas as pd

from aftcore import Model
from aftcore.baselines import Spline
from aftcore.diagnostics import Stability
from aftcore.terms import Interaction

from ..results import words
from ..results.section import Section
from . import coefficient_labels


def stability_section(model: Model, stability: Stability) -> Section:
    assert isinstance(model.baseline, Spline)
    separated = np.isinf(model.summary()["se"].to_numpy())
    columns = {"Term": list(coefficient_labels.labels(model).values())}
    for knots, values in stability.coefficients.items():
        title = f"{knots} knots{' (in use)' if knots == model.baseline.parts else ''}"
        columns[title] = list(np.where(separated, "–", values.map(lambda value: words.significant(value, 3))))
    columns["Largest move, in standard errors"] = list(
        np.where(separated, "–", stability.shifts.map("{:.2f}".format))
    )

    others = [str(knots) for knots in stability.coefficients if knots != model.baseline.parts]
    message = "The fit could not be repeated with another number of knots."
    if others:
        message = (
            f"The fit is {'not ' if stability.warning else ''}stable. With {words.joined(others)} knots, the largest "
            f"move of a coefficient is {stability.shifts.max():.2f} standard errors."
        )
    pairs = [term.covariates for term in model.terms if isinstance(term, Interaction)]
    centred = any(not model.description[name].choices for pair in pairs for name in pair)
    at_mean = "Where a term interacts with a number, its move is judged at that number’s mean, and not at 0."
    return Section(
        key="check_stability",
        title="Stability",
        message=message,
        table=pd.DataFrame(columns),
        numbers=stability.coefficients.add_suffix(" knots").assign(shift=stability.shifts).reset_index(),
        cautions=(stability.warning,) if stability.warning else (),
        remarks=(
            "The table gives coefficients, the logarithms of the time ratios. The number of knots sets how finely "
            "the spline can bend, and should not matter. A move of over one standard error counts as unstable.",
            *coefficient_labels.of_the_event(model),
            *([at_mean] if centred else []),
        ),
    )
