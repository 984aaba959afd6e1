"""Checks of a possible covariate's values, whatever its name, that give a reason to leave it out."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from aftcore.arrays import Bools, Floats, Ints
from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.covariates import resemblance
from aftcore.reading.covariates._blanks import MOST_IMPUTED
from aftcore.reading.covariates.hindsight import amounts_of, named_as_earlier, named_as_later
from aftcore.reading.covariates.objections import MOST_LEVELS, Objection
from aftcore.reading.covariates.variables import Variable
from aftcore.reading.followup.deaths import Deaths
from aftcore.reading.followup.rows import Rows
from aftcore.reading.followup.timeline import firsts
from aftcore.reading.messages import Findings
from aftcore.reading.options import Options
from aftcore.reading.tables import roles
from aftcore.reading.tables.table import Table

_MOST_BLANK = 0.25
_SAMPLE = 3000
_COPIES = (Objection.TELLS_OUTCOME, Objection.TRACKS_TIME, Objection.AT_EXIT)


class Scrutiny:
    """Compares variables with the outcome and with each other, in a sample of the patients.

    Parameters
    ----------
    variables
        Those that are read in full.
    free
        The names of the main table's columns that have no role. They are compared with even if they are not read.
    deaths
        If they are modelled, a variable must not repeat them or their time either.
    """

    def __init__(
        self,
        rows: Rows,
        followed: Bools,
        bounds: tuple[Floats, Floats],
        variables: Sequence[Variable],
        free: Sequence[str],
        options: Options,
        deaths: Deaths | None = None,
    ) -> None:
        self._of_death = None
        if deaths:
            survival = deaths.time, np.where(deaths.died, deaths.time, np.inf)
            self._of_death = Scrutiny(rows, followed, survival, variables, free, options)
        self.rows, self.followed, self.options = rows, followed, options
        self.variables, self.free = variables, free
        left, right = bounds
        self.had_event = np.isfinite(right)
        self.sample = at = np.flatnonzero(followed)
        if len(at) > _SAMPLE:
            self.sample = at = np.sort(np.random.default_rng(0).choice(at, _SAMPLE, replace=False))
        left, right = left[at], right[at]
        self.left, self.right, self.seen = left, right, self.had_event[at]
        self.end = np.where(self.seen, right, left)
        self.censoring = np.where(self.seen, np.where(left == right, 1, np.where(left == 0, 2, 3)), 0)

    def danger(self, variable: Variable) -> Objection | None:
        """Why it would mislead, even if the user asks for it."""
        column = variable.column
        if variable.timeline is None and (found := self._hindsight(variable)):
            return found
        if (
            variable.timeline is None
            and self._of_death
            and (found := self._of_death._hindsight(variable)) in _COPIES
        ):
            return found
        if column and variable.timeline and _marks_visits(variable, variable.timeline.owner):
            return Objection.MARKS_VISIT
        if column and named_as_later(column, self.options.labels.get(variable.name, "")):
            return None if variable.varies else Objection.LATER
        return None

    def drawback(self, variable: Variable) -> Objection | None:
        """Why it is of little use, unless the user asks for it."""
        imputed = self.options.impute and variable.can_be_imputed(self.options)
        if variable.missing[self.followed].mean() > (MOST_IMPUTED if imputed else _MOST_BLANK):
            return Objection.MOSTLY_BLANK if imputed else Objection.OFTEN_BLANK
        if len(variable.levels) > max(6, self.followed.sum() / 4):
            return Objection.FREE_TEXT
        if variable.timeline and variable.column and _counts_rows(variable, variable.timeline.owner):
            return Objection.IDENTIFIER
        if variable.timeline is None and not variable.levels and _counts_patients(variable.values):
            return Objection.IDENTIFIER
        return None

    def contradicted(self, variable: Variable) -> Bools:
        """For a copy of the event flag, the patients in whom the two disagree."""
        found = np.zeros(len(self.followed), dtype=bool)
        values = variable.values[self.sample]
        known = ~np.isnan(values)
        codes, distinct = pd.factorize(values[known])
        if len(distinct) < 2 or len(distinct) > MOST_LEVELS or not self._is_flag(codes, known):
            return found
        # A flag for one kind of censoring differs from the event flag, and yet is right.
        if pd.Series(codes).groupby(self.censoring[known]).nunique().max() == 1 and len(found) <= _SAMPLE:
            return found
        at = self.followed & ~variable.missing
        usual = pd.Series(self.had_event[at]).groupby(variable.values[at]).transform("mean") > 0.5
        found[at] = usual.to_numpy() != self.had_event[at]
        return found

    def _hindsight(self, variable: Variable) -> Objection | None:
        values = variable.values[self.sample]
        known = ~np.isnan(values)
        # An arm may well come near the flag, in a small trial of a treatment that works.
        is_arm = variable.name == self.options.arm or names.rank(variable.name, "arm") == 0
        if self._tells_outcome(values, known, is_arm=is_arm):
            return Objection.TELLS_OUTCOME
        if not is_arm and self._is_like_arm(variable):
            return Objection.LIKE_ARM
        earlier = variable.column and named_as_earlier(
            variable.column, self.options.labels.get(variable.name, "")
        )
        if variable.column and known.any() and variable.column.flag is not None and not earlier:
            if self._says_ever_treated(variable):
                return Objection.IMMORTAL_TIME
            on = (values == np.nanmax(values))[known]
            if not is_arm and any(_same_patients(on, had[known]) for had in self._happenings):
                return Objection.MARKS_HAPPENING
        if variable.levels or len(np.unique(values[known])) < 3:
            return None
        if resemblance.tracks_time(values[known], self.end[known], self.seen[known]):
            return Objection.TRACKS_TIME
        for name, other in self._numbers.items():
            both = known & ~np.isnan(other)
            if name != variable.name and resemblance.exceeds_by_time(
                values[both], other[both], self.end[both], self.seen[both]
            ):
                return Objection.AT_EXIT
        if resemblance.never_below(values[known], self.left[known]):
            return Objection.OUTLASTS
        return Objection.WITHIN if self._is_within_follow_up(values) else None

    def _is_like_arm(self, variable: Variable) -> bool:
        """Whether it has the arm's own values, and the same one for all but a few patients."""
        table, column = self.rows.table, variable.column
        arms = [arm] if (arm := table.find(self.options.arm or "")) else roles.candidates(table, "arm")
        if len(arms) != 1 or not column or column is arms[0] or table.find(column.name) is not column:
            return False
        if (
            not (column.has_few_values(6) and arms[0].has_few_values(6))
            or column.levels[1] != arms[0].levels[1]
        ):
            return False
        coded = column.kind == "number" or column.flag is not None
        if coded and not (
            names.is_therapy(column.name) or re.search("actual|receiv|given", column.name.lower())
        ):
            return False
        differ = np.mean(column.levels[0] != arms[0].levels[0])
        return bool(0 < differ <= 0.25 and len(self.sample) >= 20)

    def _is_within_follow_up(self, values: Floats) -> bool:
        known = ~np.isnan(values)
        # The time of something that happens to only some patients is blank for the rest.
        return resemblance.never_below(
            -values[known], -self.end[known], suspected=known.mean() < 1 - _MOST_BLANK
        )

    def _is_flag(self, codes: Ints, known: Bools) -> bool:
        seen = self.seen[known]
        return resemblance.determines(codes, seen.astype(np.intp)) or resemblance.nearly_repeats(codes, seen)

    def _tells_outcome(self, values: Floats, known: Bools, *, is_arm: bool) -> bool:
        if not is_arm and resemblance.nearly_repeats(known.astype(np.intp), self.seen):
            return True
        if known.sum() < 20:
            return False
        values, seen = values[known], self.seen[known]
        codes, distinct = pd.factorize(values)
        if len(distinct) > min(MOST_LEVELS, len(values) / 5):
            split = resemblance.best_split(values, seen)
            return any(resemblance.proportional(values, t[known]) for t in (self.left, self.right)) or (
                resemblance.nearly_repeats(split, seen)
                and resemblance.determines(split, seen.astype(np.intp))
            )
        return resemblance.determines(self.censoring[known], codes) or (
            resemblance.determines(codes, seen.astype(np.intp)) if is_arm else self._is_flag(codes, known)
        )

    @cached_property
    def _numbers(self) -> dict[str, Floats]:
        """The sample's values of each column of numbers that is fixed."""
        read = {variable.name: variable for variable in self.variables}
        found = {n: v.values[self.sample] for n, v in read.items() if not (v.timeline or v.levels)}
        if unread := [name for name in self.free if name not in read]:
            rows, table = self.rows, self.rows.table
            sampled = rows.patients.marked(self.sample)[rows.owner]
            few = Table(table.sheet.only(sampled), Findings(), decimal=table.notation.decimal)
            for name in unread:
                with suppress(InputError):
                    if few[name].kind == "number":
                        by_patient = pd.Series(few[name].numbers()).groupby(rows.owner[sampled])
                        if not (by_patient.min() < (high := by_patient.max())).any():
                            found[name] = high.reindex(self.sample).to_numpy()
        return {name: np.where(np.abs(values) < 1e100, values, np.nan) for name, values in found.items()}

    @cached_property
    def _happenings(self) -> list[Bools]:
        """For each time during follow-up that only some of the sample have, those who have it."""
        partial = [values for values in self._numbers.values() if np.isnan(values).any()]
        return [~np.isnan(values) for values in partial if self._is_within_follow_up(values)]

    @cached_property
    def _treated(self) -> list[Bools]:
        """For each thing that began at some time after 0, the patients in whom it did."""
        outcome = frozenset(filter(None, [self.options.left, self.options.right, self.options.time]))
        found = [self.rows.any(~column.blank) for column in roles.beginnings(self.rows.table, outcome)]
        for variable in self.variables:
            if variable.ever is not None:
                found.append(variable.ever)
            elif variable.timeline and variable.column and variable.column.flag is not None:
                on = variable.values == np.nanmax(variable.values, initial=0)
                found.append(self.rows.patients.marked(variable.timeline.owner[on]))
        return found

    def _says_ever_treated(self, variable: Variable) -> bool:
        if names.rank(variable.name, "arm") == 0:
            return False
        known = self.followed & ~variable.missing
        on = (variable.values == np.nanmax(variable.values))[known]
        table, treated = self.rows.table, self._treated
        # With no other arm, a therapy that some never had is likely to be what was randomised.
        if variable.column and any(
            names.rank(c.name, "arm") in (0, 1) for c in table if c is not variable.column
        ):
            amounts = amounts_of(variable.column, table)
            treated = [
                *treated,
                *(self.rows.any(~c.blank & ~c.holds({"0"} & set(c.levels[1]))) for c in amounts),
            ]
        return any(_same_patients(on, members[known]) for members in treated)


