"""What a checkout, which cannot tell customers apart, would offer everyone."""

import polars as pl

from .plans import LAUNCH_LIST, SINGLE_DISCOUNT, affordable

_LOSES_WHEN_OPEN = "does not gain when any customer can pick the plan"
_OVER_BUDGET = "would take the plan beyond weekly_discount_budget"
_OPEN = {"gain_open_to_all": "gain", "discount_cost_open_to_all": "discount_cost"}


def checkout_offers(
    single: pl.DataFrame, sku_gains: pl.DataFrame, launch: pl.DataFrame, budget: float | None
) -> pl.DataFrame:
    """Return the rows of `checkout_offers`. The launch list is open to all as it stands."""
    opened = _by_product(single).join(sku_gains.select("sku", *_OPEN).rename(_OPEN), on="sku")
    listed = _by_product(launch, pl.col(_OPEN.values()).sort_by("segment").sum())
    plans = []
    for plan, products, loses in (
        (SINGLE_DISCOUNT, opened, pl.col("gain") <= 0),
        (LAUNCH_LIST, listed, pl.lit(False)),
    ):
        kept = affordable(products.remove(loses), budget, "sku")["sku"].implode()
        reason = pl.when(loses).then(pl.lit(_LOSES_WHEN_OPEN))
        reason = reason.when(~pl.col("sku").is_in(kept)).then(pl.lit(_OVER_BUDGET))
        ranked = products.sort(-pl.col("gain"), "sku")
        plans.append(ranked.with_columns(plan=pl.lit(plan), reason=reason))
    return pl.concat(plans).rename({own: name for name, own in _OPEN.items()})


def checkout_of(checkouts: pl.DataFrame, launch_list: bool) -> pl.DataFrame:
    """Return one plan's rows of `checkout_offers`, with their `cadences` as lists."""
    rows = checkouts.filter(plan=LAUNCH_LIST if launch_list else SINGLE_DISCOUNT)
    return rows.with_columns(pl.col("cadences").cast(pl.String).str.json_decode(pl.List(pl.Int64)))


def honoured_by(checkout: pl.DataFrame, offers: pl.DataFrame) -> pl.DataFrame:
    """Keep the offers that this checkout gives on the very same terms."""
    terms = checkout.filter(pl.col("reason").is_null()).explode("cadences")
    terms = terms.select("sku", "discount", cadence_weeks="cadences")
    return offers.join(terms, terms.columns, "semi", maintain_order="left")


def _by_product(offers: pl.DataFrame, *sums: pl.Expr) -> pl.DataFrame:
    weeks = pl.col("cadence_weeks").unique().sort().cast(pl.String).str.join(", ")
    return offers.group_by("sku").agg(
        pl.col("discount").max(), ("[" + weeks + "]").alias("cadences"), *sums
    )
