"""Middleware that lets a browser cache plotly.js, which Streamlit would compress and send again at every reload."""

from importlib.metadata import version

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

PLOTLY = f"plotly.min.js?{version('plotly')}"
"""The end of its address, which changes whenever the script does."""


class KeepPlotly:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_to_keep(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] == 200:
                MutableHeaders(scope=message)["Cache-Control"] = "max-age=31536000, immutable"
            await send(message)

        address = f"{scope.get('path')}?{scope.get('query_string', b'').decode('latin-1')}"
        await self.app(scope, receive, send_to_keep if address.endswith(f"/{PLOTLY}") else send)
