"""The few slides that one would show: which results, in what order, and with which words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from aftcore import __version__
from aftcore.prediction import Estimate

from ...figures.lines import LinePlot
from ...results import estimates, words
from ...results.cases import Query
from ...results.comparison import difference_plot, sides
from ...results.gain import gained
from ...results.numbers_at_risk import horizon_cautions, who_is_at_risk
from ...results.prediction import STAR_LEGEND, Prediction
from ...results.section import Headline, Section
from ...results.strata import no_ratio
from ..bundle import Bundle
from . import titles
from .claims import as_checked
from .effects import effects, subgroups
from .verdict import verdict_slides

MOST_SLIDES = 10
"""With the title slide."""

_SPARE = ("icon_arrays", "waiting", "agreement", "difference", "fates", "strata")
"""The points that give way, in this order, when there are too many."""

_MOST_HEADLINES = 3


class TalkingPoint(NamedTuple):
    """One slide. Its section is titled with a finding, and `source` has the full wording, for the speaker's notes."""

    section: Section
    source: Section


def points(bundle: Bundle) -> list[TalkingPoint]:
    """What follows the title slide."""
    parts = (
        _warnings,
        _prediction,
        _difference,
        _state_probabilities,
        _hundred,
        _pins,
        _strata,
        _effects,
        _timing,
        _checks,
        _validation,
        _cautions,
    )
    found = [_as_checked(bundle.query, point) for part in parts for point in part(bundle)]
    for key in _SPARE:
        if len(found) >= MOST_SLIDES:
            found = [point for point in found if point.section.key != key]
    return found


def _as_checked(query: Query, point: TalkingPoint) -> TalkingPoint:
    description, chance = query.model.description, query.chance
    asked = f"chance of {chance.being} {chance.at(query.scale.say(query.settings.horizon))}"
    compared = description.therapy if query.planned.treated else description.arm
    topics = {
        "prediction": (f"The model’s {asked}", None),
        "difference": (f"The model’s difference in the {asked}", compared),
        "fates": ("What becomes of 100 such patients, by the model", None),
        "icon_arrays": ("Out of 100 such patients, by the model", compared),
        "pinned": ("The pinned scenarios, by the model", None),
        "strata": (f"{point.source.title}, in the model", None),
        "timing_evidence": ("The tests of timing", description.therapy),
        "waiting": ("Starting now or waiting, by the model", description.therapy),
    }
    if point.section.key not in topics:
        return point
    topic, name = topics[point.section.key]
    about = [term for term in query.model.terms if name in term.covariates]
    return point._replace(section=as_checked(query, point.section, topic, about))


def _small_print(
    bundle: Bundle, plot: object = None, limits: str = "Bands, and “likely”, give"
) -> tuple[str, ...]:
    dotted = isinstance(plot, LinePlot) and any(not line.stretches()[0].all() for line in plot.lines)
    return (
        f"{limits} the {words.level_name(bundle.query.level)} confidence interval.",
        *(["A dotted stretch is an extrapolation."] if dotted else []),
        *words.association(bundle.model.description),
        *bundle.query.chance.remarks,
    )


def _warnings(bundle: Bundle) -> Iterator[TalkingPoint]:
    if warnings := bundle.model.warnings:
        title = f"This model has {titles.count(len(warnings), 'warning')}, to read with every result"
        section = Section(key="warnings", title=title, cautions=tuple(warnings))
        yield TalkingPoint(section, section)


def _who(query: Query, *, therapy: bool = True) -> str:
    patient = words.patient_line(query.model.description, query.scale, query.settings, therapy=therapy)
    named = "" if patient == words.ANY_PATIENT else f" — {patient}"
    return f"For patients{query.survivors or ' at the start'}{named}."


def _prediction(bundle: Bundle) -> Iterator[TalkingPoint]:
    query, prediction = bundle.query, Prediction(bundle.query)
    source, title = prediction.curves(), titles.prediction(query, prediction.planned)
    assert isinstance(source.plot, LinePlot)
    counted = who_is_at_risk(source.plot, query)
    headlines = source.headlines
    if len(headlines) == 1:
        scale, seen = query.scale, prediction.planned
        value, limits = estimates.time_parts(scale, seen.restricted_mean)
        name = (
            f"{query.chance.spent.format(scale.unit.capitalize())}, of {scale.number(query.settings.ahead)}"
        )
        headlines += (Headline(name, value, estimates.likely(limits) + "; extrapolated" * seen.extrapolated),)
    remarks = (*_small_print(bundle, source.plot), *counted)
    yield TalkingPoint(
        replace(source, title=title, message=_who(query), headlines=headlines, remarks=remarks), source
    )


