"""How a model was fitted, in a paragraph for a manuscript, and the cautions that go with its results."""

from aftcore import Model
from aftcore.baselines import Gaussian, Spline
from aftcore.baselines._stratified import each_stratum
from aftcore.findings import has_code
from aftcore.fitting.death_likelihood import AFTER, DEATH
from aftcore.terms import After, Begun, Nonlinear, Since
from aftcore.trial.description import SYNTHETIC_LABEL, Covariate

from . import words
from .added_terms import pairs_of
from .blanks import blanks_line, imputation_methods
from .chances import DEATH_LEFT_OUT, leaves_death_out
from .family import family_of
from .section import Section
from .times import TimeScale
from .transitions import deaths_sentence, transitions_of
from .weights import robust_source, weights_methods

_PAPER = "Bhaskaran et al., arXiv:2403.12332"

CHECKS = {
    "arms": "the groups’ difference with one baseline and with one for each",
    "family": "the two families’ fits",
    "one_patient": "the effects with and without each of the most influential patients",
    "held_values": "predicted and observed outcomes from a later landmark, with measurements held",
}
"""What each of a model's `checks` compares."""


def methods_section(model: Model, level: float) -> Section:
    sentences = [
        *([f"{SYNTHETIC_LABEL}."] if model.description.synthetic else []),
        _data(model),
        *left_out(model),
        *_scans(model),
        *_entry(model),
        *_death_model(model),
        _covariates(model),
        *_strata(model),
        *_added_terms(model),
        *words.terms_left_out(model),
        *(note for note in model.notes if note.code == "chosen_after_data"),
        _estimation(model),
        *_death_estimation(model),
        *imputation_methods(model),
        *weights_methods(model),
        _inference(model, level),
        *_checks(model),
        f"The model was fitted with aftcore {model.provenance.version}.",
    ]
    return Section(key="methods", title="Methods", message=" ".join(sentences))


def _data(model: Model) -> str:
    info = model.info
    kinds = {
        "exact": "observed exactly",
        "left": "left-censored",
        "interval": "interval-censored",
        "right": "right-censored",
    }
    counts = [f"{info.censoring[kind]:,} {name}" for kind, name in kinds.items() if info.censoring[kind]]
    method = f"parametric {family_of(model).name} model"
    if words.is_flexible(model.baseline):
        method = f"semi{method}" + f" ({_PAPER})" * (model.family == "aft")
    return (
        f"Time to {model.description.outcome} was analysed in {info.patients:,} patients "
        f"({words.joined(counts)}) with a {method}."
    )


def left_out(model: Model) -> tuple[str, ...]:
    """Who was left out, and why. Silence does not say that nobody was: the data may have been cut beforehand."""
    return (*rows_used(model), *(str(note) for note in model.notes if note.code == "left_out"))


def rows_used(model: Model) -> tuple[str, ...]:
    conditions = [_condition(each) for each in model.provenance.mapping.get("where") or ()]
    return (f"Only the rows with {words.joined(conditions)} were used.",) if conditions else ()


def _condition(stored: str | dict[str, list[str]]) -> str:
    if isinstance(stored, str):
        return stored
    return words.joined([f"{column}={' or '.join(values)}" for column, values in stored.items()])


def _scans(model: Model) -> list[str]:
    mapping = model.provenance.mapping
    if not (gap := mapping.get("scan_interval")):
        return []
    unit = words.unit_of(model)
    return [
        f"Events dated at a scan{', but not those marked as exact,' if mapping.get('exact') else ''} were taken to "
        f"lie within the {gap:g} {unit.removesuffix('s') if gap == 1 else unit} before it or, if found at the "
        "first scan, at any time since the start."
    ]


def _entry(model: Model) -> list[str]:
    if not (late := model.entered_late):
        return []
    return [
        f"Entry was delayed (left truncation) for {late:,} of the patients, so their likelihood was conditional "
        f"on being {_free(model)} at entry."
    ]


def _free(model: Model) -> str:
    return "alive and event-free" if model.death else "event-free"


