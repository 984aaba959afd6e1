"""What a running server keeps and logs. These fail if Streamlit's insides change under app/dashboard/privacy.py."""

import importlib.util
import json
import subprocess
import sys
import time

import pytest

from aftcore.trial.description import SYNTHETIC_LABEL
from aftcore_app.dashboard import demo
from tests.browser.driving import (
    AFTCORE,
    curves,
    go_to,
    in_menu,
    new_page,
    open_file,
    open_page,
    serving,
    settle,
)
from tests.browser.uploading import drop_cohort, press, upload, upload_and_fit
from tests.examples import bare_table
from tests.support import unavailable

# For each line on its input, the server says which marked files it still holds, as bytes, a table, a trial or a model.
# It collects no garbage of its own accord. Two of the pages' actions fail with a patient's value in the error.
PROBE = """
import gc, io, json, re, sys, threading
gc.disable()
from aftcore import Model, Trial
from aftcore.reading.formats.opening import DataFile
from aftcore_app.dashboard.views import timing

def held():
    objects = gc.get_objects()
    contents = [each.getvalue() for each in objects if issubclass(type(each), io.BytesIO) and not each.closed]
    contents += [part for part in gc.get_referents(*objects) if type(part) is bytes]
    contents += [each.name.encode() for each in objects if type(each) is DataFile]
    described = [repr(each.description) for each in objects if type(each) in (Model, Trial)]
    contents += [text[text.find("MARK-") :].encode() for text in described]
    return sorted({mark.decode() for each in contents for mark in re.findall(rb"MARK-([a-z]+)[^a-z]", each[:200])})

def answer():
    for _ in sys.stdin:
        print(json.dumps(held()), flush=True)

def fail(*_):
    raise ZeroDivisionError("secret".upper())

timing.render = Model.to_json = fail
threading.Thread(target=answer, daemon=True).start()
"""


@pytest.fixture(scope="module")
def probed(tmp_path_factory):
    command = [sys.executable, "-c", PROBE + AFTCORE[-1]]
    with serving(tmp_path_factory.mktemp("probed"), command=command, stdin=subprocess.PIPE) as server:
        yield server


def eventually(look, expected):
    deadline = time.monotonic() + 15
    while (found := look()) != expected and time.monotonic() < deadline:
        time.sleep(0.2)
    assert found == expected


@pytest.fixture
def held(probed):
    def ask():
        print(file=probed.process.stdin, flush=True)
        return json.loads(probed.process.stdout.readline())

    return ask


@pytest.fixture
def trial(tmp_path):
    def write(mark):
        bare_table().assign(site=f"MARK-{mark}").to_csv(path := tmp_path / f"MARK-{mark}.csv", index=False)
        return path

    return write


def test_an_upload_that_is_replaced_refused_or_removed_leaves_memory(browser, probed, held, trial):
    page = open_page(browser, probed.url)
    open_file(page, "Model file", '{"MARK-model": 1}')
    open_file(page, "Model file", demo.table_bytes("spline.json").decode())
    page.keyboard.press("Escape")
    open_file(page, "Pin and compare", '{"MARK-scenarios": 1}')
    page.keyboard.press("Escape")
    upload(page, trial("first"))
    eventually(held, ["first"])
    upload(page, trial("second"))
    press(page, "A corrected copy")
    eventually(held, ["second"])
    (refused := trial("refused")).write_bytes(b"%PDF MARK-refused")
    upload(page, trial("beside"), refused)
    eventually(held, ["second"])
    upload(page, trial("unwanted"))
    press(page, "Leave it out")
    eventually(held, ["second"])
    press(page, "Remove")
    eventually(held, [])
    page.context.close()


def test_work_outlasts_a_reload_in_its_own_tab_alone_until_it_is_forgotten(browser, probed, held, trial):
    def reloaded(tab):
        tab.reload()
        settle(tab)
        return tab.locator(".st-key-header").inner_text()

    tab = open_page(browser, probed.url)
    assert "Forget my data" not in tab.locator(".st-key-header").inner_text()
    upload_and_fit(tab, trial("own"), baseline="Weibull")
    in_menu(tab, "Pin and compare").get_by_role("button", name="Pin", exact=True).click()
    tab.keyboard.press("Escape")
    tab.get_by_role("slider").last.press("ArrowLeft")
    settle(tab)
    before = curves(tab), tab.get_by_role("slider").last.input_value()
    go_to(tab, "Check")
    checked = tab.get_by_role("tabpanel").first.inner_text()
    assert "All patients" in checked
    tab.get_by_role("tab", name="Does it predict?").click()
    drop_cohort(tab, trial("cohort"))

    assert "120 patients" in reloaded(tab)
    assert tab.url == f"{probed.url}/check"
    assert tab.get_by_role("tabpanel").first.inner_text() == checked
    assert tab.get_by_text("Remove MARK-cohort.csv").count()
    go_to(tab, "Your data")
    assert tab.get_by_role("button", name="Remove MARK-own.csv").is_visible()
    go_to(tab, "Predict")
    assert (curves(tab), tab.get_by_role("slider").last.input_value()) == before
    assert any("Scenario 1" in name for name in before[0])

    other = new_page(browser)
    other.goto(f"{probed.url}/upload")
    other.get_by_role("button", name="Template workbook").wait_for()  # It is offered until there is a file.
    other.get_by_text(SYNTHETIC_LABEL).wait_for()
    other.context.close()

    # A tab that is opened by another gets a copy of its storage, as a duplicate does.
    with tab.context.expect_page() as opened:
        tab.evaluate("void window.open('export')")
    opened.value.get_by_role("button", name="Excel workbook").wait_for()
    press(tab, "Continue in this tab")
    opened.value.get_by_role("button", name="Continue in this tab").wait_for()
    go_to(tab, "Export")
    assert held() == ["cohort", "own"]

    press(tab, "Forget my data")
    assert held() == ["cohort", "own"]
    press(tab, "Yes, forget it all")
    eventually(held, [])
    assert SYNTHETIC_LABEL in reloaded(tab)
    assert not tab.errors
    tab.context.close()


def test_the_log_has_an_errors_type_and_place_but_not_its_text(browser, probed):
    if not importlib.util.find_spec("rich"):
        unavailable("needs rich, with which Streamlit prints errors in another way")
    page = open_page(browser, probed.url)
    in_menu(page, "Model file").get_by_role("button", name="Download this model").click()
    eventually(lambda: "in fail" in probed.output(), True)
    page.keyboard.press("Escape")
    with pytest.raises(AssertionError):
        go_to(page, "Timing")
    assert "in _draw" in probed.output()
    assert "ZeroDivisionError" in probed.output()
    assert "SECRET" not in probed.output() + page.content()
    page.context.close()
