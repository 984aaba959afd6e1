"""The options for the family, strata, added terms, death and imputation, shared by every command that fits a model."""

import functools
from typing import Any

import click

from aftcore.baselines import BASELINES
from aftcore.fitting.illness_death import FLEXIBLE_FROM

from .columns import Command

# Each key is a keyword of `aftcore.fit`.
_OPTIONS = {
    "family": click.option(
        "--family",
        type=click.Choice(["aft", "ph", "auto"]),
        default="aft",
        show_default=True,
        help="Time ratios, hazard ratios, or whichever the check finds to fit, with strata by the arm if need be.",
    ),
    "strata": click.option(
        "--strata", metavar="C", help="Give each level of the category C its own baseline."
    ),
    "timing": click.option(
        "--timing",
        metavar="since[=C],after,begun",
        multiple=True,
        help="Let the therapy's effect change once a course has lasted C, outlast it, or depend on its start.",
    ),
    "lag": click.option(
        "--lag", type=float, metavar="G", help="The therapy takes effect, and wears off, this much later."
    ),
    "interactions": click.option(
        "--interaction", "interactions", metavar="A:B", multiple=True, help="Let A's effect depend on B."
    ),
    "nonlinear": click.option(
        "--nonlinear", metavar="C", multiple=True, help="Give the number C a curve in place of a line."
    ),
    "death_baseline": click.option(
        "--death-baseline",
        type=click.Choice(BASELINES),
        help=f"Of each transition to death.  [default: the event's, or weibull with under {FLEXIBLE_FROM} deaths]",
    ),
    "death_prior": click.option(
        "--death-prior",
        type=float,
        metavar="SD",
        help="Of the normal prior on the effects on death, per level or SD; inf for none.  [default: 1]",
    ),
    "imputations": click.option(
        "--imputations",
        type=int,
        metavar="M",
        help="With --impute, the number of tables.  [default: 20, or the percentage of incomplete patients]",
    ),
}


def term_options(command: Command) -> Command:
    """Add the options above. The command gets `terms`: keywords of `aftcore.fit`."""

    @functools.wraps(command)
    def with_terms(**options: Any) -> Any:
        terms = {keyword: options.pop(keyword) for keyword in _OPTIONS}
        return command(terms=terms, **options)

    decorated: Command = with_terms
    for option in reversed(_OPTIONS.values()):
        decorated = option(decorated)
    return decorated
