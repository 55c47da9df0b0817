"""The output file only moves forward in time: its offers are live, and its history a record."""

from datetime import date, timedelta

import polars as pl

from ..errors import InputError
from ..output.paths import without_scenario
from ..output.previous import previous_table
from ..settings import Settings
from ..store.steps import StepResult, step
from .pilots import published_pilots
from .results import Inputs


@step("Check the date")
def check_date(inputs: Inputs, settings: Settings, chosen: date | None) -> StepResult:
    """Refuse a run dated before the plan that it would replace.

    `chosen` is the `as_of` that was asked for, if any.
    """
    latest = max(_days_on_record(settings), default=date.min)
    if latest <= inputs.store.as_of:
        return StepResult(inputs.store)
    cause = (
        "To look back, give another --out."
        if chosen
        else f"The orders end on {inputs.orders.last_day}: check that the export is whole and the "
        "newest. To plan with these orders all the same, give another --out."
    )
    raise InputError(
        f"{settings.out.name} has a plan as of {latest}, and this run is as of "
        f"{inputs.store.as_of}. It would build on later offers and replace them, so the file was "
        f"left as it is. {cause}"
    )


def _days_on_record(settings: Settings) -> list[date]:
    days = [pilot.started_on for pilot in published_pilots(settings)]
    if without_scenario(settings.out) != settings.out:
        return days  # Nobody is shown a scenario's offers.
    # A run for a day still to come, or a mistyped one, must not block the nights until then.
    had_come = pl.col("as_of") <= pl.col("started_at").dt.date() + timedelta(days=1)
    runs = previous_table(settings, "runs").filter(had_come).sort("finished_at")
    return days + runs["as_of"].tail(1).to_list()
