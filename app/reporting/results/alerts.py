"""The lines that stand beside a headline number: that the model does not fit, and that a curve is a what-if."""

from aftcore import Model

from . import words
from .chances import leaves_death_out
from .times import TimeScale


def misfit(model: Model) -> tuple[str, ...]:
    return tuple(str(warning) for warning in model.warnings if warning.code == "misfit")


def what_if(model: Model) -> tuple[str, ...]:
    """Nobody can plan a measurement, so a curve that holds one is no forecast."""
    if not (held := words.measurements(model.description)):
        return ()
    return (
        f"A what-if, not a forecast: it holds {words.joined(held)} as set, from {TimeScale.of(model).zero} on.",
    )


def death_left_out(model: Model) -> tuple[str, ...]:
    return ("As if nobody died first, unless death counts as the event.",) * leaves_death_out(model)


def beside_chances(model: Model) -> tuple[str, ...]:
    return (*misfit(model), *what_if(model))
