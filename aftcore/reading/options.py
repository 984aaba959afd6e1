"""The keywords of `read_trial` in one form, whether they came in Python's spelling or the command line's."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, NamedTuple

from aftcore.errors import InputError
from aftcore.reading import names
from aftcore.reading.formats.sheet import cell_text, column_name

Names = str | Iterable[str]
Pairs = str | Iterable[str] | Mapping[str, Any]
"""`"name=value"`, a list of such texts, or a dictionary."""

_OPERATOR = re.compile(r"!=|>=|<=|=|>|<")
_OPERATOR_WORDS = {
    "=": "is",
    "!=": "is not",
    ">": "is above",
    ">=": "is at least",
    "<": "is below",
    "<=": "is at most",
}


class Condition(NamedTuple):
    """A column, and perhaps a test of its values: `status=2,3`, `dose>0` or `drug!=placebo`."""

    column: str
    operator: str = "="
    values: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.column}{self.operator}{','.join(self.values)}" if self.values else self.column

    def in_words(self) -> str:
        return f"'{self.column}' {_OPERATOR_WORDS[self.operator]} {' or '.join(self.values) or 'yes'}"

    def plain(self) -> str | dict[str, list[str]]:
        awkward = _OPERATOR.search(self.column + "".join(self.values)) or "," in "".join(self.values)
        return {self.column: list(self.values)} if awkward and self.operator == "=" else str(self)


class Recoding(NamedTuple):
    """A value of a column, and the one to read in its place. An empty one is not known."""

    column: str
    old: str
    new: str

    def plain(self) -> str:
        return f"{self.column}[{self.old}]={self.new}"


@dataclass(kw_only=True)
class Options:
    """None means "guess", and an empty value means "there is none". The reader fills in its guesses."""

    id: str | None = None
    left: str | None = None
    right: str | None = None
    time: str | None = None
    event: Condition | None = None
    start: str | None = None
    stop: str | None = None
    visit: str | None = None
    exact: Condition | None = None
    onset: dict[str, list[str]] | None = None
    origin: str | None = None
    covariates: list[str] | None = None
    categorical: list[str] = field(default_factory=list)
    reference: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    arm: str | None = None
    therapy: str | None = None
    time_unit: str | None = None
    outcome: str | None = None
    title: str = ""
    where: list[Condition] = field(default_factory=list)
    event_timing: str | None = None
    from_first_row: bool | None = None
    period_length: float | None = None
    history_id: str | None = None
    history_start: str | None = None
    history_stop: str | None = None
    history_visit: str | None = None
    history_kind: str | None = None
    therapy_rows: list[Condition] | None = None
    inclusive_days: bool | None = None
    sheet: str | None = None
    history_sheet: str | None = None
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    scan_interval: float | None = None
    count: str | None = None
    history_unit: str | None = None
    entry: str | None = None
    death: Condition | None = None
    death_time: str | None = None
    event_at_death: str | None = None
    recode: list[Recoding] = field(default_factory=list)
    order: list[Condition] = field(default_factory=list)
    stack: bool | None = None
    randomised: bool | None = None
    impute: bool | None = None
    weights: str | None = None
    cluster: str | None = None
    confounders: list[str] = field(default_factory=list)
    undated_events: str | None = None
    unknown_stop: str | None = None
    match_ids: bool | None = None
    drop_copies: bool | None = None
    accept: list[str] = field(default_factory=list)
    given: frozenset[str] = frozenset()
    """The keywords that the user gave, and `event_values` or `death_values` if a flag's came with it. Not a keyword."""
    known_columns: frozenset[str] = frozenset()
    """The names of the tables' columns, in lower case. Not a keyword."""

    @property
    def has_deaths(self) -> bool:
        return bool(self.death or self.death_time)

    @property
    def one_status_column(self) -> bool:
        """Whether the event and death are values of one column."""
        return bool(self.event and self.death and self.event.column == self.death.column)

    def column_of(self, role: str) -> str | None:
        value = getattr(self, role)
        return value.column if isinstance(value, Condition) else value  # type: ignore[no-any-return]

    def keywords(self) -> dict[str, Any]:
        """The keywords that give these options again, as JSON values."""

        def plain(value: Any) -> Any:
            if isinstance(value, Condition | Recoding):
                return value.plain()
            return [plain(item) for item in value] if isinstance(value, list) else value

        blank = Options(known_columns=self.known_columns, given=self.given)
        return {name: plain(value) for name, value in asdict(self).items() if value != getattr(blank, name)}


