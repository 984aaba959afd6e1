"""One result, in the form that the pages, the report and the slides all show."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from aftcore import Model
from aftcore.trial.description import SYNTHETIC_LABEL

from ..figures.browser import Plot, plot_data


class IconGroup(NamedTuple):
    """The icons of the patients in one state."""

    label: str
    size: int
    colour: str


class IconArray(NamedTuple):
    """A hundred icons, of which those for the event-free patients are in colour.

    With death, `groups` holds all hundred in order, the event-free first.
    """

    name: str
    event_free: int
    caption: str
    colour: str
    groups: tuple[IconGroup, ...] = ()


class Headline(NamedTuple):
    """A number to show large. `key` says which: the `chance`, or the difference by `arm` or by `therapy`.

    If it can be chosen, to draw its comparison, `drawn` says whether it is.
    """

    name: str
    value: str
    detail: str
    key: str = ""
    drawn: bool | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Section:
    """A result. All its text is plain, and it holds no patient's row or identifier.

    Attributes
    ----------
    key
        A short name that is unique among sections, and safe as a file's or a sheet's name.
    message
        The one thing to take away, in a sentence or two.
    headlines
        Numbers to lead with. The message then follows the plot, unless `message_first`.
    alerts
        What is wrong with those numbers, in a line each. They stand beside them, and hold for any patient.
    table
        Text, ready to show. Its index is not shown.
    numbers
        The table's values unrounded, for spreadsheets. A plot gives its own.
    cautions
        Reasons to doubt this result. They stand out.
    warnings
        Those of the cautions that also go with a saved picture and each row of numbers, as the model's own do.
    remarks
        How to read it. They are in small print.
    printed_remarks
        The remarks for where nobody can point at the plot, if they differ.
    """

    key: str
    title: str
    message: str = ""
    message_first: bool = False
    headlines: tuple[Headline, ...] = ()
    alerts: tuple[str, ...] = ()
    plot: Plot | None = None
    icon_arrays: tuple[IconArray, ...] = ()
    table: pd.DataFrame | None = None
    numbers: pd.DataFrame | None = None
    cautions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    printed_remarks: tuple[str, ...] | None = None

    def printed(self) -> "Section":
        """The section as it is worded on paper, on a slide and in a spreadsheet."""
        return self if self.printed_remarks is None else replace(self, remarks=self.printed_remarks)

    def own_warnings(self, model: Model) -> list[str]:
        """What goes with a saved picture and each row of numbers, beside the model's warnings."""
        return [*(each for each in self.alerts if each not in model.warnings), *self.warnings]

    def chart_data(self, model: Model) -> dict[str, Any] | None:
        """The plot for a browser, with what a saved picture of it needs: a file name, a title and the warnings."""
        warnings = [*model.warnings, *self.own_warnings(model)]
        meta = {"key": self.key, "title": self.title, "warnings": warnings}
        meta["stamp"] = SYNTHETIC_LABEL if model.description.synthetic else ""
        return None if self.plot is None else plot_data(self.plot) | {"meta": meta}
