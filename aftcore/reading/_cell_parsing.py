"""Parsing the text of cells: the ways in which people write numbers, dates, blanks, yes and no."""

import datetime
import math
import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from aftcore.arrays import Bools, Floats

SPACES = " \t\r\n\xa0\u2007\u2009\u202f\u200b\u200e\u200f\u3000\ufeff"


def word_set(words: str) -> frozenset[str]:
    """The words of a text, in which `_` stands for a space."""
    return frozenset(word.replace("_", " ") for word in words.split())


def _with_marks(words: frozenset[str]) -> frozenset[str]:
    """Exports also put such words in square brackets, or after the apostrophe that keeps a spreadsheet off them."""
    return frozenset(form.format(word) for word in words for form in ("{}", "[{}]", "'{}"))


BLANKS = _with_marks(
    word_set("na n/a n.a. n.a nan nat null <na> #n/a #na #null! #nv \\n . - -- --- – — ? missing (blank)")
) | {""}
_NOT_KNOWN = word_set("unknown unk nk nd n/d n.d. not_done not_known not_available not_reported not_recorded")
BLANKS_AMONG_NUMBERS = _with_marks(_NOT_KNOWN | {"not applicable", "*"})
"""In a column of words these are levels."""
UNKNOWN = _with_marks(_NOT_KNOWN | {"?", "missing"})
"""The blanks that say "we cannot tell", and so cannot stand for "it did not happen"."""
_UNKNOWN_LABEL = re.compile(
    r"\b(unknown|missing|not (known|done|available|reported|recorded|assessed)|do(n.?t| not) know"
    r"|unbekannt|inconnue?|desconocid[oa])\b"
)
NEVER = word_set("none never ongoing")
"""Blank among times; among other numbers they might mean 0."""
YES = word_set("yes y true t on ja oui si sí wahr vrai")
NO = word_set("no n false f off nein non falsch faux")

_SYNONYMS = {
    word: group
    for group in (
        "f female woman women",
        "m male man men",
        "y yes",
        "n no",
        "+ pos positive",
        "- neg negative",
        "l left",
        "r right",
        "soc standardofcare",
        "ctrl control",
        "pbo placebo",
        "wt wildtype",
        "mut mutant mutated",
    )
    for word in group.split()
}
MISSING_CODES = (9, 77, 88, 98, 99, 888, 999, 8888, 9999, 99999, -1, -9, -99, -999, -9999)
_USUAL_BLANKS = pa.array(["", "NA", ".", "'--"])
_OTHER_WIDTH = re.compile("[\uff01-\uff9f]+")

DOUBTFUL_NUMBER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_POINT = r"[+-]?((\d+|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?|\.\d+)(e[+-]?\d+)?"
_COMMA = r"[+-]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d+)?|,\d+)(e[+-]?\d+)?"
_INFINITE = r"[+-]?(inf|infinity|infinite|∞)"

MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan january januar",
            "feb february februar",
            "mar march mär märz",
            "apr april",
            "may mai",
            "jun june juni",
            "jul july juli",
            "aug august",
            "sep sept september",
            "oct october okt oktober",
            "nov november",
            "dec december dez dezember",
        ],
        start=1,
    )
    for name in names.split()
}
_CLOCK = re.compile(
    r"[t :,]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_YEAR_FIRST = re.compile(r"(?P<y>\d{4})[-/. ](?P<m>\d\d?|[a-zä]+)[-/. ](?P<d>\d\d?)")
_DAY_NAMED = re.compile(r"(?P<d>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<m>[a-zä]+)[-/., ]*(?P<y>\d{4}|\d\d)")
_NAMED_DAY = re.compile(r"(?P<m>[a-zä]+)[-/. ]*(?P<d>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<y>\d{4}|\d\d)")
_EITHER = re.compile(r"(?P<d>\d\d?)(?P<mark>[-/.]) ?(?P<m>\d\d?)(?P=mark) ?(?P<y>\d{4}|\d\d)")
_CENTURY_TURNS = 50
_EPOCH = datetime.date(1970, 1, 1).toordinal()


class Parses(NamedTuple):
    """Each word read under two conventions, with NaN where it cannot be read so.

    For numbers they are the decimal point and the decimal comma; for dates, day first and month first.
    """

    first: Floats
    second: Floats

    @property
    def readable(self) -> Bools:
        return ~(np.isnan(self.first) & np.isnan(self.second))

    @property
    def doubtful(self) -> Bools:
        return ~np.isnan(self.first) & ~np.isnan(self.second) & (self.first != self.second)

    @property
    def evidence(self) -> set[int]:
        """The conventions, 0 and 1, that some word can only be read under."""
        missing = np.isnan(self.first), np.isnan(self.second)
        return {which for which in (0, 1) if (~missing[which] & missing[1 - which]).any()}

    def under(self, convention: int) -> Floats:
        return np.where(np.isnan(self[convention]), self[1 - convention], self[convention])


def tidy(words: pa.Array) -> pa.Array:
    """Without stray spaces, and with one spelling of each accented letter."""
    content = np.frombuffer(words.buffers()[2] or b"", np.uint8)
    if ((content > ord(" ")) & (content <= ord("~"))).all():
        return words
    words = pc.replace_substring_regex(pc.utf8_trim(words, SPACES), f"[{SPACES}]+", " ")
    if content.max() < 128:
        return words
    # Before version 26, Arrow's own utf8_normalize takes accented letters apart when asked to compose them.
    return pa.array([word and unicodedata.normalize("NFC", word) for word in words.to_pylist()], words.type)


def key(word: object) -> str:
    """What two spellings of a word have in common."""
    return " ".join(_usual_width(str(word)).strip(SPACES).lower().split())


def keys_of(words: pa.Array) -> pa.Array:
    """The `key` of each of these tidy words."""
    # In UTF-8 every letter of another width begins with this byte.
    if (np.frombuffer(words.buffers()[2] or b"", np.uint8) == 0xEF).any():
        words = pa.array([word and _usual_width(word) for word in words.to_pylist()], words.type)
    return pc.utf8_lower(words)


def _usual_width(word: str) -> str:
    """Full-width letters and digits, and half-width kana, as the ordinary ones. Superscripts and the like stay."""
    return _OTHER_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), word)


def says_unknown(label: str) -> bool:
    """Whether the label of a code, such as `Date unknown`, says that the value is not known."""
    return key(label) in UNKNOWN or _UNKNOWN_LABEL.search(key(label)) is not None


def synonyms(levels: list[str]) -> list[list[str]]:
    """The groups of levels that are probably one, such as `F` and `Female`, or `Arm A` and `Arm-A`."""
    groups: dict[str, list[str]] = {}
    for level in levels:
        bare = re.sub(r"(?<=[a-z])[ _.-]+(?=\w)|(?<=[a-z])\.$", "", key(level))
        groups.setdefault(_SYNONYMS.get(bare, bare), []).append(level)
    return [group for group in groups.values() if len(group) > 1]


def switch_position(level: str) -> int | None:
    """1 for a word that means yes, and 0 for one that means no."""
    word = key(level)
    return 1 if word in YES | {"1"} else 0 if word in NO | {"0"} else None


def number_text(number: float) -> str:
    return str(int(number)) if number.is_integer() and abs(number) < 1e18 else repr(number)


def missing_code(values: Floats) -> float | None:
    """A number such as 999 or -99 that lies so far from the others that it probably stands for a blank."""
    for code in (np.fmax.reduce(values), np.fmin.reduce(values)):
        if code in MISSING_CODES and len(rest := values[np.isfinite(values) & (values != code)]):
            spread = np.ptp(rest)
            if spread and np.abs(rest - code).min() > 2 * spread:
                return float(code)
    return None


