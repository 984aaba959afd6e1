"""Every sentence is true of the numbers beside it: the words are read back, and held against the model."""

import math
import re
from dataclasses import astuple, replace
from functools import cache

import hypothesis
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aftcore
from aftcore.prediction import Estimate, chance_of, chances, survival_curve
from aftcore_app.reporting.results import estimates, words
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.controls import apply_changes, control_groups
from aftcore_app.reporting.results.gain import gain_section
from aftcore_app.reporting.results.methods import cautions_section
from aftcore_app.reporting.results.model import effects_section
from aftcore_app.reporting.results.pins import pins_section
from aftcore_app.reporting.results.prediction import Prediction
from aftcore_app.reporting.results.settings import Settings
from aftcore_app.reporting.results.stage import stage_section
from aftcore_app.reporting.results.times import TimeScale
from aftcore_app.reporting.results.timing_sections import timing_sections
from aftcore_app.reporting.results.trial_patients import cohort_section
from tests import examples
from tests.examples import bare_table
from tests.reporting.results.mortal import DEATH_MODELS, with_death

NONSENSE = re.compile(
    r"[−+±-]0(\.0+)?(?![.\d])"  # a zero with a sign
    r"|\de[-+]\d"
    r"|(likely (between )?|\()(?P<limit>\S+) (to|and) (?P=limit)(?![.\d]\d|\d)"
    r"|\b100%|(about|to|and) 100\b(?!\.\d| (months|years|more))"  # a certainty, and not a time of 100.2
    r"|course of 0 |About (under|over)|\b(nan|inf|None)\b"
)
NUMBER = r"[−+<>]?\d+(?:\.\d+)?|not reached"
WOULD = {
    "survival": "be alive and free of {}",
    "event": "have had {}",
    "death": "have died without {}",
    "alive": "be alive",
}
SHARES = st.sampled_from([0, 1e-9, 0.0004, 0.003, 0.006, 0.621, 0.624, 0.994, 0.997, 1]) | st.floats(0, 1)


@cache
def example(name):
    """One of the usual examples, or `dosed`: a helpful drug that starts in month 3, beside a dose that changes."""
    if name in DEATH_MODELS:
        return with_death(name)
    if name != "dosed":
        return examples.example(name)
    rng = np.random.default_rng(0)
    first, later, drug = *rng.integers(0, 101, (2, 300)), rng.integers(2, size=300)
    clock, speed = 12 * rng.weibull(1.3, 300), np.exp(-0.02 * first)
    time = np.where(
        clock < 3 * speed, clock / speed, 3 + (clock - 3 * speed) * np.exp(0.02 * later + 0.7 * drug)
    )
    rows = pd.DataFrame(
        {"id": np.arange(300), "start": 0.0, "stop": np.minimum(time, 40), "event": time < 40}
    )
    early = rows.assign(stop=np.minimum(time, 3), event=time <= 3, dose=first, drug=0)
    table = pd.concat([early, rows.assign(start=3.0, dose=later, drug=drug)[time > 3]]).sort_values(
        "id", kind="stable"
    )
    trial = aftcore.read_trial(table, time_unit="months", therapy="drug", covariates=["dose", "drug"])
    return aftcore.fit(trial, baseline="weibull")


def texts(section):
    cells = [] if section.table is None else section.table.iloc[:, 1:].to_numpy().ravel().tolist()
    captions = [each.caption for each in section.icon_arrays]
    return [section.message, *section.cautions, *section.remarks, *cells, *captions]


