"""The choice between the spline and the paper's basis, for the model in use."""

import streamlit as st

from ...reporting.results import words
from .. import demo, workspace
from .fitting import refit_and_show

_NAMES = {"spline": "Spline", "gaussian": "Paper’s basis"}
_KEY = "shape"


def show_baselines() -> None:
    """Show nothing without the data. The control shows the model in use, even after a fit that failed."""
    work = workspace.current()
    if work.trial is None:
        return
    in_use, asked = work.model.baseline.name, st.session_state.pop("shape-asked", None)
    names = _NAMES if in_use in _NAMES else _NAMES | {in_use: words.baseline_title(in_use)}
    st.session_state[_KEY] = in_use
    with st.container(horizontal=True, vertical_alignment="center"):
        label = "Shape of the risk over time"
        st.markdown(label, width="content")
        st.segmented_control(
            label,
            list(names),
            format_func=names.__getitem__,
            key=_KEY,
            on_change=_ask,
            required=True,
            label_visibility="collapsed",
        )
    if asked:
        refit_and_show(baseline=asked)


def _ask() -> None:
    """The first demo ships with both fits."""
    name, model = st.session_state[_KEY], workspace.current().model
    if name in demo.BASELINES and any(model is demo.model(each) for each in demo.BASELINES):
        workspace.use(demo.model(name))
    else:
        st.session_state["shape-asked"] = name
