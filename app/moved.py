"""Keeps the front ends' modules importable under their former names, as `aftcore.moved` does for the core's."""

import sys

from aftcore.moved import _FormerModules

_MODULES = {
    "cli.terms": "cli.model_options",
    "dashboard.dropping": "dashboard.dropped_files",
    "dashboard.insides": "dashboard.streamlit_internals",
    "dashboard.keeping": "dashboard.tab_memory",
    "dashboard.state": "dashboard.workspace",
    "dashboard.store": "dashboard.tab_registry",
    "dashboard.ui.keeper": "dashboard.ui.tab_token",
    "dashboard.upload.stories": "dashboard.upload.reading_summary",
    "dashboard.upload.terms": "dashboard.upload.added_terms_form",
    "reporting.checks.at_risk": "reporting.checks.group_risk_tables",
    "reporting.checks.gaps": "reporting.checks.agreement_parts",
    "reporting.checks.terms": "reporting.checks.coefficient_labels",
    "reporting.exports.still": "reporting.exports.printed_map",
    "reporting.figures.at_risk": "reporting.figures.risk_table",
    "reporting.results.at_risk": "reporting.results.numbers_at_risk",
    "reporting.results.fates": "reporting.results.state_probabilities",
    "reporting.results.lasting": "reporting.results.general_text",
    "reporting.results.terms": "reporting.results.added_terms",
    "reporting.results.timing": "reporting.results.timing_sections",
}


def install() -> None:
    sys.meta_path.append(_FormerModules("aftcore_app", _MODULES))
