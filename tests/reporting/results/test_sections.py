"""What the pages say, for models of every shape."""

import json
import math
import re
from dataclasses import replace

import plotly.graph_objects as go
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aftcore.prediction import Estimate
from aftcore.trial.description import Covariate, Description
from aftcore_app.reporting.figures.browser import plot_data
from aftcore_app.reporting.results import estimates, words
from aftcore_app.reporting.results.baseline import baseline_sections
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.controls import apply_changes, control_groups
from aftcore_app.reporting.results.gain import gain_section
from aftcore_app.reporting.results.landmarks import panels_section
from aftcore_app.reporting.results.model import details_section, effects_section
from aftcore_app.reporting.results.pins import pinned_lines, pins_section
from aftcore_app.reporting.results.prediction import Prediction
from aftcore_app.reporting.results.settings import Settings
from aftcore_app.reporting.results.times import TimeScale
from aftcore_app.reporting.results.timing_sections import TimingSections, timing_sections
from aftcore_app.reporting.results.trial_patients import cohort_section
from tests.examples import NAMES, TAG, example
from tests.reporting.figures import figures


def query(name="spline", **changes):
    return Query(example(name), replace(Settings.default(example(name)), **changes))


def sections(asked):
    model, prediction, pins = asked.model, Prediction(asked), {TAG: Settings.default(asked.model)}
    return [
        *(prediction.curves(pinned_lines(asked, pins)), prediction.table(), prediction.icon_arrays()),
        *(pins_section(asked, pins), *timing_sections(asked), *baseline_sections(asked, current=True)),
        *(effects_section(model, 0.95), cohort_section(model), details_section(model)),
    ]


def specs(model, settings):
    return [control.spec for group in control_groups(model, settings) for control in group.controls]


@pytest.mark.parametrize("name", NAMES)
def test_every_figure_is_valid_plotly_and_holds_no_markup_from_the_data(name):
    for figure in figures(*(section.plot for section in sections(query(name)) if section.plot)):
        assert go.Figure(figure).data
        assert TAG not in json.dumps(figure)


@given(st.data())
def test_any_position_of_the_controls_gives_a_readable_answer(data):
    model = example(data.draw(st.sampled_from(NAMES)))
    settings = Settings.default(model)
    for spec in specs(model, settings):
        if spec["kind"] == "slider":
            value = data.draw(st.sampled_from([spec["low"], spec["value"], spec["high"]]))
        elif spec["kind"] == "choice":
            value = data.draw(st.sampled_from(range(len(spec["options"]))))
        else:
            value = data.draw(st.sampled_from([[], [[0, 2]], [[1, 1], [0, 500], [3, 9]]]))
        settings = apply_changes(model, settings, {spec["id"]: value})
        assert next(each for each in specs(model, settings) if each["id"] == spec["id"])["value"] == value
    for section in sections(Query(model, settings)):
        table = "" if section.table is None else section.table.to_string()
        assert not re.search(r"\b(nan|inf|None)\b", " ".join([section.message, table, *section.remarks]))
        assert not section.plot or json.dumps(plot_data(section.plot), allow_nan=False)


def test_the_demo_opens_on_the_papers_patient_and_panels():
    asked = query()
    assert words.patient_line(asked.model.description, asked.scale, asked.settings) == (
        "WBRT: no; Sex: female; Brain metastases: more than one; Extracranial disease: present; "
        "Age: 63 years; Systemic therapy: 6 to 9 months"
    )
    assert [plot.lines[0].x[0] for plot in panels_section(asked).plot.panels.values()] == [0, 6, 12, 18]


def test_a_therapy_that_nobody_came_off_lasts_unless_it_is_shortened_with_a_caution():
    def cautions(asked):
        return " ".join(Prediction(asked).curves().cautions)

    ongoing = query("awkward")
    assert ongoing.shades()[0].stop >= ongoing.scale.span
    assert "came off" in cautions(query("awkward", duration=3.0))
    assert "came off" not in cautions(ongoing) + cautions(query("spline"))


def test_a_past_course_counts_with_and_without_planned_therapy():
    untreated, treated, *_ = query(courses=((0.25, 0.75),), delay=0.5).cases
    assert untreated.name == "No WBRT, no further systemic therapy"
    assert untreated.scenario.periods == {"systemic_therapy": [(0.25, 0.5)]}
    assert treated.scenario.periods == {"systemic_therapy": [(0.25, 0.75), (1.0, 1.25)]}


