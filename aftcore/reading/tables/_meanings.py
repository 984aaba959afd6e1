"""What each value of a status column means, by its words, its label or the legend in the header."""

import re
from enum import Enum, auto

import numpy as np

from aftcore.reading import _cell_parsing, names
from aftcore.reading.messages import some
from aftcore.reading.tables.column import Column


class Meaning(Enum):
    EVENT = auto()
    DEATH = auto()
    CLEAR = auto()
    UNASSESSED = auto()
    YES = auto()
    NO = auto()
    UNEXPLAINED = auto()


_UNASSESSED = re.compile(
    r"ne|n e|na|nd|unk|uk|nk|(un|in|non ?|not )(evaluable|evaluated|assessable|assessed|examined|scanned|performed)"
    r"|indeterminate|equivocal|missed|no (scan|assessment|data)"
)
_PROGRESSED = re.compile(r"i?c?pd|progressive( disease)?|(disease )?progression|recurrent( disease)?")
_CLEAR = re.compile(
    r"sd|pr|cr|ned|awd|stable disease|(partial|complete) (response|remission)|non cr non pd|normal|neg"
    r"|survived|(?!not |non ).* ?free"
)
_STILL_WELL = re.compile(r"(alive|living|censored|lost|withdr[ae]wn?)\b.*")
# "Non" denies only the next word, so a non-local relapse is a relapse.
_DENIAL = re.compile(r"\b(?:(?:no|not|without|free of) (.*)|non (\w+$))")


def meaning_of(word: str) -> Meaning:
    """What a cell or a label says. Yes and no say nothing until the column's name is known."""
    # Some registries write the code before the word, as in 1:DECEASED.
    key = re.sub(r"^\d+ ?[:=.)-] ?(?=\D)", "", _cell_parsing.key(word))
    spoken = names.words(key)
    if (position := _cell_parsing.switch_position(key)) is not None:
        return Meaning.YES if position else Meaning.NO
    if _cell_parsing.says_unknown(key) or _UNASSESSED.fullmatch(spoken):
        return Meaning.UNASSESSED
    if names.means_dead(key):
        return Meaning.DEATH
    if _is_clear(key, spoken):
        return Meaning.CLEAR
    if set(key.split("/")) <= names.EVENT_WORDS or _PROGRESSED.fullmatch(spoken) or names.plain_event(key):
        return Meaning.EVENT
    return Meaning.UNEXPLAINED


def _is_clear(key: str, spoken: str) -> bool:
    """Not if it denies a good state, as "not in remission" does, or goes on to name an event that it does not deny."""
    if key in names.NO_EVENT_WORDS or _CLEAR.fullmatch(spoken):
        return True
    denial = _DENIAL.search(spoken)
    said = spoken[: denial.start()] if denial else spoken
    if not said:
        denied = (denial[1] or denial[2]).removeprefix("in ") if denial else ""
        return bool(denied) and not _is_clear(denied, denied)
    return bool(_STILL_WELL.fullmatch(said)) and not any(
        word in names.EVENT_WORDS or _PROGRESSED.fullmatch(word) for word in said.split()
    )


def wording(column: Column) -> dict[str, str]:
    """The words for each level: those of the legend in the column's name or label, or else its own."""
    legend = names.legend(column.label) | names.legend(column.name)
    return {level: legend.get(_cell_parsing.key(level), level) for level in column.levels[1]}


def meanings(column: Column) -> dict[str, Meaning]:
    """The meaning of each level. A bare 0 or 1 is no or yes only where the column holds no other code."""
    said = wording(column)
    found = {level: meaning_of(word) for level, word in said.items()}
    bare = [level for level, word in said.items() if _cell_parsing.is_value(word)]
    if len(bare) < len(said) and len(said) == 2:
        # A legend may explain just one of two codes, as in "status (1 = dead)".
        (told,) = (found[level] for level in said if level not in bare) if bare else (None,)
        if told in (Meaning.YES, Meaning.NO):
            return found | {bare[0]: Meaning.NO if told is Meaning.YES else Meaning.YES}
    if not set(bare) <= {"0", "1"} or 0 < len(bare) < len(said) == 2:
        found |= dict.fromkeys(bare, Meaning.UNEXPLAINED)
    return found


def levels_meaning(column: Column, *wanted: Meaning) -> list[str]:
    return [level for level, meaning in meanings(column).items() if meaning in wanted]


def counted(column: Column, levels: list[str] | tuple[str, ...]) -> str:
    """These levels with their numbers of rows, as `'SD' (212), 'NE' (9)`."""
    positions, known = column.levels
    sizes = np.bincount(positions[~np.isnan(positions)].astype(np.intp), minlength=len(known))
    return some((f"'{level[:40]}' ({sizes[known.index(level)]:,})" for level in levels), len(levels), 12)
