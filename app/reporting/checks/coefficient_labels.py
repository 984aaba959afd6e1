"""What each coefficient means, where added terms make some of them other than a covariate's whole effect."""

from aftcore import Model
from aftcore.model.labels import has_origin, is_curved, labels_among, partners
from aftcore.prediction.states import ChanceName
from aftcore.terms import Begun, Interaction, MainEffect, Nonlinear, Since, Term

from ..results import words
from ..results.chances import offered
from ..results.family import family_of
from ..results.times import TimeScale
from ..results.transitions import transitions_of

_OF_AN_EFFECT = {"longer": "a longer time", "shorter": "a shorter time", "unclear": "no clear difference"}
_OF_A_CHANGE = {"longer": "a more favourable effect", "shorter": "a less favourable effect"}
_OF_A_CURVE = {"longer": "a bend towards longer times", "shorter": "a bend towards shorter times"}


def labels(model: Model) -> dict[str, str]:
    """Each term's label by its name, as on the Model page."""
    return labels_among(model.description, model.terms, words.length_in(TimeScale.of(model)))


def notional(model: Model) -> list[str]:
    """The main effects whose ratio alone compares no two patients. No caution should rest on them."""
    return [
        term.name
        for term in model.terms
        if isinstance(term, MainEffect) and (is_curved(model.terms, term) or _beyond_the_data(model, term))
    ]


def is_modifier(term: Term) -> bool:
    """Whether a term changes another's effect, so that exp(coef) is not a ratio between two patients."""
    return isinstance(term, Since | Begun | Interaction | Nonlinear)


def conclusions(term: Term) -> dict[str, str]:
    """The words for each `Conclusion` on this term."""
    if isinstance(term, Nonlinear):
        return _OF_A_CURVE | {"unclear": "no clear bend"}
    return _OF_A_CHANGE | {"unclear": "no clear change"} if is_modifier(term) else _OF_AN_EFFECT


def remarks(model: Model) -> tuple[str, ...]:
    """How to read the ratios of the terms that modify others, if the model has any."""
    said = []
    if any(isinstance(term, Since | Begun) for term in model.terms):
        said.append("The ratio of a change in the therapy’s effect multiplies the therapy’s own ratio.")
    if any(isinstance(term, Interaction) for term in model.terms):
        said.append("An interaction’s is a ratio of ratios: it multiplies the ratio of either of its parts.")
    if any(isinstance(term, Nonlinear) for term in model.terms):
        said.append(
            "A curve’s two parts are not effects: its curvature shows only whether it bends, and which way."
        )
    if any(isinstance(term, MainEffect) and _beyond_the_data(model, term) for term in model.terms):
        said.append(
            "A ratio at a 0 that the data do not reach describes no patient, so draw no conclusion from it."
        )
    return (" ".join(said),) if said else ()


def of_the_event(model: Model) -> tuple[str, ...]:
    """Whose effects a table holds, if the model has those on death as well."""
    said = f"These are the effects on {model.description.outcome}, from fits that allow for death."
    return () if model.death is None else (said,)


def transition_names(model: Model) -> dict[str, str]:
    """Each transition to death that the model has, in words."""
    return {each.name: each.outcome for each in transitions_of(model)[1:]}


def chance_names(model: Model) -> dict[ChanceName, str]:
    """Each chance of a model with death, as a row's heading."""
    return {name: chance.label for name, chance in offered(model).items()}


def axis_title(model: Model, level: float) -> str:
    """For a forest plot of every term. A ratio that modifies another does not say sooner or later."""
    if any(map(is_modifier, model.terms)):
        return (
            f"{family_of(model).heading} with {words.level_name(level)} interval (1: no effect, or no change)"
        )
    return family_of(model).axis(level)


def _beyond_the_data(model: Model, main: MainEffect) -> bool:
    return not all(map(has_origin, partners(model.description, model.terms, main.covariates[0])))
