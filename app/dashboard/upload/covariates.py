"""The covariates, the arm, the timed therapy and the labels."""

from functools import partial

import streamlit as st

from aftcore.reading.covariates.offers import Offer
from aftcore.reading.messages import count
from aftcore.trial.description import Covariate

from ..ui.text import plain
from .draft import Draft
from .levels import show_levels, show_reference
from .widgets import choose, tick, write

_MOST_ARMS = 12
_MOST_IN_SIGHT = 10


def show_covariates(draft: Draft) -> None:
    attempt, options = draft.attempt, draft.options
    if not (attempt.offers or draft.covariates):
        return
    _show_offers(draft)

    covariates = attempt.trial.description.covariates if attempt.trial else ()
    arms = {c.name: c.label for c in covariates if c.choices and not c.time_varying}
    arms |= {name: name for name in _possible_arms(draft)}
    therapies = {c.name: c.label for c in covariates if c.is_switch and c.time_varying}
    left, right = st.columns(2)
    with left:
        arms = {"": "None", **({options.arm: options.arm} if options.arm else {}), **arms}
        choose("Trial arm", arms, options.arm or "", draft.set_arm, key="arm")
    described = {covariate.name: covariate for covariate in covariates}
    if options.arm in described:
        with right:
            show_reference(draft, described[options.arm], "Control arm")
    if (therapy := options.therapy or "") or therapies:
        therapies = {"": "None", **therapies} if covariates else {"": "None", therapy: therapy}
        choose(
            "Therapy whose timing to explore", therapies, therapy, partial(_set_therapy, draft), key="therapy"
        )

    with st.expander("Rename, merge and order groups"):
        st.caption("Type a new name for a group, or pick another group’s name to merge the two.")
        for name in draft.covariates:
            with st.container(border=True):
                _show_details(draft, name, described.get(name))


def _show_offers(draft: Draft) -> None:
    chosen, offers = draft.covariates, draft.attempt.offers
    offers = {name: Offer(0, "") for name in chosen if name not in offers} | offers
    sound = {name: offer for name, offer in offers.items() if not offer.objection}
    unsound = {name: offer for name, offer in offers.items() if offer.objection}
    st.markdown(
        "**Covariates.** Tick those to adjust for. **Each fixed one must have been known at time zero.** Anything "
        "learnt later, such as response or cycles received, can hide or invent the treatment's effect."
    )
    with st.container(key="upload-covariates", gap="xsmall"):
        _show_ticks(draft, sound)
        if len(offers) > _MOST_IN_SIGHT:
            st.caption(plain(f"Ticked, of {len(offers)}: {', '.join(chosen) or 'none'}."))
        if len(rest := [name for name in sound if name not in chosen]) > 1:
            st.button("Tick all of these", on_click=draft.set_covariates, args=[[*chosen, *rest]])
        if unsound:
            ticked = any(name in chosen for name in unsound)
            with st.expander(f"Advised against: {count(len(unsound), 'column')}", expanded=ticked):
                _show_ticks(draft, unsound)


def _show_ticks(draft: Draft, offers: dict[str, Offer]) -> None:
    chosen, candidates = draft.covariates, draft.attempt.reader.candidates
    with st.container(height=320 if len(offers) > _MOST_IN_SIGHT else "content", gap="xxsmall"):
        for name, offer in offers.items():
            column = candidates[name].column if name in candidates else None
            label = f"{name} ({column.label})" if column and column.label else name
            cost = f"{'leaves' if name in chosen else 'would leave'} out {count(offer.cost, 'patient')}"
            kept = f"{count(offer.imputed, 'blank')} to fill in" if offer.imputed else "leaves out nobody"
            remarks = [offer.objection, cost if offer.cost else "" if offer.objection else kept]
            remark = "; ".join(filter(None, remarks)) if name in draft.attempt.offers else ""
            tick(
                label,
                name in chosen,
                partial(draft.set_covariate, name),
                key=f"covariate-{name}",
                remark=remark,
            )


def _possible_arms(draft: Draft) -> list[str]:
    """The columns not yet ticked that have few enough values to be the arm."""
    chosen, candidates = draft.covariates, draft.attempt.reader.candidates
    return [
        name
        for name, offer in draft.attempt.offers.items()
        if name not in chosen
        and not offer.objection
        and (column := candidates[name].column)
        and column.has_few_values(_MOST_ARMS)
    ]


def _set_therapy(draft: Draft, name: str) -> None:
    draft.set_covariates(draft.covariates)
    draft.answer(therapy=name)


def _show_details(draft: Draft, name: str, covariate: Covariate | None) -> None:
    options = draft.options
    candidate = draft.attempt.reader.candidates.get(name)
    left, right = st.columns(2)
    with left:
        label = covariate.label if covariate else options.labels.get(name, "")
        write(f"Label for {name}", label, partial(draft.answer_for, "labels", name), key=f"label-{name}")
    with right:
        if covariate and covariate.kind == "categorical" and name != options.arm:
            show_reference(draft, covariate, "Compare the others with")
        elif covariate and covariate.kind == "numeric":
            write(
                f"Unit of {name}",
                covariate.unit,
                partial(draft.answer_for, "units", name),
                key=f"unit-{name}",
            )
    told = name in (*options.categorical, *options.reference)
    numeric = bool(candidate and candidate.column and candidate.column.kind == "number")
    if numeric and (told or not covariate or covariate.kind != "categorical"):
        tick(
            f"The numbers in {name} are categories",
            told,
            partial(draft.set_category, name),
            key=f"category-{name}",
        )
    show_levels(draft, name)
    if covariate and covariate.time_varying:
        st.caption(plain("Changes over time."))
