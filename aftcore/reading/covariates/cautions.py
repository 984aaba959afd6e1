"""Doubts about the covariates that were taken, each with the answer that leaves one out."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from aftcore.arrays import Bools
from aftcore.findings import has_code
from aftcore.reading.covariates.objections import Objection
from aftcore.reading.covariates.variables import Variable
from aftcore.reading.followup.patients import Patients
from aftcore.reading.messages import Findings, Keywords, count, quoted, some
from aftcore.reading.options import Options

_MOST_LEFT_OUT = 0.1
_KEEP = "Keep it, with this warning"
_HARM = "it can hide or invent the other effects."
_IMMORTAL = "Patients had to stay free of the event until then, so this immortal time makes it look better than it is."


def leaving_out(unwanted: Sequence[Variable], taken: Sequence[str], options: Options) -> dict[str, Keywords]:
    """The answer that takes all but these. A therapy made from its timing has none: `covariates` cannot remove it."""
    if not unwanted or any(variable.ever is not None for variable in unwanted):
        return {}
    gone = [variable.name for variable in unwanted]
    keywords: dict[str, Any] = {
        "covariates": [name for name in taken if name not in gone],
        **{
            role: ""
            for role in ("arm", "therapy")
            if role in options.given and getattr(options, role) in gone
        },
    }
    return {f"Leave out {quoted(gone, 3)}": keywords}


def doubt_named(
    variables: Sequence[Variable], risky: Mapping[str, Objection | str], findings: Findings, options: Options
) -> None:
    """Doubt each of the `variables` that would have been passed over, had the user not named it."""
    taken = [variable.name for variable in variables]
    for variable in variables:
        if objection := risky.get(variable.name):
            _doubt(variable.name, objection, leaving_out([variable], taken, options), findings)


def _doubt(name: str, objection: Objection | str, others: Mapping[str, Keywords], findings: Findings) -> None:
    if isinstance(objection, str):
        text = f"'{name}' seems to be {objection}. As a covariate {_HARM}"
        findings.doubt("about_follow_up", text, name, others=others, taken=_KEEP, lasting=True)
    elif objection is Objection.TELLS_OUTCOME:
        text = f"'{name}' all but tells the outcome, so it cannot help to predict it."
        findings.doubt("tells_outcome", text, name, others=others, taken=_KEEP, lasting=True)
    elif objection in (Objection.TRACKS_TIME, Objection.AT_EXIT):
        text = f"'{name}' {objection.value}. As a covariate {_HARM}"
        findings.doubt("tracks_time", text, name, others=others, taken=_KEEP, lasting=True)
    elif objection in (Objection.IMMORTAL_TIME, Objection.MARKS_HAPPENING):
        treated = "says who was ever treated, though treatment began later"
        says = treated if objection is Objection.IMMORTAL_TIME else objection.value
        text = f"'{name}' {says}. {_IMMORTAL} Use the time at which it began instead."
        findings.doubt("immortal_time", text, name, others=others, taken=_KEEP, lasting=True)
    elif objection is Objection.MARKS_VISIT:
        text = f"'{name}' {objection.value}, so it stands for time itself, and the fit may fail."
        findings.doubt("marks_visit", text, name, others=others, taken=_KEEP, lasting=True)
    else:
        sign = "is named like something recorded later" if objection is Objection.LATER else objection.value
        text = f"'{name}' {sign}. If it was not known at time zero, {_HARM}"
        findings.doubt("after_time_zero", text, name, others=others, taken="It was known at time zero")


def doubt_left_out(
    variables: Sequence[Variable], patients: Patients, followed: Bools, options: Options
) -> None:
    """Doubt a reading that leaves out over a tenth of the patients. Those `followed` have an outcome."""
    findings, lost = patients.findings, np.count_nonzero(~patients.kept)
    if lost <= _MOST_LEFT_OUT * len(patients):
        return
    reasons = sorted(findings.left_out.items(), key=lambda item: -len(item[1]))
    notes = [note for note in findings.notes if note.code == "left_out"]
    causes = some((f"{reason} ({len(ids):,})" for reason, ids in reasons), len(reasons), 3)
    costly = [each for each in variables if not (options.impute and each.can_be_imputed(options))]
    costliest, back = _costliest(costly, followed, options)
    answer = leaving_out(costliest, [variable.name for variable in variables], options)
    others = {
        f"{words}, to get {count(back, 'patient')} back": keywords for words, keywords in answer.items()
    }
    if has_code(findings.notes, "blanks_left_out"):
        others["Keep those with a blank covariate, and fill it in"] = {"impute": True}
    findings.doubt(
        "many_left_out",
        f"Left out {lost:,} of {count(len(patients), 'patient')} ({lost / len(patients):.0%}): {causes}. If they "
        "differ from the others, the results are biased.",
        *(
            c
            for reason, _ in reasons[:3]
            for note in notes
            if note.facts["reason"] == reason
            for c in note.columns
        ),
        others=others,
        taken="Go on without these patients",
        lasting=True,
    )


def _costliest(
    variables: Sequence[Variable], followed: Bools, options: Options
) -> tuple[list[Variable], int]:
    """The covariate without which most patients come back, or those that are blank together, and how many do."""
    together: dict[bytes, list[Variable]] = {}
    for variable in variables:
        together.setdefault(np.packbits(variable.missing & followed).tobytes(), []).append(variable)
    alone = followed & (sum(group[0].missing.astype(np.int16) for group in together.values()) == 1)
    costs = [
        (group, int(np.count_nonzero(group[0].missing & alone)))
        for group in together.values()
        if not any(variable.name in (options.arm, options.therapy) for variable in group)
    ]
    return max((cost for cost in costs if cost[1]), key=lambda cost: cost[1], default=([], 0))
