"""The whole dashboard in Streamlit's tester, which runs the pages' Python and none of their scripts."""

import json
from html.parser import HTMLParser
from pathlib import Path

from streamlit.testing.v1 import AppTest


def _script():
    import streamlit as st

    from aftcore_app.dashboard import frame
    from aftcore_app.dashboard.ui import pages

    frame.render()
    # The tester's own way to another page needs that page to be a file.
    if name := st.session_state.pop("test-go-to", None):
        pages.go_to(name)


class _Cells(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.rows, self._in_cell = [], False
        self.feed(html)

    def handle_starttag(self, tag, _):
        self._in_cell = tag in ("th", "td")
        if tag == "tr":
            self.rows.append([])
        elif self._in_cell:
            self.rows[-1].append("")

    def handle_endtag(self, _):
        self._in_cell = False

    def handle_data(self, text):
        if self._in_cell:
            self.rows[-1][-1] += text


class Dashboard:
    """A new user's session. Each action runs the page again, and checks that it did not crash."""

    def __init__(self, page):
        self.app = AppTest.from_function(_script, default_timeout=60)
        self.go_to(page)

    def run(self):
        self.app.run()
        assert not self.app.exception

    def go_to(self, page):
        self.app.session_state["test-go-to"] = page
        self.run()

    def button(self, label):
        """The first button whose label begins so, or None."""
        buttons = (*self.app.button, *self.app.form_submit_button)
        return next((each for each in buttons if each.label.replace("\\", "").startswith(label)), None)

    def press(self, label):
        self.button(label).click()
        self.run()

    def field(self, key):
        """An input of a form, such as `left`, `baseline` or `cohort-horizon`."""
        return self.app.get_by_key(f"upload-{key}")

    def set(self, key, value):
        self.field(key).set_value(value)
        self.run()

    def drop(self, key, name, content):
        """Give a file to the uploader whose key begins so."""
        (uploader,) = (each for each in self.app.file_uploader if each.key.startswith(key))
        uploader.upload(name, content)
        self.run()

    def upload(self, path):
        self.drop("upload-files", Path(path).name, Path(path).read_bytes())

    def open_model(self, text):
        self.drop("model-file", "model.json", text.encode())

    def answer_all(self):
        """Give each question the answer that keeps the reading as it is: its first, unless it asks for a unit."""
        while question := [each for each in self.app.container if each.key == "question"]:
            (self.button("I don’t know") or [*question[0].button, *question[0].form_submit_button][0]).click()
            self.run()

    def fit(self):
        """Take every sound covariate and guess, and press Fit."""
        if self.button("Tick all of these"):
            self.press("Tick all of these")
        self.answer_all()
        self.press("Fit the model")

    @property
    def work(self):
        return self.app.session_state["work"].things["workspace"]

    @property
    def draft(self):
        return self.app.session_state["work"].things["draft"]

    @property
    def views(self):
        """What is sent for each section, chart and table, by key and in the page's order."""
        sent = (each.proto for each in self.app.get("bidi_component"))
        views = (json.loads(each.json) for each in sent if each.component_name == "aftcore_view")
        return {view["key"]: view for view in views}

    def text(self, key):
        """A section's HTML."""
        return "".join(self.views[key].get(part) or "" for part in ("head", "foot"))

    def rows(self, key):
        """A section's table without its heading, by its first column."""
        return {first: rest for first, *rest in _Cells(self.text(key)).rows[1:]}
