"""What stocking differently is worth without any offer, which may be more than all offers are."""

import polars as pl

from .result import Result, Row
from .wording import counted, describe_discount


def levels_by_category(result: Result) -> pl.DataFrame:
    """`service_levels`, with the `change` in weekly profit against the plan's own levels."""
    now = result.planned.group_by("category").agg(now=pl.col("expected_profit").sum())
    return (
        result.table("service_levels")
        .join(now, on="category", nulls_equal=True)
        .with_columns(change=pl.col("profit") - pl.col("now"))
    )


def levels_of_the_shop(levels: pl.DataFrame) -> pl.DataFrame:
    """One row per service level, if all products had it."""
    demand, lost, waste = (pl.col(f"{name}_units").sum() for name in ("demand", "lost", "waste"))
    return (
        levels.group_by("service_level")
        .agg(
            pl.col("profit", "change", "waste_cost").sum(),
            availability=(1 - lost / demand).fill_nan(1),
            waste_share=(waste / (demand - lost + waste)).fill_nan(0),
        )
        .sort("service_level")
    )


def best_by_category(levels: pl.DataFrame) -> pl.DataFrame:
    """The categories that would gain by another level, at their best one."""
    best = levels.sort("change", "service_level", descending=True).unique("category", keep="first")
    return best.filter(pl.col("change") >= 0.005).sort(-pl.col("change"), "category")


def better_level(result: Result, than: float) -> Row | None:
    """The best level for the whole shop, else those by category, if worth more a week `than`."""
    levels = levels_by_category(result)
    for_all = levels_of_the_shop(levels).sort("change").tail(1).to_dicts()
    if for_all and for_all[0]["change"] > max(than, 0.005):
        return for_all[0] | {"by_category": False}
    best = best_by_category(levels)
    if (change := float(best["change"].sum())) > max(than, 0.005):
        return best.row(0, named=True) | {"change": change, "by_category": True}
    return None


def describe_level(result: Result, better: Row) -> str:
    level, worth = describe_discount(better["service_level"]), result.amount(better["change"])
    planned = result.planned["service_level"].unique()
    instead = f" instead of {describe_discount(planned[0])}" if len(planned) == 1 else ""
    if better["by_category"]:
        category = (better["category"] or "products without a category")[:60]
        what = f"A service level for each category, above all {level}{instead} for {category},"
    else:
        what = f"A service level of {level}{instead}"
    said = (
        f"{what} would earn about {worth} more a week, without any offer. The service level is how "
        "often stock lasts until the next delivery."
    )
    if not (planned > better["service_level"]).any():
        return said
    return (
        f"{said} Less stock means less waste, but {1 - better['availability']:.1%} of "
        f"{'that' if better['by_category'] else 'all'} demand would find the shelf empty. Those "
        "lost sales are counted; customers lost to empty shelves are not."
    )


def describe_slow_rhythm(result: Result, than: float) -> str | None:
    """If products that are ordered seldom for how long they keep waste more a week `than`."""
    if not result.model.simulates_shelf:
        return None
    days = pl.col("order_every_days")
    slow = result.planned.filter(days > 1, 2 * days > pl.col("shelf_life_days"))
    loss = (pl.col("unit_cost") - pl.col("salvage_value").fill_null(0)).clip(lower_bound=0)
    waste = slow.select((pl.col("expected_waste_units") * loss).sum()).item()
    if waste <= max(than, 0.005):
        return None
    return (
        f"Waste costs about {result.amount(waste)} a week on {counted(slow.height, 'product')} "
        "for which over half the shelf life passes between orders to the supplier. Ordering more "
        "often would save part of that; what more deliveries cost is not counted."
    )