def _death_model(model: Model) -> list[str]:
    if model.death is None:
        return []
    made = model.transitions
    outcomes = words.joined([each.outcome for each in transitions_of(model)])
    sentences = [
        deaths_sentence(model),
        f"In {'an illness-death' if AFTER in made else 'a competing risks'} model, each transition ({outcomes}) "
        f"had {'an' if model.family == 'aft' else 'a'} {family_of(model).name} model with its own coefficients "
        "and baseline, on time since the origin, and all were fitted in one likelihood.",
    ]
    if AFTER not in made:
        sentences.append("No death after the event was recorded, so each death was taken as free of it.")
    elif model.description.varying:
        sentences.append("Death after the event depended on the fixed covariates only.")
    if DEATH not in made:
        sentences.append(
            "The hazard of death without the event was taken as 0, since no such death was seen."
        )
    elif model.hidden:
        sentences.append(
            "The likelihood allowed for an unseen event between the last clear scan and death; an estimated "
            f"{model.hidden:.0f} deaths followed one."
        )
    if split := model.split:
        sentences.append(
            "In a refit with no such event, a typical patient’s chances of the event and of death without it "
            f"moved by up to {100 * split.shift:.0f} in 100."
        )
    return sentences


def _death_estimation(model: Model) -> list[str]:
    if model.death is None:
        return []
    deaths, prior = transitions_of(model)[1:], model.options.death_prior
    names = [words.BASELINE_NAMES[each.model.baseline.name] for each in deaths]
    named = [f"{name} for {each.outcome}" for name, each in zip(names, deaths, strict=True)]
    if len(set(names)) < len(names):
        named = [f"{names[0]} for both kinds of death"]
    sentences = [f"The baseline was {words.joined(named)}."]
    if any(words.is_flexible(each.model.baseline) for each in deaths):
        sentences.append(
            "A flexible baseline for death was penalised, with a weight chosen by approximate marginal likelihood."
        )
    if any(words.is_flexible(each.baseline) for each in model.transitions.values()):
        sentences.append("Knots and smoothing came from a first fit of each transition alone.")
    if anchored := [each.outcome for each in deaths if model.transitions[each.name].anchored]:
        sentences.append(
            f"A weak prior held the baseline of {words.joined(anchored)}, which the data left open."
        )
    if _deaths_have_terms(model) and prior == "inf":
        sentences.append("The coefficients for death had no prior.")
    elif _deaths_have_terms(model):
        sentences.append(
            f"The coefficients for death had a N(0, {prior:g}{'' if prior == 1 else '²'}) prior, per level of a "
            "category or per standard deviation of a number, and are posterior modes."
        )
    return sentences


def _deaths_have_terms(model: Model) -> bool:
    return any(each.terms for name, each in model.transitions.items() if name in (DEATH, AFTER))


def smoothing_has_floor(model: Model) -> bool:
    automatic = model.baseline.name == "spline" and model.options.smoothing is None
    return automatic and has_code(model.warnings, "few_events")


def is_penalised(model: Model) -> bool:
    """Whether a penalty or a prior adds to the information."""
    if _deaths_have_terms(model) and model.options.death_prior != "inf":
        return True
    return any(each.anchored or words.is_flexible(each.baseline) for each in model.transitions.values())


def _covariates(model: Model) -> str:
    def listed(covariates: tuple[Covariate, ...]) -> str:
        return words.joined([words.in_sentence(covariate.label) for covariate in covariates])

    fixed, varying = model.description.fixed, model.description.varying
    sentences = []
    if fixed:
        sentences.append(f"The fixed covariate{'s were' if len(fixed) > 1 else ' was'} {listed(fixed)}.")
    if varying:
        form = "time-varying step functions" if len(varying) > 1 else "a time-varying step function"
        sentences.append(f"{words.opening(listed(varying))} entered as {form}.")
    return " ".join(sentences) or "The model had no covariates."


def _strata(model: Model) -> list[str]:
    if model.strata is None:
        return []
    label = words.in_sentence(model.description[model.strata].label)
    return [
        f"The model was stratified by {label}: each level had its own baseline, and {label} had no ratio"
        f"{' for the event' if model.death else ''}, so its effect is given as differences in chance and in "
        "restricted mean.",
        *(note for note in model.notes if note.code in ("small_stratum", "death_not_stratified")),
    ]


