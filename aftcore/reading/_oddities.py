"""Values that stand apart from the rest of their column: far numbers, and levels that look misspelt."""

import re
from collections.abc import Mapping
from difflib import SequenceMatcher

import numpy as np

from aftcore.arrays import Floats
from aftcore.reading import _cell_parsing

_FEWEST = 20
_SHORTEST_WORD = 5


def far_values(values: Floats, *, skew: float = 1.5) -> list[float]:
    """The few highest or lowest values, if they lie further from all others than twice the range of those.

    A long tail is no fault. So on the log scale the gap must also be `skew` times that from the median to the edge.
    """
    if code := _cell_parsing.missing_code(values):
        return [code]
    values = values[np.isfinite(values)]
    if len(values) < _FEWEST:
        return []
    most = min(10, max(min(3, len(values) // _FEWEST), len(values) // 100))
    # If the rest of a long column already span half its range, no value is far.
    some, lowest = np.sort(values[:1000])[most:-most], values.min()
    if len(values) > 1000 and 2 * np.ptp(some) > np.ptp(values) and some[0] <= 4 * max(lowest, 0):
        return []
    ends = np.sort(values)
    low, high, median = ends[: most + 1], ends[-most - 1 :], ends[len(values) // 2]
    for number in range(1, most + 1):
        for edge, far, other in (
            (high[-number - 1], high[-number:], low[0]),
            (low[number], low[:number], high[-1]),
        ):
            nearest = far[np.abs(far - edge).argmin()]
            if edge != other and _is_far(nearest, edge, median, other, skew):
                return sorted(set(far.tolist()))
    return []


def _is_far(value: float, edge: float, median: float, other: float, skew: float) -> bool:
    wide = abs(value - edge) > 2 * abs(edge - other)
    if value < edge:
        # A slipped decimal point takes an age of 65 to 6.5, which is far only as a ratio.
        slipped = (value != 0 or edge >= 10) and 0 < other < 5 * edge and edge > 4 * value
        return bool(wide or slipped)
    if not wide:
        return False
    if other < 0:
        return bool(abs(value - edge) > 4 * abs(edge - other))
    at, near, middle = np.log(np.array([value, edge, median]) + (0 if other > 0 else min(1, edge)))
    return bool(at - near > skew * (near - middle))


def misspelt(sizes: Mapping[str, int]) -> dict[str, str]:
    """For each level that is probably another spelling of a commoner one, that one."""
    found: dict[str, str] = {}
    for group in _cell_parsing.synonyms(list(sizes)):
        usual = max(group, key=lambda level: sizes[level])
        found |= {level: usual for level in group if level != usual}
    total = sum(sizes.values())
    for level, size in sizes.items():
        if size <= max(3, 0.05 * total) and level not in found:
            like = [o for o in sizes if sizes[o] >= 4 * size and o not in found and _resembles(level, o)]
            found |= {level: like[0]} if len(like) == 1 else {}
    return found


def _resembles(rare: str, usual: str) -> bool:
    """A stray mark, an abbreviation or a slip of the keys. Digits, signs and numerals tell real levels apart."""
    one, other = (
        re.findall(r"[^\W\d_]+|\d+|[+<>≤≥=]|-$", _cell_parsing.key(level)) for level in (rare, usual)
    )
    if "".join(one) == "".join(other):
        return not any(map(str.isdecimal, one)) or one == other
    differing = [sorted(pair, key=len) for pair in zip(one, other, strict=False) if pair[0] != pair[1]]
    if len(one) != len(other) or len(differing) != 1:
        return False
    short, long = differing[0]
    if not (short + long).isalpha() or re.fullmatch("[ivx]+[a-d]?", short) or short[0] != long[0]:
        return False
    if long.startswith(short):
        return len(short) >= 3 and (len(long) - len(short) >= 2 or len(long) >= _SHORTEST_WORD - 1)
    kept = sum(block.size for block in SequenceMatcher(None, short, long).get_matching_blocks())
    same_letters = sorted(short) == sorted(long)
    return len(long) >= _SHORTEST_WORD - same_letters and len(long) - kept <= 1
