"""Whether a model fits its data, what they say of a therapy's timing, and whether it predicts for other patients."""

from aftcore.diagnostics._observed_vs_expected import Agreement
from aftcore.diagnostics._timing_tests import (
    TimingAnswer,
    TimingEvidence,
    adopt_timing,
    fit_all_timing,
    timing_evidence,
)
from aftcore.diagnostics.agreement import (
    cox_snell_residuals,
    residual_agreement,
    survival_agreement,
)
from aftcore.diagnostics.aic import aic_evidence
from aftcore.diagnostics.comparison import BaselineComparison, compare_baselines
from aftcore.diagnostics.conclusions import interval_conclusion, term_conclusions
from aftcore.diagnostics.events import events_by_level, events_per_term, has_few_events, has_sparse_level
from aftcore.diagnostics.families import FamilyComparison, compare_families, fit_other_family
from aftcore.diagnostics.hazards import ProportionalHazards, fit_proportional_hazards
from aftcore.diagnostics.intervals import IntervalComparison
from aftcore.diagnostics.lagging import compare_lag
from aftcore.diagnostics.resampling import Bootstrap, bootstrap
from aftcore.diagnostics.stability import Stability, check_stability, with_stability_check
from aftcore.diagnostics.validation.cohorts import last_horizon
from aftcore.diagnostics.validation.reading import ColumnMatch, match_columns, read_cohort
from aftcore.diagnostics.validation.result import Validation
from aftcore.diagnostics.validation.validating import cross_validate, predicted_risks, score_risks, validate
from aftcore.model.rescue import RescueScreen, SwitchCount, screen_rescue
from aftcore.nonparametric import Turnbull, aalen_johansen, has_exact_times, median_follow_up, turnbull

__all__ = [
    "Agreement",
    "BaselineComparison",
    "Bootstrap",
    "ColumnMatch",
    "FamilyComparison",
    "IntervalComparison",
    "ProportionalHazards",
    "RescueScreen",
    "Stability",
    "SwitchCount",
    "TimingAnswer",
    "TimingEvidence",
    "Turnbull",
    "Validation",
    "aalen_johansen",
    "adopt_timing",
    "aic_evidence",
    "bootstrap",
    "check_stability",
    "compare_baselines",
    "compare_families",
    "compare_lag",
    "cox_snell_residuals",
    "cross_validate",
    "events_by_level",
    "events_per_term",
    "fit_all_timing",
    "fit_other_family",
    "fit_proportional_hazards",
    "has_exact_times",
    "has_few_events",
    "has_sparse_level",
    "interval_conclusion",
    "last_horizon",
    "match_columns",
    "median_follow_up",
    "predicted_risks",
    "read_cohort",
    "residual_agreement",
    "score_risks",
    "screen_rescue",
    "survival_agreement",
    "term_conclusions",
    "timing_evidence",
    "turnbull",
    "validate",
    "with_stability_check",
]