def assert_says(text, estimate, factor, step):
    """A value and its limits, as a cell or in prose, are the estimate's to within rounding to `step`."""
    for prose, sign in {"fewer than ": "<", "more than ": ">", "under ": "<", " in 100": ""}.items():
        text = text.replace(prose, sign)
    said, true = re.findall(NUMBER, text), [factor * each for each in astuple(estimate)]
    if "within" in text:
        assert true == pytest.approx([float(said[0].replace("−", "-"))] * 3, abs=float(said[1]))
        return
    if "at both ends" in text:
        true = [abs(each) for each in true]
    if len(said) == 1:
        said *= 3
    elif "at least" in text:
        said.append("not reached")
    for word, number in zip(said, true, strict=True):
        if word == "not reached":
            assert number == math.inf
        elif word[0] in "<>":
            assert number < float(word[1:]) if word[0] == "<" else number > float(word[1:])
        else:
            assert float(word.replace("−", "-")) == pytest.approx(number, abs=0.5001 * step)


@st.composite
def queries(draw, names=("spline", "gaussian", "bare", "laboratory", "awkward", "dosed")):
    model = example(draw(st.sampled_from(names)))
    settings = Settings.default(model)
    # Switching a later change on brings two more controls.
    for wanted in ("", ("when:", "to:")):
        specs = [control.spec for group in control_groups(model, settings) for control in group.controls]
        for spec in (spec for spec in specs if spec["id"].startswith(wanted)):
            if spec["kind"] == "slider":
                low, high = spec["low"], spec["high"]
                values = [spec["value"], low, min(low + 3 * spec["step"], high), high]
            elif spec["kind"] == "choice":
                values = range(len(spec["options"]))[::-1]
            else:
                values = [[], [[0, 2]], [[1, 1], [3, 9]]]
            settings = apply_changes(model, settings, {spec["id"]: draw(st.sampled_from(values))})
    return Query(model, settings, draw(st.sampled_from([0.8, 0.95, 0.99])))


@given(st.lists(SHARES, min_size=3, max_size=3), st.sampled_from([0, 0.003, 0.62]))
def test_any_estimate_is_worded_truly(shares, less):
    lower, value, upper = sorted(shares)
    chance, change = Estimate(value, lower, upper), Estimate(value - less, lower - less, upper - less)
    scale = TimeScale.of(example("spline"))
    for text, *meant in (
        (estimates.chance(chance), chance, 100, 1),
        (f"{estimates.of_100(value)}, {estimates.chance_limits(chance, prose=True)}", chance, 100, 1),
        (" ".join(estimates.difference(change)), change, 100, 1),
        (estimates.time_interval(scale, change, signed=True), change, 12, 0.1),
    ):
        assert not NONSENSE.search(text)
        assert_says(text, *meant)


@given(queries())
def test_a_prediction_says_what_the_model_gives(query):
    assert_true_of_the_model(query)


@hypothesis.settings(max_examples=30)
@given(queries(names=DEATH_MODELS))
def test_with_death_or_late_entry_it_says_which_chance_it_gives(query):
    assert_true_of_the_model(query)
    model, chosen, name = query.model, query.settings, query.settings.chance
    prediction, scenario = Prediction(query), query.planned.scenario
    true = {
        each: survival_curve(
            model, scenario, [chosen.horizon], level=query.level, curve=chance_of(each)
        ).iloc[0]
        for each in chances(model)
    }
    curves, headline = prediction.curves(), prediction.headlines()[0]
    said = re.search(
        r"(about|fewer than|more than) (\d+) of 100 such patients.* would (.*?) (at|by) ",
        curves.message,
        re.I,
    )
    assert said[3] == (WOULD[name] if model.death else "still be free of {}").format(
        model.description.outcome
    )
    assert int(said[2]) == pytest.approx(
        100 * true[name].survival, abs=0.5 if said[1].lower() == "about" else 1
    )
    assert_says(
        prediction.table().table.iloc[query.cases.index(query.planned), 1],
        Estimate(*true[name].iloc[1:4]),
        100,
        1,
    )
    line = next(line for line in curves.plot.lines if line.key == query.planned.key)
    if query.scale.shown(chosen.horizon) <= query.scale.span:
        assert np.interp(query.scale.shown(chosen.horizon), line.x, line.y) == pytest.approx(
            true[name].survival
        )
    everything = " ".join(
        [*texts(curves), *prediction.table().table, *texts(prediction.table()), headline.name]
    )
    assert ("leave it out" in everything) == ("vent-free" in everything) == (model.death is None)
    if model.death is None:
        return
    stack, icons = prediction.stack(), prediction.icon_arrays()
    assert [text for text in texts(stack) if NONSENSE.search(text)] == []
    assert sum(line.y for line in stack.plot.shares.lines) == pytest.approx(1)
    free, event, death = counts = [
        each.size for each in icons.icon_arrays[query.cases.index(query.planned)].groups
    ]
    assert sum(counts) == 100
    assert counts == pytest.approx(
        [100 * true[each].survival for each in ("survival", "event", "death")], abs=1
    )
    worded = stack.message.replace("fewer than 1", "about 0").replace("more than 99", "about 100")
    assert re.search(
        f"about {event} would have had .* {death} would have died .* {free} would be alive", worded
    )
    if name != "alive":
        assert counts[chances(model).index(name)] == round(100 * true[name].survival)


