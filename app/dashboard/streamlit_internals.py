"""Every use that the dashboard makes of Streamlit's private parts.

Any version may change those. `load_own_settings` then refuses to start. Each other function does less, and the pages
go on working: see docs/privacy.md. tests/browser/test_privacy.py watches a running server, and fails if that happens.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

import streamlit as st

from aftcore import AftcoreError

CAUTION = (
    "This version of Streamlit does not let aftcore free all that it should. Files and results that you remove or "
    "forget may stay in memory until aftcore stops."
)
_failed: set[str] = set()


def load_own_settings(file: Path, flags: dict[str, Any]) -> None:
    """Have Streamlit take its settings from this file and these flags alone.

    It would also read the user's `STREAMLIT_` variables, which win over any file, and the user's files of settings and
    secrets. Those can turn on usage statistics, further routes, a login at another server or a theme from the web.
    """
    for name in [name for name in os.environ if name.startswith("STREAMLIT_")]:
        del os.environ[name]
    refusal = f"aftcore cannot apply its privacy settings with Streamlit {st.__version__}"
    remedy = "Install aftcore again, to get a version of Streamlit that it supports."
    try:
        from streamlit import config

        config.get_config_files = lambda file_name: [str(file)] if file_name == file.name else []
        options = config.get_config_options(force_reparse=True, options_from_flags=flags)
        sources = {key: config.get_where_defined(key) for key in options if config.is_manually_set(key)}
    except (AttributeError, ImportError, TypeError) as error:
        raise AftcoreError(f"{refusal}. {remedy}") from error
    if foreign := [key for key, source in sources.items() if source != str(file) and key not in flags]:
        raise AftcoreError(f"{refusal}, which took {', '.join(foreign)} from elsewhere. {remedy}")
    if str(file) not in sources.values():
        raise AftcoreError(f"{refusal}, which did not read {file}. {remedy}")


def have_changed() -> bool:
    """Whether any of these functions has found Streamlit other than it expects."""
    return bool(_failed)


@contextmanager
def _trying(task: str) -> Iterator[None]:
    try:
        yield
    except (AttributeError, ImportError, TypeError):
        if task not in _failed:
            _failed.add(task)
            logging.getLogger(__name__).warning("Could not %s. %s", task, CAUTION)


def _context() -> Any:
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    return get_script_run_ctx()


def _server() -> Any:
    from streamlit import runtime

    return runtime.get_instance()


def session_id() -> str:
    with _trying("name a session"):
        return _context().session_id
    return st.session_state.setdefault("session-id", uuid4().hex)


def is_open(session: str) -> bool:
    """Whether a browser is known to have this session open."""
    with _trying("tell which sessions are open"):
        return _server().is_active_session(session)
    return False


def dismiss(session: str) -> None:
    """Close a session, which Streamlit would keep for hours with its widgets. One that is still open runs again."""

    def on_the_servers_thread(server: Any) -> None:
        with _trying("close a session"):
            if still_open := server._session_mgr.get_active_session_info(session):
                still_open.session.request_rerun(None)
            else:
                server.close_session(session)

    with _trying("close a session"):
        _server()._get_async_objs().eventloop.call_soon_threadsafe(on_the_servers_thread, _server())


def remove_upload(upload: Any) -> None:
    """Streamlit would keep its own copy until the session ends."""
    with _trying("remove an upload"):
        _context().uploaded_file_mgr.remove_file(_context().session_id, upload.file_id)


def clear_session() -> None:
    """Empty the session's state, and drop each past widget's callback, which Streamlit never does."""
    with _trying("drop past widgets"):
        state = _context().session_state._state
        state.clear()
        state._new_widget_state.widget_metadata.clear()
        return
    st.session_state.clear()
