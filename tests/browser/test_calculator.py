"""The report's controls, offline and from a file, against what Python gives for the same settings."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore.diagnostics import adopt_timing
from aftcore.findings import Finding
from aftcore.trial.description import SYNTHETIC_LABEL
from aftcore_app.dashboard import demo
from aftcore_app.reporting.exports.bundle import Bundle
from aftcore_app.reporting.exports.printed_map import heat_table
from aftcore_app.reporting.exports.report import report_html
from aftcore_app.reporting.figures.heat import HeatPlot
from aftcore_app.reporting.results.alerts import death_left_out
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.controls import apply_changes, control_groups
from aftcore_app.reporting.results.settings import Settings
from tests.examples import example, stratified, switching
from tests.reporting.figures import figures
from tests.support import ROOT

pytestmark = pytest.mark.slow

FOLLOWING = (
    "patient",
    "prediction",
    "fates",
    "outlook",
    "icon_arrays",
    "course",
    "waiting",
    "gain",
    "ahead",
    "panels",
)
COURSE = {"landmark": 9, "ahead": 21, "duration": 5, "delay": 2.5}

# A model, and values by control id. A τ of 40 months is beyond the data.
MOVES = {
    "one event": (
        lambda: adopt_timing(demo.model(), demo.trial(), "begun"),
        {"value:wbrt": 1, "value:age": 48, "courses": [[0, 3]], **COURSE},
    ),
    "deaths": (lambda: demo.model(demo.DEATHS), {"chance": 1, "landmark": 40, "duration": 8}),
    "hazard ratios and strata": (stratified, {"value:wbrt": 1, "value:age": 48, **COURSE}),
    "version 1": (lambda: aftcore.load(ROOT / "tests/stored/v1/gaussian.json"), COURSE),
    "later change": (
        lambda: example("laboratory"),
        {"value:arm": 2, "changes:LDH": 1, "when:LDH": 4, "to:LDH": 450},
    ),
}

# The events of a hand that moves each control in turn and lets go of the last.
MOVE = """(moves) => {
    for (const [{ kind, label }, value] of moves) {
        const control = document.querySelector(`.aft-${kind} [aria-label="${label}"]`);
        if (kind === "periods") document.querySelector(".aft-periods > button").click();
        else if (control.role === "radiogroup") control.querySelectorAll("input")[value].click();
        else control[kind === "slider" ? "value" : "selectedIndex"] = value;
        control?.dispatchEvent(new Event(kind === "slider" ? "input" : "change"));
    }
    document.querySelector(".aft-panel").dispatchEvent(new Event("change"));
}"""

READ = """(all) => JSON.stringify(Object.fromEntries(all.map((section) => {
    const texts = (selector, part = section) => [...part.querySelectorAll(selector)].map((each) => each.textContent);
    const rows = [...section.querySelectorAll(".aft-foot tr")].map((row) => texts("th, td", row));
    const data = section.querySelector(".aft-chart").data;
    const [headlines, captions] = [texts("[data-headline] > *"), texts("figcaption")];
    const [cautions, [message]] = [texts(".aft-foot .aft-caution"), texts(".aft-message")];
    return [section.dataset.key, { rows, data, headlines, captions, cautions, message, title: texts("h3")[0] }];
})))"""


def move(report, model, changes):
    """Move the report's controls, and give the settings that Python makes of the same."""
    settings = apply_changes(model, Settings.default(model), changes)
    specs = {c.spec["id"]: c.spec for group in control_groups(model, settings) for c in group.controls}
    report.evaluate(MOVE, [(specs[name], value) for name, value in changes.items()])
    return settings


def assert_same_curves(ours, theirs, key):
    """The panels may differ by a point at the horizon, which they do not show."""
    ours, theirs = ({t["uid"]: t for t in data if t["mode"] == "lines"} for data in (ours, theirs))
    assert ours.keys() == theirs.keys(), key
    for uid, trace in theirs.items():
        assert ours[uid]["name"] == trace["name"]
        one, other = (
            np.column_stack([t["x"], t["y"], t["customdata"]]).astype(float) for t in (ours[uid], trace)
        )
        same = np.abs(one[:, None, 0] - other[:, 0]) < 1e-4
        assert min(same.any(0).sum() - len(other), same.any(1).sum() - len(one)) >= -(key == "panels")
        assert_allclose(one[same.nonzero()[0]], other[same.nonzero()[1]], atol=1e-4, err_msg=f"{key} {uid}")


