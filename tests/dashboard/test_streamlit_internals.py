"""A Streamlit whose private parts have changed."""

import io
from types import SimpleNamespace

import streamlit as st

from aftcore_app.dashboard import privacy, streamlit_internals, tab_memory


def test_uploading_reloading_and_forgetting_go_on_and_the_loss_is_logged(monkeypatch, caplog):
    monkeypatch.setattr(streamlit_internals, "_failed", set())
    for part in ("_context", "_server"):
        monkeypatch.setattr(streamlit_internals, part, SimpleNamespace)
    monkeypatch.setattr(tab_memory, "_start_sweeping", lambda: None)
    monkeypatch.setattr(privacy, "collect_after_run", lambda: None)
    upload = io.BytesIO(b"time,event")
    upload.name = "trial.csv"

    monkeypatch.setattr(st, "session_state", first := {"files": [upload]})
    tab_memory.claim(None)
    tab_memory.things()["files"], token = privacy.take_uploads("files"), tab_memory.token()
    monkeypatch.setattr(st, "session_state", second := {})
    tab_memory.claim(token)
    assert tab_memory.things()["files"][0].read() == b"time,event" and not tab_memory.has_moved()
    tab_memory.forget()
    assert not second and not first["work"].things
    assert streamlit_internals.have_changed() and caplog.text.count("Could not close a session") == 1
