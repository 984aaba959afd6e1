"""The trial as it was read, in plain sentences and a few example patients, for the user to check."""

import math

import numpy as np

from aftcore import Trial
from aftcore.arrays import Bools
from aftcore.nonparametric._kaplan_meier import median_follow_up
from aftcore.reading import names
from aftcore.reading.messages import count, some
from aftcore.trial.description import YEARS_PER_UNIT

from ...reporting.results.words import choice_name, in_sentence, joined, opening, prominence

_MOST_COURSES = 3
_MOST_COVARIATES = 20
_CLEAR = {
    "exact": "was clear until {outcome} at {end}",
    "left": "was never seen clear, and had {outcome} by {end}",
    "interval": "was clear at {left}, and {outcome} was found at {right}",
    "right": "was still free of {outcome} when last seen, at {end}",
}
_AT_SCANS = _CLEAR | {
    "left": "had {outcome} found at {end}, and counts as never seen clear",
    "interval": "counts as clear at {left}, since {outcome} was found at {right}",
}
_ALIVE = {
    "exact": "died at {end}",
    "left": "had died by {end}",
    "interval": "was alive at {left} and had died by {right}",
    "right": "was alive when last seen, at {end}",
}


def is_death(trial: Trial) -> bool:
    """Whether the outcome is death alone, by its name."""
    return names.endpoint(trial.description.outcome) == "death"


def count_sentence(trial: Trial) -> str:
    left_out = len({patient for patients in trial.left_out.values() for patient in patients})
    return f"{count(len(trial), 'patient')} kept, {f'{left_out:,}' if left_out else 'none'} left out."


def overview(trial: Trial) -> str:
    return " ".join(filter(None, [outcome_sentence(trial), entry_sentence(trial), follow_up_sentence(trial)]))


def covariates_sentence(trial: Trial) -> str:
    description = trial.description
    arm = description[description.arm] if description.arm else None
    labels = [
        f"{each.label} (control: {each.show(each.choices[0])})" if each is arm else each.label
        for each in sorted(description.covariates, key=prominence(description))
    ]
    others = {"Weights": description.weights, "Clusters": description.cluster}
    others["What prompted therapy"] = ", ".join(description.confounders)
    named = "".join(f" {name}: {columns}." for name, columns in others.items() if columns)
    return f"{some(labels, len(labels), _MOST_COVARIATES) or 'none'}.{named}"


def outcome_sentence(trial: Trial) -> str:
    outcome, deaths = trial.description.outcome, trial.deaths
    seen = f"{opening(outcome)} was seen in {trial.events:,}"
    if trial.died is None:
        return f"{seen}."
    after = deaths["death_after_event"]
    later = f", of whom {after:,} then died" if after else ", with no death recorded after it"
    without = f"Another {deaths['death']:,}" if deaths["death"] else "Nobody"
    return f"{seen}{later}. {without} died before it was seen."


def entry_sentence(trial: Trial) -> str:
    """Who joined late; nothing if nobody did."""
    if not len(late := trial.entered[trial.entered > 0]):
        return ""
    unit, first, last = trial.description.time_unit, late.min(), late.max()
    when = (
        f"between {_time(first, unit)} and {_time(last, unit)}" if first < last else f"at {_time(last, unit)}"
    )
    return f"{'All' if len(late) == len(trial) else f'{len(late):,}'} joined late, {when}."


def follow_up_sentence(trial: Trial) -> str:
    unit, median = trial.description.time_unit, median_follow_up(trial)
    last = trial.last_seen
    longest = _length(float((last - trial.entered).max()), unit)
    kind = "follow-up" if trial.entry is None else "follow-up since entry"
    ending = "without the event" if trial.died is None else "alive and without the event"
    if math.isinf(median):
        text = f"The longest {kind} is {longest}. Too few patients ended it {ending} to give a median."
    else:
        text = f"The median {kind} is {_length(median, unit)}, and the longest is {longest}."
    return text if unit else f"{text} The unit of time is not known."


def patient_summaries(trial: Trial, most: int = 3) -> list[str]:
    """What happened to a few patients."""
    return list(stories(trial, most).values())


