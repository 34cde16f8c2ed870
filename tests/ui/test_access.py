import asyncio

import pytest
from starlette.datastructures import Headers
from starlette.responses import Response

from volcore.ui.access import OWNER, WHO, Access, Keys
from volcore.ui.inputs import desk


def request(keys, query="", **headers):
    """Who the pages are told that it is, and the reply's headers."""
    told, sent = [None], []

    async def app(scope, receive, send):
        told.append(Headers(scope=scope)[WHO])
        await Response()(scope, receive, send)

    async def send(message):
        sent.append(message)

    given = {"host": "localhost:8501", "accept": "text/html"} | headers
    scope = {"type": "http", "path": "/Limits", "query_string": query.encode()}
    scope["headers"] = Headers(given).raw
    asyncio.run(Access(app, keys)(scope, None, send))
    return told[-1], Headers(raw=sent[0]["headers"])


def test_the_key_becomes_a_cookie_that_outlasts_it():
    keys = Keys()
    _, reply = request(keys, f"key={keys.key}&fund=1")
    assert reply["location"] == "/Limits?fund=1"
    assert {"HttpOnly", "SameSite=lax"} < set(reply["set-cookie"].split("; "))
    restarted = Keys()
    assert request(restarted, cookie=reply["set-cookie"])[0] == OWNER
    assert "set-cookie" not in request(restarted, f"key={keys.key}")[1]


@pytest.mark.parametrize("way", ["a header", "a visitor's cookie", "another port"])
def test_nothing_else_makes_an_owner(way):
    keys = Keys()
    headers = {
        "a header": {WHO: OWNER},
        "a visitor's cookie": {"cookie": f"volcore-visitor={OWNER}"},
        "another port": {"cookie": f"{keys.cookie}={keys.secret}", "origin": "http://localhost:1"},
    }
    assert request(keys, **headers[way])[0] == ""


def test_visitors_are_forgotten_after_a_day_or_when_memory_is_short():
    room = desk.MAX_BYTES // 3
    large = desk.Desk(uploads={"prices": {"prices.csv": range(room)}})
    try:
        desk._visitors.update(first=large, second=large, third=large)
        assert list(desk._visitors) == ["second", "third"]
        desk._visitors.expire(desk._visitors.timer() + 24 * 3600 + 1)
        assert not desk._visitors
    finally:
        desk._visitors.clear()
