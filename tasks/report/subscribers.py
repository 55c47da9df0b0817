"""Subscriptions week by week."""

from dataclasses import dataclass

import polars as pl

from ..wording import whole
from .result import Result

_RECENT_WEEKS = 4


@dataclass(frozen=True)
class Subscribers:
    weeks: pl.DataFrame
    today: tuple[str, str]  # the number that are active, and the words that follow it


def subscribers_over_time(result: Result) -> Subscribers | None:
    """Read `subscriber_weeks`. None without subscribers."""
    weeks = result.table("subscriber_weeks").sort("week_start")
    if weeks.is_empty():
        return None
    started, cancelled = weeks.tail(_RECENT_WEEKS)["started", "cancelled"].sum().row(0)
    rest = (
        f"subscriptions, with {started:,} new and {cancelled:,} cancelled in {_RECENT_WEEKS} weeks"
    )
    return Subscribers(weeks, (whole(weeks["active"][-1]), rest))
