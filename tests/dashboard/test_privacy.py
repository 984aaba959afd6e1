"""The dashboard refuses to take uploads that it cannot keep off the disk."""

import logging

import pytest
from starlette import formparsers
from streamlit.testing.v1 import AppTest

from aftcore_app.dashboard import privacy
from tests.support import ROOT


@pytest.fixture(params=["renamed", "ignored"])
def changed_starlette(request, monkeypatch):
    """A Starlette that spools an upload at 1 MB whatever it is told, with or without the setting's name."""
    spooled = formparsers.SpooledTemporaryFile
    monkeypatch.setattr(formparsers, "SpooledTemporaryFile", lambda **_: spooled(max_size=2**20))
    if request.param == "renamed":
        monkeypatch.delattr(formparsers.MultiPartParser, "spool_max_size")
    privacy.protect_process.cache_clear()


def test_the_command_ends_with_a_message(changed_starlette, aftcore_command, monkeypatch):
    monkeypatch.setattr("socket.create_server", lambda *_, **__: pytest.fail("It began to listen."))
    done = aftcore_command("--port", 0, "--no-browser")
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith("Error: ") and "Starlette" in done.err and done.err.count("\n") == 1


def test_streamlit_run_draws_only_the_message(changed_starlette):
    make_record = logging.getLogRecordFactory()
    app = AppTest.from_file(ROOT / "app" / "streamlit_app.py", default_timeout=60)
    for _ in range(2):
        app.run()
        assert [element.type for element in app.main] == ["main", "error"]
        assert "Starlette" in app.error[0].value
    assert logging.getLogRecordFactory() is make_record
