"""The form that asks for the family and the strata."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from aftcore import Model
from aftcore.diagnostics.refitting import choice_of
from aftcore.trial.description import Description

from .widgets import choose

FAMILY_TITLE = "For the statistician: family and strata"
_FAMILIES = {
    "auto": "Let the data choose (recommended)",
    "aft": "Time ratios: accelerated failure time, as in the paper",
    "ph": "Hazard ratios: proportional hazards",
}


@dataclass
class FamilyRequest:
    """An empty `strata` asks for none, though `auto` may then take the arm."""

    family: str = "auto"
    strata: str = ""

    @classmethod
    def of(cls, model: Model) -> "FamilyRequest":
        asked = choice_of(model)
        return cls(asked["family"], asked["strata"] or "")

    def keywords(self, description: Description) -> dict[str, Any]:
        """The keywords of `aftcore.fit`. Strata lapse when their category is no longer on offer."""
        return {
            "family": self.family,
            "strata": self.strata if self.strata in _categories(description) else None,
        }


def _categories(description: Description) -> dict[str, str]:
    return {covariate.name: covariate.label for covariate in description.fixed if covariate.choices}


def show_family(request: FamilyRequest, description: Description, *, key: str) -> None:
    """Show the inputs that apply, and keep `request` up to date."""
    choose("Family", _FAMILIES, request.family, partial(setattr, request, "family"), key=f"{key}-family")
    if categories := _categories(description):
        choose(
            "Strata: a baseline for each level of",
            {"": "None", **categories},
            request.keywords(description)["strata"] or "",
            partial(setattr, request, "strata"),
            key=f"{key}-strata",
        )
