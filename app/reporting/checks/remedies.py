"""The other fits that would mend what a check found."""

from aftcore import Model
from aftcore.baselines import BaselineName
from aftcore.diagnostics import BaselineComparison
from aftcore.findings import Remedy

from ..results import words
from .rows import advice


def use_baseline(name: BaselineName) -> Remedy:
    return Remedy(f"Use the {words.BASELINE_NAMES[name]} baseline", {"baseline": name})


def for_misfit(model: Model) -> tuple[Remedy, ...]:
    """Those of the warning `misfit`. It has none if the data have chosen already."""
    return tuple(remedy for each in model.warnings if each.code == "misfit" for remedy in each.remedies)


def for_gap(model: Model, by: str | None) -> tuple[Remedy, ...]:
    """For curves that leave the data's, in the groups of `by`."""
    rigid = (use_baseline("spline"),) if model.baseline.name != "spline" else ()
    if found := (*for_misfit(model), *rigid):
        return found
    if by is not None and model.strata is None:
        return (Remedy(f"Give each {model.description[by].label} group its own curve", {"strata": by}),)
    return (advice("Look for a covariate that the model lacks, and present the data’s own curves"),)


def for_instability(model: Model, comparison: BaselineComparison | None) -> tuple[Remedy, ...]:
    if not model.options.ensures_stability:
        return (Remedy("Let the fit smooth the spline until it is stable", {"baseline": "spline"}),)
    others = {name: each.aic for name, each in (comparison.models if comparison else {}).items()}
    others.pop("spline", None)
    return (use_baseline(min(others, key=others.__getitem__)) if others else advice("Try another baseline"),)
