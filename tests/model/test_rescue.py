"""The screens equal their definitions, and the lagged fit stands beside the plain one."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from streamlit.testing.v1 import AppTest

import aftcore
from aftcore.diagnostics.lagging import compare_lag
from aftcore.diagnostics.refitting import refit
from aftcore.model.rescue import screen_rescue
from aftcore.simulation import simulate
from aftcore.terms import courses_of
from aftcore_app.dashboard import demo
from aftcore_app.reporting.results import rescue
from tests.benchmarks.rescue import Story, told

RESCUED = told(Story(rescued=0.5), 207, 0)
MODEL = aftcore.fit(RESCUED, baseline="weibull")


def by_definition(trial, lag):
    """(observed, Σp, z) for starts and for ends, one patient at a time."""
    window, everyone, ends = screen_rescue(trial).window, range(len(trial)), trial.end
    real = [[] for _ in everyone]
    for i, *course in zip(*courses_of(trial, trial.description.timed_therapy()), strict=True):
        real[i].append(course)
    moved = [[(a + lag, b + lag) for a, b in own] for own in real]

    def inside(i, s):
        return trial.left[i] < s <= trial.right[i] < np.inf

    def near(i, s):
        return inside(i, s) or (trial.left[i] == trial.right[i] and s >= trial.left[i] - window)

    def count(switches, is_peer, is_close):
        peers = [{i} | {j for j in everyone if s < ends[j] and is_peer(moved[j], s)} for i, s in switches]
        p = np.array(
            [np.mean([is_close(j, s) for j in js]) for js, (_, s) in zip(peers, switches, strict=True)]
        )
        observed = sum(is_close(i, s) for i, s in switches)
        return observed, p.sum(), (observed - p.sum()) / (np.sqrt(p @ (1 - p)) or 1)

    first = [(i, own[0][0]) for i, own in enumerate(moved) if own and real[i][0][0] and own[0][0] < ends[i]]
    stops = [(i, b) for i, own in enumerate(moved) for _, b in own if b < ends[i]]
    on = count(stops, lambda own, s: any(a < s <= b for a, b in own), near)
    off = count(stops, lambda own, s: not any(a < s <= b + window for a, b in own), near)
    return count(first, lambda own, s: not own or s <= own[0][0], inside), min(on, off, key=lambda c: c[2])


@pytest.mark.parametrize("lag", [0, 0.1])
@pytest.mark.parametrize(
    "trial",
    [
        simulate(80, design="demo", exact=0.3, seed=1),
        told(Story(rescued=0.3, stopped=0.5, exact=0.3, at_scans=True), 80, 0),
        told(Story(from_zero=True, length=0.5), 80, 0),
    ],
)
def test_the_counts_equal_their_definition(trial, lag):
    screen = screen_rescue(trial, lag=lag)
    found = [(count.observed, count.expected, count.z) for count in (screen.starts, screen.ends)]
    assert_allclose(found, by_definition(trial, lag), atol=1e-9)


def test_rescue_gives_a_warning_that_is_saved_and_that_the_suggested_lag_removes():
    (warning,) = aftcore.load(io.StringIO(MODEL.to_json())).warnings
    lag = screen_rescue(RESCUED).suggested_lag
    assert (warning.code, warning.option) == ("rescue_therapy", "lag")
    assert 0.2 < lag < 0.3 and f"lag of about {12 * lag:g} months ({lag:g} years)" in warning
    assert aftcore.fit(RESCUED, baseline="weibull", lag=lag).warnings == ()
    assert "longer lag" in aftcore.fit(RESCUED, baseline="weibull", lag=0.01).warnings[0]


def test_a_refit_with_another_baseline_keeps_the_warning():
    model = aftcore.fit(RESCUED, baseline="weibull", timing="after")
    assert refit(model, RESCUED, baseline="lognormal").warnings == model.warnings == MODEL.warnings


def test_stopping_before_an_exact_event_gives_its_own_warning():
    model = aftcore.fit(told(Story(stopped=0.5, exact=1), 207, 0), baseline="weibull")
    assert [warning.code for warning in model.warnings] == ["stopped_near_event"]


def test_each_ratio_is_the_sum_of_its_coefficients():
    trial, name = simulate(300, design="demo", exact=0.5, seed=3), "systemic_therapy"
    options = {"baseline": "weibull", "timing": "since=0.2,after,begun", "interactions": f"wbrt:{name}"}
    fits = {lag: aftcore.fit(trial, lag=lag, **options) for lag in (0, 0.1)}
    ratios = compare_lag(fits[0.1], trial, 0.1)
    assert len(ratios) == 12
    for row in ratios.itertuples():
        b = fits[row.lag].summary().coef
        on = b[name] + row.start * b[f"{name}:begun"]
        on += (row.value == trial.description["wbrt"].choices[1]) * b.filter(regex="wbrt.*:").item()
        expected = {"on": on, "since": on + b[f"{name}:since"], "after": b[f"{name}:after"]}
        assert np.log(row.time_ratio) == pytest.approx(expected[row.phase])


def test_the_report_fits_only_if_a_screen_fires_and_the_data_are_there():
    assert [section.key for section in rescue.rescue_sections(MODEL, RESCUED)] == ["rescue", "lagged"]
    (without_data,) = rescue.rescue_sections(MODEL, None)
    assert without_data.cautions == (*MODEL.warnings, rescue.CONFOUNDING)
    (clean,) = rescue.rescue_sections(demo.model(), demo.trial())
    assert "no clear sign of rescue" in clean.message


def page(model, trial):
    import streamlit as st

    from aftcore_app.dashboard.ui.rescue import show_rescue

    show_rescue(model, trial, in_sight=st.container(), folded=st.container())


def test_the_page_fits_each_lag_once_and_explains_a_bad_one(monkeypatch):
    asked = []

    def counted(model, trial, lag, **keywords):
        asked.append(lag)
        return compare_lag(model, trial, lag, **keywords)

    monkeypatch.setattr(rescue, "compare_lag", counted)
    monkeypatch.setattr("aftcore_app.dashboard.ui.rescue.show_section", lambda *_, **__: None)
    quiet = AppTest.from_function(page, args=(demo.model(), demo.trial()), default_timeout=60).run()
    assert not quiet.expander and not quiet.exception and not asked
    app = AppTest.from_function(page, args=(MODEL, RESCUED), default_timeout=60).run().run()
    assert len(asked) == 1 and not app.error
    assert "because of the event" in [*app.expander, *app.status][0].label
    for lag, cause in ((-1.0, "more than 0"), (50.0, "no patient is followed on therapy")):
        app.number_input[0].set_value(lag)
        assert cause in app.button[0].click().run().error[0].value
