"""The checks of one model against its data, as sections for the page, the command line and the exports."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from aftcore import AftcoreError, FitError, InputError, Model, Trial
from aftcore.diagnostics import (
    BaselineComparison,
    Bootstrap,
    ProportionalHazards,
    check_stability,
    compare_baselines,
    fit_proportional_hazards,
)
from aftcore.diagnostics.refitting import as_fitted, require_own_data

from ..results.cases import Query
from ..results.section import Section
from . import bootstrap
from .agreement import agreement_sections
from .baselines import comparison_sections
from .families import hazards_section
from .split import split_section
from .stability import stability_section
from .verdict import events_section, verdict_section

TITLES = {
    "agreement": "Model against data",
    "split": "Event or death",
    "baselines": "Baselines",
    "stability": "Stability",
    "hazards": "Proportional hazards",
}
"""The standard checks, in order. The bootstrap is not among them, because it takes far longer."""

NO_HAZARDS_WITH_DEATH = (
    "This check does not apply: the proportional hazards fit is for one event, without death."
)


def standard_checks(model: Model, trial: Trial, level: float = 0.95) -> list[Section]:
    """The verdict, then every check that applies but the bootstrap. Patients are grouped by arm.

    Raises
    ------
    InputError
        `trial` is not the data to which `model` was fitted.
    """
    checks = Checks(model, trial)
    return with_verdict(model, trial, checks.run(checks.applicable, level, model.description.arm))


def with_verdict(model: Model, trial: Trial | None, sections: list[Section]) -> list[Section]:
    """The verdict on these sections, the events behind it, and the sections themselves."""
    events = events_section(model, trial) if trial is not None else None
    return [verdict_section(model, trial, sections), *([events] if events else []), *sections]


def bootstrap_sections(resampled: Bootstrap, query: Query) -> list[Section]:
    return _or_reason(
        "bootstrap",
        "Bootstrap",
        lambda: [
            bootstrap.effects_section(resampled, query.level),
            *bootstrap.death_sections(resampled, query.level),
            bootstrap.prediction_section(resampled, query),
        ],
    )


@dataclass(eq=False)
class Checks:
    """Runs checks when asked, and keeps their results.

    Attributes
    ----------
    comparison
        The five baselines, once they are fitted.
    hazards
        The proportional hazards fit once it is tried, or why it failed.
    """

    model: Model
    trial: Trial
    comparison: BaselineComparison | None = None
    hazards: ProportionalHazards | str | None = None
    _sections: dict[tuple[str, float, str | None], list[Section]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        require_own_data(self.model, self.trial)

    @property
    def applicable(self) -> list[str]:
        """The keys of `TITLES` that mean something for this model."""
        terms = bool(self.model.terms)
        needs = {"stability": terms and self.model.baseline.name == "spline", "hazards": terms}
        needs["split"] = split_section(self.model) is not None
        return [name for name in TITLES if needs.get(name, True)]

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
        model, trial = self.model, as_fitted(self.trial)
        if name == "split":
            return [split] if (split := split_section(model)) else []
        if name == "agreement":
            return agreement_sections(model, trial, level, by)
        if name == "stability":
            return [stability_section(model, check_stability(model, trial))]
        if name == "baselines":
            self.comparison = self.comparison or compare_baselines(model, trial)
            return comparison_sections(model, self.comparison, level)
        if model.death is not None:
            return [Section(key="check_hazards", title=TITLES[name], message=NO_HAZARDS_WITH_DEATH)]
        self.hazards = self.hazards or self._fit_hazards()
        if isinstance(self.hazards, str):
            raise FitError(self.hazards)
        return [hazards_section(model, self.hazards, level)]

    def _fit_hazards(self) -> ProportionalHazards | str:
        knots = self.model.options.knots
        count = len(knots) if isinstance(knots, tuple) else knots
        try:
            return fit_proportional_hazards(
                self.trial,
                baseline=self.model.baseline.name,
                knots=count,
                terms=self.model.terms,
                stabilise=self.model.options.ensures_stability,
            )
        except FitError as error:
            return error.text


def _or_reason(
    name: str, title: str, build: Callable[[], list[Section]], expected: type[AftcoreError] = InputError
) -> list[Section]:
    try:
        return build()
    except expected as error:
        message = "This check could not be completed."
        return [Section(key=f"check_{name}", title=title, message=message, cautions=(error.text,))]
