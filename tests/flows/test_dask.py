"""A real scheduler and two worker processes on loopback."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest
from distributed import Client
from shops import AS_OF, mixed_shop, plan
from support import SUBPLAN, same_tables, subplan

pytestmark = [pytest.mark.slow, pytest.mark.long]


@contextmanager
def running(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"tcp://127.0.0.1:{listener.getsockname()[1]}"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return {"PREFECT_HOME": str(tmp_path_factory.mktemp("prefect"))}


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("alone"), mixed_shop(skus=12))


@pytest.fixture(scope="module")
def cluster(alone, home):
    address = free_address()
    dask = sys.executable, "-m", "dask"
    local = "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    options = {"cwd": alone.parent, "env": os.environ | home}
    with ExitStack() as stack:
        stack.enter_context(running(*dask, "scheduler", "--host", address, *local, **options))
        workers = {
            name: stack.enter_context(
                running(
                    *(*dask, "worker", address, "--host", "127.0.0.1", *local),
                    *("--name", name, "--nthreads", 1, "--no-nanny"),
                    **options,
                )
            )
            for name in ("first", "second")
        }
        client = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield client, workers


def tasks_done(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


# In this order, since they share the cluster.
@pytest.mark.parametrize("kill_a_worker", [False, True])
def test_the_cluster_gives_the_single_machines_tables(
    tmp_path, home, alone, cluster, kill_a_worker
):
    client, workers = cluster
    before = tasks_done(client)
    command = [SUBPLAN, "run", alone.with_name("orders.parquet"), "--as-of", AS_OF]
    command += ["--set", f"dask.scheduler={client.scheduler.address}", "--set", "dask.shards=4"]
    with running(*command, cwd=tmp_path, env=os.environ | home) as job:
        while kill_a_worker and workers["first"].poll() is None:
            assert job.poll() is None, "the run ended before a worker could be killed"
            busy = client.run(
                lambda dask_worker: (dask_worker.name, dask_worker.state.executing_count)
            )
            if ("first", 1) in busy.values() and list(tmp_path.glob(".*/purchases/*.parquet")):
                workers["first"].kill()
                workers["first"].wait()
            time.sleep(0.02)
        assert job.wait(timeout=400) == 0
    same_tables(alone, tmp_path / "subplan.duckdb")
    done = [count - before[worker] for worker, count in tasks_done(client).items()]
    assert len(done) == (1 if kill_a_worker else 2) and all(done)


def test_an_unreachable_scheduler_is_reported_and_nothing_is_published(tmp_path, home):
    mixed_shop().write_parquet(tmp_path / "orders.parquet")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        settings = "--set", f"dask.scheduler={address}", "--set", "dask.timeout_seconds=1"
        result = subplan("run", "orders.parquet", *settings, cwd=tmp_path, env=home)
    assert result.returncode == 1 and f"No Dask scheduler answered at {address}" in result.stderr
    assert "Traceback" not in result.stderr and not (tmp_path / "subplan.duckdb").exists()