def assert_true_of_the_model(query):
    prediction, scale, settings = Prediction(query), query.scale, query.settings
    table, pinned = prediction.table(), pins_section(query, {"pin": settings})
    said = [text for each in (prediction.curves(), table, prediction.icon_arrays()) for text in texts(each)]
    said += [f"{each.value} {each.detail}" for each in prediction.headlines()]
    assert [text for text in said if NONSENSE.search(text)] == []

    for case, seen, row in zip(query.cases, prediction.outlooks, table.table.to_numpy(), strict=False):
        assert_says(row[1], seen.survival, 100, 1)
        assert_says(row[3], seen.restricted_mean, scale.factor, 0.1)
        rising = settings.chance in ("event", "death")
        if row[2].startswith("not reached"):
            assert (seen.survival.value < 0.5) == rising
        else:
            # On the horizon's clock, the curve passes one half within rounding of the median that is shown.
            median = float(row[2].split()[0])
            times = np.maximum(np.array([median - 0.06, median + 0.06]) / scale.factor, settings.landmark)
            curve = survival_curve(
                query.model, case.scenario, times, curve=chance_of(settings.chance)
            ).survival
            assert curve[int(rising)] >= 0.5 >= curve[int(not rising)]
        if case == query.planned:
            assert pinned.table.iloc[0, 2:].tolist() == row[1:4].tolist()

    sentences = re.findall(r"it is .*?\)\.(?= |$)", prediction.difference_sentences())
    for sentence, each in zip(sentences, prediction.differences, strict=True):
        gain = each.contrast.survival
        assert ("includes no difference" in sentence) == (gain.lower <= 0 <= gain.upper)
        assert ("extrapolation" in sentence) == each.contrast.extrapolated
        if "more or fewer" not in sentence:
            assert ("more in 100" in sentence) == (gain.value >= 0)
        assert each.contrast.restricted_mean.lower < each.contrast.restricted_mean.upper


@given(queries(names=("dosed",)))
def test_the_direction_is_called_built_in_only_where_the_map_bears_it_out(query):
    query = replace(query, settings=replace(query.settings, ahead=min(query.settings.ahead, 12)))
    section = gain_section(query)
    assert [text for text in texts(section) if NONSENSE.search(text)] == []
    if "built into" in section.cautions[0]:
        assert (np.diff(np.abs(section.plot.value), axis=1) <= 1e-6).all()
    else:
        assert query.settings.changes


def dosed(**changes):
    return Query(example("dosed"), replace(Settings.default(example("dosed")), **changes))


def test_a_later_rise_in_risk_can_make_a_later_start_gain_more():
    asked = dosed(patient={"dose": 100.0}, changes={"dose": (2.0, 0.0)})
    section = gain_section(asked)
    assert section.plot.value[0].argmax() > 0
    assert "built into" not in section.cautions[0]


