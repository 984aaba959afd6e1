"""What one user has asked of the checks of one model."""

from dataclasses import dataclass, field

from aftcore.diagnostics import Bootstrap, Validation

from ..reporting.checks.running import Checks, bootstrap_sections, with_verdict
from ..reporting.checks.validation import for_verdict
from ..reporting.results.cases import Query
from ..reporting.results.section import Section


@dataclass(eq=False)
class CheckRequest:
    """It keeps the results, not their words, so that these follow the confidence level and the patient.

    Attributes
    ----------
    by
        The category by which to group the patients.
    names
        The standard checks that were asked for.
    """

    checks: Checks
    by: str | None
    names: set[str] = field(default_factory=set)
    resampled: Bootstrap | None = None
    _worded: tuple[Bootstrap, Query, list[Section]] | None = None

    def bootstrap_sections(self, query: Query) -> list[Section]:
        """Those for the last query are kept, since they take a prediction from every refit."""
        if self.resampled is None:
            return []
        if self._worded is None or self._worded[0] is not self.resampled or self._worded[1] != query:
            self._worded = self.resampled, query, bootstrap_sections(self.resampled, query)
        return self._worded[2]

    def sections(self, query: Query, validation: Validation | None) -> list[Section]:
        """The verdict, which also heeds the validation, and every check that has run to its end."""
        checks, found = self.checks, []
        for name in checks.finished:
            found += checks.run([name], query.level, self.by)
            found += checks.cautioned_groupings(query.level, self.by) if name == "agreement" else []
        found += self.bootstrap_sections(query)
        heeded = [for_verdict(validation)] if validation else []
        return [
            each for each in with_verdict(checks.model, checks.trial, found + heeded) if each not in heeded
        ]
