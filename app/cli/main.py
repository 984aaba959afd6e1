"""The `aftcore` command."""

import codecs
import difflib
import sys
import unicodedata
from importlib import import_module
from pathlib import Path

import click

from aftcore import AftcoreError, __version__

from .wording import error_text

_COMMANDS = ("dashboard", "compare", "fit", "predict", "check", "validate", "report", "simulate", "study")
_PLAIN_SIGNS = {
    "−": "-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "→": "->",
    "←": "<-",
    "∞": "inf",
    "⚠": "!",
    "✓": "+",
    "×": "x",
    "±": "+/-",
    "–": "-",
    "—": "-",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
    "·": ".",
    "…": "...",
    "\u2009": " ",
    "\u202f": " ",
}


class _Commands(click.Group):
    """Imports a subcommand only when it is used, and runs the dashboard when none is named."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f".{cmd_name}", __package__).command if cmd_name in _COMMANDS else None

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        first = args[0] if args else "-"
        if first in (*_COMMANDS, "--version", *ctx.help_option_names):
            return super().parse_args(ctx, args)
        if first.isalpha() and not Path(first).exists():
            close = "".join(
                f" Did you mean '{name}'?" for name in difflib.get_close_matches(first, _COMMANDS, 1)
            )
            ctx.fail(f"There is no command or model file '{first}'.{close}")
        return super().parse_args(ctx, ["dashboard", *args])


@click.group("aftcore", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="aftcore")
def commands() -> None:
    """Survival models for trials in which events are seen between scans.

    With no command, this opens the dashboard:

    aftcore [MODEL.json] [--port N] [--host H] [--base-path PATH] [--proxy URL] [--no-browser]
    """


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Write what the stream's code page lacks: a sign in ASCII, a lone Greek letter by name, the rest as an escape.

    Nothing is dropped or rounded to a like letter, so two names in the data never come to look the same.
    """
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start
    name = unicodedata.name(text[at], "")
    alone = not any(each.isalpha() for each in text[max(at - 1, 0) : at] + text[at + 1 : at + 2])
    if alone and name.startswith("GREEK SMALL LETTER ") and len(name.split()) == 4:
        return name.split()[-1].lower().replace("lamda", "lambda"), at + 1
    return _PLAIN_SIGNS.get(text[at]) or text[at].encode("ascii", "backslashreplace").decode(), at + 1


codecs.register_error("aftcore_spell_out", _spell_out)


def main(args: list[str] | None = None) -> None:
    """Run the command line. Input that cannot be used ends with a message and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        # A console with a narrow code page should not end a run over one symbol.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="aftcore_spell_out")
    try:
        commands(args, prog_name="aftcore")
    except AftcoreError as error:
        click.echo(f"Error: {error_text(error)}", err=True)
        sys.exit(2)
