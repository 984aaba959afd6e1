"""The checks of one model against its data, as sections for the page, the command line and the exports."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from aftcore import AftcoreError, FitError, InputError, Model, Trial
from aftcore.baselines import BASELINES, BaselineName
from aftcore.diagnostics import (
    BaselineComparison,
    Bootstrap,
    Validation,
    check_stability,
    compare_baselines,
    fit_other_family,
)
from aftcore.diagnostics._quick import compares_quickly, refits_quickly
from aftcore.diagnostics.refitting import require_own_data

from ..results.cases import Query
from ..results.section import Section
from . import bootstrap, families
from .agreement import agreement_sections
from .baselines import comparison_sections
from .events import events_section
from .rows import graded
from .split import split_section
from .stability import stability_section
from .validation import for_verdict
from .verdict import checks_for, verdict_section

TITLES = {
    "agreement": "Model against data",
    "split": "Event or death",
    "baselines": "Baselines",
    "stability": "Stability",
    "hazards": families.TITLE,
}
"""The standard checks, in order. The bootstrap is not among them, because it takes far longer."""

_ROWS = {"hazards": "family"}
"""The verdict's row for a check, where the two names differ."""


def default_grouping(model: Model) -> str | None:
    """The arm, or else the category that has strata or that the model was found not to follow."""
    misfitted = (name for each in model.warnings if each.code == "misfit" for name in each.columns)
    return model.description.arm or model.strata or next(misfitted, None)


def standard_checks(model: Model, trial: Trial, level: float = 0.95) -> list[Section]:
    """The verdict, then every check that applies but the bootstrap. Patients are grouped by arm.

    Raises
    ------
    InputError
        `trial` is not the data to which `model` was fitted.
    """
    checks = Checks(model, trial)
    return with_verdict(model, trial, checks.run(checks.applicable, level, default_grouping(model)))


def with_verdict(
    model: Model, trial: Trial | None, sections: list[Section], validation: Validation | None = None
) -> list[Section]:
    """The verdict on these sections and any validation, the events behind it, and the sections themselves."""
    events = events_section(model, trial) if trial is not None else None
    heeded = [*sections, *([for_verdict(validation)] if validation else [])]
    return [verdict_section(model, trial, heeded), *([events] if events else []), *sections]


def bootstrap_sections(resampled: Bootstrap, query: Query) -> list[Section]:
    def build() -> list[Section]:
        sections = [
            bootstrap.effects_section(resampled, query.level),
            *bootstrap.death_sections(resampled, query.level),
            bootstrap.prediction_section(resampled, query),
        ]
        agrees = "The bootstrap bears them out."
        return [graded(each, "bootstrap", finding="" if each.cautions else agrees) for each in sections]

    return _or_reason("bootstrap", "Bootstrap", build)


@dataclass(eq=False)
class Checks:
    """Runs checks when asked, and keeps their results.

    Attributes
    ----------
    baselines
        Those to compare with the model's own.
    comparison
        Their fits, once they are made.
    other_family
        The model under the other family once that is tried, or why it failed.
    """

    model: Model
    trial: Trial
    baselines: tuple[BaselineName, ...] = BASELINES
    comparison: BaselineComparison | None = None
    other_family: Model | str | None = None
    _sections: dict[tuple[str, float, str | None], list[Section]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        require_own_data(self.model, self.trial)

    @property
    def applicable(self) -> list[str]:
        """The keys of `TITLES` that mean something for this model."""
        rows = checks_for(self.model) + ["split"] * (self.model.death is not None)
        return [name for name in TITLES if _ROWS.get(name, name) in rows]

    @property
    def quick(self) -> list[str]:
        """Those of them that take only a second or two."""
        needs = {"agreement": compares_quickly(self.model, self.trial), "split": True}
        return [name for name in self.applicable if needs.get(name, refits_quickly(self.model, self.trial))]

    @property
    def finished(self) -> list[str]:
        """Those that have run to their end, at any level and under any grouping."""
        return [name for name in TITLES if any(name == key[0] for key in self._sections)]

    def run(self, names: Iterable[str], level: float, by: str | None) -> list[Section]:
        """The sections of these checks. One that cannot be completed is a section that says so."""
        return [section for name in names for section in self._kept(name, level, by)]

    def cautioned_groupings(self, level: float, but: str | None) -> list[Section]:
        """The comparisons with the data that raised a caution under a grouping other than `but`.

        Choosing another grouping must not take a bad result out of the verdict and the exports.
        """
        tried = dict.fromkeys(by for name, _, by in self._sections if name == "agreement" and by != but)
        found = []
        for number, by in enumerate(tried, 1):
            grouping = "all together" if by is None else f"by {self.model.description[by].label}"
            found += [
                replace(section, key=f"{section.key}_{number}", title=f"{section.title}, {grouping}")
                for section in self._kept("agreement", level, by)
                if section.cautions
            ]
        return found

    def _kept(self, name: str, level: float, by: str | None) -> list[Section]:
        key = name, level, by if name == "agreement" else None
        if key not in self._sections:
            self._sections[key] = _or_reason(name, TITLES[name], lambda: self._compute(*key), FitError)
        return self._sections[key]

    def _compute(self, name: str, level: float, by: str | None) -> list[Section]:
        model, trial = self.model, self.trial.as_fitted()
        if name == "split":
            return [split] if (split := split_section(model)) else []
        if name == "agreement":
            return agreement_sections(model, trial, level, by)
        if name == "stability":
            return [stability_section(model, check_stability(model, trial), self.comparison)]
        if name == "baselines":
            self.comparison = self.comparison or compare_baselines(model, trial, baselines=self.baselines)
            return comparison_sections(model, self.comparison, level)
        if self.other_family is None:
            try:
                self.other_family = fit_other_family(model, trial)
            except FitError as error:
                self.other_family = error.text
        if isinstance(self.other_family, str):
            raise FitError(self.other_family)
        return [families.hazards_section(model, self.other_family, level)]


def _or_reason(
    name: str, title: str, build: Callable[[], list[Section]], expected: type[AftcoreError] = InputError
) -> list[Section]:
    try:
        return build()
    except expected as error:
        message = "This check could not be completed."
        section = Section(key=f"check_{name}", title=title, message=message, cautions=(error.text,))
        return [graded(section, _ROWS.get(name, name), finding=f"{message} {error.text}")]
