"""The plan with one discount per product, for shop systems in which anyone can subscribe."""

import polars as pl

from ..report.result import Result
from ..report.wording import counted

LOSES_WHEN_OPEN = "does not gain when any customer can pick the plan"
_MOST_LISTED = 20


def shop_front(result: Result, only: pl.DataFrame | None = None) -> pl.DataFrame:
    """Return each product's one discount and its cadences, for all products or `only` these."""
    products = result.query("shop_front")
    if only is None:
        return products
    return products.join(only, on="sku", how="semi", maintain_order="left")


def describe_left_out(left_out: pl.DataFrame) -> list[str]:
    """List the SKUs that an export leaves out, each with its reason."""
    if left_out.is_empty():
        return []
    listed = left_out.select("sku", "reason").head(_MOST_LISTED).rows()
    more = left_out.height - len(listed)
    return [
        f"Left out {counted(left_out.height, 'SKU')}:",
        *(f"  {sku}: {reason}" for sku, reason in listed),
        *([f"  and {more:,} more"] if more else []),
    ]
