"""The calculator: one HTML file that opens offline, with the controls of Predict and Timing."""

import base64
import hashlib
from dataclasses import replace
from typing import Any

from jinja2.utils import htmlsafe_json_dumps

from aftcore.prediction.states import ChanceName

from .. import markup
from ..figures.heat import HeatPlot
from ..results import alerts
from ..results.chances import offered
from ..results.general_text import general_sections
from ..results.live import live_facts, live_settings
from ..results.section import Section
from ..results.trial_horizons import horizon_slider, horizon_stops
from ..results.trial_view import TrialView, outcome_words
from .bundle import Bundle, patient_section
from .folds import chapter_reading, folded_runs
from .printed_map import heat_caption, heat_table

OLDEST_BROWSERS = "Chrome or Edge 98, Firefox 104, Safari 15.4 or later"
_FOLDED = ("prediction", "fates", "icon_arrays")


def report_html(bundle: Bundle) -> bytes:
    scripts = {
        "plotly": markup.plotly_script().read_text(encoding="utf-8"),
        "own": markup.script("report.js"),
    }
    data = _data(bundle)
    page = markup.templates.get_template("report.html").render(
        bundle=bundle,
        browsers=OLDEST_BROWSERS,
        reading=_reading(bundle),
        folded_runs=folded_runs,
        chapter_reading=chapter_reading,
        printed=_printed_tables(bundle),
        data=data,
        # Jinja's own filter sorts keys, and the chances are known by their order.
        json=htmlsafe_json_dumps(data, allow_nan=False),
        beside=[
            chapter
            for chapter in bundle.chapters
            if any(s.key in data["general"]["survival"] for s in chapter.sections)
        ],
        styles=_web("results.css") + _web("panel.css") + _web("report.css"),
        scripts=scripts,
        hashes=[
            base64.b64encode(hashlib.sha256(each.encode()).digest()).decode() for each in scripts.values()
        ],
    )
    return page.encode()


def _data(bundle: Bundle) -> dict[str, Any]:
    """What report.js reads."""
    query = bundle.query
    views = {key: _view(bundle, section) for key, section in bundle.sections.items()}
    for outcome in outcome_words(bundle.model):
        view = TrialView(bundle.model, query.level, outcome, bundle.trial_horizon)
        views[view.key]["horizons"] = horizon_slider(view, horizon_stops(view))
    return {
        "views": views,
        "general": {name: _general_text(bundle, name) for name in offered(bundle.model)},
        "facts": _without_extremes(live_facts(bundle.model, query.level), bundle),
        "settings": live_settings(replace(query.settings, view="pair")),
        "pins": [(name, live_settings(settings)) for name, settings in bundle.pins.items()],
    }


def _without_extremes(facts: dict[str, Any], bundle: Bundle) -> dict[str, Any]:
    """A covariate's least and greatest values are two patients' own, so the slider's round ends stand for them.

    They are widened to any exported value that lies within the data, which must not become an extrapolation.
    """
    controls = {control["id"]: control for group in facts["groups"] for control in group["controls"]}
    exported = [bundle.query.settings, *bundle.pins.values()]

    def rounded(covariate: dict[str, Any]) -> dict[str, Any]:
        name = covariate["name"]
        slider = controls.get(f"value:{name}", {})
        if slider.get("kind") != "slider":
            return covariate
        low, high = covariate["range"]
        values = [each.patient[name] for each in exported]
        values += [each.changes[name][1] for each in exported if name in each.changes]
        within = [slider["low"], slider["high"], *(value for value in values if low <= value <= high)]
        return covariate | {"range": [min(within), max(within)]}

    tables = facts["tables"]
    return facts | {"tables": tables | {"covariates": [rounded(each) for each in tables["covariates"]]}}


def _general_text(bundle: Bundle, chance: ChanceName) -> dict[str, dict[str, str]]:
    """The HTML of each section that follows the controls, for when they have moved and show this chance."""
    query = replace(bundle.query, settings=replace(bundle.query.settings, chance=chance))
    macros: Any = markup.templates.get_template("general_text.html").module
    sections = [replace(patient_section(query), table=None), *general_sections(query, bundle.pins)]
    sections = [_with_death_in_sight(bundle, each) for each in sections]
    led = {key: bool(section.headlines) for key, section in bundle.sections.items()}
    return {
        each.key: {"head": macros.head(each, led[each.key]), "foot": macros.foot(each, led[each.key])}
        for each in sections
        if each.key in led
    }


def _reading(bundle: Bundle) -> list[str]:
    """The remarks that report.css takes from under the prediction's sections. They hold for any patient."""
    query = replace(bundle.query, settings=replace(bundle.query.settings, chance="survival"))
    folded = [each for each in general_sections(query, {}) if each.key in {*_FOLDED} & {*bundle.sections}]
    others = [chance for name, chance in offered(bundle.model).items() if name != "survival"]
    said = [text for each in folded for text in each.remarks] + [
        text for each in others for text in each.remarks
    ]
    return list(dict.fromkeys(said))


def _with_death_in_sight(bundle: Bundle, section: Section) -> Section:
    if section.key != "prediction":
        return section
    return replace(section, alerts=(*section.alerts, *alerts.death_left_out(bundle.model)))


def _view(bundle: Bundle, section: Section) -> dict[str, Any]:
    parts = markup.parts()
    return {
        "head": parts.head(_with_death_in_sight(bundle, section)),
        "plot": section.chart_data(bundle.model),
        "foot": parts.foot(section),
    }


def _printed_tables(bundle: Bundle) -> dict[str, Section]:
    """For each heat map, what stands under it on paper."""
    return {
        key: replace(section.printed(), table=heat_table(section.plot), message=heat_caption(section.plot))
        for key, section in bundle.sections.items()
        if isinstance(section.plot, HeatPlot)
    }


def _web(name: str) -> str:
    return (markup.WEB / name).read_text(encoding="utf-8")
