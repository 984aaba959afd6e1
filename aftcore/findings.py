"""Notes, warnings and doubts: a sentence for people, with a code, facts and remedies for programs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

Keywords = Mapping[str, Any]
Fact = str | int | float


@dataclass(frozen=True)
class Remedy:
    """One way to settle a finding or an error. Each front end names the keywords in its own way.

    Attributes
    ----------
    words : str
        When it applies, or what it does, with no full stop. Empty if the finding's own sentence has said so.
    keywords : mapping
        Those to give to `read_trial`, `read_cohort` or `fit`. A value in capitals, such as `COLUMN`, is the
        user's to fill in.
    """

    words: str
    keywords: Keywords


class Finding(str):
    """A note or a warning. It is the sentence itself, and prints, joins and compares as one.

    The sentence names no option, so it suits every front end. `for_python` adds the remedies.

    Attributes
    ----------
    code : str
        The kind of finding, such as `left_out` or `unstable`. A code stays when the wording changes.
    columns : tuple of str
        The columns or covariates that it concerns.
    option : str
        The keyword that settles it; empty if there is none.
    facts : dict
        Counts and names from the sentence, such as the `count` of patients. docs/doubts.md lists them.
    remedies : tuple of Remedy
    """

    code: str
    columns: tuple[str, ...]
    option: str
    facts: dict[str, Fact]
    remedies: tuple[Remedy, ...]

    def __new__(
        cls,
        text: str,
        code: str = "other",
        columns: Iterable[str] = (),
        option: str = "",
        *,
        facts: Mapping[str, Fact] | None = None,
        remedies: Iterable[Remedy] = (),
    ) -> "Finding":
        finding = super().__new__(cls, text)
        finding.code, finding.columns, finding.option = code, tuple(columns), option
        finding.facts, finding.remedies = dict(facts or {}), tuple(remedies)
        return finding


class Doubt(Finding):
    """A warning that the data could be read in another way, which would change the result.

    Attributes
    ----------
    answers : mapping
        For each reading in plain words, the keywords of `read_trial` that choose it. The reading that was taken
        is the last. Those for `accept`, `where`, `recode` and `categorical` add to any that were given already.
    lasting : bool
        Whether it stays as a warning once it is accepted. If not, it becomes a note.
    """

    answers: Mapping[str, Keywords]
    lasting: bool

    @property
    def question(self) -> str:
        """The sentence, as plain text."""
        return str(self)

    @property
    def key(self) -> str:
        """What `accept` takes to settle just this doubt."""
        return ":".join([self.code, *self.columns[:1]])


def with_remedies(text: str, remedies: Iterable[Remedy], spell: Callable[[Keywords], str]) -> str:
    """The text and then its remedies, whose keywords `spell` words. One that it gives no words for is left out."""
    spelt = [(remedy.words, how) for remedy in remedies if (how := spell(remedy.keywords))]
    sentences = [f"{words}: {how}." for words, how in spelt if words]
    if plain := [how for words, how in spelt if not words]:
        sentences.append(f"{'Otherwise use' if sentences else 'Use'} {' or '.join(plain)}.")
    return " ".join([text, *sentences])


def as_arguments(keywords: Keywords) -> str:
    """Keywords as they are typed in a Python call."""
    return ", ".join(f"{name}={value!r}" for name, value in keywords.items())


def for_python(finding: Finding) -> str:
    """The sentence, and then its remedies as Python keywords.

    Examples
    --------
    >>> for_python(Finding("Times heap.", remedies=[Remedy("Scans were 3 apart", {"scan_interval": 3})]))
    'Times heap. Scans were 3 apart: scan_interval=3.'
    """
    return with_remedies(finding, finding.remedies, as_arguments)


def as_findings(texts: Iterable[str]) -> tuple[Finding, ...]:
    """Plain text gets the code `other`."""
    return tuple(text if isinstance(text, Finding) else Finding(text) for text in texts)


def has_code(findings: Iterable[Finding], *codes: str) -> bool:
    return any(finding.code in codes for finding in findings)
