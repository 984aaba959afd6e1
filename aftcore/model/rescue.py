"""Screens for a therapy that was begun, or stopped, because the event had come or was near."""

from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np

from aftcore.arrays import Floats, Ints
from aftcore.findings import Finding, Remedy
from aftcore.fitting.term_options import read_lag
from aftcore.model.labels import Say
from aftcore.terms import Courses, courses_of
from aftcore.trial.trial import Trial

RESCUE_CODES = ("rescue_therapy", "stopped_near_event")
"""The codes of the warnings from the screen of starts, and of ends."""

_Z_LIMIT = 3.0
_FEWEST = 5
"""A smaller excess is too few for the normal approximation, and fewer intervals give no usual scan gap."""
_WINDOW_SHARE = 0.1
"""Without scans, the share of the median event time that counts as just before an event."""


@dataclass(frozen=True)
class SwitchCount:
    """Starts or ends of therapy, and how many came just before the patient's event was recorded.

    Attributes
    ----------
    total, observed : int
        All of them, and those that did.
    expected, z : float
        Σp, and (observed − Σp) / √Σp(1 − p). z is 0 where the data cannot tell.
    """

    total: int
    observed: int
    expected: float
    z: float

    @property
    def fires(self) -> bool:
        """Whether z is over 3, with at least five more than expected."""
        return self.z > _Z_LIMIT and self.observed - self.expected >= _FEWEST


@dataclass(frozen=True)
class RescueScreen:
    """What `screen_rescue` found.

    Attributes
    ----------
    starts, ends : SwitchCount
        Of each patient's first start after entry, and of every end before the end of follow-up.
    window : float
        The usual scan gap; without scans, a tenth of the median event time. An end this long before an exact
        event counts as just before it.
    suggested_lag : float
        The window, plus the lag that was screened if that is at least as long.
    scanned : bool
        Whether events were found at scans. If not, the screen of starts can see little or nothing.
    """

    starts: SwitchCount
    ends: SwitchCount
    window: float
    suggested_lag: float
    scanned: bool


class _Spans(NamedTuple):
    """Open stretches of time. One patient's do not overlap."""

    owner: Ints
    begin: Floats
    end: Floats


def screen_rescue(trial: Trial, *, lag: float = 0.0) -> RescueScreen:
    """Ask whether the timed therapy began, or ended, just before events more often than chance allows.

    At a first start s, p is the share of the patients still followed and untreated for whom s lies inside their
    own finite (L, R]. The count of starts that do so is compared with Σp, whose variance is Σp(1 − p).

    Ends are counted likewise, with a window before each exact event. Events also follow the end of a therapy that
    works, so ends must stand out both from patients on therapy and from those off it. The smaller z is given.

    A patient counts from entry, and one who died with no event seen counts until the last clear scan.

    Parameters
    ----------
    trial : Trial
    lag : float
        The courses are first moved this much later, as a model with this lag sees them.

    Returns
    -------
    RescueScreen

    Raises
    ------
    InputError
        The trial has no timed therapy, or the lag is negative.

    Examples
    --------
    >>> from aftcore.simulation import simulate
    >>> screen_rescue(simulate(200, design="demo")).starts.fires
    False
    """
    trial, lag = trial.without_death(), read_lag(lag)
    end, watched = trial.end, trial.entered + lag
    real = courses_of(trial, trial.description.timed_therapy())
    courses = Courses(real.owner, real.start + lag, real.stop + lag)
    gap, scanned = _scan_gap(trial)
    in_interval = np.where(np.isfinite(trial.right), trial.left, np.inf)
    near_event = np.where(trial.left == trial.right, np.nextafter(trial.left - gap, -np.inf), in_interval)

    def spans(owner: Ints, begin: Floats, last: Floats) -> _Spans:
        """Each (begin, last], while follow-up goes on: a switch at its very end is never recorded."""
        begin = np.maximum(begin, watched[owner])
        return _Spans(owner, begin, np.minimum(np.nextafter(last, np.inf), end[owner]))

    first = np.diff(courses.owner, prepend=-1) > 0
    first_start = np.full(len(trial), np.inf)
    first_start[courses.owner[first]] = courses.start[first]
    untreated = spans(np.arange(len(trial)), np.zeros(len(trial)), first_start)
    # Nothing that happened in follow-up prompted a course that runs from entry.
    begun = first & (real.start > trial.entered[real.owner]) & (courses.start < end[courses.owner])
    starts = _count(courses.owner[begun], courses.start[begun], untreated, in_interval, among=True)

    # Those who have only just stopped are the ones in question, so they do not count as off therapy.
    next_start = np.where(np.roll(first, -1), np.inf, np.roll(courses.start, -1))
    rested = spans(courses.owner, courses.stop + gap, next_start)
    off = _Spans._make(np.concatenate(pair) for pair in zip(untreated, rested, strict=True))
    ended = (real.stop > trial.entered[real.owner]) & (courses.stop < end[courses.owner])
    who, when = courses.owner[ended], courses.stop[ended]
    ends = min(
        _count(who, when, spans(*courses), near_event, among=True),
        _count(who, when, off, near_event, among=False),
        key=lambda count: count.z,
    )
    return RescueScreen(starts, ends, gap, gap if lag < gap else lag + gap, scanned)


