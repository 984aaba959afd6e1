"""The order in which people expect a category's levels: by size, stage or grade."""

import re
from collections.abc import Sequence

_NUMBER = re.compile(r"(.*?)((?<![\w.])-?\d+(?:[.,]\d+)?|\d+(?:[.,]\d+)?)(.*)")
_STAGE = re.compile(r"((?:\w+ )?)(0|iv|i{1,3})([a-c]?\d?)")
_STAGES = ("0", "i", "ii", "iii", "iv")
_BELOW = re.compile(r"<=?|≤|under|below|less than|up to")
_ABOVE = re.compile(r">=?|≥|over|above|more than|at least")
_GRADES = (
    ("very low", "low", "medium", "intermediate", "moderate", "high", "very high"),
    ("mild", "moderate", "severe"),
    ("small", "medium", "large"),
    ("never", "former", "current"),
)
_ENDS = {"none": -1, "other": 1, "unknown": 2, "not known": 2}


def in_natural_order(levels: Sequence[str]) -> tuple[str, ...]:
    """The levels from least to most if all lie on one scale, and otherwise as they are."""
    words = {level: level.casefold().strip() for level in levels}
    scaled = {level: word for level, word in words.items() if word not in _ENDS}
    for place in (_as_stage, _as_amount, _as_grade):
        scales = [place(word) for word in scaled.values()]
        for scale in scales[0] if len(scaled) > 1 else ():
            if all(scale in each for each in scales):
                places = {level: each[scale] for level, each in zip(scaled, scales, strict=True)}
                return tuple(
                    sorted(levels, key=lambda at: (_ENDS.get(words[at], 0), places.get(at, (0, ""))))
                )
    return tuple(levels)


_Places = dict[str, tuple[float, str]]
"""For each scale on which a word lies, a key that sorts it there."""


def _as_stage(word: str) -> _Places:
    found = _STAGE.fullmatch(word)
    return {found[1]: (_STAGES.index(found[2]), found[3])} if found else {}


def _as_amount(word: str) -> _Places:
    if not (found := _NUMBER.fullmatch(word)):
        return {}
    before, number, after = found.groups()
    side = 0 if _BELOW.search(before) else 2 if _ABOVE.search(before) else 1
    scale = _ABOVE.sub("", _BELOW.sub("", before)).strip()
    return {scale: (float(number.replace(",", ".")), f"{side}{after}")}


def _as_grade(word: str) -> _Places:
    return {grades[0]: (grades.index(word), "") for grades in _GRADES if word in grades}
