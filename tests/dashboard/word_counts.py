"""The words that show when a page opens: all but its tables, plots, folded parts and menu."""

import json
from html.parser import HTMLParser

from streamlit.testing.v1.element_tree import Block

from aftcore_app.reporting.results.controls import control_groups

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
    if view["key"].startswith("unseen-"):
        return
    for part in ("head", "foot"):
        yield from _Prose(view.get(part) or "").texts
    if slider := view.get("horizons"):
        yield from ("Compare at", slider["stops"][slider["at"]]["mark"]["label"])


def _of_control(control, *, bare):
    yield control["label"]
    if control["kind"] == "slider":
        yield f"{control['value']:g} {control['unit']}"
        yield "" if bare else control.get("seen", {}).get("caption", "")
    elif control["kind"] == "choice":
        options = control["options"]
        listed = len(options) > 3 or len("".join(options)) > 26
        yield from [options[control["value"]]] if listed else options


def _of_panel(panel, work):
    """What web/panel.js draws. A list shows only the option chosen, and a folded group only its title."""
    only = panel["only"]
    for group in control_groups(work.model, work.settings):
        specs = [each.spec for each in group.controls if each.spec["id"] not in panel["but"]]
        specs = [each for each in specs if not each.get("hidden")]
        specs = [each for each in specs if not only or each["id"] in only]
        if specs and not only:
            yield group.title
        if only or not group.folded:
            for spec in specs:
                yield from _of_control(spec, bare=bool(only))


def _texts(node, work):
    if node.type in _FOLDED:
        yield getattr(node, "label", None) or node.proto.popover.label
    elif isinstance(node, Block):
        for child in node.children.values():
            yield from _texts(child, work)
    elif node.type == "bidi_component":
        if node.proto.component_name == "aftcore_view":
            yield from _of_view(json.loads(node.proto.json))
        elif node.proto.component_name == "aftcore_panel":
            yield from _of_panel(json.loads(node.proto.json), work)
    else:
        proto = node.proto
        hidden = getattr(getattr(proto, "label_visibility", None), "value", 0)
        yield "" if hidden else getattr(proto, "label", "")
        yield from _Prose(getattr(proto, "body", "")).texts
        yield from (getattr(option, "content", option) for option in getattr(proto, "options", ()))


def words_on(page):
    """The words of a `Dashboard`'s page, its controls included."""
    texts = _texts(page.app.main, page.work)
    return [word for text in texts for word in text.split() if any(map(str.isalnum, word))]
