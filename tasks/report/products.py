"""The report's detail on single products."""

import polars as pl

from ..planning.assortment import Assortment
from ..planning.frames import shop_values
from ..wording import DECISIONS, STATUSES, UNLISTED, WEEKS_A_YEAR, describe_habit
from .curves import adi_curves, discount_curves
from .launch_list import launch_list
from .result import Result

MOST_PRODUCTS = 1000
MOST_WEEKS = 52
DAYS_AHEAD = 14
# The search knows the best sellers whose names fit in this much of the page, or in a third of it
# if the offers need the room.
_INDEX_BYTES = 3_000_000
_MANY_OFFERS = 10_000
_BYTES_BESIDE_NAMES = 8

_TERMS = "sku", "segment", "discount", "cadence_weeks", "expected_subscribers", "gain"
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
    offers, listed = (
        result.table(plan, names).select(_TERMS)
        for plan in ("subscription_offers", "launch_offers")
    )
    reactions = shop_values(result.table("assumptions"))
    assortment = Assortment(skus, segments, reactions, result.model.stock_per_segment)
    weeks = result.table("calendar").sort("week_start").tail(MOST_WEEKS)
    products = (
        skus.select(_FACTS.split())
        .with_columns(adi=adi_curves(assortment))
        .join(_weekly_units(result, names, weeks), on="sku")
        .join(_coming_days(result, names), on="sku", how="left")
        .sort("gain", "uncertainty_cost", "sku", descending=[True, True, False])
    )
    return {
        "products": products,
        "segments": _segments(segments),
        "tailored": offers.with_columns(pl.col("gain") * WEEKS_A_YEAR),
        "list": listed.with_columns(pl.col("gain") * WEEKS_A_YEAR),
        "listRows": _list_rows(result),
        **_index(result),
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


def _coming_days(result: Result, names: list[str]) -> pl.DataFrame:
    """A list per SKU of its known and of its expected units by day, over all warehouses."""
    units = pl.col("known_units", "expected_units")
    days = result.table("daily_forecast", names).group_by("sku", "day").agg(units.sum())
    ahead = units.sort_by("day").head(DAYS_AHEAD).round(2).name.suffix("_by_day")
    return days.group_by("sku").agg(ahead)


def _list_rows(result: Result) -> pl.DataFrame:
    """The list's products, rounded as its table has them."""
    listed = launch_list(result, result.listed_plan)
    text, number = pl.String, pl.Int64
    columns = {"sku": text, "off": text, "delivered": text, "subscribers": number, "gain": number}
    return pl.DataFrame(listed.rows if listed else [], schema=columns, strict=False)


def _index(result: Result) -> dict[str, pl.DataFrame]:
    """The products that the search finds. Each has the number of its row in `reasons`."""
    size = pl.sum_horizontal(pl.col("sku", "name").str.len_bytes()) + _BYTES_BESIDE_NAMES
    room = _INDEX_BYTES // (3 if result.run["offers"] > _MANY_OFFERS else 1)
    found = result.products.filter(size.cum_sum() <= room)
    kinds = {"status": STATUSES, "unlisted": UNLISTED, "no_offer": DECISIONS}
    reasons = found.select(*kinds).unique(maintain_order=True).with_row_index("why")
    found = found.join(reasons, on=list(kinds), nulls_equal=True, maintain_order="left")
    return {
        "index": found.select("sku", "name", "why"),
        "reasons": reasons.select(pl.col(kind).replace(words) for kind, words in kinds.items()),
        "families": result.table("families").join(
            found, left_on="current_sku", right_on="sku", how="semi"
        ),
    }


def _segments(segments: pl.DataFrame) -> pl.DataFrame:
    habits = [describe_habit(chance) for chance in segments["buy_probability"]]
    return (
        segments.with_columns(
            pl.col("decision").replace(DECISIONS), habit=pl.Series(habits, dtype=pl.String)
        )
        .sort("sku", -pl.col("buy_probability"), "segment")
        .select("sku", "segment", "customers", "habit", "decision")
    )
