"""The slider of the trial's horizon, on its page and in the report."""

from playwright.sync_api import expect

from aftcore_app.dashboard import demo
from aftcore_app.reporting.exports.bundle import Bundle
from aftcore_app.reporting.exports.report import report_html
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.settings import Settings
from aftcore_app.reporting.results.trial_answer import result_sentence
from aftcore_app.reporting.results.trial_view import TrialView
from tests.browser.driving import go_to, section, settle


def shows_a_year(shown):
    expect(shown.locator(".aft-message")).to_have_text(result_sentence(TrialView(demo.model(), horizon=1.0)))
    expect(shown.locator("thead")).to_contain_text("12 months")
    assert shown.locator(".js-plotly-plot").evaluate("chart => chart.layout.shapes[0].x0") == 12


def test_the_horizon_moves_the_result_and_outlasts_a_change_of_page(page):
    go_to(page, "Trial")
    page.get_by_label("Compare at").fill("11")
    settle(page)
    shows_a_year(section(page, "trial_arms"))
    go_to(page, "Predict")
    go_to(page, "Trial")
    shows_a_year(section(page, "trial_arms"))


def test_the_report_opens_with_the_trial_and_its_slider_needs_no_server(open_report):
    model = demo.model()
    page = open_report(report_html(Bundle(Query(model, Settings.default(model), 0.95))))
    first = page.locator("[data-key]").first
    first.get_by_label("Compare at").fill("11")
    shows_a_year(first)
