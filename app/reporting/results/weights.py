"""What is said of weights and clusters: in a line, in a table for the statistician, and in the methods."""

import pandas as pd

from aftcore import Model
from aftcore.fitting._robust import FEW_CLUSTERS

from . import words
from .section import Section


def sample_line(model: Model) -> str:
    """The user's own weights and clusters; empty if there are none."""
    description, clusters = model.description, model.info.clusters
    said = [f"weighted by {description.weights}"] * bool(description.weights)
    said += [f"allowing for {clusters:,} clusters by {description.cluster}"] * bool(clusters)
    return words.opening(", and ".join(said)) + "." if said else ""


def robust_remark(model: Model) -> tuple[str, ...]:
    """That AIC is only a rough guide, wherever one is shown."""
    return tuple(str(note) for note in model.notes if note.code == "robust")


def weights_sections(model: Model) -> list[Section]:
    """The weights' spread and, for those against confounding, the balance that they give. It needs no data."""
    if (weighting := model.weighting) is None:
        return []
    message = (
        f"The largest weight is {weighting.largest:.1f} times their mean, and the {model.info.patients:,} patients "
        f"count as about {weighting.effective:,.0f}."
    )
    if not weighting.balance:
        return [Section(key="weights", title="The weights", message=message)]
    rows = [(each.label, each.before, each.after) for each in weighting.balance]
    numbers = pd.DataFrame(rows, columns=["Confounder", "Before weighting", "After"])
    switched = "start" if weighting.starts else "stop"
    return [
        Section(
            key="weights",
            title="The weights, and their balance",
            message=f"{message} Before scaling their mean is {weighting.mean:.2f}, and it should be near 1.",
            table=numbers.map(
                lambda cell: cell if isinstance(cell, str) else f"{cell:+z.2f}".replace("-", "−")
            ),
            numbers=numbers,
            remarks=(
                f"The table gives how far those who {switched} therapy differ from those who could have, in standard "
                f"deviations. Near 0 is balanced. The weights come from {_regressions(model)}. None is capped."
                + " They were not applied."
                * bool(weighting.lopsided),
            ),
        )
    ]


def _regressions(model: Model) -> str:
    weighting = model.weighting
    assert weighting is not None
    counts = {"starts": weighting.starts, "stops": weighting.stops}
    fitted = words.joined([f"{count:,} {name}" for name, count in counts.items() if count])
    if weighting.at_visits:
        return f"logistic regressions of {fitted} of therapy, at the visits"
    return f"Poisson regressions of {fitted} of therapy"


def weights_methods(model: Model) -> list[str]:
    description, weighting, sentences = model.description, model.weighting, []
    if description.weights:
        sentences.append(f"Each patient’s log-likelihood was weighted by {description.weights}.")
    if weighting and weighting.lopsided:
        reasons = weighting.lopsided.confounder
        return [
            *sentences,
            f"Therapy followed {reasons} too closely for weighting, so its effect was withheld.",
        ]
    if weighting and weighting.balance:
        sentences.append(
            f"Time-dependent confounding by {words.allowed_for(description)} was addressed by stabilised "
            "inverse-probability weights (a marginal structural model). Each patient’s weight was the likelihood of "
            f"their therapy history under {_regressions(model)}, on a smooth function of time and the fixed "
            "covariates, over that with the confounders added. This assumes that nothing else prompted therapy."
        )
    if weighting:
        sentences.append(
            f"The weights were not capped; the largest was {weighting.largest:.1f} times their mean, and the "
            f"effective sample size {weighting.effective:,.0f}."
        )
    return sentences


def robust_source(model: Model) -> str:
    """What follows "standard errors came from"."""
    clusters, by = model.info.clusters, model.description.cluster
    units = f"{clusters:,} clusters{f' by {by}' if by else ''}" if clusters else "patients"
    source = f"a robust (Huber–White) estimator over the {units}"
    if 0 < clusters < FEW_CLUSTERS:
        source = f"a jackknife of the {units}"
    elif model.description.confounders:
        source += ", corrected for leverage"
    return source + ", which took the weights as known" * model.info.weighted
