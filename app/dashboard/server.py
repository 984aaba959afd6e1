"""The web server that the `aftcore` command starts."""

import contextlib
import errno
import ipaddress
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator, Collection
from pathlib import Path
from typing import Any

import click
import streamlit as st
import uvicorn
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from aftcore import InputError

from . import privacy, streamlit_internals
from .browser_files import FILES
from .caching import KeepPlotly
from .guard import Guard

DEFAULT_PORTS = range(8501, 8521)
_APP = Path(__file__).resolve().parents[1]
# Windows answers EACCES for a port that another program holds for itself, or that Hyper-V has reserved.
_TAKEN: dict[int | None, str] = {
    errno.EADDRINUSE: "in use, perhaps by another aftcore",
    errno.EACCES: "in use, or reserved by the system",
}


def serve(
    *,
    host: str,
    port: int | None,
    open_browser: bool,
    base_path: str = "",
    proxies: Collection[str] = (),
) -> None:
    """Serve the dashboard until Ctrl-C.

    Parameters
    ----------
    host, port
        Where to listen. With no `port`, take the first free one of `DEFAULT_PORTS`.
    open_browser
        Whether to open the dashboard in the user's browser.
    base_path
        The path under which to serve, such as `trials/aftcore`.
    proxies
        The addresses of proxies through which browsers may come.
    """
    privacy.protect_process()
    prefix = f"/{base_path.strip('/')}".rstrip("/")
    with _listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        private = ipaddress.ip_address(address).is_loopback
        shown = "localhost" if ipaddress.ip_address(address).is_unspecified else host
        url = f"http://{f'[{shown}]' if ':' in shown else shown}:{port}{prefix and f'{prefix}/'}"
        local_names = ("localhost", host, address) if private else None

        @contextlib.asynccontextmanager
        async def announce(_: Any) -> AsyncIterator[None]:
            if not private:
                click.echo(
                    f"Warning: listening on {host}. There is no login and no encryption: anyone who can reach "
                    "this address can use the dashboard, and what they upload crosses the network.",
                    err=True,
                )
            click.echo(f"aftcore is at {url}  (Ctrl-C stops it)")
            if open_browser:
                threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
            yield

        streamlit_internals.load_own_settings(
            _APP / ".streamlit" / "config.toml",
            {"server.address": host, "server.port": port, "server.baseUrlPath": prefix[1:]},
        )
        application = st.App(
            _APP / "streamlit_app.py",
            routes=[Route(f"{prefix}/web/{{name}}", _web_file)],
            middleware=[Middleware(Guard, local_names=local_names, proxies=proxies), Middleware(KeepPlotly)],
            lifespan=announce,
        )
        config = uvicorn.Config(application, log_level="error", access_log=False, timeout_graceful_shutdown=2)
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run(sockets=[listener])
    click.echo("aftcore has stopped.")


def _web_file(request: Request) -> Response:
    file = FILES.get(request.path_params["name"])
    return FileResponse(file, headers={"Cache-Control": "no-cache"}) if file else Response(status_code=404)


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in DEFAULT_PORTS if port is None else [port]:
        try:
            listener = socket.create_server((host, candidate), family=family)
        except OSError as error:
            if error.errno not in _TAKEN:
                raise InputError(f"Cannot listen on {host}, port {candidate}: {error.strerror}.") from error
            reason = _TAKEN[error.errno]
        else:
            # Connections inherit this. Without it, each small message of a drag waits for the one before.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
    raise InputError(f"Port {candidate} is {reason}. Choose another with --port.")
