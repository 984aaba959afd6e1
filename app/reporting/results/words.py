"""Numbers and covariates in a clinician's words."""

import math
import re
from collections.abc import Callable, Sequence

from aftcore import Model
from aftcore.baselines import Baseline
from aftcore.trial.description import SYNTHETIC_LABEL, Covariate, Description, Value

from .settings import Settings, slider_step
from .times import TimeScale

ANY_PATIENT = "any patient"

BASELINE_NAMES = {
    "spline": "spline",
    "gaussian": "Gaussian basis",
    "weibull": "Weibull",
    "lognormal": "log-normal",
    "loglogistic": "log-logistic",
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_JUST_THE_ARM = re.compile(
    r"((planned|study|trial|treatment)[ _])?(arm|treatment|treat|trtp?|group)", re.IGNORECASE
)


def cautions(model: Model) -> list[str]:
    """What must accompany any result of this model."""
    stamp = [f"{SYNTHETIC_LABEL}."] if model.description.synthetic else []
    return stamp + [f"Warning: {warning}" for warning in model.warnings]


def measurements(description: Description) -> list[str]:
    """The labels of what changes over time, but for the therapy."""
    return [in_sentence(c.label) for c in description.measurements]


def association(description: Description) -> tuple[str, ...]:
    """The caution against reading a difference as an effect. It names whatever changes over time."""
    said = []
    if description.confounders:
        said.append(
            f"A plan is taken to be followed whatever the patient’s state. {no_other_reason(description)}"
        )
    elif description.therapy is not None:
        said.append("Therapy that was not randomised shows an association, not an effect.")
    if others := measurements(description):
        said.append(f"Unless randomised, a change in {joined(others)} shows an association, not an effect.")
    if description.covariates and not said and not randomised_arm(description):
        said.append("A difference in what was not randomised shows an association, not an effect.")
    return tuple(said)


def allowed_for(description: Description) -> str:
    """What prompted therapy, as far as the model's weights know."""
    return joined([in_sentence(label) for label in description.confounders])


def no_other_reason(description: Description) -> str:
    return f"This allows for {allowed_for(description)}, and for no other reason to give therapy."


def other_ways(description: Description) -> str:
    """How patients with different plans "may have differed"."""
    return f"in ways other than {allowed_for(description)}" if description.confounders else "in other ways"


def randomised_arm(description: Description) -> str:
    """The arm's name in a sentence, or nothing unless it is known to have been randomised."""
    if description.arm is None or not description.randomised:
        return ""
    label = in_sentence(description[description.arm].label)
    return f"the {label}" if _JUST_THE_ARM.fullmatch(label) else label


def arm_reading(description: Description) -> tuple[str, ...]:
    """How to read the model's difference between the arms, where the other cautions leave that open."""
    if arm := randomised_arm(description):
        held = ", with later therapy held equal" * (description.therapy is not None)
        return (f"{opening(arm)} was randomised, so its difference is an effect{held}.",)
    if description.arm and description.randomised is False and description.varying:
        return ("The arm was not randomised, so its difference is an association.",)
    return ()


def another_question(description: Description) -> tuple[str, ...]:
    """Why the model's ratio for the arm is not the trial's."""
    if description.arm is None or not description.varying:
        return ()
    later = joined([in_sentence(covariate.label) for covariate in description.varying])
    return (
        f"The model’s ratio for the arm holds later {later} equal, so it answers another question than the "
        "trial’s own result, which counts all that followed from the arm.",
    )


def percent(share: float) -> str:
    """A whole percentage that never claims certainty by rounding."""
    whole = round(100 * share)
    return "<1%" if whole == 0 else ">99%" if whole == 100 else f"{whole}%"


def level_name(level: float) -> str:
    return f"{100 * level:g}%"


def points(difference: float) -> str:
    """A signed difference in percentage points. A small one has a decimal, to show its side."""
    size = round(abs(100 * difference)) or round(abs(100 * difference), 1)
    return f"{'+' if difference > 0 else '−'}{size}" if size else "0"


def significant(number: float, digits: int) -> str:
    """A number to so many digits, with a power of ten only if it is very large or very small."""
    mantissa, _, power = f"{float(f'{number:.{digits}g}'):g}".partition("e")
    return f"{mantissa} × 10{str(int(power)).translate(_RAISED)}" if power else mantissa


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}" if round(p, 3) < 0.1 else f"{p:.2f}"


def p_clause(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p_value(p)}"


def with_error(value: float, error: float) -> list[str]:
    """A number and its standard error, both to the error's third digit."""
    if 1e-4 <= error < 1e3:
        texts = [f"{each:z.{2 - math.floor(math.log10(error))}f}" for each in (value, error)]
    else:
        texts = [significant(each, 3) for each in (value, error)]
    return [text.replace("-", "−") for text in texts]


def unit_of(model: Model) -> str:
    """The data's own unit of time."""
    return model.description.time_unit or "time units"


