"""A trial in the one form that the statistics work on, whatever layout it came in."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aftcore._display import as_html
from aftcore.aliases import former_keywords
from aftcore.arrays import Bools, Floats, Ints
from aftcore.errors import InputError
from aftcore.findings import Doubt, Finding, as_findings
from aftcore.terms import Histories, RawValues, Term, encode
from aftcore.trial._confounders import ConfounderHistories
from aftcore.trial.description import Covariate, Description
from aftcore.trial.follow_up import EncodedTrial, FollowUp


def raw_values(covariates: Sequence[Covariate], columns: Floats) -> dict[str, RawValues]:
    """The raw values that give these columns of the covariates' plain terms."""
    values, first = {}, 0
    for covariate in covariates:
        width = len(covariate.terms)
        values[covariate.name] = covariate.raw(columns[:, first : first + width] @ np.arange(1.0, width + 1))
        first += width
    return values


def _from_columns(keywords: dict[str, Any]) -> dict[str, Any]:
    for former, present in (("x", "fixed"), ("z", "varying")):
        if former in keywords:
            keywords[present] = raw_values(getattr(keywords["description"], present), keywords.pop(former))
    return keywords


class _Groups(dict[str, Bools]):
    """Members by label. Any other spelling of a value finds its group too, as `yes` does for 1."""

    def __init__(self, covariate: Covariate, members: dict[str, Bools]) -> None:
        super().__init__(members)
        self._covariate = covariate

    def __missing__(self, key: str) -> Bools:
        with suppress(InputError):
            if (label := self._covariate.show(self._covariate.parse(key))) in self:
                return self[label]
        raise KeyError(key)


