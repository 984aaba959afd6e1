"""How a model or a trial shows itself in a notebook."""

from collections.abc import Sequence
from html import escape

import pandas as pd

from aftcore.findings import Finding, for_python


def as_html(
    title: str, table: pd.DataFrame, warnings: Sequence[Finding], *, synthetic: bool, index: bool
) -> str:
    """A heading, the warnings and a table. Every text is escaped, since names come from users' files."""
    lines = [f"<p><b>{escape(title)}</b>{' (synthetic data)' * synthetic}</p>"]
    lines += [f"<p><b>Warning:</b> {escape(for_python(each))}</p>" for each in warnings]
    lines.append(table.to_html(index=index, float_format="{:.3g}".format, na_rep="–", escape=True))
    return "<div>" + "\n".join(lines) + "</div>"
