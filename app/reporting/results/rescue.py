"""The sections on rescue therapy: the screens, and the lagged fit beside the plain one."""

import math

import pandas as pd

from aftcore import FitError, InputError, Model, Trial
from aftcore.diagnostics.lagging import compare_lag
from aftcore.findings import has_code
from aftcore.model.rescue import RESCUE_CODES, RescueScreen, screen_rescue
from aftcore.terms import Begun

from . import words
from .family import family_of
from .section import Section

TITLE = "Was therapy begun or stopped because of the event?"
CONFOUNDING = (
    "A lag does not remove confounding. If patients were given therapy because they were doing worse, or better, "
    "its ratio shows that too, with a lag or without."
)


def _confounding(model: Model) -> str:
    return words.no_other_reason(model.description) if model.description.confounders else CONFOUNDING


def rescue_sections(model: Model, trial: Trial | None, *, level: float = 0.95) -> list[Section]:
    """The screens' result and, if one fires, the lagged fit. That fits a model, so keep the result."""
    if model.description.therapy is None:
        return []
    screen = screen_of(model, trial)
    sections = [screen_section(model, screen)]
    if trial is not None and screen is not None and is_suspect(model, screen):
        try:
            sections.append(lag_section(model, trial, opening_lag(model, screen), level=level))
        except (InputError, FitError) as error:
            failed = f"The lagged fit could not be made. {error.text}"
            sections.append(Section(key="lagged", title="With a lag and without", cautions=(failed,)))
    return sections


def screen_of(model: Model, trial: Trial | None) -> RescueScreen | None:
    return None if trial is None else screen_rescue(trial, lag=model.options.lag)


def is_suspect(model: Model, screen: RescueScreen | None) -> bool:
    """Whether a screen fires. Without the data, the model's warnings say."""
    if screen is None:
        return has_code(model.warnings, *RESCUE_CODES)
    return screen.starts.fires or screen.ends.fires


def line_in_sight(model: Model, screen: RescueScreen | None) -> str:
    """Empty if the screens are quiet. One that is blind must not pass for that."""
    if is_suspect(model, screen):
        return "Therapy may have been begun or stopped because of the event, which would bias this result"
    if screen is None or (screen.starts.total and not screen.scanned):
        return "These data cannot show whether therapy was begun because a patient got worse"
    return ""


def opening_lag(model: Model, screen: RescueScreen) -> float:
    """The model's own lag, unless it has none or a screen still fires."""
    return screen.suggested_lag if is_suspect(model, screen) else model.options.lag or screen.suggested_lag


def screen_section(model: Model, screen: RescueScreen | None) -> Section:
    if screen is None:
        return Section(
            key="rescue",
            title=TITLE,
            message="This check, and the fit with a lag, need the data to which the model was fitted.",
            cautions=(*(each for each in model.warnings if each.code in RESCUE_CODES), _confounding(model)),
        )
    said = []
    if screen.starts.fires:
        said.append(
            "Therapy often began just before the event was found. If it was given as rescue, the fit makes it "
            "look more harmful than it is. A therapy that really does prompt harm gives this pattern too."
        )
    elif not screen.starts.total:
        said.append("No patient began therapy during follow-up.")
    elif not screen.scanned:
        said.append(
            "Rescue therapy cannot be checked here, because that needs events found at visits, not exact dates. "
            "Therapy that was begun when a patient got worse would go unseen, and would look harmful."
        )
    else:
        said.append("Starts of therapy show no clear sign of rescue. That does not rule it out.")
    if screen.ends.fires:
        said.append(
            "Courses often ended just before the event. If they were stopped because of it, the fit makes "
            "therapy look more helpful than it is."
        )
    elif screen.ends.total:
        said.append("Ends of courses show no clear sign of being prompted by the event.")
    counts = {"First starts": screen.starts} if screen.scanned or screen.starts.fires else {}
    rows = [
        (name, count.total, count.observed, count.expected)
        for name, count in (counts | {"Ends of a course": screen.ends}).items()
        if count.total
    ]
    numbers = pd.DataFrame(rows, columns=["Therapy", "In all", "Just before the event", "Expected by chance"])
    meanings = ["between the last clear visit and the one that found it"] if screen.scanned else []
    if model.info.censoring["exact"] and screen.ends.total:
        meanings.append(
            f"an end within {screen.window:g} {words.unit_of(model)} of an event with an exact date"
        )
    remarks = [f"Just before the event means {', or '.join(meanings)}."] if rows and meanings else []
    if rows and model.options.lag:
        remarks.append(
            f"Courses are counted as the model sees them, {model.options.lag:g} {words.unit_of(model)} later."
        )
    return Section(
        key="rescue",
        title=TITLE,
        message=" ".join(said),
        table=numbers.map(lambda cell: cell if isinstance(cell, str) else f"{cell:,.0f}") if rows else None,
        numbers=numbers if rows else None,
        cautions=(_confounding(model),),
        remarks=tuple(remarks),
    )


def lag_section(model: Model, trial: Trial, lag: float, *, level: float = 0.95) -> Section:
    """The therapy's ratio with and without a lag. It fits, and raises what `compare_lag` does."""
    ratios, length = compare_lag(model, trial, lag, level=level), f"{lag:g} {words.unit_of(model)}"
    shown = [words.ratio_interval(*row) for row in ratios[[model.ratio, "lower", "upper"]].to_numpy()]
    names = row_names(model, ratios)
    plain, lagged = shown[::2], shown[1::2]
    family = family_of(model)
    heading = f"{family.heading} ({words.level_name(level)} interval)"
    remarks = [
        f"A {family.ratio} above 1 means a {family.more} {family.of('the event')} than with no therapy. With a lag, "
        "therapy counts as beginning and ending that much later. The model in use is not changed."
    ]
    if any(isinstance(term, Begun) for term in model.terms):
        start = words.significant(ratios.start[0], 3)
        remarks.append(f"The course begins at the trial’s median start, {start} {words.unit_of(model)}.")
    if ratios.covariate.nunique() > 1:
        remarks.append("What a row does not name is at its typical value.")
    return Section(
        key="lagged",
        title="With a lag and without",
        message=f"The therapy’s {family.ratio} is {plain[0]} with no lag, and {lagged[0]} with a lag of {length}."
        if len(plain) == 1
        else f"The therapy’s {family.ratio}s with no lag, and with a lag of {length}.",
        table=pd.DataFrame({heading: names[::2], "No lag": plain, f"Lag of {length}": lagged}),
        numbers=ratios[["lag", model.ratio, "lower", "upper"]].set_axis(names).reset_index(names="effect"),
        cautions=(
            "A lag also dilutes a true prompt effect, so a ratio that moves towards 1 does not prove the plain "
            "fit wrong. Nor does a ratio that stays put prove it right.",
        ),
        remarks=tuple(remarks),
    )


def row_names(model: Model, ratios: pd.DataFrame) -> list[str]:
    """For a table of the therapy's ratios, each row's phase of a course and subgroup."""
    return [_row_name(model, *row) for row in ratios[["covariate", "value", "phase", "lasted"]].to_numpy()]


def _row_name(model: Model, name: str, value: float | str, phase: str, lasted: float) -> str:
    text = "After a course" if phase == "after" else "On therapy"
    if phase != "after" and not math.isnan(lasted):
        text += f", {'first' if phase == 'on' else 'after'} {lasted:g} {words.unit_of(model)}"
    if name:
        covariate = model.description[name]
        text += f" ({covariate.label}: {covariate.show(value)})"
    return text
