"""SPSS portable files. pyreadstat blanks their declared missing values unseen, so the declarations are taken out."""

import math
import re
from typing import Any

_LINE = 80
_DICTIONARY = 465
"""Where the fields begin: after the banner, the table of characters, the signature and the version."""

_NUMBER = re.compile(r" *(-?)([0-9A-T]*)\.?([0-9A-T]*)([+-][0-9A-T]+)?/")


def is_portable(data: bytes) -> bool:
    return _unwrapped(data[:600])[_DICTIONARY - 9 :].startswith("SPSSPORT")


def without_missing(data: bytes) -> tuple[bytes, list[list[dict[str, Any]]]]:
    """The file with no value declared missing, and for each variable the ranges that were, from `lo` to `hi`."""
    fields = _Fields(_unwrapped(data))
    fields.text(), fields.text()  # The date and the time.
    kept, read_value = [fields.content[: fields.at]], fields.number
    ranges: list[list[dict[str, Any]]] = []
    while (tag := fields.content[fields.at]) in "123456789ABC":
        start = fields.at
        fields.at += 1
        if tag in "89AB":
            value = read_value()
            low = -math.inf if tag == "9" else value
            high = math.inf if tag == "A" else read_value() if tag == "B" else value
            ranges[-1].append({"lo": low, "hi": high})
            continue
        if tag == "7":  # A variable: its width, which is 0 for a number, its name and two formats.
            read_value = fields.text if fields.number() else fields.number
            fields.text()
            for _ in range(6):
                fields.number()
            ranges.append([])
        elif tag in "45":
            fields.number()
        else:
            fields.text()
        kept.append(fields.content[start : fields.at])
    content = "".join([*kept, fields.content[fields.at :]])
    lines = (content[at : at + _LINE].ljust(_LINE, "Z") for at in range(0, len(content), _LINE))
    return "".join(f"{line}\r\n" for line in lines).encode("latin-1"), ranges


def _unwrapped(data: bytes) -> str:
    """A line's end means nothing, and one that comes early stands for spaces."""
    *lines, last = data.splitlines() or [b""]
    return b"".join([*(line.ljust(_LINE) for line in lines), last]).decode("latin-1")


class _Fields:
    def __init__(self, content: str) -> None:
        self.content, self.at = content, _DICTIONARY

    def number(self) -> Any:
        """Numbers are in base 30."""
        if not (found := _NUMBER.match(self.content, self.at)):
            raise ValueError("no number where one is due")
        self.at = found.end()
        sign, whole, fraction, exponent = found.groups()
        digits, power = int(sign + whole + fraction, 30), int(exponent or "0", 30) - len(fraction)
        return digits * 30.0**power if power >= 0 else digits / 30.0**-power

    def text(self) -> Any:
        length = int(self.number())
        if length < 0:
            raise ValueError("a text of negative length")
        self.at += length
        return self.content[self.at - length : self.at].rstrip()
