"""The fitted model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike

import pandas as pd
from numpy.typing import ArrayLike

from aftcore._display import as_html
from aftcore.aliases import former_keywords, former_names
from aftcore.errors import InputError
from aftcore.findings import Finding, as_findings, for_python
from aftcore.fitting._weight_records import Weighting
from aftcore.fitting.aft import AftFit, _from_views
from aftcore.fitting.options import FitOptions
from aftcore.fitting.records import NumbersAtRisk
from aftcore.json_files import JsonSource
from aftcore.model._trial_result import TrialResult
from aftcore.model._warning import warn
from aftcore.model.format import read_fields, write_fields
from aftcore.model.provenance import Provenance
from aftcore.model.wald import wald_tests
from aftcore.prediction._list_table import list_table
from aftcore.prediction.curves import hazard_curve, survival_curve
from aftcore.prediction.scenario import Periods, Scenario
from aftcore.prediction.states import chance_of, chances
from aftcore.reading.cohort._list_reader import read_list
from aftcore.reading.formats.opening import Source
from aftcore.reading.options import Pairs
from aftcore.saving import write_output
from aftcore.trial.description import Value
from aftcore.trial.follow_up import EncodedTrial
from aftcore.trial.trial import Trial

# The file has the event's transition at its top, and the others under `death`.
_STORED = (
    *("description", "terms", "baseline", "coefficients", "theta", "centre", "covariance", "separation"),
    *("support", "info", "death", "options", "provenance", "cohort", "at_risk", "entered_late"),
    *("by_stratum", "checks", "likelihood_ratios", "comparison", "weighting", "notes", "warnings"),
)


@former_names(runaway="separation")
@former_keywords(_from_views)
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Model(AftFit):
    """A converged fit, from `aftcore.fit` or `aftcore.load`. It holds no patient's row or identifier.

    Attributes
    ----------
    description : Description
        What the covariates, the times and the outcome mean.
    transitions : mapping of str to TransitionFit
        The estimates for `event`, then for `death` (without the event) and `death_after_event` if anybody made those
        transitions. The attributes from `terms` to `info` are views of the event's.
    joint_covariance : ndarray
        Of each transition's coefficients and θ in turn.
    hidden : float
        The expected number of deaths that followed an event which no scan saw.
    split : Split or None
        How much that matters. None if there can be no such death, or the refit was skipped or failed.
    family : str
        `aft`, whose `ratio` is the time ratio, or `ph`, whose `ratio` is the hazard ratio.
    strata : str or None
        The category whose levels each have a baseline. It has no term, and `baseline` is then `Stratified`.
    terms : tuple of Term
        How raw values become the model's columns: the fixed ones first.
    coefficients : (terms,)
        β, then γ, in the covariates' own units. Positive means a longer time under `aft`, and a higher risk under `ph`.
    baseline, theta : Baseline, (m,)
        The baseline's form and its coefficients, for a patient whose terms are at `centre`.
    covariance : (terms + m, terms + m)
        Of the coefficients and θ together.
    separation : tuple of Separation
        The combinations of coefficients that the data do not bound.
    support, info
        How far the data reach, and how the fit came out. `loglik` and `aic` are of the whole model.
    death : IllnessDeath or None
        A view of the transitions to death, if there are any.
    options, provenance
        The fit's settings, and where it came from.
    cohort : DataFrame
        The covariates by arm, as text.
    at_risk : NumbersAtRisk or None
        Counts at a few round times, by arm. None if the model's file does not hold them.
    entered_late : int
        How many patients entered after time 0. If any did, the fit is conditional on entry.
    checks : mapping of str to bool
        Whether it passed each check that the fit ran: `arms`, `family`, `one_patient` and `held_values`.
    likelihood_ratios : mapping of str to float or None
        The statistics of the timing terms' `tests`. Empty for a refit, without `has_likelihood`, or in an older file.
    comparison : TrialResult or None
        The trial's own result, if `with_comparison` attached it.
    weighting : Weighting or None
        A summary of the patients' weights, and of the balance that those against confounding gave.
    notes : tuple of Finding
        What was assumed or left out on the way here.
    warnings : tuple of Finding
        Reasons to doubt the results. Show them wherever the results are shown.
    """

    options: FitOptions
    provenance: Provenance
    cohort: pd.DataFrame
    at_risk: NumbersAtRisk | None = None
    entered_late: int = 0
    checks: Mapping[str, bool] = field(default_factory=dict)
    likelihood_ratios: Mapping[str, float | None] = field(default_factory=dict)
    comparison: TrialResult | None = None
    weighting: Weighting | None = None
    notes: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()

    def __post_init__(self) -> None:
        for name in ("notes", "warnings"):
            object.__setattr__(self, name, as_findings(getattr(self, name)))

    def __repr__(self) -> str:
        terms = [term.name for term in self.terms]
        first = f"Model({self._kind}, {self.info.patients} patients, terms={terms}, aic={self.aic:.1f})"
        return "\n".join([first, *(f"Warning: {for_python(each)}" for each in self.warnings)])

    def _repr_html_(self) -> str:
        info, description = self.info, self.description
        title = (
            f"Model of {description.outcome}: {info.patients} patients, {info.events} events, "
            f"{self._kind}, AIC {self.aic:.1f}"
        )
        return as_html(title, self.summary(), self.warnings, synthetic=description.synthetic, index=True)

    @property
    def _kind(self) -> str:
        family, strata = (
            ["ph"] * (self.family == "ph"),
            [f"strata={self.strata!r}"] * (self.strata is not None),
        )
        return ", ".join([self.baseline.name, *family, *strata])

    @property
    def loglik(self) -> float:
        return self.info.loglik

    @property
    def aic(self) -> float:
        return self.info.aic

    def tests(self) -> pd.DataFrame:
        """Wald tests of the terms that belong together, W = bᵀV⁻¹b on as many degrees of freedom as terms.

        Timing terms are tested by the likelihood ratio of two whole fits instead, if the model has `likelihood_ratios`.

        Returns
        -------
        DataFrame
            A row for each test: name, df, statistic and p, which allows for a small sample as in `summary`. The
            names are `timing` for all timing terms, each of those, each category, and `a:b` for an interaction.
            A nonlinear covariate c has two: `c` for any effect, and `c:nonlinear` for a departure from a line. A
            Wald test of what the data do not bound has no statistic and no p.
        """
        return wald_tests(self, self.likelihood_ratios)

    def predict(
        self,
        patient: Mapping[str, Value] | pd.DataFrame,
        times: ArrayLike,
        *,
        landmark: float = 0.0,
        periods: Periods | None = None,
        level: float = 0.95,
        courses: Source | None = None,
        plan: tuple[float, float] | None = None,
        rename: Pairs | None = None,
        recode: Pairs | None = None,
    ) -> pd.DataFrame:
        """A patient's chance of being event-free, P(T > t | T > landmark) = exp(−(H(t) − H(landmark))).

        Parameters
        ----------
        patient : mapping or DataFrame
            A value for each fixed covariate; for a time-varying one, its value outside its periods. A DataFrame is
            a list with a row for each patient, and may have the columns `id` and `landmark`.
        times : array of float
            From the study's origin, not from the landmark.
        landmark : float
            The patient is known to be event-free until then.
        periods : mapping, optional
            For a time-varying covariate, each (start, stop) in which it is on, or (start, stop, value).
        level : float
            The confidence level. The limits come from the delta method on log(H(t) − H(landmark)).
        courses : DataFrame, path or open file, optional
            For a list, its patients' courses of the timed therapy: id, start and stop.
        plan : (wait, duration), optional
            For a list, one more course for everyone, which starts `wait` after each patient's landmark.
        rename, recode : mapping or list of str, optional
            For a list, these match its columns and levels to the model's, as in `read_cohort`.

        Returns
        -------
        DataFrame
            A row for each time: time, survival, lower, upper and extrapolated. With death, `survival` is the
            chance of being alive and free, and each other of `aftcore.prediction.chances` has three columns, such
            as death, death_lower and death_upper.

            A list has those rows for each patient in turn, with id, landmark, arm_difference, therapy_difference
            and note. Where there is no estimate, the note says why; and if a value is blank, `least` and `most`
            give the range of `survival` over that covariate's values in the data.

        Examples
        --------
        >>> model.predict({"age": 63}, [1, 2], landmark=0.5, periods={"therapy": [(0.5, 0.75)]})
        >>> model.predict(pd.DataFrame({"id": ["A", "B"], "age": [63, 48]}), [1, 2], plan=(0, 0.25))
        """
        if isinstance(patient, pd.DataFrame):
            listed = read_list(
                self.description, self.provenance.mapping, patient, courses, rename=rename, recode=recode
            )
            warn(listed.warnings)
            return list_table(self, listed, times, landmark=landmark, periods=periods, plan=plan, level=level)
        if any(each is not None for each in (courses, plan, rename, recode)):
            raise InputError(
                "courses, plan, rename and recode are for a DataFrame of patients. One patient takes periods."
            )
        scenario = Scenario(patient, periods or {}, landmark)
        table = survival_curve(self, scenario, times, level=level)
        for name in chances(self)[1:]:
            other = survival_curve(self, scenario, times, level=level, curve=chance_of(name))
            table[[name, f"{name}_lower", f"{name}_upper"]] = other[["survival", "lower", "upper"]]
            table["extrapolated"] |= other["extrapolated"]
        return table

    def hazard(
        self,
        patient: Mapping[str, Value],
        times: ArrayLike,
        *,
        periods: Periods | None = None,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """A patient's rate of events while event-free: under time ratios, λ(t) = λ₀(κ(t)) exp(−xβ − z(t)γ).

        Parameters
        ----------
        patient, times, periods, level
            As for `predict`. The times must be after 0.

        Returns
        -------
        DataFrame
            A row for each time: time, hazard (per unit of time), lower, upper and extrapolated.
        """
        return hazard_curve(self, Scenario(patient, periods or {}), times, level=level)

    def baseline_survival(self, times: ArrayLike, *, level: float = 0.95) -> pd.DataFrame:
        """exp(−H(t)) for the reference patient: each category at its reference level, each number typical.

        Parameters
        ----------
        times, level
            As for `predict`.

        Returns
        -------
        DataFrame
            The table of `predict`.
        """
        return survival_curve(self, Scenario.reference(self.description), times, level=level)

    def baseline_hazard(self, times: ArrayLike, *, level: float = 0.95) -> pd.DataFrame:
        """λ(t) for the reference patient of `baseline_survival`.

        Parameters
        ----------
        times, level
            As for `hazard`.

        Returns
        -------
        DataFrame
            The table of `hazard`.
        """
        return hazard_curve(self, Scenario.reference(self.description), times, level=level)

    def encode(self, trial: Trial) -> EncodedTrial:
        """Put any cohort in this model's terms. Its own levels and reference levels play no part.

        Parameters
        ----------
        trial : Trial
            It needs the model's covariates, and may have others.

        Returns
        -------
        EncodedTrial
            Its bounds and rows, with the columns `x` and `z` that go with `coefficients`.

        Raises
        ------
        InputError
            The time units differ, or a covariate is absent, has a level that is new, or should not vary.
        """
        return trial.described_by(self.description).encode(self.terms)

    def with_warning(self, warning: str) -> "Model":
        """Add a warning, which then follows the model into every display and file.

        Parameters
        ----------
        warning : str or Finding

        Returns
        -------
        Model
            A copy, or this model if it has the warning already.
        """
        if warning in self.warnings:
            return self
        return replace(self, warnings=as_findings([*self.warnings, warning]))

    def with_comparison(self, result: TrialResult) -> "Model":
        """Attach the trial's own result, which the model's file then keeps.

        Parameters
        ----------
        result : TrialResult
            From `aftcore.compare`, of the data to which the model was fitted.

        Returns
        -------
        Model
            A copy.

        Raises
        ------
        InputError
            The result is of other patients, arms or times.
        """
        if problem := result.unlike(
            self.description, self.info.patients, self.info.events, self.provenance.digest
        ):
            raise InputError(f"This comparison is not of the model's data: {problem}.")
        return replace(self, comparison=result)

    def with_randomised(self, randomised: bool | None) -> "Model":
        """Record whether the arm was randomised. No number changes.

        Parameters
        ----------
        randomised : bool or None

        Returns
        -------
        Model
            A copy.
        """
        return replace(self, description=replace(self.description, randomised=randomised))

    def to_json(self) -> str:
        """The model file as text.

        Returns
        -------
        str
            JSON in the present format version.
        """
        return write_fields({name: getattr(self, name) for name in _STORED})

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model file. An interrupted save leaves any earlier file as it was.

        A file at `path` that aftcore did not write is first kept under another name, which a warning gives.

        Parameters
        ----------
        path : str or path

        Raises
        ------
        InputError
            The file cannot be written, or holds the data to which the model was fitted.
        """
        warn(write_output(path, self.to_json().encode(), data=self.provenance.data_digests))


def load(source: JsonSource) -> Model:
    """Read a model file, from this release or any earlier one.

    Parameters
    ----------
    source : str, path or open file

    Returns
    -------
    Model

    Raises
    ------
    InputError
        The file cannot be read, is damaged or comes from a later release. The message says which.

    Warns
    -----
    AftcoreWarning
        For each of the model's `warnings`.

    Examples
    --------
    >>> aftcore.load("model.json").summary()
    """
    model = Model(**read_fields(source))
    warn(model.warnings)
    return model
