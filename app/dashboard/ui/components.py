"""The dashboard's own browser components, whose scripts are in app/dashboard/web."""

import json
from functools import cache
from typing import Any

import streamlit as st
from streamlit.components.v1 import declare_component

from ..browser_files import FILES
from ..caching import PLOTLY

_LINK = ("link.js", PLOTLY, "predict.js", "live.js", "panel.js", "query.js", "sections.js")
_SCRIPTS = {"panel": _LINK, "view": _LINK, "tab_token": ("tab_token.js",)}
"""Each component's scripts. The first's `start` takes the others' addresses, and gives components by name."""

# Streamlit sends a component's script with every redraw, so this one only points to the real one.
# A proxy may add a prefix that the server never sees. Streamlit's own style sheet was fetched from under it.
_SCRIPT = """let ready;
async function load() {
  const { href } = [...document.styleSheets].find((sheet) => sheet.href?.includes("/static/css/"));
  const [own, ...others] = %s.map((path) => new URL("../../component/" + path, href).href);
  return (await (await import(own)).start(...others)).%s;
}
export default async (component) => (await (ready ??= load()))(component);"""


def mount(name: str, **arguments: Any) -> Any:
    """Show the component called `name`. `arguments` are those of any Streamlit component."""
    component = st.components.v2.component(f"aftcore_{name}", js=_script(name), isolate_styles=False)
    return component(**arguments)


@cache
def _script(name: str) -> str:
    return _SCRIPT % (json.dumps([_publish(file) for file in _SCRIPTS[name]]), name)


def _publish(name: str) -> str:
    """Have Streamlit serve a script, which it does however it was started, and give its path under /component."""
    file = FILES[name.partition("?")[0]]
    # One address for a folder, so that a module which others import is loaded once.
    return f"{declare_component(file.parent.parent.name, path=file.parent).name}/{name}"
