"""The reader's keywords on a page: setting them from an answer, and naming the input for a remedy."""

from collections.abc import Mapping
from typing import Any

from aftcore import AftcoreError
from aftcore.findings import Finding, with_remedies
from aftcore.reading.messages import ADDING as ADDING
from aftcore.reading.messages import Keywords, Question


def as_list(value: Any) -> list[Any]:
    """The value of a keyword that takes one item or several."""
    return list(value) if isinstance(value, list | tuple) else [value] if value else []


def added_to(given: Keywords, answer: Keywords) -> dict[str, Any]:
    """The keywords to set for an answer."""
    longer = {name: [*as_list(given.get(name)), *as_list(answer[name])] for name in ADDING if name in answer}
    return {**answer, **longer}


def answers_to(question: Question) -> dict[str, Keywords]:
    """Each answer in words, with its keywords. There are none if the answer is free."""
    return question.others | {words: {question.option: value} for words, value in question.answers.items()}


def for_page(said: Finding | AftcoreError, inputs: Mapping[str, str]) -> str:
    """The sentence, and those of its remedies that the page offers. `inputs` says what to do for each keyword."""

    def spell(keywords: Keywords) -> str:
        return " and ".join(inputs[name] for name in keywords) if keywords.keys() <= inputs.keys() else ""

    return with_remedies(said if isinstance(said, Finding) else said.text, said.remedies, spell)
