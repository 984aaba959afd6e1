"""The deck's layout, and charts that can be edited."""

import io
import itertools
from dataclasses import replace

import numpy as np
import openpyxl
import pptx
import pytest
from numpy.testing import assert_allclose

from aftcore_app.reporting.exports.printed_map import heat_table
from aftcore_app.reporting.exports.slides.deck import deck_pptx
from aftcore_app.reporting.figures.forest import ForestPlot, Ratios
from aftcore_app.reporting.figures.heat import HeatPlot
from aftcore_app.reporting.results.section import Section
from tests.examples import example
from tests.reporting.exports.bundles import bundle, exported
from tests.reporting.exports.reading import cached, charts, drawn, heights, slide_table, slide_text, slides


@pytest.mark.parametrize("name", ["demo", "awkward", "crowded", "laboratory", "bare"])
def test_all_is_native_and_within_a_16_to_9_slide_and_no_text_is_covered(name):
    deck = pptx.Presentation(io.BytesIO(exported(name, ".pptx")))
    assert deck.slide_width * 9 == deck.slide_height * 16
    titles = [slide.shapes.title.text for slide in deck.slides]
    assert all(any(t.startswith(section.title) for t in titles) for section in bundle(name).sections.values())
    for slide in deck.slides:
        assert all(shape.has_text_frame or shape.has_chart or shape.has_table for shape in slide.shapes)
        boxes = [(s.left, s.top, s.left + s.width, s.top + s.height, s.has_text_frame) for s in slide.shapes]
        assert all(
            min(box[:2]) >= 0 and box[2] <= deck.slide_width and box[3] <= deck.slide_height for box in boxes
        )
        for one, other in itertools.combinations(boxes, 2):
            overlap = min(min(one[k + 2], other[k + 2]) - max(one[k], other[k]) for k in (0, 1))
            assert overlap < pptx.util.Pt(1) or not (one[4] or other[4]), slide.shapes.title.text


def test_a_charts_workbook_holds_what_it_draws():
    found = [chart for slide in slides(exported("demo", ".pptx")) for chart in charts(slide)]
    assert len(found) > 11
    for chart in found:
        book = openpyxl.load_workbook(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob))
        # LibreOffice leaves out any series that is shorter than a later one.
        assert len(set(chart._chartSpace.xpath(".//c:numCache/c:ptCount/@val"))) == 1
        for series in chart.series:
            for part in series._element.xpath("c:tx | c:xVal | c:yVal | c:val"):
                cells, tag = book.active[part[0][0].text.split("!")[1]], part.tag.rpartition("}")[2]
                if tag == "tx":
                    assert cells.value == series.name
                else:
                    stored = {at: cell.value for at, (cell,) in enumerate(cells) if cell.value is not None}
                    assert stored == pytest.approx(cached(series, tag))


def test_bands_are_stacked_areas_on_the_axes_of_their_lines():
    (chart,) = charts(slides(exported("demo", ".pptx"), "Chance of staying")[0])
    order = [child.tag.rpartition("}")[2] for child in chart._chartSpace]
    assert order == ["date1904", "roundedCorners", "chart", "txPr", "externalData"]  # The schema's.
    area = chart._chartSpace.plotArea
    assert [child.tag.rpartition("}")[2] for child in area] == [
        "layout",
        "areaChart",
        "lineChart",
        "catAx",
        "valAx",
    ]
    assert area.xpath("c:areaChart/c:axId/@val") == area.xpath("c:lineChart/c:axId/@val")
    assert area.xpath("c:areaChart/c:grouping/@val | c:valAx/c:crossBetween/@val") == ["stacked", "midCat"]
    assert not area.xpath("c:areaChart//c:marker | c:areaChart//c:smooth")
    assert min(min(heights(series)) for series in chart.plots[0].series) >= 0


def test_a_long_forest_plot_goes_on_with_each_point_on_its_own_row():
    model, labels, shown = example("crowded"), [], []
    parts = [slide for slide in slides(exported("crowded", ".pptx"), "What goes with") if charts(slide)]
    assert len(parts) > 1
    for slide in parts:
        rows, series = slide_table(slide)[1:], drawn(charts(slide)[0])
        ratios, heights = np.transpose(series["Time ratio"])
        limits = np.array(series["Time ratio, limits"])
        assert heights.tolist() == [len(rows) - 0.5 - at for at in range(len(rows))]
        assert limits[:, 1].tolist() == heights.repeat(2).tolist()
        labels += [row[0] for row in rows]
        shown += np.column_stack([ratios, limits[:, 0].reshape(-1, 2)]).tolist()
    assert labels == list(model.description.term_labels.values())
    assert_allclose(shown, model.summary()[["time_ratio", "lower", "upper"]])


def test_a_long_table_loses_no_row():
    parts = slides(exported("crowded", ".pptx"), "The patients")
    assert len(parts) > 1
    assert [row for slide in parts for row in slide_table(slide)[1:]] == example(
        "crowded"
    ).cohort.values.tolist()


def test_an_unbounded_ratio_is_not_drawn_and_long_cautions_follow_in_full():
    ratios = Ratios(
        name="Ratio", value=np.array([9e8, 2]), lower=np.array([0, 1.0]), upper=np.array([np.inf, 4])
    )
    cautions = tuple(f"Caution number {k} is long enough to matter." for k in range(30))
    plot = ForestPlot(labels=("runaway", "bounded"), series=(ratios,), x_title="Ratio")
    check = Section(key="odd", title="Odd", plot=plot, cautions=cautions)
    first, *others = slides(deck_pptx(replace(bundle("bare"), checks=(check,), appendix=True)), "Odd")
    assert drawn(charts(first)[0]) == {"Ratio, limits": [(1, 0.5), (4, 0.5)], "Ratio": [(2, 0.5)]}
    assert slide_table(first)[1][-1] == "not determined"
    assert "cautions that follow" in slide_text(first)
    assert tuple(t for s in others for t in slide_text(s).splitlines() if t.startswith("Caution")) == cautions


def test_a_fine_heat_map_is_thinned_and_each_cell_keeps_its_place():
    x, y = np.arange(30.0), np.arange(1.0, 4.0)
    value = 100 * y[:, None] + x
    cells = {"value": value, "lower": value - 1, "upper": value + 2, "extrapolated": value > 325}
    table = heat_table(HeatPlot(x=x, y=y, **cells, x_title="x", y_title="y", value_title="v", reach=400))
    assert list(table.columns) == ["y", *map(str, range(0, 30, 3))]
    assert table["y"].tolist() == ["3", "2", "1"]
    assert table["27"].tolist() == ["327*\n(326 to 329)", "227\n(226 to 229)", "127\n(126 to 129)"]
