"""The report's detail on single products."""

import polars as pl

from ..planning.assortment import Assortment
from ..planning.frames import shop_values
from ..wording import DECISIONS, describe_habit
from .curves import adi_curves, discount_curves
from .result import Result

MOST_PRODUCTS = 1000
MOST_WEEKS = 52

_FACTS = (
    "sku name category price unit_cost cost_assumed shelf_life_days shelf_life_source "
    "service_level expected_units stock_units expected_waste_units uncertainty_cost gain "
    "tax_rate order_every_days order_every_assumed price_varies"
)


def product_tables(result: Result) -> dict[str, pl.DataFrame]:
    """The `products` that gain most, with their `segments`, discount `curves` and `weeks`."""
    first = result.table("launch_offers")["sku"].to_list()
    names = result.query("leading_products", most=MOST_PRODUCTS, first=first)["sku"].to_list()
    skus = result.table("sku_plan", names).sort("sku")
    segments = result.table("segments", names).sort("sku", "segment")
    offers = result.table("subscription_offers", names).select(
        "sku", "segment", "discount", "cadence_weeks", "expected_subscribers", "gain"
    )
    reactions = shop_values(result.table("assumptions"))
    assortment = Assortment(skus, segments, reactions, result.model.stock_per_segment)
    weeks = result.table("calendar").sort("week_start").tail(MOST_WEEKS)
    products = (
        skus.select(_FACTS.split())
        .with_columns(adi=adi_curves(assortment))
        .join(_weekly_units(result, names, weeks), on="sku")
        .sort("gain", "uncertainty_cost", "sku", descending=[True, True, False])
    )
    return {
        "products": products,
        "segments": _segments(segments, offers),
        "curves": discount_curves(assortment, offers, result.model),
        "weeks": weeks.select("week_start", "is_open"),
    }


def _weekly_units(result: Result, names: list[str], weeks: pl.DataFrame) -> pl.DataFrame:
    """A list per SKU, with a 0 for each week without sales, and the places of promotion weeks."""
    return (
        pl.DataFrame({"sku": names}, schema={"sku": pl.String})
        .join(weeks.select("week_start"), how="cross")
        .join(result.table("weekly_demand", names), on=["sku", "week_start"], how="left")
        .join(result.table("promotion_weeks", names), on=["sku", "week_start"], how="left")
        .sort("week_start")
        .group_by("sku")
        .agg(
            pl.col("units").fill_null(0).round(2),
            promoted=pl.col("source").is_not_null().arg_true(),
        )
    )


def _segments(segments: pl.DataFrame, offers: pl.DataFrame) -> pl.DataFrame:
    habits = [describe_habit(chance) for chance in segments["buy_probability"]]
    return (
        segments.with_columns(
            pl.col("decision").replace(DECISIONS), habit=pl.Series(habits, dtype=pl.String)
        )
        .join(offers, on=["sku", "segment"], how="left")
        .sort("sku", -pl.col("buy_probability"), "segment")
        .drop("buy_probability", "units_per_purchase", "variance", "declined", "habit_variance")
    )
