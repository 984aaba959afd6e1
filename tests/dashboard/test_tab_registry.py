"""Who gets a tab's work, and for how long it is kept."""

import tomllib
from types import SimpleNamespace

import pytest

from aftcore_app.dashboard import streamlit_internals, tab_memory
from aftcore_app.dashboard.tab_registry import KEPT_FOR, Store
from tests.support import ROOT


@pytest.mark.parametrize("token", [None, "", "chosen by the browser", 7, ["a list"]])
def test_a_token_that_the_server_did_not_make_is_never_adopted(token):
    store = Store()
    first, second = store.claim(token, "first", 0), store.claim(token, "second", 0)
    assert first is not second
    assert token not in (first.token, second.token)
    assert store.claim(first.token, "third", 0) is first
    assert first.sessions == ["first", "third"]


def test_work_is_dropped_once_no_browser_has_had_it_open_for_hours():
    store = Store()
    left, in_use = store.claim(None, "closed", 0), store.claim(None, "open", 0)
    left.things["data"] = in_use.things["data"] = "rows"
    assert store.drop_abandoned("open".__eq__, KEPT_FOR) == []
    assert store.drop_abandoned("open".__eq__, KEPT_FOR + 1) == [left]
    assert (left.things, in_use.things) == ({}, {"data": "rows"})
    assert store.claim(left.token, "late", 3 * KEPT_FOR).token != left.token
    assert store.drop_abandoned(lambda _: False, 2 * KEPT_FOR + 1) == []
    assert store.drop_abandoned(lambda _: False, 2 * KEPT_FOR + 2) == [in_use]


def test_idle_work_is_dropped_after_four_hours_and_not_before(monkeypatch):
    clock, dismissed, store = SimpleNamespace(now=1000.0), [], Store()
    monkeypatch.setattr(tab_memory, "_STORE", store)
    monkeypatch.setattr(tab_memory, "time", SimpleNamespace(time=lambda: clock.now))
    monkeypatch.setattr(streamlit_internals, "is_open", lambda _: False)
    monkeypatch.setattr(streamlit_internals, "dismiss", dismissed.append)
    work = store.claim(None, "tab", clock.now)
    work.things["data"] = "rows"
    clock.now += 4 * 3600 - 1
    assert (tab_memory.drop_abandoned(), work.things, dismissed) == (False, {"data": "rows"}, [])
    clock.now += 2
    assert (tab_memory.drop_abandoned(), work.things, dismissed) == (True, {}, ["tab"])
    # Streamlit must not let go of a sleeping laptop's session any sooner.
    settings = tomllib.loads((ROOT / "app/.streamlit/config.toml").read_text(encoding="utf-8"))
    assert settings["server"]["disconnectedSessionTTL"] == 4 * 3600
