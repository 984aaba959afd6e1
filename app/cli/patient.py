"""The options that describe a patient, shared by `aftcore predict` and `aftcore report`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import click

from aftcore import InputError, Model
from aftcore.fitting.inference import check_level
from aftcore.prediction.scenario import Period
from aftcore.trial.description import Description, Value

from ..reporting.results.settings import Settings, checked


def _checked_level(_context: click.Context, _option: click.Parameter, level: float) -> float:
    check_level(level)
    return level


level_option = click.option(
    "--level",
    type=float,
    default=0.95,
    callback=_checked_level,
    show_default=True,
    help="The confidence level.",
)


def settings_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --set, --landmark, --on and --level. The command gets `values`, `landmark`, `periods` and `level`."""
    options = [
        click.option("--set", "values", metavar="NAME=VALUE", multiple=True, help="A covariate's value."),
        click.option("--landmark", type=float, help="The time until which the patient is event-free."),
        click.option(
            "--on",
            "periods",
            metavar="NAME=START:STOP[:VALUE]",
            multiple=True,
            help="A period in which a therapy is on, or a covariate has VALUE. With no STOP it never ends.",
        ),
        level_option,
    ]
    for option in reversed(options):
        command = option(command)
    return command


def read_values(description: Description, values: Sequence[str]) -> dict[str, Value]:
    read: dict[str, Value] = {}
    for text in values:
        name, value = _named(description, text, "--set NAME=VALUE")
        if name in read:
            raise InputError(f"'{name}' is set twice.")
        read[name] = description[name].parse(value)
    return read


def read_periods(description: Description, periods: Sequence[str]) -> dict[str, list[Period]]:
    read: dict[str, list[Period]] = {}
    for text in periods:
        name, times = _named(description, text, "--on NAME=START:STOP")
        try:
            start, stop, *value = times.split(":", 2)
            span = float(start), float(stop or math.inf)
        except ValueError:
            raise InputError(f"Cannot read '{text}'. Write a period as {name}=START:STOP.") from None
        read.setdefault(name, []).append((*span, value[0]) if value else span)
    return read


def _named(description: Description, text: str, form: str) -> tuple[str, str]:
    """Part NAME=REST, where a covariate's name may itself hold an equals sign."""
    if "=" not in text:
        raise InputError(f"Cannot read '{text}'. Write {form}.")
    known = [c.name for c in description.covariates if text.startswith(f"{c.name}=")]
    name = max(known, key=len, default=text.partition("=")[0])
    return name, text[len(name) + 1 :]


def settings_from(
    model: Model,
    values: Sequence[str],
    periods: Sequence[str],
    landmark: float | None,
    *,
    horizon: float | None = None,
    base: Settings | None = None,
) -> Settings:
    """The dashboard's settings for these options. What they leave open comes from `base`, or the defaults."""
    description, settings = model.description, base or Settings.default(model)
    given, patient = read_periods(description, periods), read_values(description, values)
    landmark = settings.landmark if landmark is None else landmark
    ahead = settings.ahead if horizon is None else horizon - landmark
    settings = replace(settings, patient={**settings.patient, **patient}, landmark=landmark, ahead=ahead)
    # A prediction names whatever is wrong with these times and periods.
    model.predict(settings.patient, [settings.horizon], landmark=landmark, periods=given)

    for name, (first, *others) in given.items():
        start, stop, *value = first
        if name == description.therapy and all(len(period) == 2 for period in given[name]):
            settings = _with_courses(
                settings, given[name], end=max(model.support.follow_up, settings.horizon)
            )
        elif others or start < landmark or stop < math.inf or name == description.therapy:
            raise InputError(
                f"A report takes periods without a value for the timed therapy, and for another covariate one "
                f"lasting change after the landmark, such as {name}=START::VALUE."
            )
        else:
            changed = value[0] if value else description[name].choices[1]
            settings = replace(settings, changes={**settings.changes, name: (start - landmark, changed)})
    return checked(model, settings)


def _with_courses(settings: Settings, periods: Sequence[Period], end: float) -> Settings:
    """The first course after the landmark is the planned one. One with no end lasts until `end`."""
    courses = sorted((p[0], p[1] if p[1] < math.inf else max(p[0], end)) for p in periods)
    planned = next((course for course in courses if course[0] >= settings.landmark), None)
    start, stop = planned or (settings.landmark, settings.landmark)
    others = tuple(course for course in courses if course is not planned)
    return replace(settings, delay=start - settings.landmark, duration=stop - start, courses=others)
