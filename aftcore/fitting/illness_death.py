"""The transitions to death in the illness-death model: their names in words, and the baseline that each gets."""

from aftcore.baselines import BaselineName
from aftcore.fitting._transitions import AFTER, DEATH
from aftcore.fitting.options import FitOptions

FLEXIBLE_FROM = 100
"""With fewer deaths than this, a transition's baseline is Weibull unless another is asked for."""

LABELS = {DEATH: "death without the event", AFTER: "death after the event"}


def due_baseline(options: FitOptions, deaths: int) -> BaselineName:
    """The baseline that is tried first for a transition with this many deaths."""
    return options.death_baseline or (options.baseline if deaths >= FLEXIBLE_FROM else "weibull")


def knots_after_event(deaths: int) -> int:
    """The parts of the spline for death after the event: the fifth root of the deaths, and not the usual cube root.

    With exact times, what the data say of a coefficient lies in the slope of the log hazard. Its noise grows as
    parts³ / deaths, and the fit takes that noise for information. The penalty is no guard: every patient enters this
    transition late, so a large H with small slopes gives much the same hazard for a fraction of the penalty.
    """
    return max(round(float(deaths**0.2)), 2)
