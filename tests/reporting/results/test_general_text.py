"""What the report keeps once a control has moved."""

from dataclasses import replace

import aftcore
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.general_text import general_sections
from aftcore_app.reporting.results.settings import Settings
from tests.examples import LINK, awkward_table


def test_nothing_depends_on_the_patient_even_where_a_later_change_can_undo_the_early_start():
    table = awkward_table()
    table["marker"] = table["start"].round() + table["id"] % 7
    model = aftcore.fit(aftcore.read_trial(table, time_unit="months", therapy=LINK), baseline="weibull")
    first = Settings.default(model)
    other = replace(first, landmark=30.0, duration=0.0, changes={"marker": (2.0, 20.0)})
    one, two = (
        {
            each.key: (each.title, each.cautions, each.remarks)
            for each in general_sections(query, {"Pin": first})
        }
        for query in (Query(model, first), Query(model, other))
    )
    assert one == two
    assert "as long as nothing else changes" in one["gain"][1][0]
    assert "different survivors" in one["pinned"][1][0]
