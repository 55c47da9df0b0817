"""Waste or losses that no real shop has, and the setting that is most likely behind them."""

from typing import Any

import polars as pl

# Supermarkets lose about 12% of fresh fruit and vegetables (USDA Economic Research Service).
_MOST_WASTE = 0.25
_NAMED = 3


def doubts_about(skus: pl.DataFrame) -> list[str]:
    """Warn of categories whose planned waste or loss is implausible.

    `skus` has each SKU's demand, waste and money in an average week.
    """
    groups = (
        skus.group_by("category")
        .agg(
            wasted=pl.col("waste_units").sum()
            / (pl.col("demand_units") + pl.col("waste_units")).sum(),
            margin=pl.col("margin").sum(),
            profit=(pl.col("margin") - pl.col("waste_cost") - pl.col("lost_margin")).sum(),
            life_assumed=(pl.col("shelf_life_source") != "product").mean() > 0.5,
            cost_assumed=pl.col("cost_assumed").mean() > 0.5,
            orders_seldom=(2 * pl.col("order_every_days") > pl.col("shelf_life_days")).mean() > 0.5,
        )
        .filter((pl.col("wasted").fill_nan(0) > _MOST_WASTE) | (pl.col("profit") < 0))
        .sort("profit", "category")
    )
    doubts = [
        f"{row['category'] or 'Products without a category'}: the plan implies that "
        f"{row['wasted']:.0%} of what the shop buys is wasted"
        + (f", and a loss of {-row['profit']:,.0f} a week" if row["profit"] < 0 else "")
        + f". Real shops do better, so offers may save less than shown. {_suspect(row)}"
        for row in groups.head(_NAMED).iter_rows(named=True)
    ]
    if groups.height > _NAMED:
        doubts.append(f"So it is for {groups.height - _NAMED} more categories: see service_levels.")
    return doubts


def _suspect(row: dict[str, Any]) -> str:
    def setting(of_the_shop: str, name: str) -> str:
        return of_the_shop if row["category"] is None else f"the category's {name}"

    wastes_much = row["wasted"] > _MOST_WASTE
    if row["margin"] <= 0 or (row["cost_assumed"] and not wastes_much):
        cost = setting("default_margin", "margin") if row["cost_assumed"] else "unit_cost"
        return f"Check {cost} first."
    if row["orders_seldom"]:
        return "Check order_every_days first, and then shelf_life_days."
    if row["life_assumed"]:
        life = setting("default_shelf_life_days", "shelf_life_days")
        return f"Check {life} first, and then service_level."
    return "Check service_level first: the shop may stock less than that."
