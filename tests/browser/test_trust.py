"""Patient data stay in memory, and with the browser that sent them."""

import json
import os
import sys

import pandas as pd
import pytest

from aftcore_app.dashboard import demo
from tests.browser.answers import PAPER_PATIENT, TREATED, assert_predicts, therapy
from tests.browser.driving import AFTCORE, curves, go_to, new_page, open_page, section, serving, settle
from tests.browser.uploading import answer_all, upload, upload_and_fit
from tests.examples import bare_table

# Python reports each file that it opens and each address that it looks up or connects to.
WATCH = """
import json, os, sys
def watch(event, details):
    writes = event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR) and not isinstance(details[0], int)
    if (writes and details[0] != os.devnull) or event in ("socket.connect", "socket.getaddrinfo", "socket.sendto"):
        print("WATCHED", json.dumps([event, *map(str, details)]), file=sys.stderr, flush=True)
sys.addaudithook(watch)
"""

# Moves each slider through its values, a frame apart, and lets go.
DRAG = """async (drags) => {
    for (const [label, values] of Object.entries(drags)) {
        const slider = document.querySelector(`input[aria-label="${label}"]`);
        for (const value of values) {
            slider.value = value;
            slider.dispatchEvent(new Event("input"));
            await new Promise(requestAnimationFrame);
        }
        slider.dispatchEvent(new Event("change", { bubbles: true }));
    }
}"""


def write_trial(path, copies):
    table = pd.concat([bare_table()] * copies, ignore_index=True)
    table.assign(id=[f"SECRET-{number:020}" for number in table.index]).to_csv(path, index=False)
    return path


@pytest.mark.slow
def test_a_large_upload_reaches_neither_disk_nor_log_nor_network(browser, tmp_path):
    trial = write_trial(tmp_path / "trial.csv", copies=700)
    assert trial.stat().st_size > 3_000_000
    broken = tmp_path / "broken.csv"
    broken.write_text("id,left,right\nSECRET-1,SECRET,2\nSECRET-2,3,1\n")
    command = [sys.executable, "-B", "-c", WATCH + AFTCORE[-1]]
    (home := tmp_path / "home").mkdir()
    with serving(home, command=command, env=os.environ | {"HOME": str(home), "TMPDIR": str(home)}) as server:
        page = open_page(browser, server.url)
        upload_and_fit(page, trial)
        assert "84000 patients" in section(page, "banner").inner_text().replace(",", "")
        upload(page, broken)
        page.context.close()
    log = server.output()
    assert "SECRET" not in log
    assert [json.loads(line[8:]) for line in log.splitlines() if line.startswith("WATCHED")] == []
    assert [file.name for file in home.rglob("*") if file.is_file()] == ["server.log"]


@pytest.mark.slow
def test_ten_browsers_keep_their_own_answers_while_one_fits(browser, server, page, tmp_path):
    """The ten are tabs, each with a session of its own, which open far sooner than ten profiles would."""
    fitter, first = page, new_page(browser, viewport={"width": 900, "height": 700})
    others = [first, *(first.context.new_page() for _ in range(9))]
    for other in others:
        other.goto(server.url)
    upload(fitter, write_trial(tmp_path / "private.csv", copies=700))
    answer_all(fitter)
    for other in others:
        curves(other)
    fitter.get_by_role("button", name="Fit the model").click()
    for number, other in enumerate(others):
        other.evaluate(DRAG, {"Event-free so far (τ)": [20, 15, number + 1], "Age": [80, 50, 30 + number]})
    for number, other in enumerate(others):
        settle(other)
        patient = PAPER_PATIENT | {"age": 30 + number}
        assert_predicts(
            curves(other)[TREATED],
            demo.model(),
            patient,
            landmark=number + 1,
            periods=therapy((number + 1, number + 4)),
        )
        assert f"at {number + 13} month" in section(other, "prediction").locator(".aft-message").inner_text()
        assert other.locator(".aft-section [aria-busy]").count() == 0
    assert list(curves(fitter, "trial_arms")) == ["All patients"]

    go_to(first, "Your data")
    assert "private.csv" not in first.locator("body").inner_text()
    newcomer = first.context.new_page()
    newcomer.goto(server.url)
    assert_predicts(
        curves(newcomer)[TREATED], demo.model(), PAPER_PATIENT, landmark=6, periods=therapy((6, 9))
    )
    first.context.close()