def parse_options(given: Mapping[str, Any], columns: Iterable[str]) -> Options:
    """Check the keywords. The files' `columns` are needed since a name may itself hold `=` or a comma."""
    known = sorted(columns, key=len, reverse=True)
    parsers: dict[str, Any] = {
        **dict.fromkeys(("event", "exact", "death"), lambda value: _one_condition(value, known)),
        **dict.fromkeys(("where", "therapy_rows", "order"), lambda value: _conditions(value, known)),
        **dict.fromkeys(("covariates", "categorical", "confounders"), lambda value: _names(value, known)),
        **dict.fromkeys(("reference", "labels", "units"), lambda value: _texts(value, known)),
        **dict.fromkeys(("from_first_row", "inclusive_days", "day_first"), bool),
        **dict.fromkeys(("stack", "randomised", "match_ids", "drop_copies", "impute"), bool),
        "undated_events": lambda value: _one_of(value, "by_last_news", "no_event", "leave_out"),
        "unknown_stop": lambda value: _one_of(value, "usual_length", "ongoing", "leave_out"),
        "recode": lambda value: _recodings(value, known),
        "onset": lambda value: _onsets(value, known),
        **dict.fromkeys(("time_unit", "history_unit"), _time_unit),
        "scan_interval": lambda value: 0.0 if float(value) == 0 else _positive(value),
        "accept": lambda value: [value] if isinstance(value, str) else list(map(str, value)),
        "period_length": _positive,
        "event_timing": lambda value: _one_of(value, "exact", "interval"),
        "event_at_death": lambda value: _one_of(value, "event", "death"),
        "history_kind": lambda value: _one_of(value, "periods", "values"),
        "decimal": lambda value: _one_of(value, ".", ","),
        "sheet": str,
        "history_sheet": str,
    }
    if unknown := set(given) - ({option.name for option in fields(Options)} - {"given"}):
        raise InputError(f"There is no option {min(unknown)} for reading a trial.")
    parsed = {}
    for name, value in given.items():
        if value is not None:
            try:
                parsed[name] = parsers.get(name, column_name)(value)
            except (TypeError, ValueError) as error:
                raise InputError(f"The option {name} cannot be {value!r}: {error}.") from error
    valued = [f"{role}_values" for role in ("event", "death") if parsed.get(role) and parsed[role].values]
    return Options(**parsed, given=frozenset([*parsed, *valued]))


def _one_of(value: str, *allowed: str) -> str:
    if value not in allowed:
        raise ValueError(f"use {' or '.join(map(repr, allowed))}")
    return value


def _positive(value: Any) -> float:
    if not 0 < float(value) < math.inf:
        raise ValueError("use a positive number")
    return float(value)


def _time_unit(value: str) -> str:
    if value and not names.unit(str(value)):
        raise ValueError("use days, weeks, months or years")
    return names.unit(str(value))


def _names(value: Names, known: list[str]) -> list[str]:
    if not isinstance(value, str):
        return list(dict.fromkeys(map(column_name, value)))
    found = []
    while value := value.strip(" ,"):
        name = next((name for name in known if f"{value},".startswith(f"{name},")), value.split(",")[0])
        found.append(column_name(name))
        value = value[len(name) :]
    return list(dict.fromkeys(found))


def _split(text: str, known: list[str]) -> tuple[str, str, str]:
    text = text.strip()
    whole = (
        name for name in known if text == name or (text.startswith(name) and _OPERATOR.match(text, len(name)))
    )
    found = _OPERATOR.search(text, len(next(whole, "")))
    if not found:
        return column_name(text), "", ""
    return column_name(text[: found.start()]), found[0], text[found.end() :].strip()


def _values(value: Any) -> tuple[str, ...]:
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return tuple(cell_text(item + 0 if isinstance(item, bool) else item) for item in items)


def _conditions(value: Any, known: list[str]) -> list[Condition]:
    if isinstance(value, Mapping):
        return [Condition(column_name(name), "=", _values(values)) for name, values in value.items()]
    if not isinstance(value, str):
        return [condition for item in value for condition in _conditions(item, known)]
    column, operator, values = _split(value, known)
    if operator and not (column and values.strip(", ")):
        raise ValueError("write it as COLUMN=VALUE")
    parts = tuple(part.strip() for part in values.split(",") if part.strip())
    return [Condition(column, operator or "=", parts)] if column else []


def _one_condition(value: Any, known: list[str]) -> Condition | None:
    if isinstance(value, tuple) and len(value) == 2:
        value = {value[0]: value[1]}
    conditions = _conditions(value, known)
    if len(conditions) > 1:
        raise ValueError("name one column, as COLUMN=VALUE,VALUE")
    return conditions[0] if conditions else None


def _texts(value: Pairs, known: list[str]) -> dict[str, str]:
    if isinstance(value, Mapping):
        return {column_name(name): column_name(text) for name, text in value.items()}
    parts = [_split(item, known) for item in ([value] if isinstance(value, str) else value)]
    if any(operator != "=" for _, operator, _ in parts):
        raise ValueError("write it as NAME=VALUE")
    return {name: text for name, _, text in parts}


def _recodings(value: Any, known: list[str]) -> list[Recoding]:
    if isinstance(value, Mapping):
        return [
            Recoding(column_name(name), *(_values([old, new])))
            for name, values in value.items()
            for old, new in dict(values).items()
        ]
    if not isinstance(value, str):
        return [recoding for item in value for recoding in _recodings(item, known)]
    if not value:
        return []
    name = next((re.escape(name) for name in known if value.startswith(f"{name}[")), "[^[]+")
    if not (found := re.fullmatch(rf"({name})\[(.+?)\]=(.*)", value)):
        raise ValueError("write it as COLUMN[OLD]=NEW")
    return [Recoding(*map(column_name, found.groups()))]


def _onsets(value: Pairs, known: list[str]) -> dict[str, list[str]]:
    if isinstance(value, Mapping):
        pairs = list(value.items())
    else:
        parts = [_split(item, known) for item in ([value] if isinstance(value, str) else value) if item]
        pairs = [(name, columns) if operator else ("therapy", name) for name, operator, columns in parts]
    onsets = {column_name(name): _names(columns, known) for name, columns in pairs}
    if not all(name and 1 <= len(columns) <= 2 for name, columns in onsets.items()):
        raise ValueError("write it as NAME=START_COLUMN or NAME=START_COLUMN,END_COLUMN")
    return onsets
