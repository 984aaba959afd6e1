"""What the upload page does with files and corrections, without a browser."""

import numpy as np

import aftcore
from aftcore.diagnostics.refitting import was_fitted_to
from aftcore_app.dashboard import demo
from aftcore_app.dashboard.upload.draft import Draft
from aftcore_app.dashboard.upload.questions import open_questions
from aftcore_app.reporting.exports.template import template_workbook
from aftcore_app.reporting.figures.swimmer import sample_patients, swimmer_figure
from tests.reading.tables import assert_same, bcdeter, csv, heart, heart_patients, history, named, read
from tests.support import shared


def holding(*files, model=None):
    draft = Draft()
    draft.take(files, model)
    return draft


def test_the_demos_tables_need_no_correction_and_may_come_one_by_one():
    patients, therapy = (named(demo.table_bytes(name), name) for name in demo.TABLES)
    draft = holding(therapy)
    draft.take([patients])
    trial = draft.attempt.trial
    assert (trial.censoring, trial.digest) == (demo.trial().censoring, demo.trial().digest)
    assert (trial.description.arm, trial.description.therapy) == ("wbrt", "systemic_therapy")
    assert trial.description.synthetic
    assert not open_questions(draft)


def test_the_template_means_what_its_guide_says():
    trial = read(named(template_workbook(), "template.xlsx"))
    assert trial.censoring == {"exact": 1, "left": 1, "interval": 2, "right": 2}
    assert history(trial, "A05") == [(0, 10, 0), (10, 18, 1)]
    description = trial.description
    assert (description.time_unit, description.outcome, description.arm) == ("months", "relapse", "Arm")


def test_another_trial_replaces_the_first_but_a_corrected_file_keeps_the_answers():
    draft = holding(csv(heart()))
    draft.set_covariates(["age"])
    draft.take([csv(heart()[1:])])
    assert (len(draft.attempt.trial), draft.covariates) == (102, ["age"])
    draft.take([csv(bcdeter(), "other.csv")])
    assert (len(draft.files), draft.covariates) == (1, ["treat"])


def test_columns_with_no_telling_names_can_be_mapped_step_by_step():
    draft = holding(csv(heart().set_axis(list("abcdfgh"), axis=1)))
    assert draft.attempt.problem
    draft.set_layout("rows", "stretch")
    draft.set_layout("outcome", "flag")
    for role, column in {"id": "h", "start": "a", "stop": "b", "event": "c"}.items():
        assert draft.unfilled[0] == role
        draft.set_role(role, column)
    draft.set_covariates(["d", "f", "g"])
    assert_same(draft.attempt.trial, read(heart()))


def test_the_events_time_and_the_last_follow_up_can_be_named():
    patients, _ = heart_patients()
    table = patients[["age", "surgery"]].assign(
        a=patients.time.where(patients.event == 1), b=patients.time + patients.event
    )
    draft = holding(csv(table))
    draft.set_layout("outcome", "either")
    draft.set_role("right", "a")
    draft.set_role("left", "b")
    draft.set_covariates(["age", "surgery"])
    assert_same(draft.attempt.trial, read(patients))


def test_only_the_arm_and_the_therapy_are_ticked_and_each_other_has_its_cost():
    assert holding(csv(heart())).covariates == ["transplant"]
    table = bcdeter()
    draft = holding(csv(table.assign(weight=(60 + table.index * 7 % 31).where(table.index >= 4))))
    assert (draft.attempt.offers["weight"].cost, draft.attempt.offers["weight"].imputed) == (0, 4)
    draft.answer(impute=False)
    assert (draft.covariates, draft.attempt.offers["weight"].cost) == (["treat"], 4)
    draft.set_covariate("weight", True)
    assert (len(draft.attempt.trial), draft.options.arm) == (len(table) - 4, "treat")
    draft.set_covariate("treat", False)
    assert draft.attempt.trial.description.terms == ("weight",)


def test_a_guessed_encoding_can_be_corrected_and_a_model_remembers_it():
    content = bcdeter().rename(columns={"treat": "léčba"}).to_csv(index=False).encode("cp1250")
    assert not holding(csv(bcdeter())).encoding_in_doubt
    draft = holding(named(content))
    assert draft.encoding_in_doubt
    draft.set_encoding("utf-8")
    assert "cannot be read as utf-8" in str(draft.attempt.problem)
    draft.set_encoding("cp1250")
    assert list(draft.attempt.offers) == ["léčba"]
    draft.set_arm("léčba")
    model = aftcore.fit(draft.attempt.trial, baseline="weibull")
    assert holding(named(content), model=model).attempt.trial.description.terms == ("léčba",)