@former_keywords(_from_columns)
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Trial(FollowUp, Histories):
    """Checked data for n patients, with the covariates' raw values. Make one with `aftcore.read_trial`.

    Attributes
    ----------
    description : Description
        What the covariates, the times and the outcome mean.
    ids : (n,)
        Each patient's identifier.
    left, right : (n,)
        The event lies in (left, right]. They are equal for an exact time; `left` is 0 for left censoring and
        `right` is infinite for right censoring.
    entry : (n,) or None
        When each patient came under observation, at or before `left`; None if all did at 0.
    death_time, died : (n,) or None
        When follow-up for survival ended, and whether in death; None if deaths are not recorded.
    offsets : (n + 1,)
        Patient i owns the history rows `offsets[i]:offsets[i + 1]`: just one if no covariate varies.
    start, stop : (rows,)
        A patient's rows (start, stop] cover exactly the time from 0 to the patient's last finite bound; or to
        `death_time`, if there is one and no event was seen.
    fixed, varying : mapping
        By covariate, the values of each patient and of each row: numbers, or a `pandas.Categorical`. The
        constructor also takes `x` and `z` in their place.
    blank : mapping
        For each fixed covariate that is to be imputed, the patients who lack it. Their values in `fixed` are NaN.
    weights, clusters : (n,) or None
        The user's weight for each patient, and a number for each one's cluster.
    confounders : ConfounderHistories or None
        What may have prompted the timed therapy. A fit makes weights from it.
    notes : tuple of Finding
        What the reader assumed, filled or left out. Counts only, because model files keep them.
    warnings : tuple of Finding
        Like notes, but they put the results in doubt and are shown beside them.
    left_out : mapping
        The identifiers of the patients left out, by reason. Never saved.
    to_check : mapping
        The identifiers of the patients whose records contradict each other, by reason. Never saved.
    mapping : mapping
        The keywords of `read_trial` that give this trial, as JSON values.
    digest : str
        SHA-256 of the source data.
    file_digests : tuple of str
        That of each file, where there were several.
    """

    ids: NDArray[Any]
    notes: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()
    left_out: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    mapping: Mapping[str, Any] = field(default_factory=dict)
    digest: str = ""
    to_check: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    file_digests: tuple[str, ...] = ()
    blank: Mapping[str, Bools] = field(default_factory=dict)
    confounders: ConfounderHistories | None = None

    def __post_init__(self) -> None:
        for name in ("notes", "warnings"):
            object.__setattr__(self, name, as_findings(getattr(self, name)))

    def __repr__(self) -> str:
        return (
            f"Trial({len(self)} patients, censoring={self.censoring}, terms={list(self.description.terms)})"
        )

    def _repr_html_(self) -> str:
        title = f"Trial of {self.description.outcome}: {len(self)} patients, {self.events} events"
        title += "".join(
            f", {count} {kind}-censored"
            for kind, count in self.censoring.items()
            if count and kind != "exact"
        )
        rows = [
            (
                c.name,
                c.label,
                ", ".join(map(c.show, c.shown_choices)) or f"{c.low:g} to {c.high:g}",
                c.time_varying,
            )
            for c in self.description.covariates
        ]
        table = pd.DataFrame(rows, columns=["covariate", "label", "values", "varies in time"])
        return as_html(title, table, self.warnings, synthetic=self.description.synthetic, index=False)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The warnings that the user has not yet answered."""
        return tuple(warning for warning in self.warnings if isinstance(warning, Doubt))

    @property
    def incomplete(self) -> Bools:
        """(n,) The patients who lack some covariate."""
        return np.any([np.zeros(len(self), dtype=bool), *self.blank.values()], axis=0)

    @property
    def terms(self) -> tuple[Term, ...]:
        """The plain terms: one for each number, and for each level but the reference."""
        return self.description.plain_terms

    @cached_property
    def x(self) -> Floats:
        """(n, p) The columns of the fixed plain terms, in the order of `description.terms`."""
        return self.encode().x

    @cached_property
    def z(self) -> Floats:
        """(rows, q) The columns of the time-varying plain terms."""
        return self.encode().z

    def encode(self, terms: Sequence[Term] | None = None) -> EncodedTrial:
        """The trial with the columns of these terms; by default, of the plain ones.

        Parameters
        ----------
        terms : sequence of Term, optional
            For a fitted model's terms, use `Model.encode`.

        Returns
        -------
        EncodedTrial

        Raises
        ------
        InputError
            A term's covariate has blanks.
        """
        matrix = encode(self.terms if terms is None else terms, self)
        return EncodedTrial(description=self.description, **self._times, **vars(matrix))

    def described_by(self, description: Description) -> "Trial":
        """These patients with another trial's covariates, levels and reference levels, as its model needs them.

        Parameters
        ----------
        description : Description

        Returns
        -------
        Trial

        Raises
        ------
        InputError
            The time units differ, or a covariate is absent, has a level that is new, or should not vary.
        """
        own, other = self.description.time_unit, description.time_unit
        if own and other and own != other:
            raise InputError(f"These patients' times are in {own}, and the model's are in {other}.")
        if absent := [c.name for c in description.covariates if c.name not in {*self.fixed, *self.varying}]:
            raise InputError(f"The model needs covariates that these patients lack: {', '.join(absent)}.")
        if changing := [c.name for c in description.fixed if c.name in self.varying]:
            raise InputError(
                f"'{changing[0]}' changes over time in these patients, and is fixed in the model."
            )
        if lacking := [c.name for c in description.varying if c.name in self.blank]:
            raise InputError(
                f"'{lacking[0]}' has blanks and changes over time in the model, so it cannot be imputed."
            )
        return replace(
            self,
            description=description,
            fixed={c.name: c.parse_all(self.fixed[c.name]) for c in description.fixed},
            varying={c.name: c.parse_all(self.by_row(c.name)) for c in description.varying},
            blank={c.name: self.blank[c.name] for c in description.fixed if c.name in self.blank},
        )

    def values(self, name: str) -> Floats:
        """A covariate's values, for each patient if it is fixed and for each history row if not.

        Parameters
        ----------
        name : str

        Returns
        -------
        ndarray
            Numbers, with NaN for a blank. A category's are positions in its `levels`.
        """
        covariate = self.description[name]
        values = (self.varying if covariate.time_varying else self.fixed)[name]
        if covariate.kind == "categorical":
            own = isinstance(values, pd.Categorical) and tuple(values.categories) == covariate.levels
            values = (values if own else pd.Categorical(values).set_categories(covariate.levels)).codes  # type: ignore[union-attr]
            return np.where(values < 0, np.nan, values.astype(float))
        return np.array(values, dtype=float)

    def groups(self, name: str) -> dict[str, Bools]:
        """For a covariate with `choices`, which of its `values` belong to each, by the label people see.

        Parameters
        ----------
        name : str

        Returns
        -------
        dict of str to array of bool
        """
        covariate, values = self.description[name], self.values(name)
        members = {
            covariate.show(choice): values == (position if isinstance(choice, str) else choice)
            for position, choice in enumerate(covariate.choices)
        }
        return _Groups(covariate, members)

    def _values_of(self, patients: Ints, rows: Ints) -> dict:
        return {
            "ids": self.ids[patients],
            "fixed": {name: values[patients] for name, values in self.fixed.items()},
            "blank": {name: members[patients] for name, members in self.blank.items()},
            "confounders": None if self.confounders is None else self.confounders.take(patients),
            "varying": {name: values[rows] for name, values in self.varying.items()},
        }
