"""The model's ratios, led by what they say, for the Model page and the calculator."""

from dataclasses import replace

from aftcore import Model
from aftcore.findings import has_code

from ..figures.forest import ForestPlot
from ..results.model import effects_section
from ..results.section import Section
from ..results.strata import no_ratio
from .slides import titles
from .slides.claims import doubted_terms


def answered_effects(model: Model, level: float) -> Section:
    """How to read a ratio joins the remarks. As on a slide, nothing is claimed of a model that does not fit."""
    section = effects_section(model, level)
    if not isinstance(section.plot, ForestPlot):
        return section
    partial = len(section.plot.terms) < len(model.terms)
    answer = titles.effects(model, section.plot, partial=partial, doubted=doubted_terms(model, level))
    said = [] if has_code(model.warnings, "misfit") or answer.startswith("The model’s") else [f"{answer}."]
    how = section.message.removesuffix(no_ratio(model)).strip()
    return replace(
        section, message=" ".join([*said, no_ratio(model)]).strip(), remarks=(*section.remarks, how)
    )
