"""What goes wrong with a cluster has its own error class. A cluster that works is in test_sweep."""

import socket
import sys

import distributed
import pytest

import volcore as vc
from volcore.utils import cluster


def caught_as_input_error(address):
    try:
        list(cluster.on_cluster(address, abs, [-1]))
    except vc.InputError as error:
        return error
    pytest.fail("Nothing was raised.")


@pytest.fixture
def silent_address():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def scheduler():
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, **options) as local:
        yield local


def test_a_missing_package_says_how_to_install_it(silent_address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    error = caught_as_input_error(silent_address)
    assert type(error) is vc.MissingPackageError
    assert isinstance(error, ImportError)
    assert "pip install" in str(error)


def test_an_unreachable_scheduler_is_named(silent_address, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    error = caught_as_input_error(silent_address)
    assert type(error) is vc.ClusterError
    assert f"No Dask scheduler answers at {silent_address}" in str(error)


def test_a_cluster_without_workers_is_lost(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.2)
    error = caught_as_input_error(scheduler.scheduler_address)
    assert type(error) is vc.ClusterError
    assert "lost its scheduler or its workers" in str(error)


def test_an_error_in_a_job_is_not_blamed_on_the_cluster(scheduler):
    scheduler.scale(1)
    assert list(cluster.on_cluster(scheduler.scheduler_address, abs, [-1])) == [1]
    with pytest.raises(vc.InputError, match="Unknown variance") as caught:
        list(cluster.on_cluster(scheduler.scheduler_address, vc.Garch, ["no such model"]))
    assert type(caught.value) is vc.InputError


def test_a_worker_with_another_version_refuses_the_job():
    assert cluster._checked(abs, -1, cluster.__version__) == 1
    with pytest.raises(vc.ClusterError, match=r"this machine 0\.0"):
        cluster._checked(abs, -1, "0.0")
