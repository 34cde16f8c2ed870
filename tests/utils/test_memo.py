import threading
import time

import numpy as np
import pandas as pd

from volcore.utils.memo import Memo, digest


def test_the_cache_is_bounded_in_bytes():
    memo = Memo(1)
    for key in range(10):
        memo.get(key, lambda: {"nested": [np.zeros(40_000)]})
    assert 0 < memo.bytes_held <= 2**20
    assert memo.peek(0) is None
    assert memo.peek(9) is not None
    assert len(memo.get("too big to keep", lambda: np.zeros(10**6))) == 10**6
    assert memo.peek("too big to keep") is None


def test_identical_requests_compute_once_and_outlive_a_cancelled_one():
    memo = Memo(1)
    calls, results = [], []

    def compute():
        calls.append(1)
        time.sleep(0.05)
        if len(calls) == 1:
            raise InterruptedError
        return 7

    def ask():
        try:
            results.append(memo.get("key", compute))
        except InterruptedError:
            results.append("cancelled")

    threads = [threading.Thread(target=ask) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (len(calls), results.count(7)) == (2, 5)


def test_digest_sees_every_value_name_and_date():
    series = pd.Series(np.zeros(60_000), name="a")
    changed = series.copy()
    changed[31_234] = 1e-9
    variants = (series, changed, series.rename("b"), series.set_axis(series.index + 1))
    assert len(set(map(digest, variants))) == 4
    assert digest(series.copy()) == digest(series)
