"""What the reader tells the user: notes, doubts and questions, and the lists and counts in them."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice, starmap
from typing import Any

import numpy as np

from aftcore.arrays import Bools
from aftcore.errors import InputError
from aftcore.findings import Doubt, Fact, Finding, Remedy
from aftcore.findings import Keywords as Keywords

ADDING = ("accept", "where", "recode", "categorical")
"""The keywords that take a list, to which an answer adds."""


class NoRows(InputError):
    """A table has its header and nothing else."""


class BadCells(InputError):
    """Some cells of a column cannot be read. `where` names the first few rows."""

    where = ""


class Question(InputError):
    """The data can be read in more than one way, and an option of `read_trial` settles it.

    Parameters
    ----------
    text
        The question.
    option
        The keyword that answers it.
    flag
        Ignored: each front end words the `remedies`.
    answers
        The option's value for each answer in plain words; empty where the answer is free.
    others
        The answers that other keywords give, each with those keywords.
    use
        The keywords to advise after the `others`, in place of each of the `answers` with its words.
    """

    def __init__(
        self,
        text: str,
        option: str = "",
        flag: str = "",
        answers: Mapping[str, Any] | None = None,
        others: Mapping[str, Keywords] | None = None,
        *,
        use: Iterable[Keywords] = (),
    ) -> None:
        self.option, self.answers, self.others = option, dict(answers or {}), dict(others or {})
        own = [Remedy("", keywords) for keywords in use]
        own = own or [Remedy(words, {option: value}) for words, value in self.answers.items()]
        super().__init__(text, remedies=[*starmap(Remedy, self.others.items()), *own])


def count(number: int | np.integer, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(items: Iterable[object], total: int, most: int = 5) -> str:
    """The first few of `total` items, and how many more there are."""
    shown = ", ".join(str(item)[:60] for item in islice(items, most))
    return f"{shown} and {total - most:,} more" if total > most else shown


def quoted(names: Iterable[object], most: int = 30) -> str:
    texts = [f"'{str(name)[:58]}'" for name in names]
    return some(texts, len(texts), most)


_OPTIONS_OF_NOTES = {
    "encoding": "guessed_encoding",
    "history_sheet": "sheets_joined sheets_unused sheet_not_therapy",
    "decimal": "decimal_comma thousands_comma",
    "day_first": "date_order",
    "onset": "guessed_onset",
    "covariates": "guessed_covariates covariate_not_taken covariate_dropped",
    "time_unit": "unit_assumed",
    "origin": "time_from_dates",
    "from_first_row": "time_from_first_row late_first_visit",
    "inclusive_days": "inclusive_dates inclusive_days days_not_inclusive",
    "event": "event_values",
    "entry": "joined_late",
    "death": "death_values",
    "event_at_death": "event_at_death",
    "event_timing": "exact_or_last_seen event_at_row_end event_between_visits",
    "period_length": "numbered_columns",
    "history_kind": "therapy_periods",
    "therapy_rows": "therapy_rows_filtered",
    "impute": "blanks_imputed",
}
_OPTION = {code: option for option, codes in _OPTIONS_OF_NOTES.items() for code in codes.split()}


@dataclass
class Findings:
    """The notes and warnings of one reading. They go into model files, so they hold no patient's id.

    `left_out` and `to_check` hold the ids, by reason, and are never saved.

    A sentence is kept once, with the columns of every time that it was said.
    """

    notes: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    left_out: dict[str, tuple[str, ...]] = field(default_factory=dict)
    to_check: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def note(self, code: str, text: str, *columns: str, **facts: Fact) -> None:
        """Say what was done, where there is one sensible reading."""
        _add(self.notes, Finding(text, code, dict.fromkeys(columns), _OPTION.get(code, ""), facts=facts))

    def doubt(
        self,
        code: str,
        text: str,
        *columns: str,
        others: Mapping[str, Keywords],
        taken: str,
        confirm: Keywords | None = None,
        lasting: bool = False,
        about: tuple[str, Iterable[object]] | None = None,
    ) -> None:
        """Warn that another reading is plausible, and would change the result.

        Parameters
        ----------
        text
            What was done, and why it is in doubt. It names no option: the answers become its remedies.
        others
            Each other reading, in words that fit on a button, with the keywords that choose it.
        taken
            The reading that was taken, in such words.
        confirm
            The keywords that name that reading. The caller raises no doubt when they are given. By default
            `accept` settles it.
        lasting
            Whether the warning stays once the user has accepted it.
        about
            If it concerns some patients: what is amiss with them, and their ids.
        """
        key = {"accept": [":".join([code, *columns[:1]])]}
        answers = {**others, taken: confirm or key}
        remedies = starmap(Remedy, (others if lasting else answers).items())
        option = next(iter(next(iter(answers.values()))))
        facts: dict[str, Fact] = {}
        if about:
            ids = self.to_check[about[0]] = tuple(map(str, about[1]))
            facts = {"reason": about[0], "count": len(ids)}
        doubt = Doubt(text, code, dict.fromkeys(columns), option, facts=facts, remedies=remedies)
        assert isinstance(doubt, Doubt)
        doubt.answers, doubt.lasting = answers, lasting
        _add(self.warnings, doubt)

    def warn(
        self, code: str, text: str, *columns: str, about: tuple[str, Iterable[object]] | None = None
    ) -> None:
        """A doubt that only a change to the file can remove."""
        self.doubt(
            code, text, *columns, others={}, taken="Go on, and keep this warning", lasting=True, about=about
        )

    def include(self, other: "Findings") -> None:
        self.to_check |= other.to_check
        for own, theirs in ((self.notes, other.notes), (self.warnings, other.warnings)):
            for finding in theirs:
                _add(own, finding)

    def tally(self, code: str, members: Bools, noun: str, text: str, *columns: str) -> None:
        """Note `text`, whose `{}` stands for how many `members` there are, if there are any."""
        if number := int(np.count_nonzero(members)):
            self.note(code, count(number, noun).join(text.rsplit("{}", 1)), *columns, count=number)

    def accept(self, keys: Collection[str]) -> None:
        """Settle the doubts with these codes or keys in favour of the reading that was taken."""
        doubts, self.warnings = self.warnings, []
        for doubt in doubts:
            if not (isinstance(doubt, Doubt) and (doubt.code in keys or doubt.key in keys)):
                self.warnings.append(doubt)
            elif doubt.lasting:
                self.warnings.append(Finding(doubt, doubt.code, doubt.columns, doubt.option))
            else:
                self.note(doubt.code, f"{doubt} Confirmed: {[*doubt.answers][-1]}.", *doubt.columns)


def _add(findings: list[Finding], new: Finding) -> None:
    if known := next((each for each in findings if (each, each.remedies) == (new, new.remedies)), None):
        known.columns = tuple(dict.fromkeys((*known.columns, *new.columns)))
    else:
        findings.append(new)


def as_flags(keywords: Keywords) -> str:
    """Keywords of `read_trial` as they are typed on the command line. Only a front end calls this."""

    def spelt(value: Any) -> str:
        if isinstance(value, Mapping):
            return ",".join(
                f"{column}={spelt(values)}" if values else column for column, values in value.items()
            )
        if isinstance(value, list | tuple):
            return ",".join(map(spelt, value))
        return f"{value:g}" if isinstance(value, float) else str(value)

    texts = [
        (name.replace("_", "-"), spelt(item))
        for name, value in keywords.items()
        for item in (value if name in ADDING and isinstance(value, list | tuple) else [value])
    ]
    texts = [(name, text) for name, text in texts if text] or texts
    return " ".join(
        f"--{name} {text}" if re.fullmatch(r"[\w.,:=-]+", text) else f'--{name} "{text}"'
        for name, text in texts
    )
