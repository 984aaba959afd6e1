"""One column's cells read as numbers, dates or levels, and only when they are asked for."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from aftcore.arrays import Bools, Floats, Ints
from aftcore.reading import _cell_parsing
from aftcore.reading._partial_dates import days_spanned
from aftcore.reading.formats._workbook_scan import NO_RESULT
from aftcore.reading.formats.sheet import column_name, texts
from aftcore.reading.messages import BadCells, Findings, Question, some
from aftcore.reading.tables.distinct import Words, distinct_words
from aftcore.reading.tables.notation import SAMPLE, Notation

_DECIMAL_COMMA = "Read the comma in numbers as the decimal mark."
_ADORNED = r"^([(<>~$€£]?) ?-?\d[\d.,]*(\D{0,12})$"
_MANY_NUMBERS = 8
"""Fewer distinct numbers beside words, as in 1, 2, 3+, may be the levels of a category."""


class Column:
    """A column of the sheet that `notation` describes. `siblings` are all that sheet's columns, by name."""

    def __init__(
        self, name: str, notation: Notation, findings: Findings, siblings: dict[str, "Column"]
    ) -> None:
        self.name, self.notation, self.findings, self.siblings = name, notation, findings, siblings
        self.sheet = notation.sheet
        self.cells = self.sheet.cells[name]
        self.label = self.sheet.labels.get(name, "")

    def __str__(self) -> str:
        return f"{self.sheet.source}, column '{self.name}'"

    @cached_property
    def words(self) -> Words:
        return distinct_words(self.cells)

    @cached_property
    def blank_words(self) -> Bools:
        signs = self.words.among(["+"]).any()
        return self.words.among(_cell_parsing.BLANKS - {"-", "–"} if signs else _cell_parsing.BLANKS)

    @cached_property
    def _plain_numbers(self) -> Floats | None:
        """The values, where they are stored as numbers or all written in the plainest way."""
        if isinstance(self.cells, np.ndarray):
            return None if self.cells.dtype.kind == "M" else self.cells.astype(float, copy=False)
        mark = self.notation.decimal_mark
        try:
            for cells in (self.cells[:SAMPLE], self.cells):
                numbers = _cell_parsing.read_plain_numbers(cells, mark)
        except ValueError:
            return None
        return numbers

    @cached_property
    def _numbers(self) -> _cell_parsing.Parses:
        return _cell_parsing.read_numbers(self.words.keys)

    @cached_property
    def _dates(self) -> _cell_parsing.Parses:
        return _cell_parsing.read_dates(self.words.keys)

    @cached_property
    def kind(self) -> Literal["number", "date", "text"]:
        """What most of the cells are."""
        if self._plain_numbers is not None:
            return "number"
        if isinstance(self.cells, np.ndarray):
            return "date"
        cells = np.bincount(self.words.codes)
        cells[self.blank_words | self.words.among(_cell_parsing.BLANKS_AMONG_NUMBERS)] = 0
        readable = self._numbers.readable
        numbers, others = cells[readable].sum(), cells[~readable].sum()
        few_others = others <= max(0.02 * numbers, 2 if numbers >= 20 else 0)
        if (numbers and few_others) or (numbers >= others and readable.sum() >= _MANY_NUMBERS):
            return "number"
        dates = cells[self._dates.readable | ~np.isnan(self._spanned[0])].sum()
        others -= cells[self.words.among(_cell_parsing.NEVER)].sum()
        if dates and 2 * dates >= others:
            return "date"
        return "number" if self._are_adorned_numbers(cells) else "text"

    def _are_adorned_numbers(self, cells: Ints) -> bool:
        """Whether the words, with these counts, are many numbers written alike, such as `63 kg` or `(5.2)`."""
        keys = self.words.keys
        alike = np.asarray(pc.match_substring_regex(keys, _ADORNED))
        if alike.sum() < 2 * _MANY_NUMBERS or cells[alike].sum() < 0.9 * cells.sum():
            return False
        return len(pc.unique(pc.replace_substring_regex(keys.filter(alike), _ADORNED, r"\1\2"))) <= 3

    @cached_property
    def blank(self) -> Bools:
        if self._plain_numbers is not None:
            return np.isnan(self._plain_numbers)
        blanks = self.blank_words
        if self.kind != "text":
            blanks = blanks | self.words.among(_cell_parsing.BLANKS_AMONG_NUMBERS)
        return blanks[self.words.codes]

    @cached_property
    def unknown(self) -> Bools:
        """The cells that say in words that the value is not known."""
        if self._plain_numbers is not None or isinstance(self.cells, np.ndarray):
            return np.zeros(len(self.cells), dtype=bool)
        return self.words.among(_cell_parsing.UNKNOWN)[self.words.codes]

    def numbers(self, *, also_blank: frozenset[str] = frozenset()) -> Floats:
        """The values, with NaN for a blank. Any other cell is refused."""
        if self._plain_numbers is not None:
            if self.notation.decimal_mark == "," and isinstance(self.cells, pa.Array):
                self.findings.note("decimal_comma", _DECIMAL_COMMA, self.name)
            return self._plain_numbers
        parses, notation = self._numbers, self.notation
        self._refuse_strays(parses, also_blank, "a number")
        evidence = (
            {".,".index(notation.decimal)}
            if notation.decimal
            else parses.evidence or notation.decimal_evidence
        )
        if len(evidence) != 1 and parses.doubtful.any():
            example = self.words.shown[parses.doubtful.argmax()].as_py()
            raise Question(
                f"{self}: '{example}' in {self.rows_listed(parses.doubtful[self.words.codes])} could have "
                "decimals or be in thousands. Which is the decimal mark?",
                "decimal",
                answers={"A point: 1.5 is one and a half": ".", "A comma: 1,5 is one and a half": ","},
                use=[{"decimal": "."}, {"decimal": ","}],
            )
        if 1 in evidence:
            self.findings.note("decimal_comma", _DECIMAL_COMMA, self.name)
        elif parses.doubtful.any() and pc.any(pc.match_substring(self.words.keys, ",")).as_py():
            self.findings.note(
                "thousands_comma", f"Read the comma in '{self.name}' as a mark of thousands.", self.name
            )
        return parses.under(min(evidence, default=0))[self.words.codes]

    @cached_property
    def rough_numbers(self) -> Floats:
        """Some of the finite values, enough to judge their size. Nothing is refused or asked."""
        values = self._numbers.under(0) if self._plain_numbers is None else self._plain_numbers
        values = values[:: max(1, len(values) // (10 * SAMPLE))]
        return values[np.isfinite(values)]

    def days(self) -> Floats:
        """The dates as days since 1970, with NaN for a blank and infinity where it says so. A month is its middle."""
        if isinstance(self.cells, np.ndarray):
            return (self.cells - np.datetime64(0, "D")) / np.timedelta64(1, "D")
        parses, notation = self._dates, self.notation
        infinite = np.isinf(self._numbers.first)
        first, last = self._spanned
        other = self.words.keys.filter(infinite | ~np.isnan(first)).to_pylist()
        self._refuse_strays(parses, _cell_parsing.NEVER | set(other), "a date")
        evidence = parses.evidence
        if notation.day_first is not None or len(evidence) == 2:
            wrong = parses.readable & np.isnan(parses[notation.day_first is False])
            order = "month" if notation.day_first is False else "day"
            self.refuse(
                wrong[self.words.codes], f"cannot be read {order} first", "Write all dates in one way."
            )
            evidence = {int(not notation.day_first)}
        elif parses.doubtful.any():
            evidence = evidence or notation.date_evidence
            if len(evidence) != 1:
                example = self.words.shown[parses.doubtful.argmax()].as_py()
                raise Question(
                    f"{self}: a date such as '{example}' could be day first or month first. Which is it?",
                    "day_first",
                    answers={"Day first: 31/12/2020": True, "Month first: 12/31/2020": False},
                    use=[{"day_first": True}, {"day_first": False}],
                )
            self.findings.note(
                "date_order",
                f"Read dates {'month' if 1 in evidence else 'day'} first, as some can only be.",
                self.name,
            )
        days = np.where(infinite, self._numbers.first, parses.under(min(evidence, default=0)))
        return np.where(np.isnan(first), days, (first + last) / 2)[self.words.codes]

    @cached_property
    def _spanned(self) -> tuple[Floats, Floats]:
        """The first and last day of each word that is a month or a year, in a column that has whole dates too."""
        days = np.full((len(self.words.keys), 2), np.nan)
        others = ~self._dates.readable & ~self.blank_words
        if self._dates.readable.any() and others.sum() <= SAMPLE:
            for at, key in zip(
                np.flatnonzero(others), self.words.keys.filter(others).to_pylist(), strict=True
            ):
                days[at] = days_spanned(key)
        return days[:, 0], days[:, 1]

    @cached_property
    def partial(self) -> Floats | None:
        """For each date that is only a month or a year, the days from its middle to an end; None if none is."""
        if self.kind != "date" or isinstance(self.cells, np.ndarray) or np.isnan(self._spanned[0]).all():
            return None
        first, last = self._spanned
        return ((last - first) / 2)[self.words.codes]

    def _refuse_strays(self, parses: _cell_parsing.Parses, also_blank: frozenset[str], wanted: str) -> None:
        blanks = self.blank_words | self.words.among(_cell_parsing.BLANKS_AMONG_NUMBERS | also_blank)
        strays = (~parses.readable & ~blanks)[self.words.codes]
        remedy = "Correct the cell, or write 'unknown' if it is not known."
        if self.words.among([NO_RESULT]).any():
            remedy = "Open the workbook, let it calculate, and save it."
        self.refuse(strays, f"is not {wanted}", remedy)

    def rows_listed(self, rows: Bools) -> str:
        numbers = self.sheet.rows[rows]
        return f"row{'s' * (len(numbers) > 1)} {some(numbers, len(numbers))}"

    def refuse(self, rows: Bools, problem: str, remedy: str) -> None:
        """Raise an error that names the first few of these cells, if there are any."""
        if not len(found := np.flatnonzero(rows)):
            return
        first, *more = (
            f"'{texts(self.cells[at : at + 1])[0][:30]}' in row {self.sheet.rows[at]}" for at in found[:4]
        )
        others = f" The same holds for {some(more, len(found) - 1, 3)}." if more else ""
        error = BadCells(f"{self}: {first} {problem}.{others} {remedy}")
        cell = texts(self.cells[found[0] : found[0] + 1])[0]
        # A longer cell may be free text, which must not reach a model file.
        error.where = self.rows_listed(rows) + f", such as '{cell}'" * (len(cell) <= 8)
        raise error

    @cached_property
    def value_labels(self) -> dict[str, str]:
        """The label of each code in the file, by the code's key."""
        labels = self.sheet.value_labels.get(self.name, {})
        return {_cell_parsing.key(column_name(code)): column_name(label) for code, label in labels.items()}

    @cached_property
    def levels(self) -> tuple[Floats, tuple[str, ...]]:
        """Each row's position among the distinct values, NaN for a blank, and those values in order."""
        words = self.words
        keys, shown = words.keys.to_pylist(), words.shown.to_pylist()
        present = np.flatnonzero(np.bincount(words.codes[~self.blank], minlength=len(keys)))
        numbers = self._numbers.under(int(self.notation.decimal == ",")).tolist()
        given = {
            _cell_parsing.key(level): at for at, level in enumerate(self.sheet.orders.get(self.name, ()))
        }
        yes_no = {keys[at] for at in present} <= _cell_parsing.YES | _cell_parsing.NO
        answers: dict[bool, str] = {}
        names = {}
        for at in present[np.argsort(-np.bincount(words.codes)[present], kind="stable")]:
            name = (
                _cell_parsing.number_text(numbers[at])
                if self.kind == "number" and numbers[at] == numbers[at]
                else shown[at]
            )
            name = answers.setdefault(keys[at] in _cell_parsing.YES, name) if yes_no else name
            names[at] = self.value_labels.get(_cell_parsing.key(name)) or name

        def order(at: int) -> tuple[int, float, str]:
            return given.get(keys[at], 0), numbers[at] if numbers[at] == numbers[at] else np.inf, keys[at]

        levels = {
            name: at for at, name in enumerate(dict.fromkeys(names[at] for at in sorted(names, key=order)))
        }
        positions = np.full(len(keys), np.nan)
        positions[list(names)] = [levels[name] for name in names.values()]
        return positions[words.codes], tuple(levels)

    def has_few_values(self, most: int) -> bool:
        """Whether there are about `most` distinct values or fewer. A long column is judged on a sample first."""
        room = 4 * most + 10
        return (
            len(set(texts(self.cells[: 20 * room]))) <= room
            and len(self.words.keys) <= room
            and len(self.levels[1]) <= most
        )

    @cached_property
    def flag(self) -> Floats | None:
        """1 for yes and 0 for no, if the column holds nothing but those or 1 and 0."""
        if not self.has_few_values(2):
            return None
        positions, levels = self.levels
        meanings = [_cell_parsing.switch_position(level) for level in levels]
        if not levels or None in meanings or {_cell_parsing.key(level) for level in levels} <= {"f", "n"}:
            return None
        return np.array([*meanings, np.nan], dtype=float)[np.nan_to_num(positions, nan=-1).astype(np.intp)]

    def level_named(self, value: str) -> str | None:
        """The level that a user means by a word, a number or a labelled code."""
        word = _cell_parsing.key(value)
        number = _cell_parsing.read_numbers(pa.array([word])).under(0)[0]
        code = word if np.isnan(number) else _cell_parsing.number_text(float(number))
        levels = {_cell_parsing.key(level): level for level in self.levels[1]}
        for spelt in (_cell_parsing.key(self.value_labels.get(code, word)), word, code):
            if spelt in levels:
                return levels[spelt]
        if self.flag is not None and (wanted := _cell_parsing.switch_position(code)) is not None:
            return next(
                (level for level in levels.values() if _cell_parsing.switch_position(level) == wanted), None
            )
        return None

    def holds(self, levels: Iterable[str]) -> Bools:
        """Which rows hold one of these of the column's `levels`."""
        positions, known = self.levels
        return np.isin(positions, [known.index(level) for level in levels])


def find_column(columns: Mapping[str, Column], name: str) -> Column | None:
    """The column of this name, or the only one that has it in another letter case or as its other name."""
    if (name := column_name(name)) in columns:
        return columns[name]
    alike = [column for column in columns.values() if column.name.casefold() == name.casefold()]
    alike = alike or [
        column for column in columns.values() if column.sheet.other_names.get(column.name) == name
    ]
    return alike[0] if len(alike) == 1 else None