def rescue_warnings(trial: Trial, lag: float, say: Say) -> tuple[Finding, ...]:
    """A model's warning for each screen that fires. They hold counts, and no patient's values."""
    description = trial.description
    if description.therapy is None:
        return ()
    screen, label = screen_rescue(trial, lag=lag), description[description.therapy].label
    starts, ends = screen.starts, screen.ends
    said = (
        f"'{label}' may be rescue therapy: {starts.observed} of {starts.total} first starts fell between the "
        f"last clear visit and the one that found the event, where about {starts.expected:.0f} would by chance. "
        "Therapy begun because of an unconfirmed event looks harmful, though real harm gives this pattern too.",
        f"'{label}' may have been stopped because the event had come or was near: {ends.observed} of "
        f"{ends.total} ends of a course came just before the event, where about {ends.expected:.0f} would by "
        "chance. That makes a therapy look protective.",
    )
    advice, longer = _advice(lag, screen.suggested_lag, say), Remedy("", {"lag": screen.suggested_lag})
    return tuple(
        Finding(text + advice, code, (description.therapy,), "lag", facts=asdict(count), remedies=[longer])
        for text, count, code in zip(said, (starts, ends), RESCUE_CODES, strict=True)
        if count.fires
    )


def _advice(lag: float, suggested: float, say: Say) -> str:
    about = f"about {say(suggested)}"
    if lag:
        return (
            f" This remains with the model's lag of {say(lag)}. Compare a fit with a longer lag, of {about}."
        )
    return f" Compare a fit with a lag of {about}."


def _scan_gap(trial: Trial) -> tuple[float, bool]:
    """The median width of the events' intervals, or else the window; and whether it is the former."""
    seen = np.isfinite(trial.right)
    widths = trial.right[seen] - trial.left[seen]
    if np.count_nonzero(widths) >= _FEWEST:
        return _rounded(np.median(widths[widths > 0])), True
    return _rounded(_WINDOW_SHARE * np.median(trial.end[seen] if seen.any() else trial.end)), False


def _rounded(length: float) -> float:
    return float(f"{length:.2g}")


def _count(who: Ints, when: Floats, peers: _Spans, near: Floats, *, among: bool) -> SwitchCount:
    """Compare switches with their peers at each moment. A patient is near the event after the time `near`.

    Whoever switches counts towards p, and is added to the peers unless already `among` them.
    """
    order = np.argsort(when)
    who, when = who[order], when[order]
    own = near[who] < when
    at_risk = _covering(peers.begin, peers.end, when)
    close = _covering(np.maximum(peers.begin, near[peers.owner]), peers.end, when)
    # A lag can round a very short course to no length, and so leave its patient out.
    p = close / np.maximum(at_risk, 1) if among else (close + own) / (at_risk + 1)
    observed, expected, variance = int(own.sum()), float(p.sum()), float(p @ (1 - p))
    return SwitchCount(
        len(who), observed, expected, (observed - expected) / variance**0.5 if variance else 0.0
    )


def _covering(begin: Floats, end: Floats, times: Floats) -> Ints:
    """How many of the stretches have begin < t < end, for each time t."""
    real = begin < end
    return np.searchsorted(np.sort(begin[real]), times) - np.searchsorted(np.sort(end[real]), times, "right")
