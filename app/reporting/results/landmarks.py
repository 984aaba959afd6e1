"""Dynamic predictions from several landmarks, with a course of therapy that starts at each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aftcore import Model
from aftcore.arrays import Floats
from aftcore.prediction import survival_ahead

from ..figures.lines import Line
from ..figures.panels import PanelPlot
from . import words
from .cases import Case, Query
from .section import Section
from .settings import Settings, first_landmark
from .times import TimeScale


def landmark_cautions(query: Query) -> tuple[str, ...]:
    survivors = (
        f"Each time τ describes different survivors, those who are {query.free} until then, so these curves do "
        "not compare decisions about when to start."
    )
    return (*([survivors] if query.model.description.therapy else []), *query.chance.cautions)


def as_in_the_paper(query: Query, landmark: float) -> Query:
    """The patient at another landmark, with one course that starts there. Later changes move with the landmark."""
    settings = replace(query.settings, landmark=landmark, delay=0.0, courses=())
    return replace(query, settings=settings)


def unused_caution(settings: Settings) -> str:
    """A caution that names the settings which `as_in_the_paper` drops, if any are in use."""
    dropped = {
        "the wait before the course": settings.delay > 0 and settings.duration > 0,
        "the other courses": any(start < stop for start, stop in settings.courses),
    }
    names = [name for name, in_use in dropped.items() if in_use]
    return f"These curves leave out {words.joined(names)} that you set." if names else ""


def _paper_remarks(query: Query) -> tuple[str, ...]:
    description, scale, settings = query.model.description, query.scale, query.settings
    said = []
    if description.therapy is not None:
        course = f"Therapy is one course of {scale.say(settings.duration)} that starts at τ."
        said.append(course if settings.duration else "No course of therapy is given.")
    for name, (after, value) in settings.changes.items():
        covariate, when = description[name], f"{scale.say(after)} after" if after else "At"
        said.append(
            f"{when} each τ, {words.in_sentence(covariate.label)} changes to {covariate.show(value)}."
        )
    whose = "" if description.arm is None else ", for the selected arm"
    said.append(f"Bands give the {words.level_name(query.level)} confidence interval{whose}.")
    return (" ".join(said), *words.association(description))


def _banded(line: Line) -> Line:
    """Four bands would hide each other, so only the selected arm has them."""
    return replace(line, band=not line.muted)


def panel_landmarks(model: Model) -> list[float]:
    """The first landmark, and three round times after it."""
    scale, first = TimeScale.of(model), first_landmark(model)
    rounded = (scale.model_time(scale.origin + k * scale.stride) for k in range(1, 5))
    return [first, *(time for time in rounded if time > first)][:4]


def ahead_landmarks(model: Model) -> Floats:
    """In the unit that is shown."""
    scale = TimeScale.of(model)
    return np.linspace(scale.shown(first_landmark(model)), scale.span - scale.stride, 25)


def panels_section(query: Query) -> Section:
    scale = query.scale
    moved = [as_in_the_paper(query, time) for time in panel_landmarks(query.model)]
    panels = {
        f"{query.headline.short} at τ = {scale.say(each.settings.landmark)}": each.chance_plot(
            [_banded(each.chance_line(case)) for case in each.cases]
        )
        for each in moved
    }
    scenarios = [case.scenario for each in moved for case in each.cases]
    return Section(
        key="panels",
        title="The outlook from four points in time",
        message=f"Each panel follows patients who are still {query.free} at the time τ.",
        plot=PanelPlot(panels),
        cautions=landmark_cautions(query),
        remarks=(*_paper_remarks(query), *query.why_dotted(scenarios)),
    )


def _ahead_table(query: Query, case: Case, landmarks: Floats, ahead: float) -> pd.DataFrame:
    """A later change moves with τ, so with one each τ has a scenario of its own."""
    settings = replace(query.settings, patient=case.scenario.patient)
    tables = [
        survival_ahead(
            query.model,
            replace(settings, landmark=some[0]).scenario(query.model.description, treated=False),
            some,
            ahead=ahead,
            duration=settings.duration if case.treated else 0.0,
            level=query.level,
            curve=query.chance.curve,
        )
        for some in (landmarks[:, None] if settings.changes else [landmarks])
    ]
    return pd.concat(tables)


def ahead_section(query: Query) -> Section:
    """`query` is `as_in_the_paper`, at the first landmark."""
    scale, chance = query.scale, query.chance
    ahead = scale.model_time(scale.stride)
    shown = ahead_landmarks(query.model)
    later = f"within {scale.say(ahead)}" if chance.rising else f"{scale.say(ahead)} later"
    lines = [case.line(_ahead_table(query, case, shown / scale.factor, ahead), shown) for case in query.cases]
    plot = replace(
        query.plot([_banded(line) for line in lines], shaded=False),
        x_title=f"τ, the time until which the patient is {query.free} ({scale.unit})",
        y_title=f"{chance.short} {later}",
        x_range=(scale.origin, shown[-1]),
    )
    last = as_in_the_paper(query, scale.model_time(shown[-1]))
    scenarios = [case.scenario for case in (*query.cases, *last.cases)]
    return Section(
        key="ahead",
        title=f"The next {scale.say(ahead)}, as time goes by",
        message=f"For a patient who is {query.free} at the time τ, the chance of {chance.being} {later}.",
        plot=plot,
        cautions=landmark_cautions(query),
        remarks=(*_paper_remarks(query), *query.why_dotted(scenarios)),
    )