def _checks(model: Model) -> list[str]:
    sentences = []
    for note in model.notes:
        if note.code == "family_chosen":
            kept = "" if note.facts["changed"] else ", which kept time ratios and one baseline"
            sentences.append(
                "The choice between time ratios and hazard ratios, and of strata, was made from the data"
                f"{kept}. The intervals do not allow for that choice."
            )
    if model.checks:
        results = [
            f"{CHECKS[name]} ({'passed' if passed else 'failed'})" for name, passed in model.checks.items()
        ]
        sentences.append(f"Checks at the fit compared {words.joined(results)}.")
    return sentences


def _added_terms(model: Model) -> list[str]:
    description, say = model.description, words.length_in(TimeScale.of(model))
    labels = {covariate.name: words.in_sentence(covariate.label) for covariate in description.covariates}
    therapy, lag = labels.get(description.therapy or ""), model.options.lag
    sentences, timing = [], []
    for term in model.terms:
        match term:
            case Nonlinear():
                knots = words.joined([words.significant(knot, 4) for knot in term.knots])
                covariate = description[term.covariate]
                sentences.append(
                    f"{words.opening(labels[term.covariate])} entered as a natural cubic spline with knots at "
                    f"{f'{knots} {covariate.unit}'.strip()} (the 10th, 50th and 90th percentiles"
                    f"{' of the time followed' if covariate.time_varying else ''})."
                )
            case Since():
                timing.append(
                    f"to change once a {'lagged ' if lag else ''}course had lasted {say(term.lasted)}"
                )
            case After():
                timing.append("to persist, at a level of its own, after a course had ended")
            case Begun():
                timing.append("to depend log-linearly on the time at which the course began")
    if lag:
        sentences.append(f"The history of {therapy} was lagged by {say(lag)}.")
    if timing:
        sentences.append(f"The effect of {therapy} was allowed {words.joined(timing)}.")
    if pairs := [f"{labels[one]} by {labels[other]}" for one, other in pairs_of(model)]:
        sentences.append(
            f"The model held the interaction{'s' if len(pairs) > 1 else ''} of {words.joined(pairs)}, so a main "
            "effect applies where its partners are 0 or at their reference level."
        )
    return sentences


def _estimation(model: Model) -> str:
    options = model.options
    baselines = [each for each in each_stratum(model.baseline) if each.name == model.baseline.name]
    baseline = baselines[0]
    whose = " of the event" if model.death else ""
    sizes = [
        len(each.knots) if isinstance(each, Gaussian) else each.parts
        for each in baselines
        if isinstance(each, Gaussian | Spline)
    ]
    size = " or ".join(map(str, sorted(set(sizes))))
    if isinstance(baseline, Spline):
        shape = (
            f"In place of the Gaussian basis of Bhaskaran et al., the log baseline cumulative hazard{whose} was a "
            f"monotone spline in log {family_of(model).clock}, with {size} basis functions on evenly spaced "
            "knots, and Weibull tails."
        )
        penalty = "differences between neighbouring slopes"
    elif isinstance(baseline, Gaussian):
        shape = (
            f"The baseline hazard{whose} was a non-negative sum of {size} Gaussian basis functions"
            f"{', with the covariates centred' if options.centre and model.terms else ''}."
        )
        penalty = "its second derivative"
    else:
        name = words.BASELINE_NAMES[baseline.name]
        method = f"maximum {'penalised ' if is_penalised(model) else ''}likelihood"
        return f"The baseline distribution{whose} was {name}, and estimation was by {method}."
    weight = (
        "chosen by approximate marginal likelihood"
        if options.smoothing is None
        else f"fixed at {options.smoothing:g}"
    )
    if smoothing_has_floor(model):
        weight += ", with a floor because there were few events for each term"
    if has_code(model.notes, "smoothing_raised"):
        weight += ", and then raised because the fit at that weight was unstable"
    return (
        f"{shape} Estimation was by maximum penalised likelihood, with a quadratic penalty on {penalty} whose "
        f"weight was {weight}."
    )


