"""The web server: Streamlit's app, behind a check on whom it answers."""

import ipaddress
import socket
import sys
from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

import streamlit as st
from starlette.datastructures import Headers
from starlette.formparsers import MultiPartParser
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from volcore.ui import access

REFUSAL = (
    "Volcore does not answer to this name. If it is your proxy's or your machine's, start Volcore "
    "with --host-name NAME, or set VOLCORE_HOST_NAMES."
)


def _split(url: str) -> SplitResult:
    try:
        return urlsplit(url)
    except ValueError:
        return urlsplit("")


def _hostname(url: str) -> str:
    return _split(url if "://" in url else f"//{url}").hostname or ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _accepts_origin(origin: str | None, host: str) -> bool:
    """Whether Streamlit would accept it from its settings alone.

    It refuses the others too, but only after asking an outside host for this machine's address.
    """
    if origin is None or _split(origin).netloc == host:
        return True
    if not st.get_option("server.enableCORS"):
        return True
    trusted = [
        "localhost",
        "127.0.0.1",
        st.get_option("browser.serverAddress"),
        *st.get_option("server.corsAllowedOrigins"),
    ]
    return _hostname(origin) in {_hostname(url.strip()) for url in trusted} - {""}


class HostCheck:
    """Refuses a request for any name that was not expected, and a WebSocket from another site.

    A web page can point a name of its own at this machine, and then read what the server sends. An
    address cannot be misused that way.
    """

    def __init__(self, app: ASGIApp, names: Iterable[str]) -> None:
        self._app = app
        expected = ("localhost", socket.gethostname(), *names)
        self._names = {_hostname(name).rstrip(".") for name in expected} - {""}

    def allows(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        name = _hostname(host).rstrip(".")
        if name not in self._names and not _is_address(name):
            return False
        return scope["type"] != "websocket" or _accepts_origin(headers.get("origin"), host)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or self.allows(scope):
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(REFUSAL, 400)(scope, receive, send)


def keep_uploads_in_memory() -> None:
    """Starlette would pass any upload above 1 MB through a temporary file."""
    MultiPartParser.spool_max_size = 2 * st.get_option("server.maxUploadSize") * 2**20


def run_server(
    script: Path,
    address: str,
    port: int,
    host_names: Sequence[str],
    on_start: Callable[[str], None],
) -> None:
    """Until interrupted. `on_start` gets the key once the port is open, and must not block."""
    keys = access.Keys()
    access.guarded = True

    @asynccontextmanager
    async def lifespan(app: st.App) -> AsyncIterator[None]:
        keep_uploads_in_memory()
        on_start(keys.key)
        yield

    sys.argv = [str(script)]  # Streamlit looks for .streamlit/config.toml beside the program
    host_check = Middleware(HostCheck, names=[address, *host_names])
    st.App(
        script, lifespan=lifespan, middleware=[host_check, Middleware(access.Access, keys=keys)]
    ).run(
        config={
            "server.address": address,
            "server.port": port,
            # Together these keep Streamlit's advertising off the page and the terminal.
            "server.headless": True,
            "logger.hideWelcomeMessage": True,
        }
    )
