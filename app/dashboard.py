"""The dashboard's entry script. Start it with `aftcore`, which also serves the files in app/web."""

import streamlit as st

from app import markup
from app.ui import header, pages

st.set_page_config(page_title="aftcore", page_icon=str(markup.WEB / "icon.svg"), layout="wide")
st.logo(str(markup.WEB / "icon.svg"))

by_name = {name: pages.page(name) for name in pages.TITLES}
chosen = st.navigation(list(by_name.values()), position="top")
name = next(name for name, title in pages.TITLES.items() if title == chosen.title)
sheets = (
    (markup.WEB / f"{sheet}.css").read_text("utf-8")
    for sheet in ("results", "page", *pages.SHEETS.get(name, ()))
)
st.html(f"<style>{''.join(sheets)}</style>")
header.render(name)
chosen.run()
