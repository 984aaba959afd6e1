"""A swimmer plot of a sample of patients, in which a wrong reading of the data is plain to see."""

from typing import Any

import numpy as np

from aftcore import Trial
from aftcore.arrays import Floats, Ints
from aftcore.trial.description import SYNTHETIC_LABEL

from .style import GREY, PALETTE, Figure, faded, listed

_THERAPY, _EVENT, _ENTRY = PALETTE[:3]
_DEATH = PALETTE[6]


def sample_patients(trial: Trial, most: int = 20) -> Ints:
    """Patients of each kind of censoring, treated and not, dead and alive, late and not; the longest first."""
    end = trial.last_seen
    kind = np.argmax(list(trial.kinds.values()), axis=0)
    group = 2 * kind + (np.diff(trial.offsets) > 1)
    group = 4 * group + 2 * (trial.entered > 0) + trial.dead
    groups = [np.flatnonzero(group == each) for each in np.unique(group)]
    spare = max(0, most - len(groups))
    chosen = []
    for members in groups:
        share = (
            len(members) if len(trial) <= most else min(len(members), 1 + spare * len(members) // len(trial))
        )
        ranks = ((np.arange(share) + 0.5) * len(members) / share).astype(int)
        chosen += members[np.argsort(end[members], kind="stable")[ranks]].tolist()
    return np.array(sorted(chosen, key=lambda patient: -end[patient]), dtype=np.intp)


def swimmer_figure(trial: Trial, most: int = 20) -> Figure:
    sample, description = trial.take(sample_patients(trial, most)), trial.description
    lanes, kinds, owner = np.arange(len(sample)), sample.kinds, sample.owner
    between, exact, censored = kinds["left"] | kinds["interval"], kinds["exact"], kinds["right"]
    outcome = description.outcome[:1].upper() + description.outcome[1:]

    entry, last = sample.entered, sample.last_seen
    bound = np.where(censored, sample.left, sample.right)
    later = last > bound
    traces = [
        _bars("Followed", lanes, entry, sample.left, GREY, 2),
        _bars("Followed for survival only", lanes[later], bound[later], last[later], GREY, 1, dash="dot"),
    ]
    if description.therapy:
        therapy = description[description.therapy]
        state, on = list(sample.groups(therapy.name).items())[1]
        name = f"{therapy.label}: {state}"
        traces.append(_bars(name, owner[on], sample.start[on], sample.stop[on], faded(_THERAPY, 0.55), 13))
    elif description.varying:
        changes = sample.start > 0
        traces.append(
            _marks("A covariate changes", owner[changes], sample.start[changes], _THERAPY, "line-ns-open")
        )
    traces += [
        _bars(
            f"{outcome} lies in here", lanes[between], sample.left[between], sample.right[between], _EVENT, 5
        ),
        _marks(outcome, lanes[exact], sample.right[exact], _EVENT, "diamond"),
    ]
    died = sample.dead
    clear, late = censored & (bound > entry) & (later | ~died), entry > 0
    traces += [
        _marks("Last seen free of it", lanes[clear], sample.left[clear], GREY, "triangle-right"),
        _marks("Joined late", lanes[late], entry[late], _ENTRY, "circle"),
        _marks("Last known alive", lanes[later & ~died], last[later & ~died], GREY, "circle-open"),
        _marks("Died", lanes[died], last[died], _DEATH, "x"),
    ]
    # On the scale of age, nothing happens for decades.
    first, longest = float(entry.min()), float(last.max())
    margin = 0.03 * (longest - first)
    shown = "All patients" if len(sample) == len(trial) else f"{len(sample)} of the {len(trial):,} patients"
    stamp = SYNTHETIC_LABEL if description.synthetic else ""
    return {
        "kind": "traces",
        "meta": {"key": "swimmer", "title": shown, "warnings": [], "stamp": stamp},
        "data": [trace for trace in traces if trace["x"]],
        "layout": {
            "height": 130 + 40 * (sample.died is not None) + 17 * max(len(sample), 8),
            "xaxis": {
                "title": f"Time ({description.time_unit})" if description.time_unit else "Time",
                "range": [max(0, first - margin), longest + margin],
            },
            "yaxis": {
                "title": f"{shown}, by {'id' if trial.mapping.get('id') else 'row'}",
                "tickvals": lanes.tolist(),
                "ticktext": [str(name)[-24:] for name in sample.ids],
                "range": [len(sample) - 0.4, -0.6],
                "showgrid": False,
            },
            "showlegend": True,
        },
    }


def _bars(
    name: str, lanes: Ints, start: Floats, stop: Floats, colour: str, width: int, dash: str = "solid"
) -> dict[str, Any]:
    gaps = np.full(len(lanes), np.nan)
    return {
        "name": name,
        "x": listed(np.column_stack([start, stop, gaps]).ravel()),
        "y": listed(np.column_stack([lanes, lanes, gaps]).ravel()),
        "mode": "lines",
        "line": {"color": colour, "width": width, "dash": dash},
        "hovertemplate": "%{x:.4~r}",
    }


def _marks(name: str, lanes: Ints, times: Floats, colour: str, symbol: str) -> dict[str, Any]:
    return {
        "name": name,
        "x": listed(times),
        "y": listed(lanes),
        "mode": "markers",
        "marker": {"color": colour, "size": 9, "symbol": symbol},
        "hovertemplate": "%{x:.4~r}",
    }
