"""Check the product file, since a wrong one leads to offers below cost."""

from typing import NamedTuple

import polars as pl

from ...settings import Settings

_FAR_FROM_PAID = 2.0
_FAR_FROM_LAST = 1.5


class Verdict(NamedTuple):
    """What the check of the product file found."""

    warnings: list[str]
    refusal: str | None
    """Why a run that nobody watches must not go on."""


def _apart(one: str, other: str, factor: float) -> pl.Expr:
    return ~(pl.col(one) / pl.col(other)).is_between(1 / factor, factor)


def check_product_file(
    products: pl.DataFrame, paid: pl.DataFrame, last_plan: pl.DataFrame, settings: Settings
) -> Verdict:
    """Compare the product file with the prices paid and with the previous run's plan.

    Only the SKUs in `paid`, which sold lately, are compared.
    """
    if products.is_empty():
        empty = "The product file has no rows, so its costs and shelf lives are missing."
        return Verdict([empty], empty)
    last = last_plan.select(
        "sku",
        last_price="price",
        last_cost=pl.when(~pl.col("cost_assumed")).then("unit_cost"),
        last_shelf_life=pl.when(pl.col("shelf_life_source") == "product").then("shelf_life_days"),
        last_category="category",
    )
    skus = (
        paid.rename({"price": "paid"})
        .join(products.with_columns(is_listed=True), on="sku", how="left")
        .join(last, on="sku", how="left")
        .sort("sku")
    )

    def lost(now: str, before: str) -> pl.Expr:
        return pl.col(now).is_null() & pl.col(before).is_not_null()

    def is_new(now: str, before: str) -> pl.Expr:
        return _apart(now, before, _FAR_FROM_LAST).fill_null(True)

    off_price = _apart("price", "paid", _FAR_FROM_PAID)
    off_cost = pl.col("unit_cost") > _FAR_FROM_PAID * pl.col("paid")
    off_cost |= pl.col("unit_cost") < pl.col("paid") / 50
    # Each finding, an example of it, and its SKUs.
    findings = {
        "a price far from what customers paid": ("{price:g} against {paid:.2f} paid", off_price),
        "a cost far from what customers paid": ("{unit_cost:g} against {paid:.2f} paid", off_cost),
    }
    changes = {
        "a price far from the last run's": (
            "{price:g}, was {last_price:g}",
            # A price that comes back to what customers pay has been mended.
            _apart("price", "last_price", _FAR_FROM_LAST)
            & _apart("price", "paid", 1.1).fill_null(True)
            & ~off_price.fill_null(False),
        ),
        "a cost far from the last run's": (
            "{unit_cost:g}, was {last_cost:g}",
            _apart("unit_cost", "last_cost", _FAR_FROM_LAST),
        ),
        "no cost any more": (
            "none, was {last_cost:g}",
            lost("unit_cost", "last_cost") & ~pl.col("has_cost"),
        ),
        "no shelf life any more": (
            "none, was {last_shelf_life:g} days",
            lost("shelf_life_days", "last_shelf_life"),
        ),
        "no category any more": ("none, was {last_category}", lost("category", "last_category")),
    }
    warnings = []
    for finding, (example, condition) in (findings | changes).items():
        if len(found := skus.filter(condition)):
            shown = (f"{row['sku']} ({example.format(**row)})" for row in found.head(3).to_dicts())
            warnings.append(
                f"In the product file, {len(found):,} of the {len(skus):,} SKUs sold lately have "
                f"{finding}, such as {', '.join(shown)}."
                + " Costs per case need a case_size."
                * (condition is off_cost)
            )
    limit = settings.max_product_change_share
    unlisted = skus.filter(pl.col("is_listed").is_null(), ~pl.col("has_cost"))["sku"]
    if products["unit_cost"].count() and len(unlisted) > limit * len(skus) and not warnings:
        warnings.append(
            f"The product file lacks {len(unlisted):,} of the {len(skus):,} SKUs sold lately, such "
            f"as {', '.join(unlisted.head(3))}, so their costs are assumed. Is it cut short?"
        )
    # What the last run already had was accepted then.
    changed = skus.filter(
        pl.any_horizontal(
            off_price & is_new("price", "last_price"),
            off_cost & is_new("unit_cost", "last_cost"),
            *(condition for _, condition in changes.values()),
        )
    )
    known = skus.filter(
        pl.any_horizontal(pl.col("is_listed", "^last_(cost|shelf_life|category)$").is_not_null())
    )
    if len(changed) <= limit * len(known):
        return Verdict(warnings, None)
    return Verdict(
        warnings,
        f"{' '.join(warnings)} That is too much of the product file: {len(changed):,} of "
        f"{len(known):,} SKUs (max_product_change_share is {limit:g}).",
    )
