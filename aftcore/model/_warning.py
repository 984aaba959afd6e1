"""A model's warnings as Python warnings."""

import warnings
from collections.abc import Iterable

from aftcore.errors import AftcoreWarning
from aftcore.findings import Finding


def warn(findings: Iterable[Finding]) -> None:
    """Call this from the public function that hands the model over, so that Python names the user's own line."""
    for each in findings:
        warnings.warn(AftcoreWarning(each), stacklevel=3)