def test_a_models_own_data_are_read_as_it_read_them():
    trial = read(heart(), covariates="age", outcome="death")
    draft = holding(csv(heart()), model=aftcore.fit(trial, baseline="weibull"))
    assert draft.attempt.trial.mapping == trial.mapping


def test_the_swimmer_plot_draws_therapy_and_events_where_they_are():
    figure = swimmer_figure(read(named(template_workbook(), "template.xlsx")))
    ids, drawn = figure["layout"]["yaxis"]["ticktext"], {trace["name"]: trace for trace in figure["data"]}

    def bars(name):
        x, y = drawn[name]["x"], drawn[name]["y"]
        return {
            (ids[int(lane)], start, stop) for lane, start, stop in zip(y[::3], x[::3], x[1::3], strict=True)
        }

    assert bars("therapy: yes") == {("A01", 2, 5), ("A02", 3, 6), ("A02", 12, 15), ("A05", 10, 18)}
    assert bars("Relapse lies in here") == {("A01", 6, 9), ("A03", 0, 3), ("A06", 9, 12)}
    assert drawn["Relapse"]["x"] == [14.5]


def test_the_swimmer_sample_holds_even_a_rare_kind():
    trial = read(shared("data/IR_diabetes.csv"))
    sample = sample_patients(trial)
    assert len(np.unique(sample)) == len(sample) <= 20
    assert trial.take(sample).censoring["left"] == 1


def test_choices_about_the_patients_outlast_each_change_of_the_therapy_file():
    patients, periods = heart_patients()
    draft = holding(csv(patients))
    draft.set_covariates(["age"])
    draft.answer(time_unit="days", outcome="death", labels={"age": "Age"})
    said = {"covariates": ["age"], "time_unit": "days", "outcome": "death"}

    draft.take([csv(periods.assign(dose=periods.index % 3), "doses.csv")])
    assert draft.covariates == ["age", "therapy"]
    draft.set_covariates(draft.covariates)
    draft.answer(therapy_rows="dose>0", where=["dose=0,1"], history_start="start")
    draft.take([csv(periods.rename(columns={"start": "from", "stop": "to"}), "periods.csv")])
    assert [file.name for file in draft.files] == ["trial.csv", "periods.csv"]
    assert_same(draft.attempt.trial, read(patients, periods, **said))

    draft.remove(1)
    assert_same(draft.attempt.trial, read(patients, **said))
    description = draft.attempt.trial.description
    assert (description["age"].label, description.time_unit, description.outcome) == ("Age", "days", "death")


def test_a_model_of_several_sites_knows_their_files_in_any_order():
    table = bcdeter()
    sites = {name: table[at::3] for at, name in enumerate(["a.csv", "b.csv", "c.csv"])}
    draft = holding(*(csv(part, name) for name, part in sites.items()))
    (prompt,) = open_questions(draft)
    draft.reply(prompt, *next(iter(prompt.answers.items())))
    draft.set_covariate("site", True)
    model = aftcore.fit(draft.attempt.trial, baseline="weibull")
    again = holding(*(csv(part, name) for name, part in reversed(sites.items())), model=model).attempt.trial
    assert was_fitted_to(model, again, strict=True) and list(again.ids) == list(draft.attempt.trial.ids)
    draft.remove(0)
    draft.remove(0)
    assert (len(draft.attempt.trial), draft.covariates) == (len(sites["c.csv"]), ["treat"])


def test_a_story_quotes_the_files_own_cells():
    patients, periods = heart_patients()
    draft = holding(
        csv(patients.assign(event=patients.event.map({0: "no", 1: "YES"}))), csv(periods, "b.csv")
    )
    draft.answer(recode=["time[16]=17"])
    assert draft.attempt.trial.right[2] == 17
    assert (
        draft.attempt.quotes.of("3")
        == "time: 16.0 · event: YES; in the second table, start: 1.0 · stop: 16.0"
    )
    assert holding(csv(heart())).attempt.quotes.of("3") == "start: 0.0, 1.0 · stop: 1.0, 16.0 · event: 0, 1"
    assert holding(csv(patients.drop(columns="id"))).attempt.quotes.of("4") == "time: 16.0 · event: 1"


def test_a_corrected_file_may_lack_a_column_and_another_site_under_its_name_is_asked_about():
    patients, periods = heart_patients()
    draft = holding(csv(patients), csv(periods, "therapy.csv"))
    draft.set_covariates(["age", "surgery", "therapy"])
    draft.take([csv(patients.drop(columns="surgery"))])
    assert (len(draft.files), draft.covariates) == (2, ["age", "therapy"])
    draft = holding(csv(patients[:50]))
    draft.take([csv(patients[50:])])
    assert (len(draft.attempt.trial), len(draft.waiting)) == (50, 1)
