"""The controls that a model calls for, and what each does to the settings. web/settings.js does likewise."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from aftcore import Model
from aftcore.trial.description import Covariate, Value

from .chances import offered
from .framing import comparator
from .plans import slider_counts
from .settings import Compared, Settings, View, cut_offs, slider_step
from .times import TimeScale, round_below

_SKEWED = 0.15
"""A number is skewed if its typical value lies within this share of its range from the low end."""


class Control(NamedTuple):
    """What the browser needs to draw a control, and the function that applies its value."""

    spec: dict[str, Any]
    apply: Callable[[Settings, Any], Settings]


class Group(NamedTuple):
    title: str
    controls: list[Control]
    folded: bool = False


def control_groups(model: Model, settings: Settings) -> list[Group]:
    description, scale = model.description, TimeScale.of(model)
    seen = slider_counts(model, scale, settings)

    def time(name: str, label: str, low: float, high: float, help: str) -> Control:
        spec = _time_slider(name, label, scale, getattr(settings, name), low, high) | {"help": help}
        if name in seen:
            spec["seen"] = seen[name]

        def apply(old: Settings, shown: float) -> Settings:
            change: dict[str, Any] = {name: scale.model_time(_within(spec, shown))}
            return replace(old, **change)

        return Control(spec, apply)

    def covariate(each: Covariate) -> Control:
        spec, read = _value_control(f"value:{each.name}", each.label, each, settings.patient[each.name])
        return Control(spec, lambda old, value: old.with_value(each.name, read(value)))

    last, chances = scale.length - scale.stride, offered(model)
    so_far = f"{chances['survival'].short} so far (τ)"
    timing = [
        time("landmark", so_far, scale.origin, scale.origin + last, f"The time now, since {scale.zero}."),
        time(
            "ahead",
            "Look ahead by",
            scale.step,
            scale.length,
            "The numbers are given for this long after now.",
        ),
    ]
    treatment = [covariate(description[description.arm])] if description.arm is not None else []
    more = []
    if description.therapy is not None:
        label = description[description.therapy].label
        treatment.append(time("duration", f"{label}: duration", 0, scale.length, "The length of the course."))
        treatment.append(time("delay", f"{label}: wait first", 0, last, "The time from now until it starts."))
        more.append(Group("Other courses", [_courses(model, scale, settings)], folded=True))
    others = [c for c in description.covariates if c.name not in (description.arm, description.therapy)]
    changes = [control for c in others if c.time_varying for control in _later_change(c, scale, settings)]
    groups = [
        Group(
            "Show",
            ([_chance(model, settings)] if len(chances) > 1 else [])
            + _view(model, settings)
            + _against(model, settings),
        ),
        Group("Time", timing),
        Group("Treatment", treatment),
        Group("Patient", [covariate(each) for each in others]),
        Group("Later changes", changes),
    ]
    return [group for group in groups + more if group.controls]


def apply_changes(model: Model, settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """The settings after the browser's changes, which are values by control id."""
    for name, value in changes.items():
        for group in control_groups(model, settings):
            for control in group.controls:
                if control.spec["id"] == name:
                    settings = control.apply(settings, value)
    return settings


def _within(slider: Mapping[str, Any], value: float) -> float:
    return float(min(max(value, slider["low"]), slider["high"]))


def _time_slider(
    name: str, label: str, scale: TimeScale, time: float, low: float, high: float
) -> dict[str, Any]:
    spec = {"id": name, "kind": "slider", "label": label, "value": scale.shown(time)}
    return spec | {
        "low": low,
        "high": high,
        "step": scale.step,
        "unit": scale.unit,
        "singular": scale.singular,
    }


def _value_control(
    name: str, label: str, covariate: Covariate, value: Value
) -> tuple[dict[str, Any], Callable[[Any], Value]]:
    """A slider or a selector for a covariate, and the function that turns its value into the covariate's."""
    spec: dict[str, Any] = {"id": name, "label": label}
    if choices := covariate.shown_choices:
        spec |= {"kind": "choice", "options": [covariate.show(choice) for choice in choices]}
        return spec | {"value": choices.index(value)}, lambda position: choices[position]
    step = slider_step(covariate)
    low, high = math.ceil(covariate.low / step - 1e-9), math.floor(covariate.high / step + 1e-9)
    spec |= {"kind": "slider", "value": value, "unit": covariate.unit, "singular": covariate.unit}
    spec |= {"low": float(f"{low * step:.14g}"), "high": float(f"{high * step:.14g}"), "step": step}
    if stops := _stops(covariate, spec["high"]):
        spec |= {"low": stops[0], "stops": stops}
    return spec, lambda number: _within(spec, number)