def covariance_source(model: Model) -> str:
    """Only `robust` holds if the model is wrong. The paper's own formula merely allows for the penalty."""
    return {
        "inverse": f"the inverse of the {'penalised ' * is_penalised(model)}observed information",
        "sandwich": "the model-based covariance of Bhaskaran et al., B⁻¹FB⁻¹, in which F is the observed information "
        "and B adds any penalty to it",
        "robust": robust_source(model),
    }[model.options.covariance]


def _inference(model: Model, level: float) -> str:
    info = model.info
    effects = (
        f"Effects are given as {'cause-specific ' if model.death else ''}{family_of(model).ratio}s, with Wald "
        "tests and intervals on the log scale. "
        if model.terms
        else ""
    )
    tests = model.tests()
    if model.options.adds_terms and (tests["df"][~tests["name"].isin(model.likelihood_ratios)] > 1).any():
        effects += "Terms that belong together were tested jointly, by Wald statistics referred to F. "
    if model.likelihood_ratios:
        effects += (
            "The event’s timing terms were tested by the likelihood ratio of the fits with and without them, and "
            "their intervals were widened where Wald’s test said more. "
        )
    counts = f"d = {info.events:,} events and k = {info.edf:.1f} effective parameters"
    survival, compared = "survival, on the log cumulative hazard since the landmark", "survival"
    if death := model.death:
        counts = (
            "d the events and k the effective parameters of a coefficient’s own transition or, for a chance, of "
            f"all transitions (d = {death.events:,}, k = {death.edf:.1f})"
        )
        others = [
            "of the event",
            "of death without it",
            *(["of being alive"] if AFTER in death.transitions else []),
        ]
        survival = (
            "survival free of the event, on the log cumulative hazard of the event or death since the landmark; "
            f"for the chances {words.joined(others)}, on their logit"
        )
        compared = "a chance"
    return (
        f"{effects}Standard errors came from {covariance_source(model)}. For {words.level_name(level)} confidence "
        f"intervals and tests they were multiplied by √(d/(d − k)), with {counts}, "
        f"and referred to Student’s t on {_degrees(model)}. "
        f"Predictions are conditional on being {_free(model)} at a landmark time. Their pointwise intervals came from "
        f"the delta method in all parameters: for {survival}; for the "
        "hazard, on its logarithm; for the restricted mean, on the logit of its share of the time from landmark to "
        f"horizon; and for differences in {compared} or restricted mean, on their own scale, cut to the possible "
        "range. The limits of a median are the times at which those of survival first reach one half."
    )


def _degrees(model: Model) -> str:
    if model.info.imputations:
        return f"the least of the coefficients’ Barnard–Rubin degrees of freedom ({model.inference.df:.0f})"
    if model.info.clusters:
        clusters = f"the effective number of clusters, {model.info.effective_clusters:.1f}"
        return f"d − k degrees of freedom, but at most one less than {clusters}"
    return "d − k degrees of freedom"


def cautions_section(model: Model, *, checked: bool) -> Section:
    """The model's own cautions, then those of the method. `checked` says whether checks come with them."""
    general = [
        "aftcore is a research tool, not a medical device.",
        "A prediction describes patients like those in the trial, on average. It is not one person’s future.",
        "The intervals allow for chance in the trial. They assume that the model is right, and that the timing "
        "of visits and the loss of patients say nothing about their risk.",
        "A dotted curve or a starred number is an extrapolation beyond the data.",
    ]
    general += words.association(model.description)
    if leaves_death_out(model):
        general.append(DEATH_LEFT_OUT)
    if model.info.imputations:
        general.append(f"{blanks_line(model)} That assumes that what was recorded explains the blanks.")
    if model.entered_late:
        general.append("Patients who entered late are taken to be like those already followed at that time.")
    if any(each.model.baseline.name == "gaussian" for each in transitions_of(model)):
        general.append("Past its last knot the Gaussian basis falls to zero, which can draw a false plateau.")
    if not checked:
        general.append("No check of the model against its data is included.")
    return Section(key="cautions", title="Cautions", cautions=(*words.cautions(model), *general))
