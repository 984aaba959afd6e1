"""A list of patients, as at a tumour board."""

import io

import pandas as pd

from aftcore.trial.description import SYNTHETIC_LABEL
from tests.browser.driving import download, in_menu, settle, slider

LIST = b"""id,landmark_months,wbrt,sex,metastases,extracranial_disease,age
B,3,yes,male,one,absent,55
A,9,no,female,one,present,41
"""


def test_a_list_is_sorted_opened_downloaded_kept_and_forgotten(page):
    file = {"name": "board.csv", "mimeType": "text/csv", "buffer": LIST}
    in_menu(page, "Patient list").locator("input[type=file]").first.set_input_files(file)
    table = page.get_by_test_id("stDataFrame")
    table.locator("canvas").first.wait_for()
    settle(page)
    table.click(position={"x": 60, "y": 18}, delay=50)
    table.locator("[role=row][aria-rowindex='2']", has_text="A9").wait_for(state="attached")
    table.click(position={"x": 16, "y": 50}, delay=50)
    page.get_by_text("Below is patient A.").wait_for()
    settle(page)
    assert [slider(page, name).input_value() for name in ("Age", "Event-free so far (τ)")] == ["41", "9"]

    page.reload()
    rows = pd.read_csv(io.BytesIO(download(page, page.get_by_role("button", name="Download CSV"))))
    assert list(rows["id"]) == ["B", "A"] and list(rows["time"]) == [15, 21]
    assert rows["caution"].str.contains(SYNTHETIC_LABEL).all()
    in_menu(page, "Forget my data").get_by_role("button", name="Yes, forget it all").click()
    page.get_by_text("have been forgotten").wait_for()
    settle(page)
    assert not table.count()
