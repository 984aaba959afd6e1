"""Matches a cohort's levels to a model's: by the model's own recodings, and by asking."""

from collections.abc import Collection, Mapping, Sequence
from difflib import SequenceMatcher

import numpy as np

from aftcore.errors import InputError
from aftcore.findings import Keywords, Remedy
from aftcore.reading import names
from aftcore.reading._cell_parsing import key, number_text
from aftcore.reading.cohort.adapting import Adaptation
from aftcore.reading.covariates.variables import Variable
from aftcore.reading.messages import Question, quoted
from aftcore.reading.options import Condition, Recoding
from aftcore.reading.tables.column import Column
from aftcore.trial.description import Covariate

_MOST_ASKED = 12
"""With more new levels than this, the wrong column has been matched."""


def position(covariate: Covariate, text: str) -> float:
    """The value, or its position among the levels; NaN if the model knows no such value."""
    try:
        value = covariate.parse(text)
    except InputError:
        return np.nan
    if isinstance(value, str):
        return covariate.levels.index(value)
    return value if not covariate.choices or np.isclose(value, covariate.choices).any() else np.nan


def written_choices(covariate: Covariate) -> dict[str, str]:
    """Each of the model's levels as it is written, with the words that people see."""
    return {
        each if isinstance(each, str) else number_text(each): covariate.show(each)
        for each in covariate.choices
    }


def carried_recodings(adapted: Adaptation) -> list[Recoding]:
    """Those of the model's data that hold for these files too, and then the user's own.

    A spelling of a level or a flag's value holds, and so does a covariate's code for "not known". A correction of
    a time, an id or a measurement was about one patient.
    """
    options, own = adapted.options, adapted.user.recode
    if "recode" in adapted.user.given and not own:
        return []
    covariates = {adapted.sources[c.name].casefold(): c for c in adapted.description.covariates}
    tests = (options.event, options.death, options.exact, *options.where, *(options.therapy_rows or ()))
    coded = {test.column.casefold() for test in tests if test} - set(covariates)
    settled = {(each.column.casefold(), key(each.old)) for each in own}
    carried: list[Recoding] = []
    for name in dict.fromkeys(each.column for each in adapted.stored.recode):
        if not (column := adapted.find(adapted.own(name))):
            continue
        folded = column.name.casefold()
        stored = [each._replace(column=column.name) for each in adapted.stored.recode if each.column == name]
        met = [r for r in stored if (folded, key(r.old)) not in settled and _holds(column, r.old)]
        covariate = covariates.get(folded)
        if adapted.same_files or not met:
            carried += met
        elif folded in coded or (covariate and covariate.choices):
            _ask_if_recoded_already(
                column, met, written_choices(covariate) if covariate else {r.new for r in stored}
            )
            carried += met
        else:
            carried += (blanks := [each for each in met if covariate and not each.new])
            if blanks != met:
                text = f"Values of '{name}' were corrected in the model's data. That was not done here."
                adapted.findings.note("recode_dropped", text, column.name)
    return [*carried, *own]


def _holds(column: Column, value: str) -> bool:
    return bool(column.words.among([key(value)]).any() or column.level_named(value))


def _ask_if_recoded_already(column: Column, recodings: Sequence[Recoding], known: Collection[str]) -> None:
    """After 1 and 2 became 0 and 1, or two levels changed places, a file may be in either coding."""
    if {key(level) for level in column.levels[1]} <= set(map(key, known)):
        said = ", and ".join(f"'{each.old}' as {quoted([each.new or 'not known'])}" for each in recodings)
        raise Question(
            f"{column} holds only values that the model knows. Yet its own data were recoded, reading {said}. "
            "Is that right here too?",
            "recode",
            others={
                "Take the values as they are": {"recode": [r._replace(new=r.old).plain() for r in recodings]},
                "Recode them in the same way": {"recode": [each.plain() for each in recodings]},
            },
        )


def unseen_levels(
    covariate: Covariate, variable: Variable, written: Sequence[str], recodings: Sequence[Recoding]
) -> InputError:
    """The question which of the model's levels a new one is, among the levels `written` in the cohort."""
    unseen = [text for text in written if np.isnan(position(covariate, text))]
    name, choices = variable.name, written_choices(covariate)
    text = (
        f"'{name}' has {'a level' if len(unseen) == 1 else 'levels'} that the model never saw: "
        f"{quoted(unseen, 5)}. The model knows {quoted(choices)}."
    )
    if variable.column is None or len(unseen) > _MOST_ASKED:
        remedies = [Remedy("To match another column", {"rename": f"{covariate.name}=COLUMN"})]
        return InputError(f"{text} Is it the right column?", code="unseen_level", remedies=remedies)

    def reading(pairs: Mapping[str, str]) -> Keywords:
        """Recodings do not chain, so each begins from what the file holds."""
        earlier = {r.old: r.new for r in recodings if r.column.casefold() == name.casefold()}
        own = {old: pairs[new] for old, new in earlier.items() if new in pairs}
        own |= {old: new for old, new in pairs.items() if old not in earlier.values()}
        return {"recode": [Recoding(name, old, new).plain() for old, new in own.items()]}

    def shown(level: str) -> str:
        return f"'{level}'" + f" ({choices[level]})" * (key(choices[level]) != key(level))

    present = {position(covariate, each) for each in written}

    def rank(text: str, level: str) -> tuple[bool, bool, float]:
        return _likeness(text, [level, choices[level]], free=position(covariate, level) not in present)

    # The surest match comes first, which leaves fewer levels free for the others.
    first, answers = max(unseen, key=lambda text: max(rank(text, level) for level in choices)[:2]), {}
    if shifted := shifted_codes(written, list(choices)):
        answers[", ".join(f"'{old}' is {shown(new)}" for old, new in shifted.items())] = reading(shifted)
    for level in sorted(choices, key=lambda level: rank(first, level), reverse=True):
        answers[f"'{first}' is {shown(level)}"] = reading({first: level})
    if len(written) > 1 and not variable.timeline:
        out = Condition(name, "!=", (first,)).plain()
        answers["Leave those patients out"] = reading({first: ""}) if "," in first else {"where": [out]}
    question = Question(f"{text} Which of those is '{first}'?", "recode", others=answers)
    question.code = "unseen_level"
    return question


def shifted_codes(written: Sequence[str], levels: Sequence[str]) -> dict[str, str]:
    """Where both are numbered from another start, as 1 and 2 for 0 and 1, a code that both have differs too."""
    if len(written) != len(levels) or not all(each.isdecimal() for each in (*written, *levels)):
        return {}
    pairs = dict(zip(sorted(written, key=int), sorted(levels, key=int), strict=True))
    return pairs if len({int(old) - int(new) for old, new in pairs.items()}) == 1 else {}


def _likeness(text: str, spellings: Sequence[str], *, free: bool) -> tuple[bool, bool, float]:
    """Whether one is short for the other or both are controls; whether the level is `free`; and their letters."""
    own, others = names.words(text) or key(text), [names.words(each) or key(each) for each in spellings]
    related = any(
        _is_short_for(own, other) or _is_short_for(other, own) or all(map(names.is_control, (own, other)))
        for other in others
    )
    return related, free, max(SequenceMatcher(None, own, other).ratio() for other in others)


def _is_short_for(short: str, whole: str) -> bool:
    return whole.startswith(short) or short == "".join(word[0] for word in whole.split())