def ratio_interval(value: float, lower: float, upper: float) -> str:
    """A ratio with enough decimals to tell its limits apart."""
    if not 0 < lower < upper < math.inf:
        return "not determined"
    decimals = min(max(2, 1 - math.floor(math.log10(upper - lower))), 15)
    value_, lower_, upper_ = (
        f"{ratio:.{decimals}f}" if 0.01 <= ratio < 1e4 else significant(ratio, 2)
        for ratio in (value, lower, upper)
    )
    return f"{value_} ({lower_} to {upper_})"


def length_in(scale: TimeScale, *, digits: int = 3) -> Callable[[float], str]:
    """Words a lag or a term's length in the scale's unit. It need not lie on a slider's step."""

    def say(time: float) -> str:
        number = significant(scale.shown(time), digits)
        return f"{number} {scale.singular if number == '1' else scale.unit}"

    return say


def lag_sentence(model: Model) -> str:
    assert model.description.therapy is not None
    therapy = in_sentence(model.description[model.description.therapy].label)
    lag = length_in(TimeScale.of(model))(model.options.lag)
    return (
        f"The effect of {therapy} is delayed: it begins {lag} after a course does, and ends {lag} after it."
    )


def terms_left_out(model: Model) -> tuple[str, ...]:
    return tuple(str(note) for note in model.notes if note.code == "term_left_out")


def narrow_intervals(model: Model) -> list[str]:
    """The model's notes that belong beside its ratios."""
    return [note for note in model.notes if note.code.endswith("_intervals_narrow")]


def prominence(description: Description) -> Callable[[Covariate], tuple[bool, ...]]:
    """A key that sorts the arm first, then the therapy, then categories, then numbers."""
    return lambda c: (c.name != description.arm, c.name != description.therapy, not c.choices)


def in_sentence(label: str) -> str:
    """A label without its opening capital, unless its first word has other capitals, as WBRT does."""
    first = label.split(" ")[0]
    return label[0].lower() + label[1:] if first.istitle() and len(first) > 1 and first.isalpha() else label


def opening(text: str) -> str:
    """Text with an opening capital, unless its first word has a spelling of its own, as eGFR does."""
    return text[0].upper() + text[1:] if text.split(" ")[0].islower() else text


def is_flexible(baseline: Baseline) -> bool:
    """Whether it has knots and a penalty, in any stratum."""
    return baseline.name in ("spline", "gaussian")


def baseline_title(name: str) -> str:
    return opening(BASELINE_NAMES[name])


def joined(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def choice_name(covariate: Covariate, value: Value) -> str:
    """A value as it reads in a sentence: "WBRT", "no WBRT", "group 2", "placebo" or "dose: high"."""
    label, shown = in_sentence(covariate.label), covariate.show(value)
    answer = shown.casefold() if covariate.is_switch else ""
    if answer in ("yes", "true", "on"):
        return label
    if answer in ("no", "false", "off"):
        return f"no {label}"
    if shown.isdecimal() or len(shown) == 1:
        return f"{label} {shown}"
    return in_sentence(shown) if _JUST_THE_ARM.fullmatch(label) else f"{label}: {shown}"


def roughly(covariate: Covariate, value: Value) -> str:
    """A value that came from the data, such as a median, with no more decimals than the covariate's slider has."""
    if covariate.choices:
        return covariate.show(value)
    decimals = max(int(covariate.whole), -math.floor(math.log10(slider_step(covariate))))
    exact, rounded = covariate.show(value), covariate.show(round(float(value), decimals) + 0.0)
    return exact if rounded == exact else f"about {rounded}"


def course_list(scale: TimeScale, periods: Sequence[tuple[float, float]]) -> str:
    spans = [f"{scale.number(start)} to {scale.number(stop)}" for start, stop in periods]
    return f"{joined(spans)} {scale.unit}" if spans else "none"


def patient_facts(
    description: Description, scale: TimeScale, settings: Settings, *, therapy: bool = True
) -> list[tuple[str, str]]:
    """Each covariate's label, and what is set for it."""
    facts = []
    for covariate in description.covariates:
        if covariate.name == description.therapy:
            if not therapy:
                continue
            text = course_list(scale, settings.therapy_periods(treated=True))
        else:
            value = settings.patient[covariate.name]
            text = roughly(covariate, value) if value == covariate.typical else covariate.show(value)
        if covariate.name in settings.changes:
            after, value = settings.changes[covariate.name]
            text += f", then {covariate.show(value)} from {scale.say(settings.landmark + after)}"
        facts.append((covariate.label, text))
    return facts


def patient_line(
    description: Description, scale: TimeScale, settings: Settings, *, therapy: bool = True
) -> str:
    facts = patient_facts(description, scale, settings, therapy=therapy)
    return "; ".join(f"{label}: {text}" for label, text in facts) or ANY_PATIENT
