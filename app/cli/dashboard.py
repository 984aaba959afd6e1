"""`aftcore [MODEL.json]`: the command that starts the dashboard."""

import re
from urllib.parse import urlsplit

import click

import aftcore


def _checked_path(_context: click.Context, _option: click.Parameter, path: str) -> str:
    if not re.fullmatch(r"/?([\w~@-][\w.~@-]*(/|$))*", path, re.ASCII):
        raise click.BadParameter("Give a path of letters, digits and - _ . ~ @, such as trials/aftcore.")
    return path


def _checked_proxies(
    _context: click.Context, _option: click.Parameter, addresses: tuple[str, ...]
) -> tuple[str, ...]:
    for address in addresses:
        try:
            parts = urlsplit(address)
            whole = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            whole = False
        if not whole:
            raise click.BadParameter(
                "Give the address as the browser shows it, such as https://hub.example.org."
            )
    return addresses


@click.command("dashboard")
@click.argument("model_file", metavar="[MODEL.json]", required=False)
@click.option("--port", type=click.IntRange(0, 65535), help="By default 8501, or the next that is free.")
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="The address to listen on. There is no login."
)
@click.option(
    "--base-path",
    "--server.baseUrlPath",
    "base_path",
    default="",
    metavar="PATH",
    callback=_checked_path,
    help="Serve under this path, such as trials/aftcore.",
)
@click.option(
    "--proxy",
    "proxies",
    multiple=True,
    metavar="URL",
    callback=_checked_proxies,
    help="Let browsers come through the proxy at this address, such as https://hub.example.org.",
)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
def command(
    model_file: str | None,
    port: int | None,
    host: str,
    base_path: str,
    proxies: tuple[str, ...],
    no_browser: bool,
) -> None:
    """Open the dashboard, on a model file or on the synthetic demo."""
    from ..dashboard import demo, server

    if model_file is not None:
        demo.open_with(aftcore.load(model_file))
    server.serve(host=host, port=port, open_browser=not no_browser, base_path=base_path, proxies=proxies)
