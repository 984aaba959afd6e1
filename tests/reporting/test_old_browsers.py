"""The calculator's scripts use nothing newer than the browsers that it names."""

import re

from aftcore_app.reporting import markup
from aftcore_app.reporting.exports.report import OLDEST_BROWSERS

UNPARSED = r"\(\?<[=!]|\bstatic\s*\{"
"""Lookbehinds and static blocks stop a whole script in Safari before 16.4."""
NEWER = (
    r"\.(toSorted|toReversed|toSpliced|groupBy|fromAsync|withResolvers|isWellFormed|checkVisibility)\("
    r"|(?<!query)\.with\((?!\{)|\.(union|intersection|isSubsetOf)\(|(keys|values|entries)\(\)\.(map|filter|find)\("
    r"|CompressionStream|OffscreenCanvas|requestIdleCallback|adoptedStyleSheets"
)


def test_no_script_or_style_shuts_out_the_oldest_safari_named():
    assert "Safari 15.4" in OLDEST_BROWSERS
    assert not re.search(f"{UNPARSED}|{NEWER}", markup.script("report.js"))
    assert not re.search(UNPARSED, markup.plotly_script().read_text("utf-8"))
    for sheet in markup.WEB.glob("*.css"):
        assert not re.search(r"color-mix\(|light-dark\(|&", sheet.read_text("utf-8")), sheet.name
