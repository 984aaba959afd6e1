"""A validation in the sections and in each export."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import aftcore
from aftcore.diagnostics import validate
from aftcore.prediction import Estimate
from aftcore_app.dashboard import demo
from aftcore_app.reporting.checks.running import with_verdict
from aftcore_app.reporting.checks.validation import validation_sections
from aftcore_app.reporting.exports.bundle import Bundle
from aftcore_app.reporting.exports.formats import FORMATS
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.settings import Settings
from tests.examples import LINK, TAG
from tests.reporting.exports.bundles import ID_PREFIX, identified_table
from tests.reporting.exports.reading import all_text, charts, drawn, shaded, slide_text, slides, tables


def read(table, **more):
    return aftcore.read_trial(table, time_unit="months", arm=TAG, therapy=LINK, outcome=TAG, **more)


@cache
def validated():
    """A model of the even patients, scored on the odd ones."""
    table = identified_table()
    even = table["id"].str[-1].astype(int) % 2 == 0
    model, cohort = aftcore.fit(read(table[even]), baseline="weibull"), read(table[~even])
    result = validate(model, cohort, float(np.median(cohort.end)), replicates=20, level=0.9)
    return Bundle(Query(model, Settings.default(model)), validation=result, appendix=True)


@cache
def exported(suffix):
    return FORMATS[suffix].write(validated())


@cache
def own_data():
    return validate(demo.model(), demo.trial(), 1.5, landmark=0.25, replicates=0)


def by_key(model, result):
    return {section.key: section for section in validation_sections(model, result)}


@pytest.mark.parametrize("suffix", FORMATS)
def test_each_export_has_the_verdict_the_warnings_and_the_methods_but_no_patient(suffix):
    text, result, weights = all_text(exported(suffix)), validated().validation, identified_table()["weight"]
    assert result.warnings
    for expected in (*result.verdict, *result.warnings, "90% confidence intervals come from 20 bootstrap"):
        assert expected in text
    assert "No check of the model" not in text
    assert ID_PREFIX + "0" not in text
    assert not [weight for weight in weights[weights > 60] if f"{weight:.7f}"[:-1] in text]


def test_the_sheets_hold_the_scores_unrounded_with_their_warnings_and_their_own_level():
    found, result = tables(exported(".xlsx")), validated().validation
    scores = found["validation_scores"].set_index("score")
    for name, score in result.scores.items():
        assert scores.loc[name, ["value", "lower", "upper"]].tolist() == pytest.approx(
            [score.value, score.lower, score.upper]
        )
    assert found["validation_calibration_table"]["patients"].sum() == result.patients
    for name, table in found.items():
        if name.startswith("validation"):
            assert table["caution"].str.contains(result.warnings[0], regex=False).all()
    assert "validation are 90%" in " ".join(found["about"]["text"])


def test_the_calibration_slide_has_the_curve_its_band_the_diagonal_and_the_spread():
    (slide,), result = slides(exported(".pptx"), "Calibration"), validated().validation
    series = drawn(charts(slide)[0])
    curve, band = result.calibration, shaded(charts(slide)[0], "These patients")
    for (x, y), column in zip(
        (np.transpose(series["These patients"]), band[:, :2].T, band[:, ::2].T),
        ("observed", "lower", "upper"),
        strict=True,
    ):
        np.testing.assert_allclose(y, np.interp(x, curve["predicted"], curve[column]), atol=1e-8)
    assert all(x == pytest.approx(y) for x, y in series["Perfect calibration"])
    x, _, heights = shaded(charts(slide)[0], "Spread of predicted risks").T
    counts = result.spread["patients"].to_numpy()[np.searchsorted(result.spread["high"], x, "right")]
    np.testing.assert_allclose(heights / heights.max(), counts / counts.max(), atol=1e-8)
    assert result.warnings[0] in slide_text(slide)


def test_own_data_are_called_so_beside_every_result_and_in_the_models_verdict():
    *results, methods = validation_sections(demo.model(), own_data())
    assert all("own training data" in section.cautions[0] for section in results)
    assert "apparent performance" in methods.message and "bootstrap" not in methods.message
    assert "own training data" in with_verdict(demo.model(), None, [], own_data())[0].rows[0].finding


def test_times_are_in_the_unit_that_people_see_and_curves_run_from_landmark_to_horizon():
    found = by_key(demo.model(), own_data())
    assert found["validation_scores"].title.endswith("from 3 to 18 months")
    for line in found["validation_groups"].plot.lines:
        assert (line.x[0], line.y[0], line.x[-1]) == pytest.approx((3, 0, 18))


def test_a_score_or_a_limit_that_is_missing_is_said_in_words():
    result = replace(own_data(), slope=Estimate(np.nan, np.nan, np.nan))
    values = by_key(demo.model(), result)["validation_scores"].table["Value"]
    assert values[0].endswith("(no interval)") and values[3] == "not determined"


def test_a_model_that_gives_everyone_one_risk_has_no_calibration_curve():
    trial = aftcore.read_trial(identified_table(), covariates=[], time_unit="months")
    model = aftcore.fit(trial, baseline="weibull")
    found = by_key(model, validate(model, trial, float(np.median(trial.end)), replicates=0))
    assert found["validation_calibration"].plot is None
    assert len(found["validation_groups"].plot.lines) == 2
