"""Which courses of therapy, and combinations, too few patients had, so that a prediction is an extrapolation."""

import math

from aftcore.fitting.aft import AftFit
from aftcore.prediction.scenario import Scenario, history
from aftcore.terms import Histories, Lagged

_ROUNDING = 1e-9  # of follow-up


def unseen_plan(model: AftFit, scenario: Scenario) -> dict[str, float]:
    """How a scenario's courses of the timed therapy are unlike those in the data.

    A course is so from its start if that is later than `Plans.latest_start`, from the moment at which it has
    lasted `Plans.longest`, and from its end if no patient came off the therapy. Past courses count too.

    Parameters
    ----------
    model : Model
    scenario : Scenario

    Returns
    -------
    dict of str to float
        Each reason in plain words, with the time after which it holds. Empty for a model that keeps no plans.

    Examples
    --------
    >>> unseen_plan(model, untreated.with_course("transplant", 200, math.inf))
    {'fewer than ten patients began the therapy this late': 200.0}
    """
    return unseen_courses(model, history(model.description, scenario))


def unseen_courses(model: AftFit, histories: Histories) -> dict[str, float]:
    """`unseen_plan`, for a scenario's `history`."""
    support, plans = model.support, model.support.plans
    if plans is None or model.description.therapy is None:
        return {}
    slack, found = _ROUNDING * support.follow_up, dict[str, float]()
    lag = ", allowing for the lag" if any(isinstance(term, Lagged) for term in model.terms) else ""
    for start, stop in _courses(model, histories, slack):
        if plans.latest_start is None or plans.longest is None:
            return {f"fewer than ten patients had the therapy{lag}": start}
        if start > plans.latest_start + slack:
            found.setdefault(f"fewer than ten patients began the therapy this late{lag}", start)
        if stop > (reach := start + plans.longest + slack):
            found.setdefault(f"fewer than ten patients were seen on the therapy this long{lag}", reach)
        if stop < math.inf and not support.therapy_stops:
            found.setdefault("no patient stopped the therapy", stop + slack)
    return found


def unseen_combinations(model: AftFit, histories: Histories, landmark: float) -> dict[str, float]:
    """From the landmark on, when a scenario is first in a combination that under ten patients were then in."""
    found: dict[str, float] = {}
    for each in model.support.combinations:
        pair = [model.description[name] for name in each.covariates]
        rows = histories.stop > landmark
        for covariate, on in zip(pair, each.on, strict=True):
            rows &= (histories.varying[covariate.name] != covariate.choices[0]) == on
        state = " with ".join(
            f"“{c.label}: {c.show(c.choices[on])}”" for c, on in zip(pair, each.on, strict=True)
        )
        for start, stop in zip(
            histories.start[rows].clip(landmark).tolist(), histories.stop[rows], strict=True
        ):
            if (until := next((end for begin, end in each.spans if begin <= start < end), start)) < stop:
                found.setdefault(f"fewer than ten patients then had {state}", until)
    return found


def _courses(model: AftFit, histories: Histories, slack: float) -> list[tuple[float, float]]:
    """Unbroken stretches at any value but off. A gap of rounding error is no break."""
    therapy, courses = model.description.timed_therapy(), list[tuple[float, float]]()
    rows = histories.start.tolist(), histories.stop.tolist(), histories.varying[therapy.covariate].tolist()
    for start, stop, value in zip(*rows, strict=True):
        if value != therapy.off:
            goes_on = bool(courses) and start <= courses[-1][1] + slack
            courses.append((courses.pop()[0] if goes_on else start, stop))
    return courses
