"""What a fit with deaths adds: how far its split between event and death is assumed, and its findings."""

from dataclasses import replace

import numpy as np

from aftcore.errors import FitError
from aftcore.findings import Finding
from aftcore.fitting._fitter import Fitter
from aftcore.fitting._transitions import AFTER, DEATH, EVENT
from aftcore.fitting.aft import AftFit
from aftcore.fitting.estimation import Report
from aftcore.fitting.illness_death import LABELS, due_baseline
from aftcore.fitting.options import FitOptions
from aftcore.fitting.records import Split
from aftcore.model.round_times import as_shown
from aftcore.prediction.scenario import Scenario
from aftcore.prediction.states import CHANCES, chance_of, event_free

NO_DEATHS = Finding("Deaths are recorded and nobody died, so the model has the one event.", "no_deaths")


def with_split(fitted: AftFit, fitter: Fitter, report: Report) -> AftFit:
    """Refit with no death following an unseen event, and keep the chances of both fits where they differ most."""
    if not fitted.hidden:
        return fitted
    report("Refitting with no unseen event before a death")
    try:
        other = fitter.fit_none_unseen()
    except FitError:
        return fitted

    start, end = fitted.support.entered, fitted.support.follow_up
    patient = replace(Scenario.typical(fitted.description), landmark=start)
    reach = min(event_free(fitted, patient).limits().values())
    times = np.linspace(start, min(reach, end) if reach > start else end, 21)[1:]
    own, others = (
        np.array([chance_of(name)(each, patient).at(times).value for name in CHANCES[:3]])
        for each in (fitted, other)
    )
    at = np.abs(own - others)[1:].max(axis=0).argmax()
    split = Split(
        landmark=start,
        time=float(times[at]),
        fitted=dict(zip(CHANCES, own[:, at].tolist(), strict=False)),
        none_unseen=dict(zip(CHANCES, others[:, at].tolist(), strict=False)),
    )
    return replace(fitted, split=split)


def death_notes(fitted: AftFit, options: FitOptions) -> tuple[Finding, ...]:
    deaths, notes = {name: each for name, each in fitted.transitions.items() if name != EVENT}, []
    if not deaths:
        return ()
    if AFTER not in deaths:
        text = (
            "No death after the event is recorded. So each death is taken as free of the event, as in the usual "
            "competing risks model, and there is no overall survival."
        )
        notes.append(Finding(text, "competing_risks"))
    if DEATH not in deaths:
        text = "Everyone who died had had the event, so the chance of dying without it is taken as 0."
        notes.append(Finding(text, "no_death_without_event"))
    elif fitted.hidden:
        text = (
            f"Of the {deaths[DEATH].info.events} patients who died with no event seen, the model takes "
            f"about {fitted.hidden:.0f} to have had one after their last scan."
        )
        notes.append(Finding(text, "hidden_events"))
    if (after := deaths.get(AFTER)) and after.terms and after.baseline.name == "gaussian":
        text = (
            "With the Gaussian basis, the intervals of the ratios for death after the event can run too narrow. "
            "The bootstrap gives a second opinion."
        )
        notes.append(Finding(text, "death_intervals_narrow"))
    for name, each in deaths.items():
        fewest = min((stratum.events for stratum in each.by_stratum), default=each.info.events)
        if each.baseline.name != (due := due_baseline(options, fewest)):
            text = f"The {due} baseline could not be fitted to {LABELS[name]}, which has the Weibull instead."
            notes.append(Finding(text, "death_baseline_replaced"))
    return tuple(notes)


def death_warnings(fitted: AftFit, *, split_tried: bool) -> tuple[Finding, ...]:
    warnings = [
        Finding(
            f"The data say little about the rate of {LABELS[name]}, so a weak prior holds its baseline. The "
            "chances of death, and their limits, rest partly on that.",
            "death_baseline_anchored",
        )
        for name, each in fitted.transitions.items()
        if each.anchored
    ]
    split, lead = fitted.split, "The split between the event and death rests on assumption"
    if split is not None and split.matters:
        own, other = (
            {name: f"{100 * value:.0f}" for name, value in each.items()}
            for each in (split.fitted, split.none_unseen)
        )
        free = " or ".join(dict.fromkeys([own["survival"], other["survival"]]))
        text = (
            f"{lead}, since some patients died long after their last scan. Of 100 typical patients, by "
            f"{as_shown(fitted, split.time)} the model has {own['event']} with the event "
            f"and {own['death']} dead without it; if no death followed an unseen event, {other['event']} and "
            f"{other['death']}. The number alive and free is {free}."
        )
        warnings.append(Finding(text, "split_assumed"))
    elif split is None and split_tried and fitted.hidden:
        text = f"{lead}, and the refit that would show how much did not converge."
        warnings.append(Finding(text, "split_assumed"))
    return tuple(warnings)
