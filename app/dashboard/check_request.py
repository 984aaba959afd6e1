"""What one user has asked of the checks of one model."""

from dataclasses import dataclass, field

from aftcore import Model, Trial
from aftcore.baselines import BASELINES
from aftcore.diagnostics import Bootstrap, Validation

from ..reporting.checks.running import Checks, bootstrap_sections, default_grouping, with_verdict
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
        The standard checks that were asked for, or are quick enough to need no asking.
    """

    checks: Checks
    by: str | None
    names: set[str] = field(default_factory=set)
    resampled: Bootstrap | None = None
    _worded: tuple[Bootstrap, Query, list[Section]] | None = None

    @classmethod
    def of(cls, model: Model, trial: Trial) -> "CheckRequest":
        """The Gaussian basis is slow and serves to repeat the paper, so it is compared only if it is in use."""
        checks = Checks(model, trial, tuple(name for name in BASELINES if name != "gaussian"))
        return cls(checks, default_grouping(model), set(checks.quick))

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
        return with_verdict(checks.model, checks.trial, found, validation)
