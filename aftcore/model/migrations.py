"""From each earlier version of the model file to the next."""

from dataclasses import asdict
from typing import Any

from pydantic import ConfigDict

from aftcore.json_files import Migration, Record
from aftcore.trial.description import Description

_VERSION_1_OPENINGS = {
    "The spline fit is unstable:": "unstable",
    "The spline fit may be unstable:": "unstable",
    "The data put no limit on the effect of": "separation",
    "The spline's first slope is on its floor:": "early_drop",
    "The spline's last slope is on its floor:": "plateau",
    "Left out ": "left_out",
}
"""Version 1 kept no codes. These are the words with which it began the findings that later code looks for."""


class _Version1(Record):
    """The parts that version 2 changed. The rest are checked afterwards."""

    model_config = ConfigDict(extra="ignore")

    description: Description
    runaway: list[Any]
    notes: list[str]
    warnings: list[str]


def _from_version_1(document: dict[str, Any]) -> dict[str, Any]:
    old = _Version1.model_validate(document)
    return {key: value for key, value in document.items() if key != "runaway"} | {
        "terms": [asdict(term) for term in old.description.plain_terms],
        "separation": old.runaway,
        "notes": list(map(_coded, old.notes)),
        "warnings": list(map(_coded, old.warnings)),
    }


def _coded(text: str) -> dict[str, Any]:
    codes = (code for opening, code in _VERSION_1_OPENINGS.items() if text.startswith(opening))
    return {"code": next(codes, "other"), "text": text, "columns": []}


class _Cohort2(Record):
    model_config = ConfigDict(extra="ignore")

    rows: list[list[str]]


class _Version2(Record):
    """The part from which version 3 takes what it added."""

    model_config = ConfigDict(extra="ignore")

    cohort: _Cohort2


def _from_version_2(document: dict[str, Any]) -> dict[str, Any]:
    """Version 2 counted those who entered late only in the cohort table, as in "1688 (43%)"."""
    rows = _Version2.model_validate(document).cohort.rows
    cell = next((row[1] for row in rows if len(row) > 1 and row[0] == "Entered late"), "0")
    return document | {"entered_late": cell.partition(" ")[0]}


MIGRATIONS: dict[int, Migration] = {1: _from_version_1, 2: _from_version_2}
