"""The trial's name, in the files and on them."""

from dataclasses import replace
from pathlib import Path

import pytest

from aftcore_app.reporting.exports.formats import FORMATS, file_name
from tests.dashboard.pages import Dashboard
from tests.examples import example
from tests.reporting.exports.bundles import bundle
from tests.reporting.exports.reading import all_text


@pytest.mark.parametrize(
    ("source", "name", "expected"),
    [
        ("awkward", "../FFCD 2000/05: <b>", "ffcd-2000-05-b-slides.pptx"),
        ("awkward", "Étude 大腸", "étude-大腸-slides.pptx"),
        ("awkward", "?*\n", "slides.pptx"),
        ("awkward", "大" * 99, "大" * 26 + "-slides.pptx"),
        ("demo", "WBRT", "synthetic-wbrt-slides.pptx"),
    ],
)
def test_a_file_is_named_after_the_trial(source, name, expected):
    assert file_name(replace(bundle(source), name=name), "slides.pptx") == expected


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_command_names_the_trial_in_every_file(aftcore_command, suffix):
    example("bare").save("model.json")
    assert aftcore_command("report", "model.json", "--title", "R&D <i>7", "-o", f"r{suffix}").status == 0
    content = Path(f"r{suffix}").read_bytes()
    assert "R&D <i>7" in all_text(content) and b"<i>7" not in content


def test_the_page_keeps_the_name_and_leaves_the_model_as_it_is():
    page = Dashboard("export")
    model = page.work.model
    page.app.text_input[0].set_value("Trial 7").run()
    page.go_to("model")
    page.go_to("export")
    assert page.app.text_input[0].value == "Trial 7" and page.work.model is model