def test_the_timing_curves_keep_a_later_change_and_name_what_they_drop():
    asked = dosed(patient={"dose": 100.0}, changes={"dose": (2.0, 0.0)}, duration=3.0)
    *_, ahead, panels = timing_sections(asked)
    stride, rolling = asked.scale.stride, ahead.plot.lines[1]
    second = list(panels.plot.panels.values())[1].lines[1]
    for at, time, shown in (
        (rolling.x[5], rolling.x[5] + stride, rolling.y[5]),
        (stride, second.x[30], second.y[30]),
    ):
        periods = {"dose": [(at + 2, math.inf, 0)], "drug": [(at, at + 3)]}
        expected = asked.model.predict({"dose": 100}, [time], landmark=at, periods=periods)
        assert shown == pytest.approx(expected.survival[0])
    for section in (ahead, panels):
        assert "2 months after each τ, dose changes to 0." in section.remarks[0]
        assert "leave out" not in " ".join(section.cautions)
    for section in timing_sections(dosed(delay=1.0, courses=((0.0, 2.0),)))[2:]:
        assert "leave out the wait before the course and the other courses" in section.cautions[-1]


def test_a_course_of_no_length_or_after_the_horizon_is_compared_with_nothing():
    assert [case.name for case in dosed(duration=0.0).cases] == ["No drug"]
    assert not NONSENSE.search(" ".join(texts(timing_sections(dosed(duration=0.0))[-1])))
    late = Prediction(dosed(ahead=6.0, delay=6.0))
    assert late.difference_sentences() == "The planned therapy has not begun by then."
    assert "Months gained" not in late.table().table


def test_the_projector_shows_every_caution():
    asked = dosed(ahead=60.0, duration=3.0)
    cautions = " ".join(
        stage_section(Prediction(asked), {"later": replace(asked.settings, landmark=20.0)}).cautions
    )
    assert all(said in cautions for said in ("is an extrapolation", "came off drug", "different survivors"))


def test_what_changes_over_time_comes_with_the_caution_about_association():
    model = example("laboratory")
    asked = Query(model, Settings.default(model))
    for section in (
        Prediction(asked).curves(),
        *timing_sections(asked),
        cautions_section(model, checked=True),
    ):
        assert "a change in LDH shows an association" in " ".join(texts(section))


@pytest.mark.parametrize("size", [1e-8, 1e-4, 1, 1e3])
def test_an_effect_of_any_size_is_readable(size):
    model = example("laboratory")
    scaled = replace(model, coefficients=size * model.coefficients, covariance=size**2 * model.covariance)
    assert [text for text in texts(effects_section(scaled, 0.95)) if NONSENSE.search(text)] == []
    assert [words.significant(each, 2) for each in (2.04e-7, 0.01234, 1234)] == ["2 × 10⁻⁷", "0.012", "1200"]


@pytest.mark.parametrize(("arm", "sex"), [("treatment", "SEX_C"), ("TRT_C", "gndr"), ("rx", "Geschlecht")])
def test_codes_of_unknown_meaning_stay_codes(arm, sex):
    table = bare_table().assign(**{arm: np.arange(120) % 2, sex: np.arange(120) // 2 % 2})
    model = aftcore.fit(aftcore.read_trial(table, arm=arm, covariates=[arm, sex]), baseline="weibull")
    asked = Query(model, Settings.default(model))
    assert [case.name.casefold() for case in asked.cases] == [f"{arm} {code}".casefold() for code in (0, 1)]
    said = [*model.term_labels.values(), words.patient_line(model.description, asked.scale, asked.settings)]
    assert not re.search(r"\b(yes|no)\b", " ".join([*said, cohort_section(model).table.to_string()]))
    assert [model.description[sex].parse(word) for word in ("no", "Yes", "off", True, "1")] == [0, 1, 0, 1, 1]
