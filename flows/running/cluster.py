"""An existing Dask cluster, as the place where a step's shards and batches run."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from prefect.task_runners import TaskRunner

from ...tasks.errors import InputError, RunError
from ...tasks.settings import Settings
from ...tasks.store.sharing import make_shared_folder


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
    with client, _probe_folder(shared) as probe:
        try:
            client.wait_for_workers(1, timeout=seconds)
        except TimeoutError:
            raise RunError(f"The Dask scheduler at {address} has no workers.") from None
        try:
            answers: Any = client.run(_describe_worker, str(probe))
        except ImportError as error:
            raise RunError(f"Install subplan[dask] on every Dask worker ({error}).") from None
    ours = version("subplan")
    for worker, (theirs, failure) in answers.items():
        if theirs != ours:
            raise RunError(f"The Dask worker {worker} has subplan {theirs}. Install {ours} there.")
        if isinstance(failure, FileNotFoundError):
            raise RunError(
                f"The Dask worker {worker} cannot see {shared}. Set work_dir to a folder that this "
                "machine and all workers have under the same path."
            )
        if failure:
            raise RunError(
                f"The Dask worker {worker} cannot write in {shared}: {failure.strerror}. Give that "
                "folder a group to which this user and the workers' users all belong."
            )


@contextmanager
def _probe_folder(shared: Path) -> Iterator[Path]:
    """A folder with the permissions that the work folder will have."""
    probe = shared / f".subplan-probe-{uuid.uuid4().hex}"
    try:
        make_shared_folder(probe)
    except OSError as error:
        raise InputError(
            f"Cannot write in {shared}: {error.strerror}. Give another work_dir."
        ) from None
    try:
        yield probe
    finally:
        shutil.rmtree(probe, ignore_errors=True)


def _describe_worker(probe: str) -> tuple[str, OSError | None]:
    """Runs on a worker. Returns its version, and why it cannot write in `probe`, if it cannot."""
    try:
        (Path(probe) / uuid.uuid4().hex).write_text("probe")
    except OSError as error:
        return version("subplan"), error
    return version("subplan"), None
