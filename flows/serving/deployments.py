"""The nightly, what-if and backtest deployments, and the loop that runs them."""

import asyncio
import os
import signal
from datetime import UTC, datetime
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.schedules import CronSchedule
from prefect.client.schemas.sorting import FlowRunSort
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from ...tasks.errors import InputError, RunError
from ...tasks.settings import Settings
from ..entrypoints import backtest_flow, nightly_flow, what_if_flow
from ..running.telemetry import NO_TELEMETRY
from .catch_up import close_abandoned_runs
from .form import form_values
from .served import Served
from .server import Server
from .turns import notice_crash
from .ui_edits import keeping_edits


def deployments(served: Served, work_pool: str | None = None) -> list[RunnerDeployment]:
    """The nightly one comes first."""
    settings = served.settings()
    if not settings.orders:
        raise InputError("There are no orders to plan from. Give ORDERS, or set `orders`.")
    shared: dict[str, Any] = {"entrypoint_type": EntrypointType.MODULE_PATH, "tags": ["subplan"]}
    if work_pool:
        if not get_current_settings().api.url:
            raise InputError("--work-pool needs PREFECT_API_URL, the server that has the pool.")
        environment = NO_TELEMETRY | served.environment()
        shared |= {"work_pool_name": work_pool, "job_variables": {"env": environment}}
    own: list[tuple[Any, str, dict[str, Any]]] = [
        (nightly_flow, "nightly", {"schedule": _schedule(settings)}),
        (what_if_flow, "what-if", {"parameters": {"changes": form_values(settings)}}),
        (backtest_flow, "backtest", {}),
    ]
    return [
        RunnerDeployment.from_flow(flow, settings.deployment_prefix + name, **options, **shared)
        for flow, name, options in own
    ]


def _schedule(settings: Settings) -> Any:
    try:
        CronSchedule(cron=settings.cron)
    except ValueError:
        raise InputError(
            f"Setting cron = {settings.cron!r} is not a schedule. Give minute, hour, day of the "
            "month, month and day of the week: '0 3 * * *' is every night at 3."
        ) from None
    return Cron(settings.cron, timezone=settings.timezone, slug="nightly")


def deploy_to_pool(all_three: list[RunnerDeployment], work_pool: str) -> UUID:
    """Register them for the pool's workers, and return the nightly one's identifier."""
    with get_client(sync_client=True) as client:
        try:
            client.read_work_pool(work_pool)
        except ObjectNotFound:
            raise InputError(
                f"There is no work pool {work_pool!r}. `prefect work-pool ls` lists them."
            ) from None
    identifiers: list[Any] = [keeping_edits(each).apply() for each in all_three]
    return identifiers[0]


def deploy_here(
    all_three: list[RunnerDeployment], served: Served, server: Server
) -> tuple[Runner, UUID]:
    """Register them for a runner in this process."""
    os.environ.update(served.environment())
    # One run at a time, since each may take all memory. The schedule stays on while we are away,
    # so that missed runs are on record to be caught up.
    runner = Runner("subplan", limit=1, pause_on_shutdown=False)
    identifiers: list[Any] = [runner.add_deployment(keeping_edits(each)) for each in all_three]
    if server.is_ours:  # On a shared server, another runner may be at work on them.
        close_abandoned_runs(identifiers)
    notice_crash(served.settings())
    return runner, identifiers[0]


def run_until_stopped(runner: Runner) -> None:
    # Ctrl-C would otherwise kill a run under way, with no time to tidy up or record its end.
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    try:
        asyncio.run(runner.start())
    except Exception as error:
        raise RunError(f"Lost touch with the Prefect server: {error!r}.") from error


def describe_next_run(nightly: UUID, settings: Settings) -> str:
    """As the server has it, so that a pause made in the UI shows."""
    waiting = {"deployment_id": {"any_": [nightly]}, "state": {"type": {"any_": ["SCHEDULED"]}}}
    with get_client(sync_client=True) as client:
        client.request("POST", "/deployments/{id}/schedule", path_params={"id": nightly}, json={})
        runs = client.read_flow_runs(
            flow_run_filter=FlowRunFilter.model_validate(waiting),
            sort=FlowRunSort.EXPECTED_START_TIME_ASC,
        )
    times = [run.expected_start_time for run in runs if run.expected_start_time]
    coming = [time for time in times if time > datetime.now(UTC)]
    if not coming:
        return f"No run is scheduled: the schedule {settings.cron!r} is paused, or never comes."
    local = coming[0].astimezone(ZoneInfo(settings.timezone))
    overdue = " One run catches up now for those missed." if len(coming) < len(times) else ""
    return f"Next run: {local:%a %Y-%m-%d %H:%M} ({settings.timezone}).{overdue}"
