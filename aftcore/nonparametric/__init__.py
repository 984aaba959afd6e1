"""What the data say with no model: the Kaplan–Meier, Turnbull and Aalen–Johansen curves."""

from aftcore.nonparametric._aalen_johansen import aalen_johansen, has_exact_times
from aftcore.nonparametric._kaplan_meier import median_follow_up
from aftcore.nonparametric._turnbull import Turnbull, turnbull

__all__ = ["Turnbull", "aalen_johansen", "has_exact_times", "median_follow_up", "turnbull"]
