"""The slides on a timed therapy. Only a model whose effect depends on the start is asked when to start."""

from collections.abc import Iterator
from dataclasses import astuple, replace

import numpy as np

from aftcore.prediction import Contrast, Estimate
from aftcore.terms import Begun

from ...figures.lines import Line, LinePlot, Mark
from ...results import estimates, words
from ...results.cases import Query
from ...results.numbers_at_risk import horizon_cautions
from ...results.plans import start_caution
from ...results.section import Headline, Section
from ...results.settings import Settings
from ..bundle import Bundle
from . import titles
from .claims import as_checked
from .patient import small_print, who
from .point import TalkingPoint

_LENGTHS = 24
_TESTED = {
    "matters": "The data suggest that timing matters{p}, and this model may not allow for that.",
    "unclear": "The data show no clear effect of timing{p}, which does not rule one out.",
    "untested": "These data cannot say whether timing matters.",
}


def points(bundle: Bundle) -> Iterator[TalkingPoint]:
    query, model = bundle.query, bundle.model
    if (name := model.description.therapy) is None:
        return
    therapy = words.in_sentence(model.description[name].label)
    about = [term for term in model.terms if name in term.covariates]
    evidence, verdict, tested = bundle.sections["timing_evidence"], "", ""
    if evidence.numbers is not None:
        verdict, p = evidence.numbers[["verdict", "p"]].iloc[0]
        tested = _TESTED[verdict].format(p=f" ({words.p_clause(p)})")
    if verdict == "matters":
        shown = _evidence(query, evidence, therapy)
        yield TalkingPoint(as_checked(query, shown, "The tests of timing", about), evidence)

    if any(isinstance(term, Begun) for term in model.terms):
        (section, source), topic = _waiting(bundle), "Starting now or waiting, by the model"
        if verdict == "matters":
            verdict, tested = "heeded", f"Test of timing: {words.p_clause(p)}."
    else:
        (section, source), topic = _course(query, therapy), f"What a course of {therapy} gains, by the model"
    if verdict == "matters" and tested:
        section = replace(section, cautions=(tested, *section.cautions))
    elif tested:
        section = replace(section, remarks=(tested, *section.remarks))
    yield TalkingPoint(as_checked(query, section, topic, about), source)


def _evidence(query: Query, source: Section, therapy: str) -> Section:
    """The questions that the fit holds, each with the first sentence of its answer."""
    assert source.table is not None and source.numbers is not None
    (p, *_), verdicts = source.numbers["p"], source.numbers["verdict"].to_numpy()[1:]
    table = source.table.assign(
        Answer=[each.partition(". ")[0].rstrip(".") for each in source.table["Answer"]]
    )
    clear = table["Answer"][np.isin(verdicts, ("longer", "shorter"))]
    return replace(
        source,
        title=titles.timing(therapy, [each for each in clear if each.startswith("It ")]),
        message=f"Test of timing: {words.p_clause(p)}.",
        table=table[verdicts != "absent"],
        remarks=("Patients treated earlier or longer may differ in other ways.",),
    )


def _waiting(bundle: Bundle) -> TalkingPoint:
    query, source = bundle.query, bundle.sections["waiting"].printed()
    assert source.numbers is not None
    # The rows are the chance at the horizon, and then the restricted mean.
    mean, long = source.numbers.iloc[1], start_caution(query, "this comparison")
    gain = query.chance.gain(
        Estimate(*mean[["value", "lower", "upper"]].to_numpy(float) / query.scale.factor)
    )
    short = "Patients who began at different times may have differed in other ways."
    section = replace(
        source,
        title=titles.waiting(query, gain, bool(mean["extrapolated"])),
        message=f"{who(query, therapy=False)} {source.remarks[0].partition('. ')[0]}.",
        cautions=tuple(short if each == long else each for each in source.cautions),
        remarks=(*small_print(query, source.plot), *query.chance.gain_remarks()),
    )
    return TalkingPoint(section, source)


def _course(query: Query, therapy: str) -> TalkingPoint:
    """What a course that begins at the landmark gains over none, against its length."""
    scale, settings, chance, untreated = query.scale, query.settings, query.chance, query.untreated.scenario
    name = query.model.description.therapy
    assert name is not None
    length = min(
        settings.duration or Settings.default(query.model).duration or settings.ahead, settings.ahead
    )

    def change(duration: float) -> Contrast:
        return query.contrast(untreated.with_course(name, settings.landmark, duration), untreated)

    lengths = np.unique([*np.linspace(0, settings.ahead, _LENGTHS + 1)[1:], length])
    changes, own = [change(each) for each in lengths], change(length)
    gains = [(0, 0, 0), *(astuple(chance.gain(each.restricted_mean)) for each in changes)]
    value, lower, upper = np.array(gains).T * scale.factor
    gain, horizon = chance.gain(own.restricted_mean), scale.say(settings.horizon)
    number, limits = estimates.time_parts(scale, gain, signed=True)
    line = Line(
        name="Gain over no course",
        x=np.append(0, lengths) * scale.factor,
        y=value,
        lower=lower,
        upper=upper,
        extrapolated=np.array([each.extrapolated for each in (changes[0], *changes)]),
    )
    plot = LinePlot(
        lines=(line,),
        x_title=f"Length of the course ({scale.unit})",
        y_title=words.opening(chance.gain_heading.format(scale.unit)),
        marks=(Mark(scale.shown(length), scale.say(length)),),
    )
    detail = estimates.under_headline(limits, gain) + "; extrapolated" * own.extrapolated
    heading = words.opening(
        f"{chance.gained.format('time')} by {horizon}, with {scale.say(length)} of {therapy}"
    )
    section = Section(
        key="course",
        title=titles.course(query, f"{scale.say(length)} of {therapy}", gain, own.extrapolated),
        message=f"{who(query, therapy=False)} The course begins at {scale.say(settings.landmark)}.",
        headlines=(Headline(heading, f"{number} {scale.unit}", detail),),
        plot=plot,
        cautions=(
            "This model takes the effect to be the same whenever a course begins, so it cannot say when to start.",
            *horizon_cautions(
                query, "This gain", [untreated.with_course(name, settings.landmark, length), untreated]
            ),
            *query.unseen_stop([(settings.landmark, settings.landmark + length)]),
            *chance.cautions,
        ),
        remarks=(*small_print(query, plot), *chance.gain_remarks()),
    )
    return TalkingPoint(section, section)
