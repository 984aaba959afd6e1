"""Whether a model fits its data: Turnbull curves, residuals, other baselines, proportional hazards, bootstrap."""

from aftcore.diagnostics.agreement import (
    Agreement,
    cox_snell_residuals,
    residual_agreement,
    survival_agreement,
)
from aftcore.diagnostics.comparison import BaselineComparison, compare_baselines
from aftcore.diagnostics.events import events_by_level
from aftcore.diagnostics.hazards import ProportionalHazards, fit_proportional_hazards
from aftcore.diagnostics.npmle import Turnbull, turnbull
from aftcore.diagnostics.resampling import Bootstrap, bootstrap
from aftcore.diagnostics.stability import Stability, check_stability, with_stability_check

__all__ = [
    "Agreement",
    "BaselineComparison",
    "Bootstrap",
    "ProportionalHazards",
    "Stability",
    "Turnbull",
    "bootstrap",
    "check_stability",
    "compare_baselines",
    "cox_snell_residuals",
    "events_by_level",
    "fit_proportional_hazards",
    "residual_agreement",
    "survival_agreement",
    "turnbull",
    "with_stability_check",
]
