"""What an operator has set on a deployment in the UI outlasts its next registration."""

from typing import Any

from prefect import get_client
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound


def keeping_edits(ours: RunnerDeployment) -> RunnerDeployment:
    """Prefect would reset all that `ours` leaves unsaid."""
    with get_client(sync_client=True) as client:
        try:
            stored = client.read_deployment_by_name(ours.full_name)
        except ObjectNotFound:
            return ours
    variables, limit = dict(stored.job_variables), stored.global_concurrency_limit
    if "env" in ours.job_variables:
        variables["env"] = (variables.get("env") or {}) | ours.job_variables["env"]
    kept: dict[str, Any] = {
        "paused": stored.paused,
        "schedules": _merged_schedules(ours.schedules or [], stored.schedules),
        "parameters": stored.parameters | ours.parameters,
        "tags": sorted({*stored.tags, *ours.tags}),
        "job_variables": variables,
        "concurrency_limit": limit and limit.limit,
        "concurrency_options": stored.concurrency_options,
    }
    if ours.work_pool_name and ours.work_pool_name == stored.work_pool_name:
        kept["work_queue_name"] = stored.work_queue_name
    return ours.model_copy(update=kept)


def _merged_schedules(ours: list[Any], stored: list[Any]) -> list[DeploymentScheduleCreate]:
    """Ours bring their times, and stay switched off if they were. The others stay as they are."""
    missing = {each.slug: each for each in ours}
    kept = [
        DeploymentScheduleCreate(
            schedule=missing.pop(each.slug, each).schedule,
            active=each.active,
            slug=each.slug,
            parameters=each.parameters,
        )
        for each in stored
    ]
    return [*kept, *missing.values()]
