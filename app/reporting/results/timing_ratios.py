"""The therapy's ratio along and after a course, and against the course's start."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from aftcore import Model, Scenario
from aftcore.arrays import Floats
from aftcore.diagnostics._timing_tests import mean_start, therapy_modifiers, timing_terms
from aftcore.prediction import time_ratio
from aftcore.terms import Since

from ..figures.lines import Line, LinePlot, Shade
from ..figures.style import GREY, colour
from . import words
from .family import family_of
from .section import Section
from .settings import Settings
from .times import TimeScale
from .timing_evidence import TimingFit, start_step, wald_overstates

_MOST_LEVELS = 4
_POINTS = 25
_NO_BAND = (
    "The tests do not confirm every change drawn here. A band that would make one look certain is left out."
)


class _Curve(NamedTuple):
    name: str
    model: Model
    untreated: Scenario
    colour: str
    muted: bool = False
    banded: bool = True

    def ratios(self, start: float, duration: float, times: Floats, level: float) -> pd.DataFrame:
        treated = self.untreated.with_course(str(self.model.description.therapy), start, duration)
        return time_ratio(self.model, treated, self.untreated, times, level=level)

    def line(self, x: Floats, table: pd.DataFrame, *, step: bool = False) -> Line:
        """What the data do not bound is left blank."""
        shown = table[[self.model.ratio, "lower", "upper"]].where(np.isfinite(table["upper"]), axis=0)
        y, lower, upper = shown.to_numpy().T
        flags = table["extrapolated"].to_numpy(dtype=bool)
        line = Line(name=self.name, x=x, y=y, lower=lower, upper=upper, extrapolated=flags, step=step)
        line = line if self.banded else replace(line, lower=None, upper=None)
        return replace(line, colour=self.colour, muted=self.muted, dashed=self.muted)


def ratio_sections(model: Model, fit: TimingFit, level: float) -> list[Section]:
    """The model in use, beside the fit with all timing terms if that has more. They follow no slider."""
    widest = fit.model or model
    if not timing_terms(widest):
        return []
    curves, remarks = _curves(model, widest)
    overstated = {each for each in (model, widest) if wald_overstates(each, level)}
    curves = [curve._replace(banded=curve.model not in overstated) for curve in curves]
    cautions = (_NO_BAND,) if overstated else ()
    remarks.insert(
        0,
        f"{family_of(model).above(model.description.outcome, 'with no therapy')} Bands give the "
        f"{words.level_name(level)} confidence interval.",
    )
    if model.options.lag:
        remarks.append(words.lag_sentence(model))
    sections = [_along(curves, widest, level), _by_start(curves, widest, level)]
    return [replace(each, cautions=cautions, remarks=(*remarks, *each.remarks)) for each in sections]


def _curves(model: Model, widest: Model) -> tuple[list[_Curve], list[str]]:
    """A curve for each level of a covariate that modifies the effect, and a remark on those that are held."""
    description = model.description
    patient = Scenario(Settings.default(model).patient)
    modifiers = [description[name] for name in therapy_modifiers(model)]
    split = next((each for each in modifiers if 0 < len(each.choices) <= _MOST_LEVELS), None)
    curves = [_Curve("Model in use", model, patient, colour(0))]
    if split is not None:
        curves = [
            _Curve(
                words.opening(words.choice_name(split, choice)),
                model,
                patient.with_value(split.name, choice),
                colour(split.choices.index(choice)),
            )
            for choice in split.shown_choices
        ]
    if len(timing_terms(widest)) > len(timing_terms(model)):
        name = f"{curves[0].name}, with all timing terms" if split else "With all timing terms"
        curves.append(_Curve(name, widest, curves[0].untreated, colour(0 if split else 1), muted=True))
    held = [
        f"{each.label}: {each.show(patient.patient[each.name])}" for each in modifiers if each is not split
    ]
    return curves, [f"The effect differs between patients. This is for {'; '.join(held)}."] if held else []


def _along(curves: list[_Curve], widest: Model, level: float) -> Section:
    scale, lag, since = TimeScale.of(widest), widest.options.lag, timing_terms(widest).get("since")
    start = scale.model_time(round(scale.shown(mean_start(widest)) / scale.step) * scale.step)
    lasted = since.lasted if isinstance(since, Since) else scale.model_time(scale.stride) / 2
    stops = widest.support.therapy_stops
    length = scale.model_time(math.ceil(scale.shown(2 * lasted) / scale.step) * scale.step)
    end = lag + length * (1.5 if stops else 1)
    corners = np.array([lag, lag + lasted, lag + length])
    edges = np.unique(np.append(np.linspace(0, end, _POINTS), corners[corners < end]).round(12))
    # Each point holds until the next, so it takes the ratio halfway there.
    halfway = (edges[:-1] + edges[1:]) / 2
    times = start + np.append(halfway, halfway[-1])
    lines = [
        curve.line(
            edges * scale.factor, curve.ratios(start, length if stops else math.inf, times, level), step=True
        )
        for curve in curves
    ]
    course = f"a course of {scale.say(length)}" if stops else "a course"
    return _section(
        widest,
        "ratio_along",
        "The effect along and after a course" if stops else "The effect along a course",
        f"For {course} that begins at {scale.say(start)}.",
        lines,
        f"{scale.unit.capitalize()} since the course began",
        shades=(Shade(0, scale.shown(length), "On therapy"),) if stops else (),
    )


def _by_start(curves: list[_Curve], widest: Model, level: float) -> Section:
    scale, since = TimeScale.of(widest), timing_terms(widest).get("since")
    step = start_step(widest)
    last = min(step * max(math.ceil(3 * mean_start(widest) / step), 2), scale.model_time(scale.span))
    starts, into, when = (
        np.linspace(scale.model_time(scale.origin), last, _POINTS),
        step / 2,
        "While on therapy",
    )
    if isinstance(since, Since):
        into, when = since.lasted / 2, f"In the first {words.length_in(scale)(since.lasted)} of its effect"
        early = curves[-1].ratios(0, math.inf, np.array([widest.options.lag + into]), level)
        if np.isinf(early["upper"]).all():
            into, when = (
                since.lasted * 1.01,
                f"After the first {words.length_in(scale)(since.lasted)} of its effect",
            )
    into += widest.options.lag
    lines = [
        curve.line(
            starts * scale.factor,
            pd.concat(
                [curve.ratios(s, math.inf, np.array([s + into]), level) for s in starts], ignore_index=True
            ),
        )
        for curve in curves
    ]
    x_title = f"Start of the course ({scale.unit})"
    return _section(
        widest, "ratio_by_start", "The effect, by when the course begins", f"{when}.", lines, x_title
    )


def _section(
    model: Model,
    key: str,
    title: str,
    message: str,
    lines: list[Line],
    x_title: str,
    shades: tuple[Shade, ...] = (),
) -> Section:
    """The axis holds every estimate, but a very wide band runs off it."""
    x = lines[0].x
    ratios = np.concatenate([[1.0], *(line.y for line in lines)])
    limits = np.concatenate([[1.0], *(line.upper for line in lines if line.upper is not None)])
    top = 1.1 * min(np.nanmax(limits), 2.5 * np.nanmax(ratios))
    remarks = []
    if any(line.extrapolated is not None and line.extrapolated.any() for line in lines):
        remarks.append("A dotted stretch is an extrapolation: few patients, if any, had such a course.")
    if np.isnan(ratios).any():
        remarks.append("A line is missing where the data put no limit on the effect.")
    plot = LinePlot(
        lines=(*lines, Line(name="No effect", x=x[[0, -1]], y=np.ones(2), colour=GREY, muted=True)),
        x_title=x_title,
        y_title=family_of(model).heading,
        x_range=(float(x[0]), float(x[-1])),
        y_range=(0, float(top)),
        shades=shades,
    )
    return Section(key=key, title=title, message=message, plot=plot, remarks=tuple(remarks))
