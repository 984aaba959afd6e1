"""Middleware that refuses requests from other sites, and sets the content security policy."""

from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = "default-src 'self' blob: data: 'unsafe-inline' 'unsafe-eval'; form-action 'self'"
"""The browser itself then refuses any request that a page makes to another server."""

_REFUSAL = "Open aftcore at the address that it printed. Behind a proxy, start it with --proxy and the proxy's address."


class Guard:
    """Refuses a request from another site's page, or under a host name that is not the dashboard's.

    Parameters
    ----------
    app
        The application to guard.
    local_names
        The names of this machine, or None to answer under any name.
    proxies
        The addresses, such as `https://hub.example.org`, of proxies through which browsers may come.
    """

    def __init__(
        self, app: ASGIApp, local_names: Collection[str] | None, proxies: Collection[str] = ()
    ) -> None:
        self.app = app
        self._proxies = {_site(proxy) for proxy in proxies}
        self._names = None if local_names is None else {*local_names, *(name for _, name, _ in self._proxies)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY
            await send(message)

        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
        elif self._allows(Headers(scope=scope)):
            # Streamlit would judge a proxy's origin again, and look up this machine's public address to do so.
            del MutableHeaders(scope=scope)["origin"]
            await self.app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            refusal = PlainTextResponse(_REFUSAL, status_code=403)
            await refusal(scope, receive, send)

    def _allows(self, headers: Headers) -> bool:
        host, origin = headers.get("host", ""), headers.get("origin")
        # A proxy that rewrites Host gives the browser's here. Another site's page cannot set this header.
        asked_for = headers.get("x-forwarded-host", host).partition(",")[0].strip()
        try:
            names = {urlsplit(f"//{each}").hostname for each in (host, asked_for)}
            known = self._names is None or names <= self._names
            return known and (
                origin is None
                or urlsplit(origin).netloc in (host, asked_for)
                or _site(origin) in self._proxies
            )
        except ValueError:
            return False


def _site(address: str) -> tuple[str, str | None, int | None]:
    parts = urlsplit(address)
    return parts.scheme, parts.hostname, parts.port or {"http": 80, "https": 443}.get(parts.scheme)
