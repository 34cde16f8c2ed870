"""Who a browser is. The one that was given the key owns the stored funds. Others are visitors."""

import secrets
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from volcore.utils.places import create_private, home

OWNER = "owner"
WHO = "x-volcore-browser"
"""The header by which pages learn it: `OWNER`, or a visitor's own token. No client can set it."""
VISITOR_COOKIE = "volcore-visitor"
DAY_SECONDS = 24 * 3600
OWNER_SECONDS = 90 * DAY_SECONDS
TOKEN_LENGTH = 32


def _token() -> str:
    return secrets.token_hex(TOKEN_LENGTH // 2)


def _lasting_secret() -> str:
    """Kept beside the store, so that the owner's browser is still known after a restart."""
    path = home() / "cookie-secret"
    with suppress(OSError):
        create_private(path)
        if len(path.read_bytes()) != TOKEN_LENGTH:
            path.write_text(_token())
        return path.read_text("latin-1")
    return _token()


@dataclass(frozen=True)
class Keys:
    key: str = field(default_factory=_token)
    """In the printed address. It is new at each start, since terminals and histories keep it."""
    secret: str = field(default_factory=_lasting_secret)

    @property
    def cookie(self) -> str:
        """Its name. Cookies know no ports, so two stores on one machine need two."""
        return f"volcore-{sha256(self.secret.encode()).hexdigest()[:8]}"


def _is_equal(given: str, wanted: str) -> bool:
    return secrets.compare_digest(given.encode(), wanted.encode())


def _give(response: Response, client: HTTPConnection, name: str, value: str, seconds: int) -> None:
    is_secure = "https" in (client.url.scheme, client.headers.get("x-forwarded-proto"))
    response.set_cookie(name, value, seconds, httponly=True, samesite="lax", secure=is_secure)


class Access:
    def __init__(self, app: ASGIApp, keys: Keys) -> None:
        self._app = app
        self._keys = keys

    def _who(self, client: HTTPConnection) -> str:
        # A page on another port of this machine is sent the same cookies.
        host = client.headers.get("host", "")
        if urlsplit(client.headers.get("origin", f"//{host}")).netloc != host:
            return ""
        if _is_equal(client.cookies.get(self._keys.cookie, ""), self._keys.secret):
            return OWNER
        token = client.cookies.get(VISITOR_COOKIE, "")
        return token if len(token) == TOKEN_LENGTH else ""

    def _without_key(self, client: HTTPConnection) -> Response:
        rest = client.url.remove_query_params("key")
        response = RedirectResponse(f"/{rest.path.lstrip('/')}?{rest.query}".rstrip("?"), 303)
        if _is_equal(client.query_params["key"], self._keys.key):
            _give(response, client, self._keys.cookie, self._keys.secret, OWNER_SECONDS)
        return response

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        client = HTTPConnection(scope)
        if scope["type"] == "http" and "key" in client.query_params:
            return await self._without_key(client)(scope, receive, send)
        who = self._who(client)
        opens_a_page = "text/html" in client.headers.get("accept", "")
        MutableHeaders(scope=scope)[WHO] = who

        async def with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start" and opens_a_page and who != OWNER:
                _give(carrier := Response(), client, VISITOR_COOKIE, who or _token(), DAY_SECONDS)
                MutableHeaders(scope=message).append("set-cookie", carrier.headers["set-cookie"])
            await send(message)

        await self._app(scope, receive, with_cookie)


guarded = False
"""Whether `Access` stands before the pages. If not, a client could send `WHO` itself."""
