"""The installed product, run outside the checkout. .ci/run names its command in INSTALLED_AFTCORE."""

import json
import os
import subprocess
import zipfile

import pytest

from tests.browser import driving
from tests.browser.conftest import browser  # noqa: F401

COMMAND = [os.environ["INSTALLED_AFTCORE"]]


@pytest.fixture
def folder(tmp_path):
    """A user's folder, with an app.py of its own that must not be run."""
    (tmp_path / "app.py").write_text("raise SystemExit('This is the user’s own app.py')", encoding="utf-8")
    return tmp_path


def run(folder, line):
    done = subprocess.run([*COMMAND, *line.split()], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_dashboard_opens_every_page(browser, folder):  # noqa: F811
    with driving.serving(folder, command=COMMAND) as server:
        page = driving.open_page(browser, server.url)
        assert len(driving.curves(page)) == 4
        for title in ("Timing", "Model", "Check", "Your data", "Present", "Export"):
            driving.go_to(page, title)
        assert not page.errors
        page.context.close()


def test_a_fit_and_its_reports(folder):
    run(folder, "simulate --patients 200 -o trial.csv")
    assert json.loads(run(folder, "fit trial.csv -o model.json --json"))["patients"] == 200
    run(folder, "report model.json -o report.html")
    assert "Plotly" in (folder / "report.html").read_text(encoding="utf-8")
    run(folder, "report model.json -o slides.pptx")
    assert "ppt/slides/slide1.xml" in zipfile.ZipFile(folder / "slides.pptx").namelist()
