"""One trial with dates and text categories, saved as different people and programs would."""

import csv as quoting

import numpy as np
import pandas as pd
import pytest

from tests.reading.tables import (
    advised,
    assert_same,
    changed,
    csv,
    csv_of,
    grid,
    named,
    noted,
    read,
    refusal,
    workbook,
)

pytestmark = pytest.mark.slow

DATES = ["Randomised", "Last clear scan", "First positive scan", "Chemo start"]


def make_trial():
    """The table, and the days from randomisation that its dates stand for."""
    random, size = np.random.default_rng(4), 60
    left = random.integers(20, 700, size).astype(float)
    right = np.where(random.random(size) < 0.6, left + random.integers(30, 120, size), np.nan)
    chemo = np.where(random.random(size) < 0.5, left // 2, np.nan)
    origin = pd.Timestamp("2019-01-01") + pd.to_timedelta(random.integers(0, 700, size), "D")
    dates = [origin + pd.to_timedelta(days, "D") for days in (np.zeros(size), left, right, chemo)]
    table = pd.DataFrame(
        {
            "Patient ID": [f"{number:03}" for number in range(1, size + 1)],
            **dict(zip(DATES, dates, strict=True)),
            "Arm": random.choice(["Contrôle", "Traité, dose élevée"], size),
            "Smoker": random.choice(["No", "Yes"], size),
            "Größe (cm)": random.normal(170, 9, size).round(1),
            "Platelets": random.integers(800, 4000, size),
        }
    )
    return table, left, np.nan_to_num(right, nan=np.inf), chemo


TABLE, LEFT, RIGHT, CHEMO = make_trial()


@pytest.fixture(scope="module")
def clean():
    return read(TABLE)


def test_the_clean_file_gives_the_days_that_made_it(clean):
    np.testing.assert_array_equal(clean.left, LEFT)
    np.testing.assert_array_equal(clean.right, RIGHT)
    np.testing.assert_array_equal(clean.start[clean.z[:, 0] == 1], CHEMO[~np.isnan(CHEMO)])
    terms = ("Arm[Traité, dose élevée]", "Smoker[Yes]", "Größe (cm)", "Platelets", "chemo")
    assert (clean.description.terms, clean.description.time_unit) == (terms, "days")


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
def test_encodings(encoding, clean):
    trial = read(named(TABLE.to_csv(index=False).encode(encoding)))
    assert_same(trial, clean)
    assert trial.description == clean.description


@pytest.mark.parametrize(
    ("encoding", "word"), [("cp1251", "Лечение"), ("cp932", "治療群"), ("cp1250", "Łódź")]
)
def test_other_code_pages_give_the_same_numbers_and_can_be_named(encoding, word, clean):
    table = TABLE.replace({"Contrôle": "control", "Traité, dose élevée": word}).rename(
        columns={"Größe (cm)": "cm"}
    )
    file = named(table.to_csv(index=False).encode(encoding))
    assert_same(read(file), clean)
    assert noted(read(file), "not UTF-8")
    assert read(file, encoding=encoding).description["Arm"].levels == ("control", word)


@pytest.mark.parametrize(
    "options",
    [
        *({"sep": separator} for separator in ";\t|"),
        *({"sep": separator, "decimal": ","} for separator in ";\t,"),
        *({"lineterminator": ending} for ending in ("\r\n", "\r", "\r\r\n")),
        *({"na_rep": word} for word in ("NA", "N/A", ".", "NULL", "#N/A", " ", "-")),
        {"quoting": quoting.QUOTE_ALL},
    ],
    ids=repr,
)
def test_separators_decimal_marks_and_blanks(options, clean):
    assert_same(read(csv(TABLE, **options)), clean)


def test_empty_columns_at_the_end(clean):
    assert_same(read(named(TABLE.to_csv(index=False, lineterminator="\n").replace("\n", ",,\n"))), clean)


SPELLINGS = [
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%d%b%Y",
    "%d-%b-%y",
    "%B %d, %Y",
    "%Y/%m/%d",
    "%Y%m%d",
    "%Y-%m-%dT00:00:00",
]


def spelt(table, spelling):
    return table.assign(**{name: table[name].dt.strftime(spelling) for name in DATES})


def as_serials(table):
    return table.assign(**{name: (table[name] - pd.Timestamp("1899-12-30")).dt.days for name in DATES})


def half_spelt(table):
    scan = table["Last clear scan"]
    return table.assign(
        **{"Last clear scan": scan.astype(object).mask(table.index % 2 == 0, scan.dt.strftime("%d %b %Y"))}
    )


def in_mixed_case(table):
    words = {
        name: [
            (str.upper, str.lower, " {} ".format, str, str)[at % 5](word)
            for at, word in enumerate(table[name])
        ]
        for name in ("Arm", "Smoker")
    }
    return table.assign(**words).rename(columns=lambda name: f" {name.upper()}\xa0")


def with_surroundings(table):
    header, *rows = grid(table)
    rows = [
        ["Melanoma study"],
        ["Exported", "2024-05-01"],
        [],
        header,
        [],
        *rows[:30],
        [],
        header,
        *rows[30:],
    ]
    return [*rows, [], ["Total", None, None, None, None, None, None, None, 123], ["Source: the trial office"]]


EDITS = {
    **{spelling: lambda table, spelling=spelling: grid(spelt(table, spelling)) for spelling in SPELLINGS},
    "dates without their format": lambda table: grid(as_serials(table)),
    "some dates as text": lambda table: grid(half_spelt(table)),
    "case and spaces": lambda table: grid(in_mixed_case(table)),
    "titles, gaps and totals": with_surroundings,
    "an empty first column": lambda table: [[None, *row] for row in grid(table)],
    "numbers as text": lambda table: grid(table.astype({"Größe (cm)": str, "Platelets": str})),
}


@pytest.mark.parametrize("edit", EDITS)
def test_edits_to_a_csv_and_to_a_workbook(edit, clean):
    rows = EDITS[edit](TABLE)
    for file in (csv_of(rows), workbook(Trial=rows)):
        assert_same(read(file), clean)


def test_dates_that_could_be_either_way_round_are_asked_about():
    table = TABLE.assign(**{name: TABLE[name].dt.to_period("M").dt.start_time for name in DATES})
    for spelling, day_first in (("%d/%m/%Y", True), ("%m/%d/%Y", False)):
        assert advised(spelt(table, spelling)) == [{"day_first": True}, {"day_first": False}]
        assert_same(read(spelt(table, spelling), day_first=day_first), read(table))


@pytest.mark.parametrize(
    ("cell", "cause"), [("12/25/2019", "day first"), ("31/02/2020", "not a date"), ("13/2020", "not a date")]
)
def test_a_date_that_does_not_fit_is_named(cell, cause):
    table = spelt(TABLE, "%d/%m/%Y")
    table.loc[3, "Last clear scan"] = cell
    message = refusal(table)
    assert all(part in message for part in ("'Last clear scan'", f"'{cell}' in row 5", cause))


def test_thousands_are_known_by_the_other_numbers_in_the_file(clean):
    table = TABLE.assign(Platelets=TABLE.Platelets.map("{:,}".format))
    assert_same(read(table), clean)
    assert advised(workbook(Trial=table)) == [{"decimal": "."}, {"decimal": ","}]
    assert_same(read(workbook(Trial=table), decimal="."), clean)


def test_a_mark_that_could_be_decimal_or_thousands_is_asked_about():
    file = named("left;right\n1.250;2.500\n3.125;\n500;1.750\n")
    assert advised(file) == [{"decimal": "."}, {"decimal": ","}]
    assert list(read(file, decimal=",").left) == [1250, 3125, 500]
    assert list(read(file, decimal=".", where="left<100").left) == [1.25, 3.125]


def test_times_that_look_like_dates_without_their_format_are_warned_of():
    table = as_serials(TABLE)[DATES[1:3]].set_axis(["vorher", "nachher"], axis=1)
    assert "'vorher'" in read(table, left="vorher", right="nachher").warnings[0]


def test_a_windows_letter_in_utf8_makes_no_new_level(clean):
    content = TABLE.to_csv(index=False).encode().replace("Contrôle".encode(), "Contrôle".encode("cp1252"), 2)
    assert read(named(content)).description == clean.description


@pytest.mark.parametrize("form", ["{} cm", "({})", "{}-"])
def test_numbers_with_a_unit_or_brackets_are_not_taken_for_words(form):
    table = TABLE.assign(**{"Größe (cm)": TABLE["Größe (cm)"].map(form.format)})
    assert "in row 2 is not a number" in refusal(table, covariates=["Größe (cm)"])


def test_a_level_that_may_be_misspelt_is_pointed_out():
    assert noted(read(changed(TABLE, 0, Arm="Autre")), "just one patient has 'Autre'")


def test_a_comment_is_skipped_but_a_name_may_begin_like_one(clean):
    text = TABLE.rename(columns={"Patient ID": "# in the trial"}).to_csv(index=False)
    assert_same(read(named(f"# Made on 1 May, by the office\n{text}")), clean)
