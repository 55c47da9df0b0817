"""An existing Dask cluster, as the place where a step's shards and batches run."""

from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from prefect.task_runners import TaskRunner

from ...tasks.errors import InputError, RunError
from ...tasks.settings import Settings


def cluster_runner(settings: Settings) -> TaskRunner[Any]:
    from prefect_dask.task_runners import DaskTaskRunner

    waiting = {"timeout": settings.dask.timeout_seconds}
    return DaskTaskRunner(address=settings.dask.scheduler, client_kwargs=waiting)


def check_cluster(settings: Settings) -> None:
    """Fail before any work is done, rather than wait for workers that cannot help."""
    try:
        version("prefect-dask")
    except PackageNotFoundError:
        raise InputError('dask.scheduler needs the extra: pip install ".[dask]"') from None
    from distributed import Client

    address, seconds = settings.dask.scheduler, settings.dask.timeout_seconds
    try:
        client = Client(address, timeout=seconds, set_as_default=False)
    except ValueError as error:
        raise InputError(f"dask.scheduler = {address!r} is no Dask address: {error}") from None
    except OSError:
        raise RunError(
            f"No Dask scheduler answered at {address} within {seconds:g} s, so nothing was "
            "published. Start it, or remove dask.scheduler to run on this machine."
        ) from None
    shared = (settings.work_dir or settings.out.resolve().parent).resolve()
    shared.mkdir(parents=True, exist_ok=True)
    with client, NamedTemporaryFile(dir=shared, prefix=".subplan-probe-") as probe:
        try:
            client.wait_for_workers(1, timeout=seconds)
        except TimeoutError:
            raise RunError(f"The Dask scheduler at {address} has no workers.") from None
        try:
            answers: Any = client.run(_describe_worker, probe.name)
        except ImportError as error:
            raise RunError(f"Install subplan[dask] on every Dask worker ({error}).") from None
    ours = version("subplan")
    for worker, (theirs, sees_probe) in answers.items():
        if theirs != ours:
            raise RunError(f"The Dask worker {worker} has subplan {theirs}. Install {ours} there.")
        if not sees_probe:
            raise RunError(
                f"The Dask worker {worker} cannot see {shared}. Set work_dir to a folder that this "
                "machine and all workers have under the same path."
            )


def _describe_worker(probe: str) -> tuple[str, bool]:
    return version("subplan"), Path(probe).exists()
