"""The reader's keywords, as pages give them and speak of them."""

import re
from collections.abc import Mapping
from typing import Any

from aftcore.findings import Finding
from aftcore.reading.messages import Keywords, Question

ADDING = ("accept", "where")
"""The keywords whose answers add to those given already."""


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


def naming_inputs(message: str, inputs: Mapping[str, str]) -> str:
    """The reader's message, with the page's input for a keyword in place of its flag."""
    for keyword, name in inputs.items():
        flag = rf"--{keyword.replace('_', '-')} .*? \(in Python, {keyword}=\)"
        message = name.join(re.split(flag, message))
    return message


def note_text(note: Finding, on_encoding: str) -> str:
    """A note for a page. The one that ends with advice on a flag gets the page's own, `on_encoding`."""
    if note.code != "guessed_encoding":
        return note
    return f"{note.partition('. ')[0]}. If any letters look wrong, {on_encoding}."
