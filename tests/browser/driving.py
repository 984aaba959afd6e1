"""Starting the dashboard, and using it as a person would."""

import contextlib
import re
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

AFTCORE = [sys.executable, "-c", "import sys; del sys.path[0]; from aftcore_app.cli.main import main; main()"]
SCREEN = {"width": 1366, "height": 768}
PATIENCE = 60_000
"""Milliseconds to wait for the page. It is only reached when something is wrong."""


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    log: object

    def output(self):
        """All that the server has written to standard error."""
        return self.log.read_text()


@contextlib.contextmanager
def serving(folder, *arguments, command=AFTCORE, port=0, **options):
    """Run the dashboard from `folder`, by default on a free port."""
    log = folder / "server.log"
    with log.open("w") as errors:
        process = subprocess.Popen(
            [*command, *map(str, arguments), "--port", str(port), "--no-browser"],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            **options,
        )
    with process:
        try:
            found = re.search(r"http://\S+", process.stdout.readline())
            assert found, log.read_text()
            yield Server(found.group(), process, log)
        finally:
            process.send_signal(signal.SIGINT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(10)
            process.kill()


def launch(playwright):
    """The system's Chromium or Chrome, or else Playwright's own. The headless shell is the lightest."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    found = next(filter(None, map(shutil.which, names)), None)
    return playwright.chromium.launch(executable_path=found)


def new_page(browser, **options):
    """A blank page in a browser profile of its own. Its `errors` collects uncaught script errors."""
    context = browser.new_context(**{"viewport": SCREEN} | options)
    context.set_default_timeout(PATIENCE)
    context.add_init_script(path=Path(__file__).with_name("activity.js"))
    page = context.new_page()
    page.errors = []
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    return page


def open_page(browser, url, **options):
    """A new user's page, showing the first curves."""
    page = new_page(browser, **options)
    page.goto(url)
    curves(page)
    return page


def settle(page):
    """Wait until the server has answered everything and the page has shown it, and check that no page crashed.

    Quiet is counted in looks at the page, since a busy machine can let any time pass with nothing done.
    A page that is not from `new_page` does not say what it has under way, and so must be quiet for longer.
    """
    page.wait_for_function(
        """() => {
            const running = document.querySelector('[data-testid=stApp]')?.dataset.testScriptState !== 'notRunning';
            const sending = [...document.querySelectorAll('.aft-panel')].some(p => p.parentElement.link?.ahead);
            const drawing = [...document.querySelectorAll('.aft-chart:not([hidden])')].some(
                c => c.clientWidth && !c.data);
            // The browser fetches each kind of input on first use, and shows a grey box meanwhile.
            const loading = document.querySelector('[data-testid=stSkeleton]')
                // A page that has just loaded is blank until the server has found the tab's work.
                || document.querySelector('.st-key-tab_token') && !document.querySelector('.st-key-header');
            const busy = running || sending || drawing || loading || window.underWay?.size;
            window.quietLooks = busy ? 0 : (window.quietLooks ?? 0) + 1;
            if (window.quietLooks <= (window.underWay ? 4 : 16)) return false;
            window.quietLooks = 0;
            return true;
        }""",
        polling=25,
    )
    assert page.get_by_test_id("stException").count() == 0, page.get_by_test_id("stException").inner_text()


def go_to(page, title):
    """Open a page by its name in the top bar."""
    page.get_by_test_id("stTopNavLink").filter(has_text=title).filter(visible=True).first.click()
    settle(page)


def section(page, key):
    """The element that shows the Section, chart or table with this key."""
    return page.locator(f".st-key-view-{key}")


def unfold(page, label):
    """Open the fold whose line holds this text, unless it is open."""
    for line in page.locator("details:not([open]) > summary").filter(has_text=label).all()[:1]:
        line.click()
        page.wait_for_function(
            "() => !document.getAnimations().some(each => each.effect.target.matches('details'))"
        )
    settle(page)


def traces(page, key="prediction"):
    """The Plotly traces of a section's chart, once it is drawn."""
    chart = section(page, key).locator(".js-plotly-plot")
    chart.wait_for()
    return chart.evaluate("chart => chart.data")


def curves(page, key="prediction"):
    """Each curve of a chart by name, as a dict of x to (y, lower, upper)."""
    found = {}
    for trace in traces(page, key):
        if trace["mode"] == "lines":
            limits = trace.get("customdata") or [(None, None)] * len(trace["x"])
            points = zip(trace["x"], trace["y"], limits, strict=True)
            found.setdefault(trace["name"], {}).update(
                {x: (y, *ends) for x, y, ends in points if y is not None}
            )
    return found


def end_labels(page, key="prediction"):
    """The names written at the ends of a chart's curves, as shown, without their symbols."""
    return (
        section(page, key)
        .locator(".js-plotly-plot")
        .evaluate(
            """chart => [...chart.querySelectorAll('.annotation')]
            .filter(each => chart.layout.annotations[each.dataset.index].name?.startsWith('end-'))
            .map(each => [...each.querySelectorAll('.line')].map(row => row.textContent).join(' ') || each.textContent)
            .map(name => name.slice(2))"""
        )
    )


def bands(page, key="prediction"):
    return [trace for trace in traces(page, key) if trace.get("fill") == "toself"]


def slider(page, label):
    return page.get_by_role("slider", name=label, exact=True)


def set_slider(page, label, value):
    slider(page, label).fill(f"{value:g}")
    settle(page)


def download(page, button):
    """Click a button, and return the bytes of the file that it gives."""
    with page.expect_download() as started:
        button.click()
    return started.value.path().read_bytes()


def point_on(control, share):
    """The screen position at this share of a slider's length."""
    box = control.bounding_box()
    return box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2


def in_menu(page, name):
    """Open one of the header's menus, unless it is open, and return its content."""
    content = page.get_by_test_id("stPopoverBody").filter(visible=True)
    if not content.count():
        page.get_by_role("button", name=name).click()
    return content


def open_file(page, menu, content):
    """Give JSON text to the file opener in one of the header's menus, which stays open."""
    file = {"name": "file.json", "mimeType": "application/json", "buffer": content.encode()}
    opener = in_menu(page, menu).locator("[class*='-file-'][class*=st-key-]")
    used = next(name for name in opener.get_attribute("class").split() if name.startswith("st-key-"))
    opener.locator("input[type=file]").set_input_files(file)
    page.locator(f".{used}").wait_for(state="detached")
    settle(page)


def open_model(page, model):
    open_file(page, "Model file", model.to_json())
    page.keyboard.press("Escape")