def assert_same_map(ours, plot):
    theirs = figures(plot)[0]["data"]
    assert [each["type"] for each in ours] == [each["type"] for each in theirs]
    (cells, *grey), bars = ([each for each in ours if each["type"] == kind] for kind in ("heatmap", "bar"))
    for part in ("z", "customdata", "zmax"):
        assert_allclose(cells[part], theirs[0][part], atol=1e-4)
    for part in ("text", "hovertext", "hovertemplate"):
        assert cells[part] == theirs[0][part]
    greyed = {(plot.x[x], plot.y[y]) for each in grey for y, x in np.argwhere(np.array(each["z"]) == 0)}
    assert greyed == plot.greyed
    assert [each["text"] for each in bars] == [each["text"] for each in theirs if each["type"] == "bar"]


@pytest.mark.parametrize("name", MOVES)
def test_moved_controls_give_pythons_results_and_reset_the_exported_ones(open_report, name):
    make, changes = MOVES[name]
    model = make()
    exported = Bundle(Query(model, Settings.default(model)))
    report = open_report(report_html(exported))
    sections = report.locator("#calculator [data-key]")
    first = json.loads(sections.evaluate_all(READ))

    moved = replace(exported, query=Query(model, move(report, model, changes)))
    report.locator("[aria-busy]").first.wait_for(state="detached")
    shown = json.loads(sections.evaluate_all(READ))
    for key in set(FOLLOWING) & set(first):
        ours, theirs = shown[key], moved.sections[key]
        table = theirs.table
        if isinstance(theirs.plot, HeatPlot):
            assert_same_map(ours["data"], theirs.plot)
            table = heat_table(theirs.plot)
        elif theirs.plot:
            assert_same_curves(ours["data"], figures(theirs.plot)[0]["data"], key)
        assert ours["title"] == theirs.title
        assert ours["rows"] == ([] if table is None else [list(table), *table.to_numpy().tolist()])
        assert ours["headlines"] == [text for each in theirs.headlines for text in each[:3]]
        assert ours["captions"] == [each.name + each.caption for each in theirs.icon_arrays]
        if key in ("prediction", "fates", "ahead", "panels"):
            assert ours["message"] and theirs.message.startswith(ours["message"])
        # Python gives the reason for an extrapolation, and names the settings that a plot leaves out.
        assert {text.split(" an extrapolation")[0] for text in ours["cautions"]} == {
            text.split(" an extrapolation")[0] for text in theirs.cautions if "leave out" not in text
        }
    text = report.locator("body").inner_text()
    assert (SYNTHETIC_LABEL in text) == model.description.synthetic and "association" in text
    assert not [
        key
        for key in ("prediction", "course", "waiting", "gain")
        if key in first and first[key]["message"] in text
    ]

    report.locator("#reset").click()
    assert json.loads(sections.evaluate_all(READ)) == first


def test_alerts_and_the_reason_for_an_unseen_combination_outlast_a_move(open_report):
    misfit = Finding("The model does not fit these data.", "misfit")
    model = switching().with_warning(misfit)
    exported = Bundle(Query(model, Settings.default(model)))
    report = open_report(report_html(exported))
    move(report, model, {"value:progressed": 0, "landmark": 6, "ahead": 6, "duration": 9})
    report.locator("[aria-busy]").first.wait_for(state="detached")
    shown, alerts = report.locator("[data-key=prediction]"), exported.sections["prediction"].alerts
    assert (
        shown.locator(".aft-head .aft-alert").all_inner_texts() == [*alerts, *death_left_out(model)]
        and len(alerts) == 2
    )
    assert "combination" in shown.locator("[data-live=cautions]").inner_text()
    assert misfit not in report.locator("header").inner_text()