def read_plain_numbers(cells: pa.Array, mark: str) -> Floats:
    """The quick way, for a column with nothing but digits, signs, the decimal `mark` if known, and usual blanks.

    Raises
    ------
    ValueError
        Some cell is written in another way.
    """
    _, offsets, text = cells.buffers()
    if mark != ".":
        content = bytes(text or b"")
        if b"." in content:
            raise ValueError("a point may mark thousands")
        text = pa.py_buffer(content.replace(b",", b".") if mark else content)
    # The blanks are masked in place, which spares a copy of the text.
    whole = pa.StringArray.from_buffers(cells.offset + len(cells), offsets, cells.buffers()[2])
    known = pc.invert(pc.is_in(whole, _USUAL_BLANKS)).buffers()[1]
    masked = pa.StringArray.from_buffers(len(cells), offsets, text, known, offset=cells.offset)
    return np.asarray(masked.cast(pa.float64()).to_numpy(zero_copy_only=False))


def read_numbers(keys: pa.Array) -> Parses:
    for written, plain in (("−", "-"), ("’", "'")):
        keys = pc.replace_substring(keys, written, plain)

    def read(pattern: str, groups: str, mark: str) -> Floats:
        fits = pc.match_substring_regex(keys, f"^({pattern})$")
        plain = keys.filter(fits)
        for group in groups:
            plain = pc.replace_substring(plain, group, "")
        numbers = np.full(len(keys), np.nan)
        numbers[np.asarray(fits)] = pc.cast(pc.replace_substring(plain, mark, "."), pa.float64())
        numbers[infinite] = np.where(negative[infinite], -np.inf, np.inf)
        return numbers

    infinite = np.asarray(pc.match_substring_regex(keys, f"^{_INFINITE}$"))
    negative = np.asarray(pc.starts_with(keys, "-"))
    return Parses(read(_POINT, ", '+", "."), read(_COMMA, ". '+", ","))


def read_dates(keys: pa.Array) -> Parses:
    """Days since 1970, by the clock on the wall. Two-digit years run from 1950 to 2049."""
    days = np.full((len(keys), 2), np.nan)
    likely = pc.match_substring_regex(
        keys, r"\d[-/. ]+\w+[-/., ]+\d|\d[-/. ]*\pL{3,}[-/., ]*\d|\pL{3}.*\d\W+\d"
    )
    for at, word in zip(np.flatnonzero(likely), keys.filter(likely).to_pylist(), strict=True):
        days[at] = _date(word)
    return Parses(days[:, 0], days[:, 1])


def is_value(word: str) -> bool:
    """Whether a cell is a number or a date, and so unlikely to be a column's name."""
    word = key(word)
    return bool(re.fullmatch(f"{_POINT}|{_COMMA}", word)) or not all(map(math.isnan, _date(word)))


def _date(word: str) -> tuple[float, float]:
    word, part = _WEEKDAY.sub("", word), 0.0
    if clock := ":" in word and _CLOCK.search(word):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        word, part = word[: clock.start()], (hour + int(clock[2]) / 60 + float(clock[3] or 0) / 3600) / 24
    if found := _EITHER.fullmatch(word):
        year, month, day = found.group("y", "m", "d")
        return _day(year, month, day) + part, _day(year, day, month) + part
    found = _YEAR_FIRST.fullmatch(word) or _DAY_NAMED.fullmatch(word) or _NAMED_DAY.fullmatch(word)
    days = _day(*found.group("y", "m", "d")) + part if found else math.nan
    return days, days


def _day(year: str, month: str, day: str) -> float:
    century = 0 if len(year) == 4 else 1900 if int(year) >= _CENTURY_TURNS else 2000
    try:
        return (
            datetime.date(century + int(year), MONTHS.get(month) or int(month), int(day)).toordinal() - _EPOCH
        )
    except ValueError:
        return math.nan