def _difference(bundle: Bundle) -> Iterator[TalkingPoint]:
    query, scale, chance = bundle.query, bundle.query.scale, bundle.query.chance
    if len(query.pair) < 2:
        return
    other, side = query.pair
    change, source = (
        query.contrast(side.scenario, other.scenario),
        Prediction(query).curves(view="difference"),
    )
    horizon, flag = scale.say(query.settings.horizon), "; extrapolated" * change.extrapolated
    gain = estimates.time_parts(scale, chance.gain(change.restricted_mean), signed=True)
    numbers = {
        f"{chance.short} {chance.at(horizon)}": estimates.difference(change.survival),
        f"{gained(query, scale.unit)}, up to {horizon}": gain,
    }
    section = replace(
        source,
        key="difference",
        plot=replace(difference_plot(query), y_title="Difference (percentage points)"),
        title=titles.difference(query, *sides(query), change),
        message=_who(query),
        headlines=tuple(
            Headline(name, value, estimates.likely(limits) + flag)
            for name, (value, limits) in numbers.items()
        ),
        cautions=(
            *horizon_cautions(query, f"The difference at {horizon}", [other.scenario, side.scenario]),
            *query.unseen_stop(query.settings.therapy_periods(treated=True)),
            *chance.cautions,
        ),
        remarks=(*_small_print(bundle, source.plot), *[no_ratio(query.model)] * _compares_strata(query)),
    )
    yield TalkingPoint(section, source)


def _state_probabilities(bundle: Bundle) -> Iterator[TalkingPoint]:
    if (source := bundle.sections.get("fates")) is None:
        return
    query = replace(bundle.query, settings=replace(bundle.query.settings, chance="survival"))
    groups = bundle.sections["icon_arrays"].icon_arrays[query.cases.index(query.planned)].groups
    section = replace(
        source,
        title=titles.state_probabilities(
            query, [group.size for group in groups], query.outlook(query.planned).extrapolated
        ),
        message=_who(query),
        headlines=tuple(
            Headline(each.label.capitalize(), f"{words.percent(each.size / 100)[:-1]} of 100", "")
            for each in groups
        ),
        remarks=(source.remarks[0], "The limits of each share are in the chart’s data."),
    )
    yield TalkingPoint(section, source)


def _hundred(bundle: Bundle) -> Iterator[TalkingPoint]:
    """The icon arrays of the planned scenario and its comparator. A stacked plot takes their place."""
    query, source = bundle.query, bundle.sections["icon_arrays"]
    if "fates" in bundle.sections:
        return
    pair = query.pair[::-1]
    outlooks = [query.outlook(case) for case in pair]
    counts = [
        " with ".join(filter(None, (estimates.of_100(seen.survival.value), name)))
        for seen, name in zip(outlooks, (c.therapy if pair[0].treated else c.arm for c in pair), strict=True)
    ]
    unclear = len(pair) == 2 and query.contrast(pair[0].scenario, pair[1].scenario).survival.includes_zero
    section = replace(
        source,
        title=titles.hundred(
            query, counts, unclear=unclear, extrapolated=any(e.extrapolated for e in outlooks)
        ),
        message=_who(query),
        icon_arrays=tuple(source.icon_arrays[query.cases.index(case)] for case in pair),
        remarks=(source.message, *_small_print(bundle, limits="“Likely” gives")),
    )
    yield TalkingPoint(section, source)


def _pins(bundle: Bundle) -> Iterator[TalkingPoint]:
    if not bundle.pins:
        return
    source, scale, chance, pinned = bundle.sections["pinned"], bundle.query.scale, bundle.query.chance, {}
    assert source.table is not None
    for name, settings in bundle.pins.items():
        query = replace(bundle.query, settings=replace(settings, chance=chance.name))
        pinned[name] = query, query.outlook(query.planned)
    survivors = {query.survivors for query, _ in pinned.values()}
    who = (
        f" are {bundle.query.free} when each begins"
        if len(survivors) > 1
        else survivors.pop().removeprefix(" who")
    )
    section = replace(source, title=titles.pins(pinned), message=f"For patients who{who}." if who else "")
    if len(pinned) > _MOST_HEADLINES:
        remarks = (*_small_print(bundle, limits="Brackets give"), STAR_LEGEND)
        yield TalkingPoint(
            replace(section, plot=None, table=source.table.iloc[:, :3], remarks=remarks), source
        )
        return
    headlines = tuple(
        Headline(
            f"{name}, {chance.at(scale.say(query.settings.horizon))}",
            words.percent(seen.survival.value),
            estimates.chance_limits(seen.survival, prose=True) + "; extrapolated" * seen.extrapolated,
        )
        for name, (query, seen) in pinned.items()
    )
    remarks = _small_print(bundle, source.plot)
    yield TalkingPoint(replace(section, table=None, headlines=headlines, remarks=remarks), source)


