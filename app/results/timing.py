"""When a therapy starts, and for how long it is given."""

from dataclasses import replace

import numpy as np

from aftcore.prediction import contrast, gain_map, survival_ahead
from app.figures.heat import HeatPlot
from app.figures.lines import Mark
from app.figures.panels import PanelPlot
from app.results import words
from app.results.cases import Question
from app.results.prediction import ASSOCIATION
from app.results.section import Section
from app.results.settings import Settings
from app.results.times import round_below

_SURVIVORS = (
    "Each time τ describes different survivors, those who are event-free until then, so these curves do not "
    "compare decisions about when to start."
)
_BUILT_IN = (
    "The direction is built into the model: a helpful therapy always gains most when begun at once, and a course "
    "that ends before the time looked at gives the same chance then whenever it began. The data give only the "
    "size of the gain, so this map cannot tell when to treat."
)


def timing_sections(question: Question) -> list[Section]:
    timed = question.model.description.therapy is not None
    return [*([gain_section(question)] if timed else []), ahead_section(question), panels_section(question)]


def _as_in_the_paper(question: Question, landmark: float) -> Question:
    """The patient at another landmark, with one course that starts there."""
    settings = replace(question.settings, landmark=landmark, delay=0.0, courses=(), changes={})
    return replace(question, settings=settings)


def _paper_remark(question: Question) -> str:
    bands = f"Bands give the {words.level_name(question.level)} confidence interval."
    if question.model.description.therapy is None:
        return bands
    course = question.scale.say(question.settings.duration)
    return f"Therapy is one course of {course} that starts at τ. {bands} {ASSOCIATION}"


def panels_section(question: Question) -> Section:
    scale = question.scale
    moved = [_as_in_the_paper(question, scale.model_time(k * scale.stride)) for k in range(4)]
    panels = {
        f"Event-free at τ = {scale.say(each.settings.landmark)}": each.plot(
            [each.survival_line(case) for case in each.cases]
        )
        for each in moved
    }
    scenarios = [case.scenario for each in moved for case in each.cases]
    return Section(
        key="panels",
        title="The outlook from four points in time",
        message="Each panel follows patients who are still event-free at the time τ.",
        plot=PanelPlot(panels),
        cautions=(_SURVIVORS,) if question.model.description.therapy else (),
        remarks=(_paper_remark(question), *question.why_dotted(scenarios)),
    )


def ahead_section(question: Question) -> Section:
    model, scale, plain = question.model, question.scale, _as_in_the_paper(question, 0.0)
    ahead, shown = scale.model_time(scale.stride), np.linspace(0, scale.span - scale.stride, 25)
    lines = []
    for case in plain.cases:
        table = survival_ahead(
            model,
            replace(case.scenario, periods={}),
            shown / scale.factor,
            ahead=ahead,
            duration=question.settings.duration if case.treated else 0.0,
            level=question.level,
        )
        lines.append(case.line(table, shown))
    plot = replace(
        question.plot(lines, marks=(Mark(scale.shown(question.settings.landmark), "now"),), shaded=False),
        x_title=f"τ, the time until which the patient is event-free ({scale.unit})",
        y_title=f"Event-free {scale.say(ahead)} later",
        x_range=(0, shown[-1]),
    )
    return Section(
        key="ahead",
        title=f"The next {scale.say(ahead)}, as time goes by",
        message=f"For a patient who is event-free at the time τ, the chance of being free of "
        f"{model.description.outcome} {scale.say(ahead)} later.",
        plot=plot,
        cautions=(_SURVIVORS,) if model.description.therapy else (),
        remarks=(_paper_remark(question), *question.why_dotted([case.scenario for case in plain.cases])),
    )


def gain_section(question: Question) -> Section:
    """The map of event-free time gained, for one landmark, over the start and the length of one course."""
    model, scale, settings = question.model, question.scale, question.settings
    ahead = scale.shown(settings.ahead)
    step = round_below(ahead / 6, (1, 2, 3, 6, 12) if scale.unit == "months" else ())
    durations = np.arange(1, int(ahead / step + 1e-9) + 1, dtype=np.float64) * step
    delays = durations - step
    table = gain_map(
        model,
        question.untreated.scenario,
        settings.horizon,
        starts=settings.landmark + delays / scale.factor,
        durations=durations / scale.factor,
        level=question.level,
    )
    gain, lower, upper, flags = (
        table[column].to_numpy().reshape(len(delays), -1).T
        for column in ("gain", "lower", "upper", "extrapolated")
    )
    now = scale.say(settings.landmark)
    remarks = [
        f"Point at a cell for its {words.level_name(question.level)} confidence interval. {ASSOCIATION}"
    ]
    if flags.any():
        remarks.append("* An extrapolation beyond the data.")
    return Section(
        key="gain",
        title="Event-free time gained, by start and length of therapy",
        message=_planned_gain(question),
        plot=HeatPlot(
            x=delays,
            y=durations,
            value=gain * scale.factor,
            lower=lower * scale.factor,
            upper=upper * scale.factor,
            extrapolated=flags,
            x_title=f"Start of the course, in {scale.unit} from now ({now})",
            y_title=f"Length of the course ({scale.unit})",
            value_title=f"Event-free {scale.unit} gained",
            reach=_colour_reach(question),
        ),
        cautions=(_BUILT_IN, *question.unseen_stop([(0.0, durations[0] / scale.factor)])),
        remarks=tuple(remarks),
    )


def _planned_gain(question: Question) -> str:
    scale, settings, planned = question.scale, question.settings, question.planned
    who = f"For such a patient{f' with {planned.arm}' if planned.arm else ''}"
    period = f"between {scale.number(settings.landmark)} and {scale.say(settings.horizon)}"
    if planned.scenario == question.untreated.scenario:
        return f"{who}, the mean event-free time that one course adds {period}."
    change = contrast(
        question.model, planned.scenario, question.untreated.scenario, settings.horizon, level=question.level
    )
    gain = change.restricted_mean
    value, lower, upper = (scale.number(time, signed=True) for time in (gain.value, gain.lower, gain.upper))
    doubt = ", which includes no difference" if gain.includes_zero else ""
    doubt += "; an extrapolation" if change.extrapolated else ""
    return (
        f"{who}, the planned therapy goes with {value} event-free {scale.unit} {period} "
        f"(likely {lower} to {upper}{doubt})."
    )


def _colour_reach(question: Question) -> float:
    """Set by the default patient, so that a colour keeps its meaning while the sliders move."""
    ahead = question.settings.ahead
    typical = replace(
        question, settings=replace(Settings.default(question.model), ahead=ahead, duration=ahead)
    )
    most = contrast(
        question.model, typical.planned.scenario, typical.untreated.scenario, typical.settings.horizon
    )
    return question.scale.factor * max(1.5 * abs(most.restricted_mean.value), ahead / 20)
