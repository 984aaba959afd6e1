"""Converts each earlier version of the model file to the next. Only here is the text of a finding parsed."""

import re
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


_ENCODING_ADVICE = " If any letters look wrong, name the encoding (--encoding)."
_PYTHON_HINT = re.compile(r" \(In Python, \w+=\.\)\Z")
_FLAG = re.compile(r'--([a-z][a-z-]*) (?:"(.*?)"|([\w.,:=-]+?))(?= --|\. |\.\Z)', re.DOTALL)
_NAME_OR_STOP = re.compile(r"(?<!\w)'[^']{1,200}'(?!\w)|[.?] ")
_TIMING_LABELS = {
    "since": ": change after ",
    "after": ": after a course vs none yet”",
    "begun": " later that it began”",
}
"""The words by which version 3 named each kind of timing term."""


class _Finding3(Record):
    model_config = ConfigDict(extra="allow")

    code: str
    text: str
    columns: list[str]


class _Version3(Record):
    """The parts that version 4 changed."""

    model_config = ConfigDict(extra="ignore")

    notes: list[_Finding3]
    warnings: list[_Finding3]


def _from_version_3(document: dict[str, Any]) -> dict[str, Any]:
    """Up to version 3, a finding's remedies and the term that it was about were only in its text."""
    old = _Version3.model_validate(document)
    return document | {
        name: [dict(each) | _advice_apart(each.text) | {"facts": _facts(each)} for each in findings]
        for name, findings in old
    }


def _facts(finding: _Finding3) -> dict[str, str]:
    kinds = [kind for kind, words in _TIMING_LABELS.items() if words in finding.text]
    chosen = finding.code == "chosen_after_data" and len(kinds) == len(finding.columns) == 1
    return {"term": f"{finding.columns[0]}:{kinds[0]}"} if chosen else {}


def _advice_apart(text: str) -> dict[str, Any]:
    """A doubt ended with a sentence for each reading, as "Words: --flag value.", and then a hint for Python."""
    if text.endswith(_ENCODING_ADVICE):
        remedy = {"words": "If any letters look wrong", "keywords": {"encoding": "NAME"}}
        return {"text": text.removesuffix(_ENCODING_ADVICE), "remedies": [remedy]}
    advised, hinted = _PYTHON_HINT.subn("", text)
    readings: list[tuple[str, dict[str, Any]]] = []
    at = 0
    while hinted and (colon := advised.find(": --", at)) >= 0:
        readings.append((advised[at:colon], keywords := {}))
        at = colon + 1
        while flag := _FLAG.match(advised, at + 1):
            name, value = flag[1].replace("-", "_"), flag[3] or flag[2]
            keywords[name], at = value, flag.end()
            if advised[at] == ".":
                break
        at += 2
    if not readings or at < len(advised) or not all(keywords for _, keywords in readings):
        return {}
    (opening, first), *others = readings
    start = _start_of_last_sentence(opening)
    remedies = [
        {"words": words, "keywords": keywords} for words, keywords in [(opening[start:], first), *others]
    ]
    return {"text": opening[:start].rstrip(), "remedies": remedies}


def _start_of_last_sentence(text: str) -> int:
    """A full stop inside a quoted name ends no sentence."""
    ends = [found.end() for found in _NAME_OR_STOP.finditer(text) if found[0][0] != "'"]
    return ends[-1] if ends else 0


MIGRATIONS: dict[int, Migration] = {1: _from_version_1, 2: _from_version_2, 3: _from_version_3}
