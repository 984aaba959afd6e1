"""The exports of a model with added terms, one of them adopted."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore.diagnostics import adopt_timing
from aftcore.simulation import simulate
from aftcore_app.reporting.exports.bundle import Bundle
from aftcore_app.reporting.exports.numbers import number_tables
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.settings import Settings

T, LAG = "systemic_therapy", 0.1


@cache
def bundle():
    trial = simulate(300, design="demo", exact=0.3, seed=3)
    terms = {"timing": "since=0.2,begun", "lag": LAG, "interactions": f"wbrt:{T}", "nonlinear": "age"}
    model = adopt_timing(aftcore.fit(trial, baseline="weibull", **terms), trial, "after")
    patient = {**Settings.default(model).patient, "age": 45.0, "wbrt": "yes"}
    settings = Settings(patient=patient, landmark=0.5, ahead=1.0, delay=0.1, duration=0.4)
    return Bundle(Query(model, settings), trial=trial)


@pytest.mark.parametrize("landmark", [0.0, 0.75])
def test_the_exported_curve_is_the_models_prediction(landmark):
    query = replace(bundle().query, settings=replace(bundle().query.settings, landmark=landmark))
    line = next(e for e in Bundle(query).sections["prediction"].plot.lines if e.dashed and not e.muted)
    periods = {T: [(landmark + 0.1, landmark + 0.5)]}
    times = np.maximum(line.x / query.scale.factor, landmark)
    direct = query.model.predict(query.settings.patient, times, landmark=landmark, periods=periods)
    assert_allclose(np.c_[line.y, line.lower, line.upper], direct[["survival", "lower", "upper"]], atol=1e-9)


def test_the_plotted_ratios_are_sums_of_coefficients_and_every_row_says_that_a_term_was_chosen():
    tables, b = number_tables(bundle()), bundle().model.summary()["coef"]
    for key in ("timing_evidence", "ratio_along", "ratio_by_start", "rescue", "subgroups_1", "nonlinear_1"):
        assert tables[key]["caution"].str.contains("chosen after seeing the data").all()
    for at, extra in enumerate([0, b[f"wbrt[yes]:{T}"]]):
        by_start = bundle().sections["ratio_by_start"].plot.lines[at]
        assert_allclose(np.log(by_start.y), b[T] + extra + b[f"{T}:begun"] * by_start.x / 12)
        along = bundle().sections["ratio_along"].plot.lines[at]
        changes = np.flatnonzero(np.diff(along.y)) + 1
        assert_allclose(along.x[changes[:2]] / 12, [LAG, LAG + 0.2])
        before, early, late, after = np.log(along.y[[0, *changes]])
        assert_allclose([before, late - early, after], [0, b[f"{T}:since"], b[f"{T}:after"]])