def _compares_strata(query: Query) -> bool:
    """Whether the slide of the difference already shows all that there is of the strata."""
    model = query.model
    return len(model.by_stratum) == 2 and model.strata == model.description.arm and not query.planned.treated


def _strata(bundle: Bundle) -> Iterator[TalkingPoint]:
    source = bundle.sections.get("strata")
    if source is not None and not _compares_strata(bundle.query):
        assert source.table is not None
        table = source.table
        # One comparison has both its measures, and several have their chances.
        cells = table.iloc[:_MOST_HEADLINES, : 3 if len(table) == 1 else 2].set_index(table.columns[0])
        headlines = tuple(
            Headline(f"{name}: {measure[0].lower()}{measure[1:]}", value, (bracket + limits).strip())
            for name, row in cells.iterrows()
            for measure, text in zip(cells.columns, row, strict=True)
            for value, bracket, limits in [text.partition(" (")]
        )
        section = replace(source, message=no_ratio(bundle.model), headlines=headlines, table=None)
        yield TalkingPoint(section, source)


def _effects(bundle: Bundle) -> Iterator[TalkingPoint]:
    return (TalkingPoint(*each) for each in (effects(bundle), subgroups(bundle)) if each)


def _timing(bundle: Bundle) -> Iterator[TalkingPoint]:
    query, description = bundle.query, bundle.model.description
    if description.therapy is None:
        return
    evidence = bundle.sections["timing_evidence"]
    if evidence.table is not None and evidence.numbers is not None:
        therapy = words.in_sentence(description[description.therapy].label)
        title = titles.timing(therapy, str(evidence.numbers["verdict"].iloc[0]))
        yield TalkingPoint(replace(evidence, title=title), evidence)

    source = bundle.sections["waiting"].printed()
    assert source.numbers is not None
    # The rows are the chance at the horizon, and then the restricted mean.
    mean = source.numbers.iloc[1]
    gain = query.chance.gain(
        Estimate(*mean[["value", "lower", "upper"]].to_numpy(float) / query.scale.factor)
    )
    section = replace(
        source,
        title=titles.waiting(query, gain, bool(mean["extrapolated"])),
        message=f"{_who(query, therapy=False)} {source.remarks[0].partition('. ')[0]}.",
        remarks=_small_print(bundle, source.plot),
    )
    yield TalkingPoint(section, source)


def _checks(bundle: Bundle) -> Iterator[TalkingPoint]:
    return (TalkingPoint(*each) for each in verdict_slides(bundle.checks))


def _validation(bundle: Bundle) -> Iterator[TalkingPoint]:
    if (result := bundle.validation) is None:
        return
    scores, calibration = bundle.sections["validation_scores"], bundle.sections["validation_calibration"]
    assert scores.table is not None
    headlines = []
    for name, text, _ in scores.table.iloc[[0, 2, 3]].to_numpy():
        value, _, limits = text.removesuffix(")").partition(" (")
        headlines.append(Headline(name, value, limits) if limits else Headline(name, "–", value))
    interval = f"Limits and bands are {words.level_name(result.level)} intervals."
    section = replace(
        scores,
        title=titles.validation(result),
        headlines=tuple(headlines) if calibration.plot else (),
        plot=calibration.plot,
        table=None if calibration.plot else scores.table,
        remarks=(scores.remarks[0], *([interval] if result.replicates else []), *scores.remarks[1:]),
    )
    yield TalkingPoint(section, scores)


def _cautions(bundle: Bundle) -> Iterator[TalkingPoint]:
    """Those of the method. The model's own have a slide and the footer."""
    source, own, fit = bundle.sections["cautions"], words.cautions(bundle.model), bundle.model.provenance
    section = replace(
        source,
        title="These results describe patients like the trial’s, and assume that the model is right",
        cautions=tuple(each for each in source.cautions if each not in own),
        remarks=(
            f"Fitted {fit.date}, by aftcore {fit.version}. Exported {bundle.date}, by aftcore {__version__}.",
            f"SHA-256 of the data: {fit.digest or 'not recorded'}.",
        ),
    )
    yield TalkingPoint(section, replace(source, message=bundle.sections["methods"].message))
