"""Starting and stopping the dashboard's server."""

import errno
import http.client
import json
import os
import re
import signal
import socket
import subprocess
import sys
import tomllib
from urllib.parse import urlsplit

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from aftcore_app.dashboard.browser_files import FILES
from aftcore_app.dashboard.guard import Guard
from tests.browser.driving import AFTCORE, serving
from tests.support import ROOT

# Given a line on its input, the server prints its settings, those that are not Streamlit's defaults, and its secrets.
SETTINGS = """
import json, sys, threading
def answer():
    sys.stdin.readline()
    from streamlit import config, secrets
    given = {key: config.get_option(key) for key in config.get_config_options() if config.is_manually_set(key)}
    print(json.dumps([given, secrets.load_if_toml_exists()]), flush=True)
threading.Thread(target=answer, daemon=True).start()
"""


def status(server, path="/_stcore/health", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(server.url).port, timeout=30)
    try:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_it_serves_this_machine_alone_and_stops_at_ctrl_c(tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text("[server]\naddress = '0.0.0.0'\nbaseUrlPath = 'x'\n")
    with serving(tmp_path) as server:
        assert server.url.startswith("http://127.0.0.1:")
        assert status(server) == 200
        assert {status(server, f"/web/{name}") for name in ("link.js", "chart.js", "plotly.min.js")} == {200}
        assert status(server, "/web/server.py") == 404
        assert status(server, Host="elsewhere.invalid") == 403
        assert status(server, Origin="http://elsewhere.invalid") == 403
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 0
        assert server.process.stdout.read() == "aftcore has stopped.\n"
    assert server.output() == ""


def test_no_variable_and_no_file_of_the_users_changes_a_setting(tmp_path):
    """No browser opens this server, so nothing is sent even if the test fails."""
    files = {
        "home/.streamlit/config.toml": "server.scriptHealthCheckEnabled = true\nclient.showErrorDetails = 'full'",
        "home/.streamlit/secrets.toml": "[auth]\nclient_id = 'own'",
        ".streamlit/config.toml": "server.corsAllowedOrigins = ['http://localhost:1']\ntheme.base = 'theme.toml'",
        "theme.toml": "theme.font = 'serif'",
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    variables = {
        "HOME": str(tmp_path / "home"),
        "STREAMLIT_BROWSER_GATHER_USAGE_STATS": "true",
        "STREAMLIT_CLIENT_SHOW_ERROR_DETAILS": "full",
        "STREAMLIT_LOGGER_ENABLE_RICH": "true",
        "STREAMLIT_SERVER_ENABLE_AGENT_API": "true",
        "STREAMLIT_SERVER_ENABLE_XSRF_PROTECTION": "false",
        "STREAMLIT_SERVER_COOKIE_SECRET": "known",
        "STREAMLIT_SERVER_XSRF_COOKIE_SAME_SITE": "none",
    }
    command = [sys.executable, "-c", SETTINGS + AFTCORE[-1]]
    with serving(tmp_path, command=command, env=os.environ | variables, stdin=subprocess.PIPE) as server:
        assert status(server) == 200
        print(file=server.process.stdin, flush=True)
        given, has_secrets = json.loads(server.process.stdout.readline())
    ours = tomllib.loads((ROOT / "app" / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    (shipped,) = pd.json_normalize(ours).to_dict("records")
    assert given == shipped | {"server.port": urlsplit(server.url).port}
    assert not has_secrets
    assert server.output() == ""


def test_it_does_not_start_if_it_cannot_keep_the_users_settings_out(tmp_path):
    """This Streamlit finds the user's file in a way of its own."""
    (tmp_path / "own.toml").write_text("server.scriptHealthCheckEnabled = true")
    changed = """
from streamlit import config
config.on_config_parsed(lambda: config._update_config_with_toml(open("own.toml").read(), "own.toml"))
"""
    command = [sys.executable, "-c", changed + AFTCORE[-1], "--port", "0", "--no-browser"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (2, "")
    assert "server.scriptHealthCheckEnabled" in done.stderr and "Traceback" not in done.stderr


def test_another_address_comes_with_a_warning(tmp_path):
    with serving(tmp_path, "--host", "0.0.0.0") as server:
        assert "There is no login" in server.output()
        assert status(server) == 200


def test_a_port_in_use_is_named(aftcore_command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = aftcore_command("--port", port, "--no-browser")
    assert done.status == 2
    assert f"Port {port} is in use" in done.err


@pytest.mark.parametrize("number", [errno.EADDRINUSE, errno.EACCES])
def test_a_port_that_is_in_use_or_reserved_is_passed_over(number, monkeypatch, aftcore_command):
    tried = []

    def refuse(address, **_):
        tried.append(address[1])
        raise OSError(number, "Refused")

    monkeypatch.setattr(socket, "create_server", refuse)
    done = aftcore_command("--no-browser")
    assert tried == list(range(8501, 8521))
    assert (done.status, "Choose another with --port" in done.err) == (2, True)


@pytest.mark.parametrize(
    "option",
    ["--proxy=hub.invalid", "--proxy=http://hub.invalid:x", "--base-path=a/../b", "--server.baseUrlPath={a}"],
)
def test_a_malformed_address_is_refused(option, aftcore_command):
    done = aftcore_command(option, "--no-browser")
    assert (done.status, "such as" in done.err) == (2, True)


@pytest.mark.parametrize("kind", ["http", "websocket"])
@pytest.mark.parametrize(
    ("host", "forwarded", "origin", "allowed"),
    [
        ("localhost:8888", None, "http://localhost:8888", True),
        ("localhost:8501", "localhost:8888", "http://localhost:8888", True),
        ("hub.invalid", None, "https://hub.invalid", True),
        ("localhost:8501", None, "https://hub.invalid", True),
        ("localhost:8501", None, "http://hub.invalid", False),
        ("localhost:8501", None, "https://hub.invalid:444", False),
        ("localhost:8501", None, "http://localhost:8888", False),
        ("localhost:8501", None, "null", False),
        ("hub.invalid", None, "https://other.invalid", False),
        ("other.invalid", None, "http://other.invalid", False),
        ("other.invalid", "hub.invalid", None, False),
        ("localhost:8501", "other.invalid", "http://other.invalid", False),
    ],
)
def test_the_guard_admits_the_named_proxy_and_no_other_site(kind, host, forwarded, origin, allowed):
    reached = []

    async def application(scope, *_):
        reached.append(dict(scope["headers"]))

    async def send(_):
        pass

    given = {b"host": host, b"x-forwarded-host": forwarded, b"origin": origin}
    scope = {"type": kind, "headers": [(name, value.encode()) for name, value in given.items() if value]}
    guard = Guard(application, ["localhost"], ["https://hub.invalid:443/user/ada/"])
    # Nothing here waits, so one step runs it to the end, with no event loop to clash with Playwright's.
    with pytest.raises(StopIteration):
        guard(scope, None, send).send(None)
    assert bool(reached) == allowed
    assert not any(b"origin" in headers for headers in reached)


def test_streamlits_own_tester_runs_the_entry_script():
    app = AppTest.from_file(ROOT / "app" / "streamlit_app.py", default_timeout=60).run()
    assert not app.exception and app.file_uploader
    assert app.session_state["work"].things["workspace"].model.info.patients


def test_no_script_awaits_at_its_top_level():
    """Safari can run a module's importers before such a wait has ended."""
    scripts = [file for name, file in FILES.items() if name.endswith(".js") and name != "plotly.min.js"]
    assert len(scripts) >= 4
    for script in scripts:
        code = re.sub(r"(?m)^\s*//.*", "", script.read_text(encoding="utf-8"))
        statements = re.split(r"(?m)^(?=\w)", code)
        assert all("async" in each.partition("await ")[0] for each in statements if "await " in each), (
            script.name
        )
