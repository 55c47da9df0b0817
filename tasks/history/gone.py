"""Find the products that the shop no longer sells, although their sales are recent."""

import polars as pl

from ..settings import Settings
from ..store.tables import Table

_LEAST_LISTED = 3
_LATEST_WEEKS = 8  # after which a new SKU has a history of its own


def with_gone_products(
    skus: pl.DataFrame, products: pl.DataFrame, weekly: Table, settings: Settings
) -> tuple[pl.DataFrame, list[str]]:
    """Give archived, unlisted and replaced SKUs their `no_offer_reason`, and warn of them."""
    planned = skus.filter(status="planned")["sku"]
    unlisted = _unlisted(planned, products, settings.max_product_change_share)
    named = skus.join(products.select("sku", "family"), on="sku", how="left")
    replaced = successors(named, weekly.read("sku", "age", "buyers"), settings.min_weekly_buyers)
    gone = {
        "archived": products.filter("is_retired")["sku"],
        "not in the product file": unlisted,
        "replaced": replaced["sku"],
    }
    reasons = (
        pl.when(pl.col("status") == "planned", pl.col("sku").is_in(found.implode())).then(
            pl.lit(reason)
        )
        for reason, found in gone.items()
    )
    warnings = []
    if len(unlisted):
        warnings.append(
            f"{len(unlisted):,} planned SKU(s), such as {', '.join(unlisted.head(3))}, are missing "
            "from the product file and get no offer. Add those that are still on sale."
        )
    if replaced.height:
        pairs = ", ".join(f"{new} from {old}" for old, new in replaced.head(5).rows())
        warnings.append(
            f"{replaced.height:,} new SKU(s) took over from one of the same name: {pairs}. Give "
            "each pair one `family` in the product file, so that the new SKU has the old one's "
            "history, subscribers and offers."
        )
    return skus.with_columns(no_offer_reason=pl.coalesce(*reasons, "no_offer_reason")), warnings


def _unlisted(planned: pl.Series, products: pl.DataFrame, most_share: float) -> pl.Series:
    """A file that lacks many SKUs is a list of exceptions, or cut short, and so tells nothing."""
    missing = planned.filter(~planned.is_in(products["sku"].implode()))
    are_few = len(missing) <= max(1, most_share * len(planned))
    return missing if are_few and len(planned) - len(missing) >= _LEAST_LISTED else missing.clear()


def successors(skus: pl.DataFrame, weekly: pl.DataFrame, least_buyers: float) -> pl.DataFrame:
    """Return each SKU that lately stopped as its only namesake began, with that `successor`."""
    name, age = pl.col("name").str.to_lowercase(), pl.col("age")
    namesakes = skus.select("sku", "price", "family", name).drop_nulls("name")
    spans = (
        weekly.join(namesakes.filter(pl.len().over("name") == 2), on="sku")
        .group_by(namesakes.columns)
        .agg(oldest=age.max(), newest=age.min(), buyers=pl.col("buyers").mean())
    )
    old = spans.filter(
        pl.col("newest").is_between(1, _LATEST_WEEKS), pl.col("buyers") >= least_buyers
    )
    return (
        old.join(spans.filter(newest=0), on="name", suffix="_new")
        .filter(
            (pl.col("oldest_new") - pl.col("newest")).abs() <= 2,
            pl.col("oldest_new") < pl.col("oldest"),
            3 * pl.col("buyers_new") >= pl.col("buyers"),
            (pl.col("price_new") / pl.col("price")).is_between(2 / 3, 3 / 2),
            # Two families say that they are two products.
            pl.col("family").is_null() | pl.col("family_new").is_null(),
        )
        .select("sku", successor="sku_new")
        .sort("sku")
    )
