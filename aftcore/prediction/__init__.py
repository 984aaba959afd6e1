"""What a model says about a patient: curves, summaries at a horizon, contrasts and the timing of therapy."""

from aftcore.prediction._start_and_duration import favours_early_start, gain_map, survival_ahead
from aftcore.prediction.chance import Curve, Quantity
from aftcore.prediction.curves import (
    difference_curve,
    extrapolation_reasons,
    hazard_curve,
    supported_until,
    survival_curve,
)
from aftcore.prediction.effects import time_ratio
from aftcore.prediction.plans import unseen_plan
from aftcore.prediction.scenario import Scenario
from aftcore.prediction.states import chance_of, chances
from aftcore.prediction.summaries import Contrast, Estimate, Outlook, contrast, outlook
from aftcore.prediction.tables import SCRIPT, browser_tables

__all__ = [
    "SCRIPT",
    "Contrast",
    "Curve",
    "Estimate",
    "Outlook",
    "Quantity",
    "Scenario",
    "browser_tables",
    "chance_of",
    "chances",
    "contrast",
    "difference_curve",
    "extrapolation_reasons",
    "favours_early_start",
    "gain_map",
    "hazard_curve",
    "outlook",
    "supported_until",
    "survival_ahead",
    "survival_curve",
    "time_ratio",
    "unseen_plan",
]
