"""The page's questions and the user's replies, as records."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from aftcore.reading.messages import Keywords

from ..keywords import ADDING, as_list


@dataclass(frozen=True)
class Prompt:
    """A question that Fit waits for.

    Attributes:
        key: Tells it from the others. For a doubt it is the doubt's key.
        answers: For each answer in words, the keywords of `read_trial` that choose it. The reading that was
            taken, if there is one, comes first.
        columns: Those that it is about. A reply lapses when one of them changes its role.
        rests_on: Other keywords, a change of which makes a reply lapse.
        gap: For the question on scans, the interval that the times suggest.
        reason: The key of `Trial.to_check` that lists whom it concerns, if it is about particular patients.
        complete: Whether the answers cover every case, so that "None of these" is not offered.
    """

    key: str
    text: str
    answers: Mapping[str, Keywords]
    columns: tuple[str, ...] = ()
    rests_on: tuple[str, ...] = ()
    gap: float | None = None
    reason: str = ""
    complete: bool = False


@dataclass(eq=False)
class Reply:
    """An answer that was given, with what it takes to undo it.

    Attributes:
        before, after: The keywords that it changed. None stands for one that was not set.
        basis: The roles of the prompt's columns, and the keywords that it rests on, once it was given.
        echoed: Whether the reading then spoke of the doubt, as it does of one that was accepted.
    """

    prompt: Prompt
    words: str
    before: dict[str, Any]
    after: dict[str, Any]
    basis: dict[str, Any]
    echoed: bool

    def _added(self, name: str) -> list[Any]:
        return [item for item in as_list(self.after[name]) if item not in as_list(self.before[name])]

    def _stands(self, name: str, answers: Keywords) -> bool:
        if name in ADDING:
            return all(item in as_list(answers.get(name)) for item in self._added(name))
        return bool(answers.get(name) == self.after[name])

    def stands(self, answers: Keywords) -> bool:
        """Whether nothing has overruled it since."""
        return all(self._stands(name, answers) for name in self.after)

    def undoing(self, answers: Keywords) -> dict[str, Any]:
        """The keywords that take back what is left of it."""
        return {
            name: [item for item in as_list(answers.get(name)) if item not in self._added(name)] or None
            if name in ADDING
            else before
            for name, before in self.before.items()
            if self._stands(name, answers)
        }
