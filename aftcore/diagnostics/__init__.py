"""Whether a model fits its data."""

from aftcore.diagnostics.stability import Stability, check_stability, with_stability_check

__all__ = ["Stability", "check_stability", "with_stability_check"]
