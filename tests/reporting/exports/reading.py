"""Opening an export as its recipient would."""

import html
import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pptx


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def all_text(content):
    """Everything in a file, and in the files within it."""
    if content.startswith(b"PK"):
        return "\n".join(map(all_text, members(content).values()))
    return html.unescape(content.decode(errors="replace"))


def tables(content):
    """The tables of a workbook or of a zip of CSV files, by name."""
    files = members(content)
    if "[Content_Types].xml" in files:
        return pd.read_excel(io.BytesIO(content), sheet_name=None, engine="openpyxl")
    return {name.removesuffix(".csv"): pd.read_csv(io.BytesIO(text)) for name, text in files.items()}


def report_data(content):
    return json.loads(
        re.search(r'<script id="data"[^>]*>(.*?)</script>', content.decode(), re.DOTALL).group(1)
    )


def slides(content, title=""):
    """The slides whose title begins so."""
    return [s for s in pptx.Presentation(io.BytesIO(content)).slides if s.shapes.title.text.startswith(title)]


def charts(slide):
    return [shape.chart for shape in slide.shapes if shape.has_chart]


def slide_text(slide):
    return "\n".join(shape.text for shape in slide.shapes if shape.has_text_frame)


def slide_table(slide):
    (table,) = (shape.table for shape in slide.shapes if shape.has_table)
    return [[cell.text for cell in row.cells] for row in table.rows]


def cached(series, part):
    """The values that a chart draws for a series' `xVal`, `yVal` or `val`, by position."""
    return {int(point.get("idx")): float(point[0].text) for point in series._element.xpath(f"c:{part}//c:pt")}


def heights(area):
    """As `area.values`, which searches the whole series for each point."""
    points = cached(area, "val")
    return [points[at] for at in range(int(area._element.xpath("c:val//c:ptCount/@val")[0]))]


def places(chart):
    """The x of each place of a chart of curves, from the labels that its axis shows."""
    labels = list(chart.plots[0].categories)
    ticks = {at: text.replace("−", "-") for at, text in enumerate(labels) if text.strip()}
    x = [float(text[:-1]) / 100 if text.endswith("%") else float(text) for text in ticks.values()]
    return np.polyval(np.polyfit(list(ticks), x, 1), np.arange(len(labels))).round(9)


def drawn(chart):
    """Each line or set of points by name, as a list of (x, y)."""
    if chart._chartSpace.xpath(".//c:scatterChart"):
        return {
            each.name: [(cached(each, "xVal")[at], y) for at, y in cached(each, "yVal").items()]
            for each in chart.series
        }
    x = places(chart)
    return {
        each.name: [(x[at], y) for at, y in cached(each, "val").items()] for each in chart.plots[-1].series
    }


def shaded(chart, name):
    """Rows of x and the two edges of what the stacked areas fill for a band, which must have no hole."""
    areas = list(chart.plots[0].series)
    thickness = np.array([heights(each) for each in areas])
    tops = thickness.cumsum(axis=0)
    own = [
        bool({name, f"{name}, extrapolated"} & {*e.name.removeprefix("Band: ").split(" + ")}) for e in areas
    ]
    assert all(e._element.xpath("c:spPr/a:solidFill") for e, mine in zip(areas, own, strict=True) if mine)
    filled = np.array(own)[:, None] & (thickness > 0)
    lower, upper = np.where(filled, tops - thickness, np.inf).min(0), np.where(filled, tops, -np.inf).max(0)
    seen = filled.any(axis=0)
    assert np.allclose((upper - lower)[seen], (thickness * filled).sum(axis=0)[seen])
    return np.column_stack([places(chart), lower, upper])[seen]
