"""What a published plan rests on, in sentences that say what is assumed and what is measured."""

import json
from typing import Any

import polars as pl

from ..planning.frames import COST_SHARE
from ..planning.models import Model, choose_model
from ..settings import Settings
from ..wording import counted

WITHOUT_A_SHELF = "Leftovers: assumed worthless, unless a product has a salvage_value."


def stored_model(run: dict[str, Any]) -> Model:
    """A published run's model. Settings added since then have their defaults."""
    return choose_model(Settings.model_construct(**json.loads(run["settings"])))


def describe_behaviour(assumptions: pl.DataFrame) -> list[str]:
    """Which of take-up, extra volume and churn is assumed and which is measured."""
    wording = {
        "popularity": "Take-up: subscriptions have a popularity of {:.2f}",
        "discount_exponent": "Take-up grows with the discount to the power {:.2f}",
        "extra_volume_share": "Extra volume: subscribers take {:.0%} of deliveries beyond habit",
        "monthly_churn": "Churn: {:.1%} of subscribers leave each month",
    }
    lines = []
    for row in assumptions.filter(pl.col("category").is_null()).iter_rows(named=True):
        measured = row["source"] == "measured"
        basis = f"measured on {row['observations']:,} observations" if measured else "assumed"
        lines.append(f"{wording[row['name']].format(row['value'])} ({basis}).")
    return lines


def describe_promotions(weeks: pl.DataFrame, run: dict[str, Any]) -> list[str]:
    """Where past promotions were found, and how many weeks of the planned SKUs had one."""
    past = weeks.filter(pl.col("week_start") < run["as_of"])
    listed, found = (past.filter(source=each).height for each in ("calendar", "prices"))
    if not stored_model(run).given.promotions:
        return [
            f"Promotions: no calendar was given, and the prices paid show {found:,} promotion "
            "weeks of planned SKUs. With --promotions, stock can follow the coming week's."
        ]
    coming = weeks.height - past.height
    return [
        f"Promotions: the calendar has {listed:,} promotion weeks of planned SKUs, and the prices "
        f"paid show {found:,} more. "
        + (
            f"It lists {coming:,} of those SKUs for the coming week."
            if coming
            else "It lists none for the coming week, so stock allows for none."
        )
    ]


def describe_rhythm(planned: pl.DataFrame) -> list[str]:
    """How the shop is taken to restock these SKUs."""
    if planned.is_empty():
        return []
    lines = []
    for name, flag, wording in (
        ("order_every_days", "order_every_assumed", "Restocking: {} between orders"),
        ("lead_time_days", "lead_time_assumed", "Lead time: {} from order to shelf"),
    ):
        least, most = (planned[name].sort()[end] for end in (0, -1))
        days = f"{least} to " * (least < most) + counted(most, "day")
        count = planned[flag].sum()
        some = f" for {count:,} of {planned.height:,} planned SKUs" * (count < planned.height)
        basis = f"assumed{some}; set {name}" if count else "as set"
        lines.append(f"{wording.format(days)} ({basis}).")
    return lines


def describe_product_data(plan: pl.DataFrame, run: dict[str, Any]) -> list[str]:
    planned, settings = plan.filter(status="planned"), json.loads(run["settings"])
    lines = []
    assumed = planned.filter("cost_assumed")
    if assumed.height:
        margins = assumed.select(1 - COST_SHARE).to_series().sort()
        span = " to ".join(dict.fromkeys(f"{margins[end]:.0%}" for end in (0, -1)))
        lines.append(
            f"Costs: assumed for {assumed.height:,} of {planned.height:,} planned SKUs, from a "
            f"margin of {span}."
        )
    if not stored_model(run).simulates_shelf:
        return [*lines, WITHOUT_A_SHELF]
    days = settings["default_shelf_life_days"]
    for source, how in {"default": f"to be {days:g} days", "category": "by category"}.items():
        if count := planned.filter(shelf_life_source=source).height:
            lines.append(f"Shelf life: assumed {how} for {counted(count, 'planned SKU')}.")
    return lines + describe_rhythm(planned)
