"""Put each SKU on today's terms: its price, its cost and the most that may come off."""

import polars as pl

from ..ingest.results import Inputs
from ..planning.frames import NET_PRICE
from ..planning.models import Model
from ..store.steps import run_warnings, step
from .results import CurrentSkus, PricedSkus, SalesTables

_LEAST_PROMOTION = 0.07  # as a share of the regular price
_RECENT_WEEKS = 5
_LEAST_WEEKS_OF_A_NEW_PRICE = 3
_STALE = 1.1  # A figure in the product file is questioned if the orders' is this far from it.


@step("Settle today's terms")
def settle_terms(
    inputs: Inputs, sales: SalesTables, priced: PricedSkus, model: Model
) -> CurrentSkus:
    """Follow the latest changes of price and cost, and limit each SKU's discount by its cost."""
    store, settings = priced.store, model.settings
    skus = _with_listed_figures(priced.described.read(), inputs, settings.case_size)
    warnings = []
    if model.follows_todays_terms:
        planned = store.write("planned", skus.filter(status="planned"))
        daily = store.build_large("history/terms/daily_terms", sales.lines, planned)
        terms = store.build("history/terms/current_terms", daily)
        paying_less = store.build_large(
            "history/terms/paying_less", sales.lines, sales.purchases, daily, terms
        )
        promoted = priced.promotion_weeks.read().with_columns(
            age=(pl.lit(store.as_of) - pl.col("week_start")).dt.total_days() // 7 - 1
        )
        skus = on_todays_terms(skus, terms.read(), promoted)
        warnings = _stale_figures(skus)
    else:
        skus = skus.with_columns(highest_cost="unit_cost")
        nobody = pl.DataFrame(schema={"sku": pl.String, "customer_id": pl.String})
        paying_less = store.write("paying_less", nobody)
    described = store.write("current_skus", _with_discount_limits(skus, model)).named("skus")
    changed = {"described": described, "warnings": run_warnings("products", warnings)}
    return CurrentSkus(**vars(priced) | changed, paying_less=paying_less)


def _with_listed_figures(skus: pl.DataFrame, inputs: Inputs, case_size: float) -> pl.DataFrame:
    own = inputs.products.read().select("sku", own_case="case_size", listed_cost="unit_cost")
    shared = inputs.categories.read().select(lowered="category", shared_case="case_size")
    return (
        skus.with_columns(lowered=pl.col("category").str.to_lowercase())
        .join(own, on="sku", how="left", maintain_order="left")
        .join(shared, on="lowered", how="left", maintain_order="left")
        .with_columns(case_size=pl.coalesce("own_case", "shared_case", float(case_size)))
    )


def on_todays_terms(
    skus: pl.DataFrame, terms: pl.DataFrame, promoted: pl.DataFrame
) -> pl.DataFrame:
    """Take the price and cost from the latest orders, wherever the product file gives none.

    A cut that may be a promotion leaves the regular price as it is.
    """
    skus = skus.join(terms, on="sku", how="left", maintain_order="left")
    may_be_promoted = pl.col("sku").is_in(_may_be_promoted(promoted).implode())
    least = pl.when(may_be_promoted).then((1 - _LEAST_PROMOTION) * pl.col("price")).otherwise(0)
    paid = pl.coalesce(
        pl.when(pl.col(name) >= least).then(name) for name in ("latest_price", "highest_price")
    )
    price = pl.coalesce(pl.when("price_is_paid").then(paid), "price")
    rise = (price / pl.col("price")).fill_nan(1).fill_null(1)
    cost = (
        pl.when("cost_assumed")
        .then(pl.col("unit_cost") * rise)
        .otherwise(pl.coalesce("listed_cost", "latest_cost", "unit_cost"))
    )
    return skus.with_columns(
        price=price,
        paid=paid,
        subscribed_price=pl.col("subscribed_price") * rise,
        unit_cost=cost,
        highest_cost=pl.max_horizontal(cost, "highest_cost"),
    )


def _may_be_promoted(weeks: pl.DataFrame) -> pl.Series:
    """The SKUs with recent promotions, but for those whose cut has outlasted all their others."""
    age = pl.col("age")
    runs = (
        weeks.filter(age >= 0)
        .group_by("sku", run=age - age.rank("ordinal").over("sku"))
        .agg(newest=age.min(), weeks=pl.len(), is_guess=(pl.col("source") == "prices").all())
    )
    length, is_running = pl.col("weeks"), pl.col("newest") == 0
    longest_over = length.filter(~is_running).max().fill_null(0)
    is_new_price = is_running & pl.col("is_guess") & (length > longest_over)
    is_new_price &= length >= _LEAST_WEEKS_OF_A_NEW_PRICE
    # A promotion that began a few days ago does not show in its week's average yet.
    is_likely = (pl.col("newest") < _RECENT_WEEKS) | pl.col("is_guess")
    return runs.filter((is_likely.any() & ~is_new_price.any()).over("sku"))["sku"]


def _with_discount_limits(skus: pl.DataFrame, model: Model) -> pl.DataFrame:
    cost_share = pl.col("highest_cost") / NET_PRICE
    room = 1 - cost_share / (1 - pl.col("min_margin"))
    cautious = pl.when("cost_assumed").then(model.assumed_margin_at_stake * (1 - cost_share))
    return skus.with_columns(
        room=room, max_discount=pl.min_horizontal(room, cautious).fill_nan(0).clip(0, 1)
    )


def _stale_figures(skus: pl.DataFrame) -> list[str]:
    findings = {
        "costs are below those of the latest orders, which limit the discounts": (
            "listed_cost",
            "latest_cost",
            pl.col("latest_cost") > _STALE * pl.col("listed_cost"),
        ),
        "prices are above what customers pay now, so an offer may be no saving": (
            "price",
            "paid",
            pl.col("price") > _STALE * pl.col("paid"),
        ),
    }
    warnings = []
    for finding, (listed, ordered, is_stale) in findings.items():
        if rows := skus.filter(is_stale).select("sku", listed, ordered).rows():
            shown = ", ".join(
                f"{sku} ({one:.2f} against {other:.2f})" for sku, one, other in rows[:3]
            )
            warnings.append(
                f"For {len(rows):,} planned SKU(s), such as {shown}, the product file's {finding}. "
                "Check that it is up to date."
            )
    return warnings
