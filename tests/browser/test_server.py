"""The server itself, on loopback."""

import http.client
import re
from urllib.parse import urlsplit

import pytest
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from tests.support.server import dashboard
from volcore.cli.serve import local_url

pytestmark = pytest.mark.slow

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "output.txt"
    with log.open("w") as output, dashboard(output=output, VOLCORE_HOST_NAMES="risk.test") as found:
        yield found[0], log


def status(address, path, headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=30)
    try:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


@pytest.mark.parametrize(
    ("host", "allowed"),
    [
        ("localhost:8501", True),
        ("127.0.0.1", True),
        ("[::1]:8501", True),
        ("RISK.test", True),
        ("other.test", False),
        ("localhost.other.test", False),
    ],
)
def test_only_expected_names_are_answered(served, host, allowed):
    address, _ = served
    assert status(address, "/", {"Host": host}) == (200 if allowed else 400)
    upgrade = UPGRADE | {"Host": host, "Origin": f"http://{host}"}
    assert status(address, "/_stcore/stream", upgrade) == (101 if allowed else 403)


def test_it_prints_its_own_address_and_what_its_key_is_for(served):
    address, log = served
    first, second = log.read_text().splitlines()
    assert re.fullmatch(rf"Volcore is at {address}/\?key=\w{{32}} \(Ctrl\+C stops it\)", first)
    assert second.startswith("The key in that address")


def test_it_finds_its_settings_from_any_folder(served):
    address, _ = served
    with connect(f"{address.replace('http', 'ws')}/_stcore/stream", proxy=None) as socket:
        socket.send(BackMsg(rerun_script={"page_name": "Classroom"}).SerializeToString())
        messages = map(ForwardMsg.FromString, socket)
        session = next(one.new_session for one in messages if one.HasField("new_session"))
    assert session.config.hide_sidebar_nav
    assert not session.config.gather_usage_stats


def test_the_address_printed_can_be_opened():
    assert local_url("0.0.0.0", 80) == "http://127.0.0.1:80"
    assert local_url("::1", 80) == "http://[::1]:80"
