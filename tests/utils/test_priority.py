import threading
import time

import pytest

from volcore.utils import idle, priority
from volcore.utils.errors import InputError
from volcore.utils.work import in_parallel, thread_count

PATIENCE = 60


def started(job):
    thread = threading.Thread(target=job, daemon=True)
    thread.start()
    return thread


def test_other_work_waits_for_an_urgent_answer(monkeypatch):
    monkeypatch.setattr(priority, "URGENT_SECONDS", PATIENCE)
    order = []
    with priority.urgent():
        other = started(lambda: in_parallel(order.append, ["backtest"]))
        time.sleep(0.2)
        in_parallel(order.append, ["answer"])
    other.join(PATIENCE)
    assert order == ["answer", "backtest"]


def test_a_slow_answer_loses_its_place(monkeypatch):
    monkeypatch.setattr(priority, "URGENT_SECONDS", 0.05)
    done = threading.Event()
    with priority.urgent():
        started(lambda: in_parallel(lambda _: done.set(), [0]))
        assert done.wait(PATIENCE)


def test_an_urgent_answer_does_not_queue_behind_a_full_pool():
    running, release = threading.Semaphore(0), threading.Event()

    def hold(_):
        running.release()
        return release.wait(PATIENCE)

    released = []
    other = started(lambda: released.extend(in_parallel(hold, range(thread_count()))))
    for _ in range(thread_count()):
        assert running.acquire(timeout=PATIENCE)
    with priority.urgent():
        in_parallel(lambda _: release.set(), [0])
    other.join(PATIENCE)
    assert released == [True] * thread_count()


@pytest.fixture
def spare(monkeypatch):
    monkeypatch.setattr(idle, "QUIET_SECONDS", 0.01)
    work = idle.IdleWork()
    work.start()
    return work


def test_idle_work_stops_for_a_request_and_is_done_after_it(spare):
    steps, begun, asked, done = [], threading.Event(), threading.Event(), threading.Event()

    def step(number):
        steps.append(number)
        begun.set()
        asked.wait(PATIENCE)

    spare.offer([lambda: in_parallel(step, range(3)), done.set])
    assert begun.wait(PATIENCE)
    with priority.requested():
        asked.set()
        time.sleep(0.2)
        assert steps == [0]
    assert done.wait(PATIENCE)
    assert steps == [0, 0, 1, 2]


def test_a_new_offer_replaces_the_old_and_a_refused_guess_is_passed_over(spare):
    def refused():
        raise InputError("Too long a window.")

    outdated, done = threading.Event(), threading.Event()
    with priority.requested():
        spare.offer([outdated.set])
        spare.offer([refused, done.set])
    assert done.wait(PATIENCE)
    assert not outdated.is_set()
