import time

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from volcore.utils.work import in_parallel, portion, report, reporting


def test_an_exception_from_the_listener_cancels_the_rest():
    started = []

    def stop(done, text):
        raise InterruptedError

    with pytest.raises(InterruptedError), reporting(stop):
        in_parallel(lambda item: (started.append(item), time.sleep(0.01)), range(500))
    time.sleep(0.1)
    assert 0 < len(started) < 50


def test_linear_algebra_has_one_thread_inside_the_pool_and_its_own_setting_afterwards():
    def threads(_=None):
        return {
            library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"
        }

    if not threads():
        pytest.skip("This build of NumPy has no BLAS whose threads can be set")
    with threadpool_limits(2, "blas"):
        assert (
            in_parallel(lambda _: [*in_parallel(threads, [0]), threads()], range(3))
            == [[{1}, {1}]] * 3
        )
        assert threads() == {2}


def test_results_keep_the_order_of_their_items_whichever_finishes_first():
    def after(seconds):
        time.sleep(seconds)
        return seconds

    assert in_parallel(after, [0.05, 0.0, 0.02, 0.0]) == [0.05, 0.0, 0.02, 0.0]


def test_nested_portions_report_their_share_of_the_whole():
    heard = []
    with reporting(lambda *told: heard.append(told)), portion(0.5, 1.0, "DCC"):
        with portion(0.0, 0.5, "margins"):
            report(0.5)
        report(1.0)
    assert heard == [(0.625, "DCC: margins"), (1.0, "DCC")]
