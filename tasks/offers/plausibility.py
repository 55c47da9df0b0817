"""Waste or losses that no real shop has, and the setting that is most likely behind them."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from ...model.arrays import Floats
from ..planning.assortment import Assortment
from ..planning.frames import numbers

# Supermarkets lose about 12% of fresh fruit and vegetables (USDA Economic Research Service).
_MOST_WASTE = 0.25
_NAMED = 3
PROFIT = pl.col("margin") - pl.col("waste_cost") - pl.col("lost_margin")


def weekly_outcome(
    assortment: Assortment, losses: tuple[Floats, Floats] | None = None
) -> pl.DataFrame:
    """Add each SKU's demand, waste and money in an average week without new offers.

    `losses` are the units wasted and lost, if not those of the plan.
    """
    skus, planned, per_sku = assortment.skus, assortment.market.losses, assortment.sum_pools
    waste, lost = losses or (per_sku(planned.waste), per_sku(planned.lost))
    return skus.with_columns(
        demand_units=per_sku(assortment.demand.mean) + numbers(skus, "subscribed_units"),
        waste_units=waste,
        lost_units=lost,
        waste_cost=waste * assortment.terms.waste_cost,
        lost_margin=lost * assortment.terms.lost_margin,
        margin=assortment.margin_on_demand,
    )


def is_plausible(waste_factor: float | pl.Expr = 1.0) -> pl.Expr:
    """Say whether a row of `weekly_outcome` could be a real shop's, even with more waste.

    Waste that the shop has recorded is believed, however much it is.
    """
    waste = waste_factor * pl.col("waste_units")
    profit = PROFIT - (waste_factor - 1) * pl.col("waste_cost")
    is_usual = (waste <= _MOST_WASTE * (pl.col("demand_units") + waste)) & (profit >= 0)
    is_recorded = pl.col("recorded_waste_units").fill_null(0) > pl.col("waste_units") / 2
    return is_usual | (is_recorded & (pl.col("margin") > 0))


def implausible_categories(skus: pl.DataFrame) -> pl.DataFrame:
    """Sum a `weekly_outcome` by category, and keep those that waste too much or lose money."""
    waste = pl.col("waste_units")
    return (
        skus.group_by("category")
        .agg(
            pl.col("demand_units", "waste_units", "margin", "waste_cost", "lost_margin").sum(),
            pl.col("recorded_waste_units", "case_waste_units").sum(),
            life_assumed=(pl.col("shelf_life_source") != "product").mean() > 0.5,
            cost_assumed=pl.col("cost_assumed").mean() > 0.5,
            orders_seldom=(2 * pl.col("order_every_days") > pl.col("shelf_life_days")).mean() > 0.5,
        )
        .filter(~is_plausible())
        .with_columns(wasted=waste / (pl.col("demand_units") + waste), profit=PROFIT)
        .sort("profit", "category")
    )


def is_in_categories(categories: Sequence[str | None]) -> pl.Expr:
    """Say whether a SKU is in one of these. None stands for the SKUs without a category."""
    names = pl.Series(categories, dtype=pl.String).implode()
    return pl.col("category").is_in(names, nulls_equal=True)


def without_categories(assortment: Assortment, categories: Sequence[str | None]) -> Assortment:
    """Leave out the SKUs of these categories."""
    return assortment.only(assortment.skus.remove(is_in_categories(categories)))


def doubts_about(skus: pl.DataFrame) -> list[str]:
    """Warn of the categories of a `weekly_outcome` whose waste or loss is implausible."""
    groups = implausible_categories(skus)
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
    if row["case_waste_units"] > row["waste_units"] / 2:
        return "Check case_size first, and then shelf_life_days."
    if row["orders_seldom"]:
        return "Check order_every_days first, and then shelf_life_days."
    if row["life_assumed"]:
        life = setting("default_shelf_life_days", "shelf_life_days")
        return f"Check {life} first, and then service_level."
    return "Check service_level first: the shop may stock less than that."
