"""Start a job from the command line, directly or as a Prefect flow."""

import os
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from importlib.metadata import version
from typing import NoReturn

from ...tasks.errors import InputError
from ...tasks.errors.faults import notices
from ...tasks.settings import Settings
from ...tasks.settings.whole import DaskSettings
from ...tasks.store.steps import R
from ..running.direct import DirectRunner, Job
from ..running.terminal import err, printable, showing_notices
from .progress import show_step

# Prefect's logs still reach its server.
QUIET_CONSOLE = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}
# The server, the runner and the flushing of records use parts that Prefect may change in any
# minor release. pyproject.toml has the same bound, but a later `pip install` can break it.
PREFECT_SERIES = "3.9"


def launch(job: Job[R], settings: Settings, as_of: datetime | None, direct: bool) -> R:
    day = as_of.date() if as_of else None
    with showing_notices(), stopping_cleanly(), ExitStack() as stack:
        if direct:
            if settings.dask.scheduler:
                notices.warning("--direct runs on this machine, without the Dask cluster.")
                settings = settings.model_copy(update={"dask": DaskSettings()})
            return job(DirectRunner(show_step), settings, day)
        with show_step("Start Prefect"):
            prepare_for_prefect()
            from ..running.orchestrated import run_as_flow
            from ..serving.server import describe_destination, prefect_server

            destination = describe_destination()
            stack.enter_context(prefect_server(temporary=True))
        err.print(printable(destination), soft_wrap=True)
        return run_as_flow(job, settings, day, show_step)


def prepare_for_prefect() -> None:
    """Call before Prefect is imported. Whoever sets its logging level gets its console output."""
    if not (installed := version("prefect")).startswith(f"{PREFECT_SERIES}."):
        raise InputError(
            f"subplan works with Prefect {PREFECT_SERIES}, and {installed} is installed. Run pip "
            f'install "prefect=={PREFECT_SERIES}.*", or plan without Prefect: subplan run --direct.'
        )
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.update(QUIET_CONSOLE | dict(os.environ))


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Ctrl-C ends in KeyboardInterrupt, whatever error DuckDB or Prefect turn it into."""
    interrupted = False

    def interrupt(*_: object) -> NoReturn:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception:
        if interrupted:
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, previous)
