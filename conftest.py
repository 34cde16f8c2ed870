"""What the examples in docstrings may take as imported."""

import io

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.data import downloads, published

pytest_plugins = ["tests.support.yahoo"]


@pytest.fixture(autouse=True, scope="session")
def names_for_examples(doctest_namespace):
    doctest_namespace.update(vc=vc, np=np, pd=pd)


@pytest.fixture(autouse=True)
def yahoo_for_examples(request):
    """An example that downloads prices gets faked replies, and so needs no network."""
    if not isinstance(request.node, pytest.DoctestItem):
        return
    if any("download_prices(" in example.source for example in request.node.dtest.examples):
        from tests.support.yahoo import chart, walk  # pytest must import its plugin first

        request.getfixturevalue("replies").update(AAPL=chart(walk(1)), MSFT=chart(walk(2)))


@pytest.fixture(autouse=True)
def ecb_reply(monkeypatch, tmp_path):
    """No publisher can be reached, unless a test puts a file in this list."""
    replies = []

    def urlopen(address, timeout):
        if not replies:
            raise OSError("no route")
        return io.BytesIO(replies.pop())

    def closes(ticker):
        raise OSError("no route")

    monkeypatch.setattr(downloads, "urlopen", urlopen)
    monkeypatch.setattr(published, "closes", closes)
    monkeypatch.setenv("VOLCORE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("VOLCORE_DISK_MB", "0")  # so that `RESULTS.clear()` forgets everything
    return replies
