"""The slides on one patient, by the model."""

from collections.abc import Iterator
from dataclasses import replace

from ...figures.lines import LinePlot
from ...results import estimates, words
from ...results.cases import Query
from ...results.numbers_at_risk import BORROWED, who_is_at_risk
from ...results.prediction import STAR_LEGEND, Prediction
from ...results.section import Headline
from ...results.strata import no_ratio
from ..bundle import Bundle
from . import titles
from .claims import as_checked, association
from .point import TalkingPoint

_MOST_HEADLINES = 3


def points(bundle: Bundle) -> list[TalkingPoint]:
    return [point for part in (_strata, _prediction, _state_probabilities, _pins) for point in part(bundle)]


def who(query: Query, *, therapy: bool = True) -> str:
    patient = words.patient_line(query.model.description, query.scale, query.settings, therapy=therapy)
    named = "" if patient == words.ANY_PATIENT else f" — {patient}"
    return f"For patients{query.survivors or ' at the start'}{named}."


def small_print(query: Query, plot: object) -> tuple[str, ...]:
    """Only what applies to this plot. What holds for every result is on the first slide or the last."""
    dotted = isinstance(plot, LinePlot) and any(not line.stretches()[0].all() for line in plot.lines)
    return (
        *["A dotted stretch is an extrapolation."] * dotted,
        *association(query),
        *(query.chance.remarks if query.model.death else ()),
    )


def _prediction(bundle: Bundle) -> Iterator[TalkingPoint]:
    """A difference is shown large only if its two curves are drawn."""
    query = replace(bundle.query, settings=replace(bundle.query.settings, compared="therapy"))
    prediction = Prediction(query)
    source, chance = prediction.curves(), query.chance
    assert isinstance(source.plot, LinePlot)
    drawn = query.compared
    headlines = tuple(each for each in source.headlines if each.key in ("chance", drawn))
    if len(headlines) == 1:
        scale, seen = query.scale, prediction.planned
        value, limits = estimates.time_parts(scale, seen.restricted_mean)
        name = f"{chance.spent.format(scale.unit.capitalize())}, of {scale.number(query.settings.ahead)}"
        headlines += (Headline(name, value, estimates.likely(limits) + "; extrapolated" * seen.extrapolated),)
    counted = who_is_at_risk(source.plot, query)
    section = replace(
        source,
        title=titles.prediction(query, prediction.planned),
        message=who(query),
        headlines=headlines,
        remarks=(
            *small_print(query, source.plot),
            *["Numbers at risk are the trial’s, like this patient or not."] * bool(counted),
            *[BORROWED] * (BORROWED in counted),
        ),
    )
    topic = f"The model’s chance of {chance.being} {chance.at(query.scale.say(query.settings.horizon))}"
    compared = getattr(query.model.description, drawn)
    about = [term for term in query.model.terms if compared in term.covariates]
    yield TalkingPoint(as_checked(query, section, topic, about), source)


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
        message=who(query),
        headlines=tuple(
            Headline(each.label.capitalize(), f"{words.percent(each.size / 100)[:-1]} of 100", "estimated")
            for each in groups
        ),
        remarks=small_print(query, None),
    )
    yield TalkingPoint(as_checked(query, section, "What becomes of 100 such patients, by the model"), source)


def _pins(bundle: Bundle) -> Iterator[TalkingPoint]:
    if not bundle.pins:
        return
    source, scale, chance, pinned = bundle.sections["pinned"], bundle.query.scale, bundle.query.chance, {}
    assert source.table is not None
    for name, settings in bundle.pins.items():
        query = replace(bundle.query, settings=replace(settings, chance=chance.name))
        pinned[name] = query, query.outlook(query.planned)
    survivors = {query.survivors for query, _ in pinned.values()}
    those = (
        f" are {bundle.query.free} when each begins"
        if len(survivors) > 1
        else survivors.pop().removeprefix(" who")
    )
    section = replace(source, title=titles.pins(pinned), message=f"For patients who{those}." if those else "")
    topic = "The pinned scenarios, by the model"
    if len(pinned) > _MOST_HEADLINES:
        table = source.table.iloc[:, :3]
        starred = any(cell.endswith("*") for cell in table.iloc[:, 1:].to_numpy().ravel())
        remarks = (*small_print(bundle.query, None), *[STAR_LEGEND] * starred)
        section = replace(section, plot=None, table=table, remarks=remarks)
        yield TalkingPoint(as_checked(bundle.query, section, topic), source)
        return
    headlines = tuple(
        Headline(
            f"{name}, {chance.at(scale.say(query.settings.horizon))}",
            words.percent(seen.survival.value),
            estimates.chance_limits(seen.survival, prose=True) + "; extrapolated" * seen.extrapolated,
        )
        for name, (query, seen) in pinned.items()
    )
    section = replace(
        section, table=None, headlines=headlines, remarks=small_print(bundle.query, source.plot)
    )
    yield TalkingPoint(as_checked(bundle.query, section, topic), source)


def _strata(bundle: Bundle) -> Iterator[TalkingPoint]:
    """Absent if the prediction's slide shows all that there is of them."""
    query, model, source = bundle.query, bundle.model, bundle.sections.get("strata")
    shown = len(model.by_stratum) == 2 and model.strata == model.description.arm and not query.planned.treated
    if source is None or shown:
        return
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
    section = replace(source, message=no_ratio(model), headlines=headlines, table=None)
    yield TalkingPoint(as_checked(query, section, f"{source.title}, in the model"), source)