def test_a_sentence_says_when_its_interval_includes_no_difference():
    # The arm's p-value decides at which confidence level its interval reaches no difference.
    p = example("spline").summary().loc["wbrt[yes]", "p"]
    for level, doubtful in ((1 - 3 * p, False), (1 - p / 3, True)):
        arm = Prediction(replace(query(), level=level)).difference_sentences().split(").")[0]
        assert ("includes no difference" in arm) == doubtful


def test_an_extrapolated_figure_says_so_in_every_form():
    prediction = Prediction(query(landmark=4.0))
    assert "(an extrapolation)" in prediction.sentence()
    assert "is an extrapolation" in prediction.curves().cautions[0]
    assert prediction.table().table.iloc[0, 1].endswith("*")
    assert all("extrapolation" in icon_array.caption for icon_array in prediction.icon_arrays().icon_arrays)
    assert all("extrapolated" in headline.detail for headline in prediction.headlines())


def test_a_cell_of_the_map_is_the_gain_of_that_course():
    asked = query(delay=2 / 12, duration=6 / 12)
    cells = gain_section(asked).plot.numbers()
    cell = cells[(cells.iloc[:, 0] == 2) & (cells.iloc[:, 1] == 6)].iloc[0, 2:5]
    gain = Prediction(asked).differences[-1].contrast.restricted_mean
    assert cell.tolist() == pytest.approx([12 * gain.value, 12 * gain.lower, 12 * gain.upper])


def test_the_hazard_is_shown_per_month():
    line = baseline_sections(query())[1].plot.lines[0]
    assert 12 * line.y == pytest.approx(example("spline").baseline_hazard(line.x / 12)["hazard"].to_numpy())


def test_rounding_claims_no_certainty_and_hides_no_sign():
    assert [words.percent(share) for share in (0.004, 0.624, 0.996)] == ["<1%", "62%", ">99%"]
    assert [words.points(change) for change in (-0.002, 0, 0.176)] == ["−0.2", "0", "+18"]
    assert words.ratio_interval(1.0055, 0.9991, 1.012) == "1.006 (0.999 to 1.012)"
    months = TimeScale.of(example("spline"))
    assert estimates.time_interval(months, Estimate(math.inf, 2.0, math.inf)) == "not reached (at least 24)"
    assert estimates.time_interval(months, Estimate(1.5, 1.0, math.inf)) == "18 (12 to not reached)"


def test_the_timing_curves_are_kept_while_only_the_landmark_moves():
    kept = TimingSections()
    panels = kept.of(query())[-1]
    *_, ahead, again = kept.of(query(landmark=1.0))
    assert again is panels
    assert plot_data(again.plot) == plot_data(panels_section(query(landmark=1.0)).plot)
    assert [mark[0] for mark in ahead.plot.marks] == [12]
    for other in (query(duration=1.0), query(ahead=0.3), query("gaussian"), replace(query(), level=0.8)):
        kept.of(query())
        fresh = plot_data(panels_section(other).plot)
        assert plot_data(kept.of(other)[-1].plot) == fresh != plot_data(panels.plot)


def test_the_map_is_worded_for_the_screen_and_for_paper():
    section = gain_section(query())
    assert section.remarks[0].startswith("Point at a cell of the map for its 95%")
    assert section.printed().remarks[0].startswith("In brackets, the 95%")


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("share", [0, 0.5, 0.9])
def test_a_table_explains_just_the_signs_that_it_uses(name, share):
    asked = query(name, landmark=share * example(name).support.follow_up)
    for section in (Prediction(asked).table(), pins_section(asked, {"a *": asked.settings})):
        cells, remarks = " ".join(section.table.iloc[:, 1:].to_numpy().ravel()), " ".join(section.remarks)
        assert (" *" in cells) == ("* An extrapolation" in remarks)
        assert ("not reached" in cells) == ("Not reached" in remarks)


def test_a_median_is_rounded_for_people_but_a_value_that_was_set_is_not():
    age = Covariate(name="age", kind="numeric", typical=61.437371, low=19.2, high=80.7, unit="years")
    description, scale = Description(covariates=(age,)), query().scale
    lines = [
        words.patient_line(description, scale, Settings(patient={"age": value}, landmark=0.0, ahead=1.0))
        for value in (age.typical, 61.4375)
    ]
    assert lines == ["age: about 61.4 years", "age: 61.4375 years"]


def test_a_coefficient_has_the_decimals_of_its_standard_error():
    assert words.with_error(-0.3, 0.41) == ["−0.300", "0.410"]
    assert words.with_error(-0.000001, 0.0195) == ["0.0000", "0.0195"]
