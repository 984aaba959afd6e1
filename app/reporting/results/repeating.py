"""The commands and the Python that repeat an analysis, from what its model records."""

import inspect
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from aftcore import InputError, Model, fit
from aftcore.findings import has_code
from aftcore.fitting.options import FitOptions
from aftcore.reading.options import parse_options

from .section import Section

DATA, HISTORY = "DATA_FILE", "HISTORY_FILE"

# Any other keyword is the flag of its own name: `--no-` turns it off, and commas join its list.
_SINGULAR = {"labels": "label", "units": "unit", "interactions": "interaction"}
_OFF = {
    "day_first": "month-first",
    "from_first_row": "from-zero",
    "randomised": "not-randomised",
    "drop_copies": "keep-copies",
}
_FLAG_FOR_EACH = ("where", "therapy_rows", "recode", "order", "accept", "interactions", "nonlinear")
_ONE_CONDITION = ("event", "exact", "death")


def repeating_sections(
    model: Model, level: float, title: str = "", horizon: float | None = None
) -> list[Section]:
    """None for a model that records no reading of a table. `title` and `horizon` replace the model's own."""
    if not model.provenance.mapping:
        return []
    if horizon is not None and model.comparison:
        model = replace(model, comparison=replace(model.comparison, horizon=horizon))
    command = commands(model, level, title)
    rows = [*([("Command line", command)] if command else []), ("Python", python(model, level, title))]
    parts, history = _files(model)
    remarks = [
        "The commands are quoted for a POSIX shell, such as bash."
        if command
        else "The command line cannot express how these data were read."
    ]
    if has_code(model.notes, "family_chosen"):
        remarks.append("The data chose this kind of model. The family “auto” makes that choice afresh.")
    section = Section(
        key="repeating",
        title="To repeat this analysis",
        message=f"Put the path of each file in place of {', '.join([*parts, *history])}.",
        table=pd.DataFrame(rows, columns=["Where", "What to run"]),
        remarks=tuple(remarks),
    )
    return [section]


def commands(model: Model, level: float, title: str = "") -> str:
    """A command a line; or nothing, if the command line would read the data in another way."""
    reading, (parts, history) = _reading(model, title), _files(model)
    if len(parts + history) > 2 or not _survives_as_text(reading):
        return ""
    data = [*parts, *history, *flags(reading | _level(level))]
    lines = [["aftcore", "fit", *data, *flags(_fitting(model)), "-o", "model.json"]]
    if model.comparison:
        lines.append(["aftcore", "compare", *data, *flags({"horizon": model.comparison.horizon})])
    return "\n".join(map(shlex.join, lines))


def python(model: Model, level: float, title: str = "") -> str:
    """A script that leaves `trial` and `model`."""

    def call(name: str, *arguments: str, **keywords: Any) -> str:
        return f"{name}({', '.join([*arguments, *(f'{key}={value!r}' for key, value in keywords.items())])})"

    parts, history = _files(model)
    files = map(repr, [parts if len(parts) > 1 else parts[0], *history])
    lines = [
        "import aftcore",
        f"trial = {call('aftcore.read_trial', *files, **_reading(model, title))}",
        f"model = {call('aftcore.fit', 'trial', **_fitting(model))}",
        f"print({call('model.summary', **_level(level))})",
    ]
    if model.comparison:
        compared = call("aftcore.compare", "trial", horizon=model.comparison.horizon, **_level(level))
        lines += [f"model = model.with_comparison({compared})", "print(model.comparison)"]
    return "\n".join(lines)


def flags(keywords: Mapping[str, Any]) -> Iterator[str]:
    """Keywords of `read_trial` or `fit` as a command's arguments, not yet quoted."""
    for name, value in keywords.items():
        flag = _SINGULAR.get(name, name).replace("_", "-")
        if isinstance(value, bool):
            yield switch(name, value)
        else:
            for text in _texts(name, value):
                yield from (f"--{flag}", text)


def switch(name: str, on: bool) -> str:
    """The flag that turns a keyword on or off."""
    flag = name.replace("_", "-")
    return f"--{flag if on else _OFF.get(name, f'no-{flag}')}"


def _texts(name: str, value: Any) -> list[str]:
    """What follows each use of a keyword's flag."""
    if isinstance(value, Mapping):
        return [f"{key}={_joined(each)}" for key, each in value.items()] or [""]
    if name not in _FLAG_FOR_EACH:
        return [_joined(value)]
    return [_texts(name, each)[0] if isinstance(each, Mapping) else _joined(each, ":") for each in value] or [
        ""
    ]


def _joined(value: Any, between: str = ",") -> str:
    return between.join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _survives_as_text(reading: Mapping[str, Any]) -> bool:
    """A value that holds a comma, for one, would be read as two."""
    columns, typed = set(reading.get("covariates", ())), dict(reading)
    for name, value in reading.items():
        if isinstance(value, Mapping | list):
            texts = _texts(name, value)
            many = name in _FLAG_FOR_EACH or (isinstance(value, Mapping) and name not in _ONE_CONDITION)
            typed[name] = texts if many else texts[0]
            for each in value if isinstance(value, list) else [value]:
                columns |= set(each) if isinstance(each, Mapping) else set()
    try:
        return parse_options(typed, columns) == parse_options(reading, columns)
    except InputError:
        return False


def _reading(model: Model, title: str) -> dict[str, Any]:
    keywords = dict(model.provenance.mapping)
    if model.description.randomised is not None:
        keywords["randomised"] = model.description.randomised
    if title:
        keywords["title"] = title
    return keywords


def _fitting(model: Model) -> dict[str, Any]:
    """The options that are not the defaults of `fit`. What `auto` chose is named, since a refit keeps that choice."""
    options, parameters = asdict(model.options), inspect.signature(fit).parameters
    usual = asdict(FitOptions(**{name: parameters[name].default for name in options}))
    return {name: value for name, value in options.items() if value != usual[name]}


def _level(level: float) -> dict[str, float]:
    return {} if level == 0.95 else {"level": level}


def _files(model: Model) -> tuple[list[str], list[str]]:
    """Placeholders for the parts of the table with the outcome, and for the second table if it had its own file."""
    mapping, count = model.provenance.mapping, len(model.provenance.data_digests)
    second = count > 1 and (not mapping.get("stack") or bool(mapping.get("history_kind")))
    parts = count - second
    return [DATA] if parts == 1 else [f"{DATA}_{at + 1}" for at in range(parts)], [HISTORY] * second