def _same_patients(on: Bools, members: Bools) -> bool:
    fewer = min(on.sum(), (~on).sum())
    return bool(fewer >= 2 and (on != members).sum() <= 0.05 * fewer)


def _marks_visits(variable: Variable, owner: Ints) -> bool:
    """Whether all patients go from one first value through the same few others, with a new one in each row."""
    rows = pd.DataFrame({"owner": owner[: 10 * _SAMPLE], "value": variable.values[: 10 * _SAMPLE]}).dropna()
    first = firsts(rows.owner.to_numpy())
    if (~first).sum() < 20 or rows.duplicated().mean() > 0.02 or names.is_therapy(variable.name):
        return False
    steps = set(zip(rows.value.shift()[~first], rows.value[~first], strict=True))
    return bool(
        3 <= rows.value.nunique() <= 1.5 * rows.owner.value_counts().max()
        and rows.value[first].value_counts(normalize=True).max() >= 0.9
        and not any((after, before) in steps for before, after in steps if before != after)
    )


def _counts_rows(variable: Variable, owner: Ints) -> bool:
    """Whether it numbers each patient's rows, or is on for just the first."""
    first, values = firsts(owner), variable.values
    if variable.levels or (~first).sum() < 20:
        return False
    if np.array_equal(values, first):
        return not names.is_therapy(variable.name)
    return bool((np.diff(values)[~first[1:]] == 1).all() and values.max() > 2)


def _counts_patients(values: Floats) -> bool:
    return len(values) >= 20 and bool((np.diff(values) == 1).all())
