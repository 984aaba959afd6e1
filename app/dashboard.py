"""The dashboard's entry script. Start it with `aftcore`, which also serves the files in app/web."""

import streamlit as st

from app import markup
from app.ui import header, pages

st.set_page_config(page_title="aftcore", page_icon=str(markup.WEB / "icon.svg"), layout="wide")
st.logo(str(markup.WEB / "icon.svg"))
for sheet in ("results.css", "page.css"):
    st.html(markup.WEB / sheet)

by_name = {name: pages.page(name) for name in pages.TITLES}
chosen = st.navigation(list(by_name.values()), position="top")
header.render(next(name for name, title in pages.TITLES.items() if title == chosen.title))
chosen.run()
