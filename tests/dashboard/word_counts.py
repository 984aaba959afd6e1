"""The words that show when a page opens: all but its tables, plots, folded parts and menu."""

import json
from html.parser import HTMLParser

from streamlit.testing.v1.element_tree import Block

_FOLDED = ("expander", "expandable", "popover", "status")
_UNSEEN = ("table", "svg", "style")


class _Prose(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.texts, self._depth = [], 0
        self.feed(html)

    def handle_starttag(self, tag, _):
        self._depth += tag in _UNSEEN

    def handle_endtag(self, tag):
        self._depth -= tag in _UNSEEN

    def handle_data(self, text):
        if not self._depth:
            self.texts.append(text)


def _of_view(view):
    for part in ("head", "foot"):
        yield from _Prose(view.get(part) or "").texts
    if slider := view.get("horizons"):
        yield from ("Compare at", slider["stops"][slider["at"]]["mark"]["label"])


def _texts(node):
    if node.type in _FOLDED:
        yield getattr(node, "label", None) or node.proto.popover.label
    elif isinstance(node, Block):
        for child in node.children.values():
            yield from _texts(child)
    elif node.type == "bidi_component":
        if node.proto.component_name == "aftcore_view":
            yield from _of_view(json.loads(node.proto.json))
    else:
        proto = node.proto
        hidden = getattr(getattr(proto, "label_visibility", None), "value", 0)
        yield "" if hidden else getattr(proto, "label", "")
        yield from _Prose(getattr(proto, "body", "")).texts
        yield from (getattr(option, "content", option) for option in getattr(proto, "options", ()))


def words_on(page):
    """The words of a `Dashboard`'s page. A script draws the patient's controls, so theirs are not among them."""
    return [word for text in _texts(page.app.main) for word in text.split() if any(map(str.isalnum, word))]