def stories(trial: Trial, most: int = 3) -> dict[str, str]:
    """By id, the stories of a few patients who differ as far as they can in their outcome and their therapy."""
    kind = np.argmax(list(trial.kinds.values()), axis=0)
    treated = np.zeros(len(trial), dtype=bool)
    treated[trial.owner[_on_therapy(trial)]] = True
    event, end = np.isfinite(trial.right), trial.end
    died = trial.dead
    late, unlike = trial.entered > 0, np.zeros(len(trial))
    chosen = []
    for turn in range(min(most, len(trial))):
        # Ties go to those with the event and the therapy, and then to a quartile of their follow-up.
        score = unlike + 0.5 * event + 0.25 * treated + 0.125 * died + 0.0625 * late
        best = np.flatnonzero(score == score.max())
        patient = best[np.argsort(end[best], kind="stable")[len(best) * (2, 3, 1)[turn % 3] // 4]]
        chosen.append(patient)
        unlike += 4 * (kind != kind[patient]) + 4 * (event != event[patient]) + (treated != treated[patient])
        unlike += late != late[patient]
        if trial.died is not None:
            unlike += 9 * ((died != died[patient]) | (event != event[patient]))
        unlike[patient] = -np.inf
    return {str(trial.ids[at]): _patient_summary(trial.take(np.array([at]))) for at in chosen}


def _on_therapy(trial: Trial) -> Bools:
    therapy = trial.description.therapy
    return list(trial.groups(therapy).values())[1] if therapy else np.zeros(len(trial.start), dtype=bool)


def _patient_summary(patient: Trial) -> str:
    description, unit = patient.description, patient.description.time_unit
    who = f"{'Patient' if patient.mapping.get('id') else 'The patient in row'} {patient.ids[0]}"
    if description.arm:
        arm = description[description.arm]
        value = arm.choices[int(np.argmax(list(patient.groups(arm.name).values())))]
        who += f" ({choice_name(arm, value)})"
    kind = next(kind for kind, members in patient.kinds.items() if members[0])
    outcomes = _ALIVE if is_death(patient) else _AT_SCANS if patient.mapping.get("scan_interval") else _CLEAR
    entry = patient.entered[0]
    if entry:
        who += f", who joined at {_time(entry, unit)},"
    end = patient.left[0] if kind == "right" else patient.right[0]
    ending = outcomes[kind].format(
        outcome=description.outcome,
        left=_time(patient.left[0], unit),
        right=time_text(end),
        end=_time(end, unit),
    )
    if patient.died is not None and patient.death_time is not None:
        died, last = patient.died[0], patient.death_time[0]
        news = f"{'died' if died else 'was last known alive'} at {_time(last, unit)}"
        if kind != "right":
            ending += f"; {news}" if died or last > end else ""
        elif end == entry:
            ending = f"had no {'later ' * bool(entry)}scan, and {news}"
        elif last > end:
            ending = f"was last seen clear at {_time(end, unit)}, and {news}"
        elif died:
            ending = f"{news}, free of {description.outcome}"
    return f"{who} {ending}{_courses(patient)}."


def _courses(patient: Trial) -> str:
    if not patient.description.therapy:
        return ""
    therapy = patient.description[patient.description.therapy]
    label = in_sentence(therapy.label)
    state = choice_name(therapy, therapy.choices[1])
    if therapy.as_answer(therapy.choices[1]) is False:  # The reference level is "yes".
        state, on = label, ~_on_therapy(patient)
    else:
        on = _on_therapy(patient)
    edges = np.flatnonzero(np.diff(on, prepend=False, append=False))
    spans = [
        f"from {time_text(patient.start[first])} "
        + ("onwards" if after == len(on) else f"to {time_text(patient.stop[after - 1])}")
        for first, after in edges.reshape(-1, 2)
    ]
    if len(spans) > _MOST_COURSES:
        spans[_MOST_COURSES:] = [f"in {count(len(spans) - _MOST_COURSES, 'more period')}"]
    return f"; {state} {joined(spans)}" if spans else f"; no {state}"


def time_text(time: float) -> str:
    """To one decimal, or to three figures if that is finer."""
    return (
        f"{time:,.1f}".removesuffix(".0")
        if time >= 10
        else np.format_float_positional(time, 3, fractional=False, trim="-")
    )


def _time(time: float, unit: str) -> str:
    number = time_text(time)
    return f"{number} {unit.removesuffix('s') if number == '1' else unit}" if unit else f"time {number}"


def _length(time: float, unit: str) -> str:
    """A long time is also given in years, in which a wrong unit is plain to see."""
    if not unit:
        return time_text(time)
    years = time * YEARS_PER_UNIT[unit]
    also = f" ({_time(round(years, 1), 'years')})" if unit != "years" and years >= 1 else ""
    return _time(time, unit) + also
