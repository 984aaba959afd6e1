"""The numbers in each kind of file, against `Model.predict` and `Model.summary`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from aftcore_app.dashboard import demo
from tests.browser.answers import TREATED, UNTREATED, therapy
from tests.reporting.exports.bundles import LEVEL, PATIENT, PIN, exported
from tests.reporting.exports.reading import (
    charts,
    drawn,
    shaded,
    slide_table,
    slide_text,
    slides,
    tables,
)

MODEL = demo.model()
SPREADSHEETS = pytest.mark.parametrize("suffix", [".xlsx", ".zip"])

# Each curve of the prediction: who, and the landmark and the courses in months.
CURVES = {
    UNTREATED: (PATIENT, 9, []),
    TREATED: (PATIENT, 9, [(10, 13)]),
    "WBRT, no systemic therapy": (PATIENT | {"wbrt": "yes"}, 9, []),
    "WBRT, with systemic therapy": (PATIENT | {"wbrt": "yes"}, 9, [(10, 13)]),
}
PINNED = (PATIENT | {"age": 75}, 0, [(1, 4)])


def predicted(months, patient, landmark, courses):
    periods = therapy(*((start / 12, stop / 12) for start, stop in courses))
    return MODEL.predict(patient, np.divide(months, 12), landmark=landmark / 12, periods=periods, level=LEVEL)


def extrapolated(months, patient, landmark, courses):
    """A curve has a point at the very end of its support, which rounding could put on either side."""
    just_before = np.maximum(np.subtract(months, 1e-9), landmark)
    return predicted(just_before, patient, landmark, courses)["extrapolated"]


def gain(start, length):
    """Event-free months gained from 9 to 21 months, by the trapezium rule."""
    months = np.linspace(9, 21, 1201)
    treated, untreated = (predicted(months, PATIENT, 9, c) for c in ([(9 + start, 9 + start + length)], []))
    return np.trapezoid(treated["survival"] - untreated["survival"], months)


def assert_rows(rows, *scenario):
    """The last columns are time, value, lower, upper, extrapolated, the unit and caution."""
    assert set(rows.pop("time_unit")) == {"months"}
    assert len(rows) > 20
    expected = predicted(rows.iloc[:, -6], *scenario)
    assert_allclose(rows.iloc[:, -5:-2], expected[["survival", "lower", "upper"]], atol=1e-9)
    assert rows["extrapolated"].tolist() == extrapolated(rows.iloc[:, -6], *scenario).tolist()


@SPREADSHEETS
def test_a_spreadsheet_has_the_models_curves(suffix):
    found = tables(exported("demo", suffix))
    curves = dict(iter(found["prediction"].groupby("curve")))
    assert set(curves) == {*CURVES, PIN}
    for name, scenario in (CURVES | {PIN: PINNED}).items():
        assert_rows(curves[name], *scenario)
    assert_rows(found["pinned"], *PINNED)
    panel = found["panels"].query("panel == 'Event-free at τ = 12 months' and curve == @TREATED")
    assert_rows(panel, PATIENT, 12, [(12, 15)])
    reference = PATIENT | {"age": 63, "metastases": "one", "extracranial_disease": "absent"}
    assert_rows(found["baseline_survival"], reference, 0, [])

    months, *values = found["baseline_hazard"].iloc[:, 1:5].to_numpy().T
    hazard = MODEL.hazard(reference, months / 12, level=LEVEL)[["hazard", "lower", "upper"]]
    assert_allclose(values, hazard.T / 12, rtol=1e-8)
    for tau, *values in found["ahead"].query("curve == @TREATED").iloc[:, 1:5].to_numpy():
        assert_allclose(values, predicted([tau + 6], PATIENT, tau, [(tau, tau + 3)]).iloc[0, 1:4].tolist())


@SPREADSHEETS
def test_a_spreadsheet_has_the_models_tables(suffix):
    found = tables(exported("demo", suffix))
    summary = MODEL.summary(level=LEVEL)
    assert_allclose(found["effects"][["ratio", "lower", "upper"]], summary[["time_ratio", "lower", "upper"]])
    assert_allclose(found["effects_table"][summary.columns], summary)
    chances = found["outlook"].query("measure == 'event-free at 21 months'").set_index("scenario")
    for name, scenario in CURVES.items():
        expected = predicted([21], *scenario).iloc[0, 1:4].tolist()
        assert_allclose(chances.loc[name, ["value", "lower", "upper"]].tolist(), expected)
    for start, length, value in found["gain"].iloc[::7, :3].to_numpy():
        assert value == pytest.approx(gain(start, length), abs=1e-5)
    assert "are 90% confidence limits" in " ".join(found["about"]["text"])


@pytest.mark.parametrize(
    ("title", "curves"),
    [
        ("About ", {name: CURVES[name] for name in (UNTREATED, TREATED)}),
        ("Chance of staying", CURVES),
        ("Pinned scenarios", {PIN: PINNED}),
    ],
)
def test_a_slide_draws_the_models_curves_and_limits(title, curves):
    (chart,) = charts(slides(exported("demo", ".pptx"), title)[0])
    series = drawn(chart)
    for name, scenario in curves.items():
        # A slide's even grid is read off the plot's points by straight lines, to within a line's width.
        solid = np.array(series[name])
        dotted = np.array(series.get(f"{name}, extrapolated", solid[-1:]))
        months, values = np.vstack([solid, dotted[1:]]).T
        assert months[0] == scenario[1] and np.ptp(np.diff(months)) < 1e-6
        assert_allclose(values, predicted(months, *scenario)["survival"], atol=0.003)
        assert not extrapolated(solid[:, 0], *scenario).any()
        assert extrapolated(months, *scenario)[len(solid) :].all()
        band = shaded(chart, name)
        assert band[:, 0].tolist() == months[1:].tolist()
        assert_allclose(band[:, 1:], predicted(months[1:], *scenario)[["lower", "upper"]], atol=0.003)


def test_the_slides_tables_and_dots_are_the_models():
    deck = exported("demo", ".pptx")
    cells = {row[0]: row[1] for row in slide_table(slides(deck, "The same result")[0])}
    icon_arrays = [s.text_frame for s in slides(deck, "Out of 100")[0].shapes if "●" in s.text]
    for (name, scenario), dots in zip(CURVES.items(), icon_arrays, strict=True):
        value, lower, upper = 100 * predicted([21], *scenario).iloc[0, 1:4]
        assert cells[name].startswith(f"{value:.0f}% ({lower:.0f} to {upper:.0f})")
        assert dots.text.count("●") == 100
        colours = [str(run.font.color.rgb) for row in dots.paragraphs for run in row.runs for _ in run.text]
        assert colours == [colours[0]] * round(value) + ["D9DBDE"] * (100 - round(value))

    (heat,) = slides(deck, "Event-free time gained")
    (_, *starts), *rows = slide_table(heat)
    for length, *texts in rows:
        assert texts[1].startswith(f"{gain(float(starts[1]), float(length)):.1f}")
        assert all(" to " in text for text in texts)
    assert "In brackets, the 90% confidence interval" in slide_text(heat)
