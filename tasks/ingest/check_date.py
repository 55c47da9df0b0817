"""The output file only moves forward in time: its offers are live, and its history a record."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from ..errors import InputError
from ..output.paths import without_scenario
from ..output.previous import day_reached
from ..settings import Settings
from ..store.steps import StepResult, run_warnings, step
from .pilots import PilotChange, published_pilots
from .results import Inputs


@step("Check the date")
def check_date(
    inputs: Inputs, settings: Settings, chosen: date | None, change: PilotChange | None = None
) -> StepResult:
    """Refuse a date before the file's plan, and one that would move a pilot past the orders.

    `chosen` is the `as_of` that was asked for, if any.
    """
    _refuse_going_back(inputs, settings, chosen)
    if not (chosen and (ahead := _why_ahead(inputs, settings))):
        return StepResult(inputs.store)
    first_unseen = min(inputs.orders.last_day + timedelta(days=1), _today(settings))
    if change or any(pilot.ends_on > first_unseen for pilot in published_pilots(settings)):
        raise InputError(
            f"{ahead} A pilot only counts days whose orders are in, so {settings.out.name} was "
            "left as it is. Leave out --as-of, or give newer orders."
        )
    warning = f"{ahead} The days without orders count as days without sales."
    return StepResult(inputs.store, warnings=run_warnings("freshness", [warning]))


def _refuse_going_back(inputs: Inputs, settings: Settings, chosen: date | None) -> None:
    reached = day_reached(settings)
    if without_scenario(settings.out) != settings.out:  # Nobody is shown a scenario's offers.
        starts = (pilot.started_on for pilot in published_pilots(settings))
        reached = min(reached, max(starts, default=date.min))
    if reached <= inputs.store.as_of:
        return
    cause = (
        "To look back"
        if chosen
        else f"The orders end on {inputs.orders.last_day}: check that the export is whole and the "
        "newest. To plan with these orders all the same"
    )
    raise InputError(
        f"{settings.out.name} has a plan as of {reached}, and this run is as of "
        f"{inputs.store.as_of}. It would build on later offers and replace them, so the file was "
        f"left as it is. {cause}, use `subplan run --scenario NAME`."
    )


def _why_ahead(inputs: Inputs, settings: Settings) -> str | None:
    as_of, last_day = inputs.store.as_of, inputs.orders.last_day
    if as_of > _today(settings) + timedelta(days=1):
        return f"This run is as of {as_of}, which is still to come."
    if (days := (as_of - last_day).days) > settings.max_order_age_days:
        return (
            f"This run is as of {as_of}, {days:,} days after the newest order "
            f"(max_order_age_days is {settings.max_order_age_days})."
        )
    return None


def _today(settings: Settings) -> date:
    return datetime.now(ZoneInfo(settings.timezone)).date()
