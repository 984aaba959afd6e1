"""The reading said back in words."""

import math

import pandas as pd
import pytest

from aftcore.nonparametric._kaplan_meier import median_follow_up
from aftcore_app.dashboard.upload.reading_summary import follow_up_sentence, patient_summaries
from aftcore_app.reporting.exports.template import template_workbook
from tests.reading.tables import named, read
from tests.support import shared


def flagged(times, events, **options):
    return read(pd.DataFrame({"time": times, "event": events}), **options)


def test_the_median_follow_up_is_that_of_survfit_with_the_flag_reversed():
    assert median_follow_up(read(shared("data/lung.csv"), covariates=[])) == 588


@pytest.mark.parametrize(
    ("times", "events", "median"),
    [
        ([0.5, 1, 2, 3, 4], [1, 0, 0, 0, 0], 2.5),
        ([1, 2, 3, 4], [0, 0, 1, 1], 2),
        ([2, 2, 2, 5], [1, 1, 0, 0], 5),
        ([1, 2, 3, 4], [0, 1, 1, 1], math.inf),
    ],
)
def test_the_median_follow_up_at_ties_and_at_just_a_half(times, events, median):
    assert median_follow_up(flagged(times, events)) == median


def test_follow_up_is_said_with_its_unit_and_in_years_if_it_is_long():
    times, events = [2, 12, 600, 900], [1, 0, 0, 0]
    assert follow_up_sentence(flagged(times, events, time_unit="months")) == (
        "The median follow-up is 600 months (50 years), and the longest is 900 months (75 years)."
    )
    assert follow_up_sentence(flagged(times, events)).endswith("is 900. The unit of time is not known.")
    assert follow_up_sentence(flagged(times, [1] * 4, time_unit="days")).startswith(
        "The longest follow-up is 900"
    )


def test_the_templates_patients_are_told_as_its_guide_has_them():
    trial = read(named(template_workbook(), "template.xlsx"), covariates="therapy", arm="")
    told = patient_summaries(trial, 9)
    assert len(set(told)) == 6
    assert {
        "Patient A01 was clear at 6 months, and relapse was found at 9; therapy from 2 to 5.",
        "Patient A03 was never seen clear, and had relapse by 3 months; no therapy.",
        "Patient A05 was still free of relapse when last seen, at 18 months; therapy from 10 onwards.",
    } <= set(told)
    assert any(story.endswith("therapy from 3 to 6 and from 12 to 15.") for story in told)
    ids = [story.split()[1] for story in patient_summaries(trial)]
    kinds = trial.take(pd.Index(trial.ids).get_indexer(ids)).censoring
    assert (max(kinds.values()), kinds["right"]) == (1, 1)


def test_a_bound_from_the_scan_interval_is_not_told_as_a_fact():
    table = pd.DataFrame({"id": ["a", "b"], "months": [9, 20], "relapse": [1, 0]})
    told = patient_summaries(read(table, scan_interval=3))
    assert told[0] == "Patient a counts as clear at 6 months, since relapse was found at 9."


def test_deaths_are_told_as_deaths():
    table = pd.DataFrame({"id": ["a", "b"], "years": [1, 0.12345], "death": [1, 0]})
    assert patient_summaries(read(table)) == [
        "Patient a died at 1 year.",
        "Patient b was alive when last seen, at 0.123 years.",
    ]
