"""The slides on a timed therapy. Only a model whose effect depends on the start is asked when to start."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aftcore.prediction import Estimate

from ...figures.lines import LinePlot
from ...results import words
from ...results.cases import Query
from ...results.course import course_section, length_of
from ...results.section import Section
from ...results.settings import Settings
from ...results.timing_evidence import UNHEEDED, evidence_line
from ...results.timing_sections import compares_starts
from ...results.waiting import course_words, waiting_section, with_a_wait
from ..bundle import Bundle
from . import titles
from .claims import as_checked
from .patient import small_print, who
from .point import TalkingPoint


def points(bundle: Bundle) -> Iterator[TalkingPoint]:
    query, model = bundle.query, bundle.model
    if (name := model.description.therapy) is None:
        return
    therapy = words.in_sentence(model.description[name].label)
    about = [term for term in model.terms if name in term.covariates]
    if (weighted := bundle.sections.get("confounding")) and weighted.plot:
        title = f"{words.opening(therapy)}, before and after allowing for why it was given"
        yield TalkingPoint(as_checked(query, replace(weighted, title=title), title, about), weighted)
    evidence, verdict, tested = bundle.sections["timing_evidence"], "", ""
    line = evidence_line(model, bundle.tested_timing, query.level)
    if evidence.numbers is not None:
        verdict, p = evidence.numbers[["verdict", "p"]].iloc[0]
        tested = f"{line}." if verdict == "untested" else f"{line} ({words.p_clause(p)})."
    if verdict == "matters":
        shown = _evidence(query, evidence, therapy)
        yield TalkingPoint(as_checked(query, shown, "The tests of timing", about), evidence)

    if compares_starts(model):
        (section, source), topic = _waiting(query), "Starting now or waiting, by the model"
    else:
        (section, source), topic = _course(query), f"What a course of {therapy} gains, by the model"
    if line == UNHEEDED:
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
        remarks=(
            f"Patients treated earlier or longer may differ {words.other_ways(query.model.description)}.",
        ),
    )


def _waiting(query: Query) -> TalkingPoint:
    query = with_a_wait(query)
    source = waiting_section(query)
    section = replace(
        source,
        title=titles.waiting(query, *_gain(query, source)),
        message=f"{who(query, therapy=False)} Both have one course {course_words(query)}.",
        remarks=(*small_print(query, source.plot), *query.chance.gain_remarks()),
    )
    return TalkingPoint(section, source)


def _course(query: Query) -> TalkingPoint:
    """A course that begins at the landmark, and ends by the horizon."""
    settings = query.settings
    length = min(
        settings.duration or Settings.default(query.model).duration or settings.ahead, settings.ahead
    )
    query = replace(query, settings=replace(settings, delay=0.0, duration=length))
    source = course_section(query)
    assert isinstance(source.plot, LinePlot)
    plot = replace(source.plot, labelled=False, x_range=None, y_range=None)
    section = replace(
        source,
        title=titles.course(query, length_of(query), *_gain(query, source)),
        message=f"{who(query, therapy=False)} The course begins at {query.scale.say(settings.landmark)}.",
        plot=plot,
        remarks=(*small_print(query, plot), *query.chance.gain_remarks()),
    )
    return TalkingPoint(section, section)


def _gain(query: Query, section: Section) -> tuple[Estimate, bool]:
    """The time gained, and whether it is an extrapolation."""
    assert section.numbers is not None
    # The rows are the chance at the horizon, and then the restricted mean.
    mean = section.numbers.iloc[1]
    change = Estimate(*mean[["value", "lower", "upper"]].to_numpy(float) / query.scale.factor)
    return query.chance.gain(change), bool(mean["extrapolated"])
