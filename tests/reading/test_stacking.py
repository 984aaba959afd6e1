"""Sheets and files with the same columns, read as one table."""

from dataclasses import replace

import numpy as np
import pytest

import aftcore
from aftcore.reading.formats.opening import open_source
from aftcore.reading.messages import Question
from aftcore.reading.reader import Reader
from tests.reading.tables import (
    assert_same,
    changed,
    csv,
    heart,
    heart_patients,
    read,
    refusal,
    scanned,
    workbook,
)

COVARIATES = ["arm", "age"]


def test_sheets_are_offered_to_be_stacked_and_one_can_still_be_named():
    table = scanned()
    south = table[50:][table.columns[::-1]].rename(columns=str.upper)
    book = workbook(North=table[:50], South=south)
    with pytest.raises(Question) as asked:
        aftcore.read_trial(book)
    (together,) = asked.value.others.values()
    assert_same(read(book, **together, covariates=COVARIATES), read(table))
    sites = read(book, **together, covariates="site").groups("site")
    assert {name: members.sum() for name, members in sites.items()} == {"North": 50, "South": 70}
    assert len(read(book, sheet="South")) == 70


def test_files_of_different_formats_are_stacked_only_on_request():
    table = scanned()
    files = csv(table[:50], "a.csv", sep=";", decimal=","), workbook("b.xlsx", Sheet1=table[50:])
    assert "stack=True" in refusal(*files)
    trial = read(*files, stack=True, covariates=COVARIATES)
    assert_same(trial, read(table))
    assert not trial.doubts


def test_sites_that_share_ids_keep_their_own_patients():
    rows = heart()
    north, south = rows[rows.id <= 50], rows[rows.id > 50]
    book = workbook(North=north, South=south.assign(id=south.id - 50))
    trial = read(book, stack=True, covariates=["age", "surgery", "transplant"])
    whole = read(rows)
    assert (trial.ids[0], trial.ids[50]) == ("North/1", "South/1")
    assert_same(replace(trial, ids=whole.ids), whole)
    assert [doubt.key for doubt in trial.doubts] == ["ids_shared_by_sites:id"]


def test_shared_ids_need_a_therapy_table_for_each_site():
    patients, periods = heart_patients()

    def halves(table, name):
        later = table[table.id > 50]
        parts = {"north": table[table.id <= 50], "south": later.assign(id=later.id - 50)}
        return [open_source(csv(part, name.format(site))) for site, part in parts.items()]

    own, options = halves(patients, "{} patients.csv"), {"stack": True, "covariates": "age"}
    trial = Reader([*halves(periods, "therapy_{}.csv"), *own], options).read()
    whole = read(patients, periods, covariates="age")
    assert_same(replace(trial, ids=whole.ids), whole)
    with pytest.raises(aftcore.InputError, match="whose rows"):
        Reader([*own, open_source(csv(periods))], options).read()


def test_a_row_is_named_with_its_site():
    table = scanned().drop(columns="id")
    book = workbook(North=table[:50], South=changed(table[50:], 52, left="soon"))
    assert "row 4 of South" in refusal(book, stack=True)
    ids = read(workbook(North=table[:50], South=table[50:]), stack=True).ids
    assert len(np.unique(ids)) == len(table)


def test_a_copy_and_codes_that_differ_are_refused():
    table = scanned()
    assert "the same rows" in refusal(workbook(North=table, Copy=table), stack=True)
    files = []
    for at, labels in enumerate(({1: "male", 2: "female"}, {1: "female", 2: "male"})):
        file = open_source(csv(table[at::2].assign(sex=1 + table.age % 2), f"{at}.csv"))
        files.append(replace(file, sheets=(replace(file.sheets[0], value_labels={"sex": labels}),)))
    assert "'sex' different labels" in refusal(*files, stack=True)


def test_a_list_of_files_is_stacked():
    table = scanned()
    parts = [csv(table[at : at + 40], f"site {at}.csv") for at in (0, 40, 80)]
    assert_same(aftcore.read_trial(parts, stack=True, covariates=COVARIATES), read(table))
