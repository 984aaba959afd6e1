"""The warnings about a fit's weights and clusters, and the withholding of an effect that no weight can give."""

from dataclasses import replace

from aftcore.findings import Fact, Finding
from aftcore.fitting._weight_records import Weighting
from aftcore.fitting._withholding import withheld
from aftcore.fitting.aft import AftFit

NO_OVERLAP = "no_overlap"
WEIGHT_WARNINGS = (NO_OVERLAP, "weights_off_centre", "weights_uneven", "weights_unbalanced")

_USUAL_MEAN = 0.8, 1.25
_LEAST_EFFECTIVE = 0.5
_LARGEST_GAP, _STANDARD_ERRORS = 0.25, 3.0


def weight_warnings(fitted: AftFit, weighting: Weighting | None) -> tuple[Finding, ...]:
    if weighting is None:
        return ()
    if state := weighting.lopsided:
        who = "almost nobody" if state.switches < state.expected else "almost everybody"
        text = (
            f"These data cannot compare plans of therapy. With “{state.state}”, {who} "
            f"{'stopped' if state.stopping else 'started'} it: {state.switches:,}, where chance would give "
            f"{state.expected:,.0f}. No weight can make up for that."
        )
        facts: dict[str, Fact] = {"state": state.state, "switches": state.switches}
        return (Finding(text, NO_OVERLAP, [state.confounder], facts=facts),)
    warnings, patients = [], fitted.info.patients
    if not _USUAL_MEAN[0] <= weighting.mean <= _USUAL_MEAN[1]:
        text = (
            f"The weights average {weighting.mean:.2g}, and should average 1. So what prompted therapy is poorly "
            "described, and its effect may still be biased."
        )
        warnings.append(Finding(text, "weights_off_centre", facts={"mean": weighting.mean}))
    if weighting.effective < _LEAST_EFFECTIVE * patients:
        text = (
            f"A few patients carry much of the weight: the {patients:,} count as about {weighting.effective:,.0f}, and "
            "the intervals may be too narrow."
        )
        warnings.append(Finding(text, "weights_uneven", facts={"effective": weighting.effective}))
    switches = (weighting.starts or weighting.stops) * weighting.effective / patients
    for each in sorted(weighting.balance, key=lambda each: -abs(each.after))[:1]:
        if abs(each.after) > max(_LARGEST_GAP, _STANDARD_ERRORS / switches**0.5):
            text = (
                f"The weights do not even out “{each.label}”, so the therapy's effect may still be biased. This can "
                "happen if it was recorded only when therapy changed."
            )
            warnings.append(Finding(text, "weights_unbalanced", facts={"gap": each.after}))
    return tuple(warnings)


def robust_notes(fitted: AftFit) -> tuple[Finding, ...]:
    """What weights and clusters take away."""
    info = fitted.info
    if not (info.weighted or info.clusters):
        return ()
    allowed = ["the weights"] * info.weighted + [f"{info.clusters:,} clusters"] * bool(info.clusters)
    text = (
        f"Standard errors are robust, and allow for {' and '.join(allowed)}. The log-likelihood "
        f"{'is a weighted sum' if info.weighted else 'takes patients as independent'}, so AIC is only a rough guide, "
        "and every test is Wald's."
    )
    return (Finding(text, "robust"),)


def without_therapy_effect(fitted: AftFit) -> AftFit:
    """Each term of the therapy counts as unbounded, so no table or curve gives it a confident number.

    Nor does the model then allow for any confounder.
    """
    for name, own in fitted.transitions.items():
        fitted = withheld(fitted, name, [t for t in own.terms if fitted.description.therapy in t.covariates])
    return replace(fitted, description=replace(fitted.description, confounders=()))
