"""Names which suggest that a value was recorded after time zero. It would absorb the treatment's effect."""

import re

from aftcore.reading import names
from aftcore.reading.tables.column import Column
from aftcore.reading.tables.table import Table

_RELAPSE = "(relapse|recurrence|progression)"
_COUNTED = "(scans|visits|assessments|cycles?|doses|courses|infusions|injections|fractions|sessions)"
_GIVEN = "(received|given|completed|delivered|administered|taken|missed)"
_LATER = re.compile(
    r"\b("
    r"respon(se|ses|ded|ders?)|nonresponders?|c?bor|orr|recist|(best|overall) ?resp\w*|nadir|worst"
    r"|death|died|dead|deceased|dth\w*|autopsy|follow ?up"
    rf"|(site|type|pattern|location)s? (of )?(first )?{_RELAPSE}|{_RELAPSE} (site|type|pattern|location)s?"
    rf"|(at|after|post) ?({_RELAPSE}|last|end)|(after|post|during) ?(treatment|therapy|study|randomi[sz]ation)"
    rf"|(number|no|num|nr|n|total) (of )?(\w+ )?{_COUNTED}|(scan|visit|cycle) count|n?cycles|nscans|^scans$"
    rf"|({_COUNTED}|dose) {_GIVEN}|(cumulative|cum|total) dose|dose (intensity|reduc\w+|delay\w*|interrupt\w+)"
    r"|salvage|subsequent|rescue|cross(ed)? ?over|switched|discontinu\w+|withdr[ae]w\w*|drop(ped)? ?out"
    r"|(off|end of) (study|trial|treatment|therapy)|completed (study|trial|treatment|therapy)"
    r"|(study|trial|treatment|therapy) completed|(days|weeks|months|years|time) [oi]n (study|trial)"
    r"|adverse|toxicit(y|ies)|side effects?|s?aes?|compliance|adherence"
    r")\b"
)
_LENGTH = re.compile(r"\b((days|weeks|months|years|time) (on|of)|duration|length)\b")
_SINCE_BASELINE = re.compile(r"\b(from|since|after|post) ?baseline\b")
_EARLIER = re.compile(
    r"\b(prior|previous(ly)?|prev|baseline|bl|pre|pretreatment|before|past|history|family|planned|assigned|induction"
    r"|neoadjuvant|at (study )?(entry|diagnosis|screening|enrol+ment|randomi[sz]ation))\b"
)


def named_as_earlier(column: Column, label: str = "") -> bool:
    """Whether its name, its label in the file or the user's `label` puts it before time zero."""
    spoken = " ".join(map(names.words, (column.name, column.label, label)))
    return _EARLIER.search(_SINCE_BASELINE.sub("", spoken)) is not None


def named_as_later(column: Column, label: str = "") -> bool:
    """Whether its name or its label in the file suggests so, and neither they nor the user's `label` deny it."""
    own = [names.words(column.name), names.words(column.label)]
    return not named_as_earlier(column, label) and any(
        _LATER.search(text)
        or _SINCE_BASELINE.search(text)
        or (_LENGTH.search(text) and names.is_therapy(text))
        for text in own
    )


def amounts_of(flag: Column, table: Table) -> list[Column]:
    """The columns that say how much of what a flag names was given, as `Weeks on chemo` does for `Chemo`."""
    subject = set(names.words(flag.name).split())
    return [
        column
        for column in table
        if subject < set(names.words(column.name).split())
        and named_as_later(column)
        and column.kind == "number"
    ]
