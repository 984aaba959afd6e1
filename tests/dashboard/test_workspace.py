"""What stays, and what goes, when the model or the confidence level changes."""

import gc
import weakref
from dataclasses import replace

import pytest

import aftcore
from aftcore.diagnostics import bootstrap, cross_validate
from aftcore_app.dashboard import demo, privacy, tab_memory, workspace
from aftcore_app.dashboard.check_request import CheckRequest
from aftcore_app.reporting.checks.running import Checks
from tests.dashboard.pages import Dashboard
from tests.examples import exact_table


@pytest.fixture
def work(monkeypatch):
    things = {}
    monkeypatch.setattr(tab_memory, "things", lambda: things)
    monkeypatch.setattr(privacy, "collect_after_run", lambda: None)
    return workspace.current()


def fitted(table, **keywords):
    trial = aftcore.read_trial(table, time_unit="years", covariates=["age"], **keywords)
    return aftcore.fit(trial, baseline="weibull"), trial


def test_own_data_outlast_a_look_at_the_demo_but_not_another_fit(work):
    workspace.use(*fitted(exact_table(1)))
    first = weakref.ref(work.trial)
    workspace.use(demo.model())
    workspace.return_to_own()
    assert work.trial is first() is not None
    work.checks = CheckRequest(Checks(work.model, work.trial), None)
    work.parts["rescue"] = work.trial
    workspace.use(*fitted(exact_table(2)))
    gc.collect()
    assert first() is None


def test_a_refit_keeps_the_settings_unless_their_times_lie_on_another_axis(work):
    table = exact_table(1).assign(time=lambda table: table["time"] + 60, came=60.0)
    workspace.use(*fitted(table))
    work.settings = work.pins["mine"] = mine = replace(work.settings, patient={"age": 70.0}, landmark=1.0)
    workspace.use(*fitted(table))
    assert work.settings == mine
    workspace.use(*fitted(table, entry="came"))
    assert (work.settings.patient, work.settings.landmark, work.pins) == (mine.patient, 60, {"mine": mine})


def test_exported_checks_follow_the_level_and_the_patient_and_leave_out_what_did_not_finish(work):
    workspace.use(*fitted(exact_table(1)))
    asked = CheckRequest(Checks(work.model, work.trial), None, {"hazards", "baselines"})
    asked.checks.run(["hazards"], work.level, None)
    work.level, asked.resampled = 0.9, bootstrap(work.model, work.trial, replicates=20, jobs=1)
    asked.sections(work.query, None)
    work.level, work.settings = 0.8, work.settings.with_value("age", 71.0)
    sections = {section.key: section for section in asked.sections(work.query, None)}
    assert "Time ratio (80% interval)" in sections["check_hazards"].table
    assert "80%" in sections["check_bootstrap_prediction"].message
    assert "age: 71" in sections["check_bootstrap_prediction"].remarks[0]
    assert "check_baselines" not in sections


def with_results(work):
    workspace.use(*fitted(exact_table(1)))
    work.checks = CheckRequest(Checks(work.model, work.trial), None)
    work.checks.resampled = bootstrap(work.model, work.trial, replicates=20, jobs=1)
    work.validation.result = cross_validate(work.model, work.trial, 0.5, replicates=20)
    return work.checks, work.validation.result


def refit(table):
    model, trial = fitted(table)
    workspace.propose(model, lambda: workspace.use(model, trial))
    return model


def test_the_same_fit_keeps_the_results_and_another_asks_before_it_clears_them(work):
    results = with_results(work)
    same = refit(exact_table(1))
    assert (work.model, work.proposed, work.checks, work.validation.result) == (same, None, *results)
    other = refit(exact_table(2))
    assert (work.model, work.at_stake) == (same, ["the bootstrap", "the validation"])
    workspace.drop_proposed()
    workspace.accept_proposed()
    assert (work.model, work.checks) == (same, results[0])
    other = refit(exact_table(2))
    workspace.accept_proposed()
    assert (work.model, work.at_stake, work.proposed) == (other, [], None)


def test_model_files_leave_a_way_back_to_an_unsaved_fit(work):
    own = fitted(exact_table(1))
    workspace.use(*own)
    for seed in (2, 3):
        workspace.use(fitted(exact_table(seed))[0])
    workspace.return_to_own()
    assert (work.model, work.trial, work.own) == (*own, None)


def test_pins_that_another_model_cannot_show_are_counted_and_come_back(work):
    work.pins["mine"] = work.settings
    workspace.use(*fitted(exact_table(1)))
    assert (work.pins, work.pins_set_aside) == ({}, 1)
    workspace.use(demo.model())
    assert (list(work.pins), work.pins_set_aside) == (["mine"], 0)


def test_a_finished_validation_takes_a_new_level():
    page = Dashboard("export")
    request = page.work.validation
    request.result = before = cross_validate(page.work.model, page.work.trial, 1.0, replicates=20)
    request.horizon, page.work.level = 12.0, 0.8
    page.go_to("export")
    assert (request.result.level, request.result.auc.value) == (0.8, pytest.approx(before.auc.value))


def test_a_refit_of_the_demo_does_not_displace_the_users_own_model(work):
    own, trial = fitted(exact_table(1))
    workspace.use(own, trial)
    workspace.use(demo.model())
    workspace.adopt("after")
    workspace.use(demo.model())
    workspace.return_to_own()
    assert work.model is own


def test_a_files_word_on_randomising_outranks_that_of_the_same_fit_in_use(work):
    model, _ = fitted(exact_table(1))
    for answer in (True, False):
        workspace.use(model.with_randomised(answer))
        assert work.model.description.randomised is answer
