"""Each way of serving the dashboard draws its charts, at every page's address."""

import contextlib
import socket
import subprocess
import sys
from urllib.parse import urlsplit

from aftcore_app.dashboard import demo
from tests.browser.answers import PAPER_PATIENT, TREATED, assert_predicts, therapy
from tests.browser.driving import curves, go_to, open_page, section, serving, set_slider, settle, slider
from tests.browser.proxy import PREFIX, proxying
from tests.browser.uploading import upload
from tests.support import ROOT


@contextlib.contextmanager
def streamlit_run(folder, base):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-um", "streamlit", "run", str(ROOT / "app" / "streamlit_app.py")]
    flags = [f"--server.port={port}", f"--server.baseUrlPath={base}"]
    with subprocess.Popen([*command, *flags], cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            url = f"http://127.0.0.1:{port}/{base}"
            assert any(url in line for line in process.stdout)
            yield f"{url}/"
        finally:
            process.kill()


def use_dashboard(browser, url):
    """Drag, go to a page by its address, upload, and find the drag kept, asking for nothing outside `url`."""
    page = open_page(browser, url)
    set_slider(page, "Age", 41)
    assert_predicts(
        curves(page)[TREATED], demo.model(), PAPER_PATIENT | {"age": 41}, landmark=6, periods=therapy((6, 9))
    )
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{url}upload")
    settle(page)
    upload(page, demo.FOLDER / "patients.csv")
    assert page.get_by_role("button", name="Remove patients.csv").is_visible()
    go_to(page, "Predict")
    assert len(curves(page)) == 2
    assert slider(page, "Age").input_value() == "41"
    assert any("plotly.min.js" in each for each in asked)
    assert [each for each in asked if not each.startswith((url, "blob:"))] == []
    assert not page.errors
    page.context.close()


def test_streamlit_run_under_a_base_path(browser, tmp_path):
    with streamlit_run(tmp_path, "trials/model") as url:
        use_dashboard(browser, url)


def test_the_command_under_a_base_path(browser, tmp_path):
    with serving(tmp_path, "--base-path", "/trials/one") as server:
        assert server.url.endswith("/trials/one/")
        use_dashboard(browser, server.url)
    assert server.output() == ""


def test_the_command_behind_a_proxy_that_strips_a_prefix(browser, tmp_path):
    with proxying() as proxy:
        site = f"http://hub.localhost:{proxy.port}"  # Chromium takes this name to be 127.0.0.1.
        with serving(tmp_path, "--proxy", site) as server:
            proxy.target = urlsplit(server.url).port
            use_dashboard(browser, f"{site}{PREFIX}/")
            proxy.host = urlsplit(server.url).netloc
            page = open_page(browser, f"{site}{PREFIX}/")
            assert len(curves(page)) == 2
            page.context.close()
    assert proxy.strays == []
    assert server.output() == ""


def test_a_redraw_fetches_and_resends_no_script_and_a_link_leads_to_its_page(browser, server):
    page = browser.new_page()
    received, asked = [], []
    page.on("websocket", lambda opened: opened.on("framereceived", lambda frame: received.append(frame)))
    page.goto(server.url)
    curves(page)
    settle(page)
    assert sum(b"covariance" in frame for frame in received) == 1
    received.clear()
    page.on("request", lambda request: asked.append(request.url))
    set_slider(page, "Age", 41)
    assert received
    assert not any(b"class View" in frame or b"class Panel" in frame for frame in received)
    assert not any(b"covariance" in frame for frame in received)
    assert [each for each in asked if ".js" in each] == []

    page.goto(f"{server.url}/export")
    page.get_by_role("link", name="Change the patient or the pins").click()
    assert len(curves(page)) == 2
    fetched = page.evaluate(
        "performance.getEntriesByType('resource').map(each => [each.name, each.transferSize])"
    )
    assert [size for address, size in fetched if "plotly.min.js" in address] == [0]
    go_to(page, "Timing")
    assert page.url == f"{server.url}/timing"
    assert section(page, "prediction").count() == 0
    page.close()


def test_an_open_tab_says_that_the_server_stopped_and_then_that_its_work_is_gone(browser, tmp_path):
    with serving(tmp_path) as server:
        page = open_page(browser, server.url)
    page.get_by_role("dialog", name="aftcore has stopped").wait_for()
    assert "internet" not in page.locator("body").inner_text()
    with serving(tmp_path, port=urlsplit(server.url).port):
        page.get_by_text("aftcore was restarted").wait_for()
        assert not page.locator(".aft-stopped").is_visible()
        page.context.close()
