"""A Streamlit whose private parts have changed."""

import io
from types import SimpleNamespace

import streamlit as st

from aftcore_app.dashboard import insides, keeping, privacy


def test_uploading_reloading_and_forgetting_go_on_and_the_loss_is_logged(monkeypatch, caplog):
    monkeypatch.setattr(insides, "_failed", set())
    for part in ("_context", "_server"):
        monkeypatch.setattr(insides, part, SimpleNamespace)
    monkeypatch.setattr(keeping, "_start_sweeping", lambda: None)
    monkeypatch.setattr(privacy, "collect_after_run", lambda: None)
    upload = io.BytesIO(b"time,event")
    upload.name = "trial.csv"

    monkeypatch.setattr(st, "session_state", first := {"files": [upload]})
    keeping.claim(None)
    keeping.things()["files"], token = privacy.take_uploads("files"), keeping.token()
    monkeypatch.setattr(st, "session_state", second := {})
    keeping.claim(token)
    assert keeping.things()["files"][0].read() == b"time,event" and not keeping.has_moved()
    keeping.forget()
    assert not second and not first["work"].things
    assert insides.have_changed() and caplog.text.count("Could not close a session") == 1
