"""Cells, labels and files that resemble a usual reading and mean something else."""

import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

import aftcore
from aftcore import InputError
from aftcore.reading._partial_dates import days_spanned
from tests.reading.tables import csv, named

HAD = np.arange(60) % 3 == 0
TABLE = pd.DataFrame({"id": np.arange(1, 61), "months": 1.5 + np.arange(60) * 7 % 31, "status": HAD * 1})


def read(*sources, **keywords):
    return aftcore.read_trial(*sources, **{"time": "months", "event": "status"} | keywords)


@pytest.mark.parametrize("good", ["Censored", "Alive", "In remission", "Event-free"])
def test_a_good_state_that_is_denied_is_the_event(good):
    table = TABLE.assign(status=np.where(HAD, f"Not {good.lower()}", good.removeprefix("In ")))
    assert (np.isfinite(read(table).right) == HAD).all()


@pytest.mark.parametrize("value", ["Alive with relapse", "Non-local relapse", "Lost after progression"])
def test_a_value_that_names_the_event_is_never_taken_as_clear(value):
    with pytest.raises(InputError, match="Which of these"):
        read(TABLE.assign(status=np.array(["Relapse", "No relapse", value])[np.arange(60) % 3]))


def test_a_label_that_settles_the_direction_also_sets_it(tmp_path):
    pyreadstat.write_sav(TABLE.assign(v12=1 - HAD), tmp_path / "a.sav", column_labels={"v12": "Alive"})
    assert (np.isfinite(read(tmp_path / "a.sav", event="v12", covariates="").right) == HAD).all()


def test_a_star_is_a_word_among_words():
    assert read(TABLE.assign(status=np.where(HAD, "*", "o")), event="status=*").events == 20


def test_a_bound_recoded_as_not_known_does_not_become_no_event():
    table = pd.DataFrame({"left": TABLE.months, "right": (TABLE.months + 3).where(HAD)})
    with pytest.raises(InputError, match="does not tell whether the event happened"):
        aftcore.read_trial(table, recode="right[4.5]=")


@pytest.mark.parametrize("text", ["05-unk-2020", "2020---05", "05/xx/2020"])
def test_a_date_with_an_unknown_middle_spans_its_year(text):
    assert days_spanned(text) == days_spanned("2020")


def test_ids_whose_digits_group_otherwise_are_other_patients():
    table = TABLE.assign(id=[f"{site}-{number}" for site in (2, 11) for number in range(1, 31)])
    periods = pd.DataFrame({"id": ["1-12", "2-2", "2-3", "11-5", "11-7", "11-9"], "start": 0.5, "stop": 1.0})
    trial = read(table, periods)
    assert set(trial.ids[trial.owner[trial.values("therapy") == 1]]) == set(periods.id[1:])


def test_a_time_outranks_the_number_of_a_period():
    rows = [(patient, k, 6 * k, patient % 7 + k**2) for patient in TABLE.id for k in range(4)]
    trial = read(TABLE, pd.DataFrame(rows, columns=["id", "period", "time", "psa"]), covariates="psa")
    assert set(trial.start) == {0, 6, 12, 18}


def test_a_site_with_one_more_column_is_not_joined_as_a_second_table():
    with pytest.raises(InputError, match="only one has 'comment'"):
        read([csv(TABLE, "north.csv"), csv(TABLE.assign(comment="x"), "south.csv")], stack=True)


def workbook(write, **options):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, options) as book:
        write(book)
    return named(content.getvalue(), "trial.xlsx")


def test_a_formula_copied_down_past_the_patients_adds_none():
    def write(book):
        sheet = book.add_worksheet()
        for row, cells in enumerate([[*TABLE, "years"], *TABLE.to_numpy().tolist()]):
            sheet.write_row(row, 0, cells)
        for row in range(1, 100):
            sheet.write_formula(row, 3, f"=B{row + 1}/12", None, "")

    assert len(read(workbook(write), covariates="")) == 60


def test_stacked_sheets_keep_their_calendar():
    def write(book):
        date = book.add_format({"num_format": "yyyy-mm-dd"})
        for site in (0, 100):
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["id", "randomised", "last_date", "status"])
            for row in range(1, 61):
                sheet.write_row(row, 0, [site + row, 38_000 + row, "", int(HAD[row - 1])])
                sheet.write(row, 2, 38_100 + 2 * row, date)

    trial = read(workbook(write, date_1904=True), stack=True, origin="randomised", time="last_date")
    assert trial.left[:3].tolist() == [101, 102, 103]
