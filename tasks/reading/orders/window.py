"""How many weeks of orders a run can use."""

from ...errors import InputError
from ...settings import Settings
from .combined import Orders


def whole_weeks(orders: Orders, settings: Settings, needed: int) -> int:
    """Count the whole weeks of history to use, and fail if there are fewer than `needed`."""
    available = (orders.as_of - orders.first_day).days // 7
    if settings.history_weeks < needed:
        raise InputError(f"The {settings.model} model needs history_weeks of {needed} or more.")
    if available < needed:
        raise InputError(
            f"The orders cover {available} whole weeks, from {orders.first_day} to the day before "
            f"{orders.as_of}. The {settings.model} model needs at least {needed}: export a longer "
            "history."
        )
    weeks = min(available, settings.history_weeks)
    if weeks and (orders.as_of - orders.last_day).days > 7 * weeks:
        raise InputError(
            f"There are no orders in the {weeks} weeks before {orders.as_of}; the last is from "
            f"{orders.last_day}. Give an earlier --as-of, or newer orders."
        )
    return weeks
