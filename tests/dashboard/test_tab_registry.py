"""Who gets a tab's work, and for how long it is kept."""

import pytest

from aftcore_app.dashboard.tab_registry import KEPT_FOR, Store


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
