"""The sentences of each section that hold for any patient. The report shows them once a control has moved."""

import math
from collections.abc import Mapping
from dataclasses import replace

from aftcore.terms import Interaction, TimedTerm

from . import alerts, plans, state_probabilities, words
from .cases import Query
from .chances import split_cautions, split_warnings
from .course import ANY_START, course_title
from .gain import gain_title
from .landmarks import landmark_cautions
from .numbers_at_risk import BORROWED, who_is_at_risk, with_numbers_at_risk
from .pins import pins_cautions, pins_section
from .section import Section
from .settings import Settings
from .timing_sections import compares_starts
from .waiting import WAITING_TITLE


def general_sections(query: Query, pins: Mapping[str, Settings]) -> list[Section]:
    """The title, cautions and remarks of each section that follows the controls. Only the chance shown alters them."""
    model, chance = query.model, query.chance
    description, interval = model.description, f"the {words.level_name(query.level)} confidence interval"
    association, stop = words.association(description), query.unseen_stop([(0.0, 0.0)])
    bands = " ".join(
        [f"Bands, and “likely”, give {interval}. A dotted stretch is an extrapolation.", *association]
    )
    brackets = " ".join([f"In brackets, {interval}. A star marks an extrapolation.", *association])
    gains = "A scenario’s gain is over the first row. “Not reached”: neither in follow-up nor by the horizon."
    paper = ["One course of the duration set starts at each τ. Any wait and other courses are left out."] * (
        description.therapy is not None
    )
    paper += ["A later change keeps its distance from τ."] * bool(description.measurements)
    at_risk = who_is_at_risk(with_numbers_at_risk(query.plot([]), query), query)
    at_risk += (BORROWED,) if at_risk else ()
    over_time = Section(
        key="panels",
        title="The outlook from four points in time",
        cautions=landmark_cautions(query),
        remarks=(" ".join([*paper, bands]),),
    )
    stride = query.scale.model_time(query.scale.stride)
    sections = [
        Section(
            key="prediction",
            title=f"Chance of {chance.title}",
            alerts=alerts.beside_chances(model),
            cautions=(*stop, *chance.cautions),
            remarks=(" ".join([bands, *words.arm_reading(description), *at_risk, *chance.remarks]),),
        ),
        Section(
            key="outlook",
            title="The same result in numbers",
            cautions=chance.cautions,
            remarks=(" ".join([brackets, gains, *chance.gain_remarks()]),),
        ),
        Section(
            key="icon_arrays",
            title="Out of 100 such patients",
            cautions=split_cautions(model),
            remarks=(state_probabilities.READING,) if state_probabilities.states(model) else (),
        ),
        Section(
            key="fates",
            title="What becomes of 100 such patients",
            cautions=split_warnings(model),
            remarks=(
                f"{state_probabilities.READING} A paler stretch is an extrapolation.",
                *state_probabilities.death_notes(model),
            ),
        ),
        over_time,
        replace(
            over_time,
            key="ahead",
            title=f"The next {query.scale.say(stride)}, as time goes by",
            alerts=alerts.beside_chances(model) if description.therapy is None else (),
        ),
    ]
    if description.therapy is not None:
        starts = compares_starts(model)
        alone = "Other courses to come are left out."
        grey = "A star marks an extrapolation, and a grey cell a plan that fewer than ten patients followed."
        legend = (*plans.trial_courses(model, query.scale), *chance.gain_remarks())
        sections += [
            Section(
                key="waiting" if starts else "course",
                title=WAITING_TITLE if starts else course_title(query),
                alerts=alerts.beside_chances(model),
                cautions=(
                    plans.by_observation(model) if starts else ANY_START,
                    *stop,
                    *chance.cautions,
                ),
                remarks=(
                    f"{alone}{' What happens during the wait is counted.' * starts} {bands}",
                    *chance.gain_remarks(),
                    *chance.remarks,
                ),
            ),
            Section(
                key="gain",
                title=gain_title(query),
                cautions=(_start_caution(query), *stop, *chance.cautions),
                remarks=(
                    " ".join([f"Point at a cell for {interval}. {grey} {alone}", *association]),
                    *legend,
                ),
                printed_remarks=(f"{brackets} {alone}", *legend),
            ),
        ]
    if pins:
        # The patient's τ may move away from the pins'.
        elsewhere = replace(query, settings=replace(query.settings, landmark=math.inf))
        usual = replace(Settings.default(model), chance=chance.name)
        pinned = pins_section(replace(query, settings=usual), pins)
        sections.append(replace(pinned, cautions=(*pins_cautions(elsewhere, pins), *chance.cautions)))
    return sections


def _start_caution(query: Query) -> str:
    """`plans.start_caution`; or, where the settings decide whether an early start is built in, the condition."""
    model = query.model
    timed = any(isinstance(term, TimedTerm) for term in model.terms)
    changing = len(model.description.varying) > 1
    competing = model.death is not None
    by_patient = competing and any(isinstance(term, Interaction) for term in model.terms)
    if timed or model.family == "ph" or query.chance.name != "survival" or not (changing or by_patient):
        return plans.start_caution(query)
    both = " and the therapy moves both risks the same way" if competing else ""
    return (
        "The direction is an assumption, built into the model: with a constant effect, a helpful therapy gains most "
        f"when begun at once, as long as nothing else changes in the time ahead{both}. Any other direction also "
        f"follows from the model’s form, not from a comparison of starts in the data, so this map cannot tell when "
        "to treat."
    )
