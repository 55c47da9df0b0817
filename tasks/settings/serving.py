"""Settings of the unattended nightly run."""

from typing import Annotated

from pydantic import Field

from .section import Section


class ServingSettings(Section):
    cron: str = Field(
        default="0 3 * * *",
        description="When `subplan serve` runs the job, in `timezone`: minute, hour, day of the "
        "month, month, day of the week.",
    )
    deployment_prefix: str = Field(
        default="",
        pattern=r"^[\w-]*$",
        description="Put before the deployments' names, such as `north-`, where several shops "
        "share a Prefect server. Letters, digits, - and _.",
    )
    max_order_age_days: int = Field(
        default=2,
        ge=1,
        description="A scheduled run fails if the newest order is older. Yesterday's is 1 day old.",
    )
    min_volume_share: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="A scheduled run fails if the last week has less than this share of a usual "
        "week's order lines, or the export less than this share of the last run's units on the "
        "same days, or as much more. Likewise for the rows of the subscription, response and "
        "waste files.",
    )
    retry_delays_seconds: list[Annotated[float, Field(ge=0, le=86_400)]] = Field(
        default=[10, 60],
        max_length=20,
        description="The waits before each new attempt at a step that met a passing fault. "
        "`--direct` makes one attempt.",
    )
    lock_wait_minutes: float = Field(
        default=60, ge=0, description="How long a run waits for another that has the same `out`."
    )