def _stops(covariate: Covariate, high: float) -> list[float]:
    """For a skewed number, round values for its slider that put the typical one near the middle."""
    step, typical = slider_step(covariate), float(covariate.typical) - covariate.low
    share = typical / (covariate.high - covariate.low)
    finest = max(
        round_below(max(typical / 20, step / 100) if typical > 0 else step / 10), 1 if covariate.whole else 0
    )
    if share >= _SKEWED or finest >= step:
        return []
    low, power = math.ceil(covariate.low / finest - 1e-9) * finest, -math.log2(max(share, 1 / 16))
    stops = {low, high}
    for at in range(1, 100):
        above = (high - low) * (at / 100) ** power
        grain = max(round_below(max(above / 10, finest)), finest)
        stops.add(min(max(round((low + above) / grain) * grain, low), high))
    return sorted({float(f"{each:.12g}") for each in stops})


def _chance(model: Model, settings: Settings) -> Control:
    chances = offered(model)
    names = list(chances)
    spec = {
        "id": "chance",
        "kind": "choice",
        "label": "Chance shown",
        "options": [chance.short for chance in chances.values()],
        "value": names.index(settings.chance) if settings.chance in names else 0,
    }
    return Control(spec, lambda old, position: replace(old, chance=names[position]))


def offered_views(model: Model) -> dict[View, str]:
    """Nothing for a model with one scenario, and no "All" for one with two."""
    sides = (model.description.arm is not None) + (model.description.therapy is not None)
    labels: dict[View, str] = {"pair": "Two curves", "all": "All", "difference": "Difference"}
    return {view: label for view, label in labels.items() if sides >= (2 if view == "all" else 1)}


def _view(model: Model, settings: Settings) -> list[Control]:
    labels = offered_views(model)
    views = list(labels)
    spec = {"id": "view", "kind": "choice", "label": "Plot", "options": list(labels.values())}
    spec_now = spec | {"value": views.index(settings.view) if settings.view in views else 0}
    plot = [Control(spec_now, lambda old, position: replace(old, view=views[position]))] if views else []
    return [*plot, _compared(settings)] if "all" in views else plot


def _against(model: Model, settings: Settings) -> list[Control]:
    """Only among three arms or more is there a choice."""
    name = model.description.arm
    if name is None or len(model.description[name].choices) < 3:
        return []
    spec, read = _value_control(
        "against", "Compared with", model.description[name], comparator(model, settings)
    )

    def apply(old: Settings, position: int) -> Settings:
        """To choose the patient's own arm swaps the two."""
        if read(position) == old.patient[name]:
            old = old.with_value(name, comparator(model, old))
        return replace(old, against=read(position))

    return [Control(spec, apply)]


def _compared(settings: Settings) -> Control:
    """The large numbers stand for this control, so the panel leaves it out."""
    keys: list[Compared] = ["arm", "therapy"]
    spec = {"id": "compared", "kind": "choice", "options": keys, "value": keys.index(settings.compared)}
    return Control(
        spec | {"label": "Compared", "hidden": True},
        lambda old, position: replace(old, compared=keys[position]),
    )


def _courses(model: Model, scale: TimeScale, settings: Settings) -> Control:
    usual = scale.model_time(scale.stride / 2)
    length = scale.shown(scale.at_most(usual, cut_offs(model)[1] or usual))
    spec = {
        "id": "courses",
        "kind": "periods",
        "label": f"Past or future, in {scale.unit} since {scale.zero}",
        "unit": scale.unit,
        "fresh": [scale.origin, scale.origin + length if model.support.therapy_stops else scale.span],
        "value": [[scale.shown(time) for time in course] for course in settings.courses],
    }

    def apply(old: Settings, courses: list[list[float]]) -> Settings:
        return replace(old, courses=tuple((scale.model_time(a), scale.model_time(b)) for a, b in courses))

    return Control(spec, apply)


def _later_change(covariate: Covariate, scale: TimeScale, settings: Settings) -> list[Control]:
    name, label = covariate.name, covariate.label

    def with_change(old: Settings, after: float, value: Value) -> Settings:
        return replace(old, changes={**old.changes, name: (after, value)})

    def switch(old: Settings, on: int) -> Settings:
        if on:
            return with_change(old, scale.model_time(scale.stride), old.patient[name])
        return replace(old, changes={other: change for other, change in old.changes.items() if other != name})

    spec = {"id": f"changes:{name}", "kind": "choice", "label": label, "options": ["stays", "changes"]}
    controls = [Control(spec | {"value": int(name in settings.changes)}, switch)]
    if name in settings.changes:
        after, value = settings.changes[name]
        when = _time_slider(f"when:{name}", f"{label}: changes after", scale, after, 0, scale.length)
        what, read = _value_control(f"to:{name}", f"{label}: changes to", covariate, value)
        controls += [
            Control(when, lambda old, shown: with_change(old, scale.model_time(_within(when, shown)), value)),
            Control(what, lambda old, chosen: with_change(old, after, read(chosen))),
        ]
    return controls
