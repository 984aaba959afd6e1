"""A row of the verdict, and the section of a check that brings one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields

from aftcore.diagnostics._grades import Grade
from aftcore.findings import Keywords, Remedy

from ..results.section import Section

TOPICS = {
    "agreement": "Curves against the data",
    "arms": "Gap between the groups",
    "family": "Time or hazard ratios",
    "baselines": "Shape of the risk over time",
    "stability": "Stability",
    "one_patient": "One patient’s influence",
    "held_values": "Measurements held steady",
    "weights": "Weights",
    "events": "Enough events",
    "deaths": "Enough deaths",
    "split": "Event or death",
    "separation": "Limits on the effects",
    "follow_up": "Follow-up",
    "terms_left_out": "Terms left out",
    "chosen_after_data": "Choice of terms",
    "data": "Data",
    "bootstrap": "Width of the intervals",
    "validation": "Prediction for new patients",
}
"""Each check's name for people, in the verdict's order."""

MARKS: dict[Grade, str] = {
    "passed": "✓ Passed",
    "not_run": "– Not run",
    "caution": "⚠ Caution",
    "failed": "✖ Failed",
}


@dataclass(frozen=True)
class VerdictRow:
    """What one check found. A remedy has keywords of `aftcore.fit`, or none if it is only advice."""

    check: str
    grade: Grade
    finding: str
    remedies: tuple[Remedy, ...] = ()

    @property
    def topic(self) -> str:
        return TOPICS[self.check]

    @property
    def adverse(self) -> bool:
        return self.grade in ("caution", "failed")

    def text(self, spell: Callable[[Keywords], str] = lambda _: "") -> str:
        """The finding and its remedies, with their keywords as `spell` words them."""
        said = (": ".join(filter(None, [each.words, spell(each.keywords)])) + "." for each in self.remedies)
        return " ".join([self.finding, *said])


@dataclass(frozen=True, kw_only=True, eq=False)
class GradedSection(Section):
    """A result that counts towards the verdict."""

    row: VerdictRow


def graded(
    section: Section,
    check: str,
    grade: Grade | None = None,
    *,
    finding: str = "",
    remedies: Iterable[Remedy] = (),
) -> GradedSection:
    """By default the grade is a caution if the section has any, and the finding is those or else its message."""
    grade = grade or ("caution" if section.cautions else "passed")
    finding = finding or " ".join(section.cautions) or section.message
    row = VerdictRow(check, grade, finding, tuple(remedies) if grade in ("caution", "failed") else ())
    return GradedSection(**{each.name: getattr(section, each.name) for each in fields(Section)}, row=row)


def advice(words: str) -> Remedy:
    return Remedy(words, {})
