"""Subscriptions week by week, and what an earlier plan expected of them."""

from dataclasses import dataclass
from json import loads

import polars as pl

from ...model.offers.worth import WEEKS_PER_MONTH
from ..wording import describe_day, whole
from .result import Result, Row

_RECENT_WEEKS = 4


@dataclass(frozen=True)
class Subscribers:
    """`against` has (what, planned, happened) since the `plan`, and is empty without one."""

    weeks: pl.DataFrame
    today: tuple[str, str]  # the number that are active, and the words that follow it
    plan: str | None
    against: list[tuple[str, str, str]]


def subscribers_over_time(result: Result) -> Subscribers | None:
    """Compare `subscriber_weeks` with the plan that began them. None without subscribers."""
    weeks = result.table("subscriber_weeks").sort("week_start")
    if weeks.is_empty():
        return None
    started, cancelled = weeks.tail(_RECENT_WEEKS)["started", "cancelled"].sum().row(0)
    rest = (
        f"subscriptions, with {started:,} new and {cancelled:,} cancelled in {_RECENT_WEEKS} weeks"
    )
    today = whole(weeks["active"][-1]), rest
    if not (plan := _opening_plan(result, weeks)):
        return Subscribers(weeks.with_columns(planned=None), today, None, [])

    # The plan counts those who stood before it, and its own as if all answered at once.
    is_since = pl.col("week_start") + pl.duration(days=7) > plan["as_of"]
    since = weeks.filter(is_since)
    first = since.row(0, named=True)
    standing = first["active"] - first["started"] + first["cancelled"]
    months = ((pl.col("week_start") - plan["as_of"]).dt.total_days() / 7 + 1) / WEEKS_PER_MONTH
    stay = (1 - loads(plan["settings"])["monthly_churn"]) ** months
    weeks = weeks.with_columns(planned=pl.when(is_since).then((standing + plan["joining"]) * stay))
    joining, active = round(plan["joining"]), round(weeks["planned"][-1])
    against = [
        ("New", joining, since["started"].sum()),
        ("Cancelled", standing + joining - active, since["cancelled"].sum()),
        ("Active now", active, weeks["active"][-1]),
    ]
    return Subscribers(
        weeks,
        today,
        f"{plan['what']} of {describe_day(plan['as_of'])}",
        [(what, whole(planned), whole(float(happened))) for what, planned, happened in against],
    )


def _opening_plan(result: Result, weeks: pl.DataFrame) -> Row | None:
    """Find the run whose offers went out: at a pilot's start or end, or before any subscriber."""
    runs = result.table("runs").filter(pl.col("as_of") < result.run["as_of"])
    runs = runs.sort("as_of", "finished_at").unique("as_of", keep="last", maintain_order=True)
    pilots, day = result.table("pilots").sort("pilot"), pl.col("as_of")
    if pilots.height:
        started_on, ends_on = pilots["started_on", "ends_on"].row(-1)
        after = runs.filter(day >= ends_on).head(1)
        run, is_pilot = (after, False) if after.height else (runs.filter(as_of=started_on), True)
    else:
        before = runs.filter(day < pl.lit(weeks["week_start"][0]) + pl.duration(days=7))
        run, is_pilot = before.tail(1) if before.height else runs.head(1), False
    for row in run.drop_nulls("subscribers_shown").to_dicts():
        if row["launch_subscribers"] and not is_pilot:
            return row | {"what": "the launch list", "joining": row["launch_subscribers"]}
        what = "the pilot’s offers" if is_pilot else "the offers"
        return row | {"what": what, "joining": row["subscribers_shown"]}
    return None
