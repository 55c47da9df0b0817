"""Whether the orders' and the product file's prices include tax. Each has its own basis.

The plan takes `tax_rate` off a price, so it needs both with tax.
"""

from dataclasses import replace
from pathlib import Path

import duckdb
import polars as pl

from ..settings import Settings
from .files.raw_table import scan, store
from .orders.combined import Orders, reading_folder
from .records.readers import Products

_RATES = 0.02, 0.28  # The range of sales taxes.
_ROUNDING = 0.011
_SHOWN_WITHOUT_TAX = ("USD", "CAD")  # There, customers expect the tax on top.


def settle_tax(
    connection: duckdb.DuckDBPyConnection,
    orders: Orders,
    products: Products | None,
    subscriptions: pl.DataFrame,
    settings: Settings,
    folder: Path,
) -> tuple[Orders, Products | None, list[str]]:
    """Add the tax to whichever of the two lacks it, and warn where `tax_rate` seems wrong."""
    rates = [settings.tax_rate, *(each.tax_rate for each in settings.categories.values())]
    rates += products.frame["tax_rate"].unique().to_list() if products else []
    is_unset = all(rate is None for rate in rates)
    bases = {file.tax.get("prices") for file in orders.files}
    if products and products.frame["price"].count() and (is_unset or any(rates)):
        listed = products.frame.with_columns(rate=_rate(settings))
        # Subscribers' discounts would look like a small tax.
        paid = orders.prices_paid(connection, but=subscriptions).select("sku", paid="price")
        both = listed.join(paid, on="sku").filter(pl.col("price") > 0, pl.col("paid") > 0)
        if "include" not in bases and _differ_by_tax(both, net="paid", gross="price"):
            return _with_tax(connection, orders, listed, settings, folder), products, []
        if "exclude" not in bases and _differ_by_tax(both, net="price", gross="paid"):
            gross = listed.with_columns((pl.col("price") * (1 + pl.col("rate"))).round(2))
            notes = [*products.notes, "`tax_rate`: the prices are without tax, so it is added."]
            return orders, replace(products, frame=gross.drop("rate"), notes=notes), []
        may_be_net = "exclude" in bases or (is_unset and "include" not in bases)
        if may_be_net and (markup := _common_markup(both)):
            warning = (
                f"The product file's prices are {markup:.0%} above those in the orders, as if only "
                f"they included tax, which would count as margin. Set `tax_rate` to {markup:.2f}, "
                "or to 0 if the difference is no tax."
            )
            return orders, products, [warning]
    is_net = "exclude" in bases and settings.tax_rate != 0
    if is_net and (orders.currency or settings.currency) not in _SHOWN_WITHOUT_TAX:
        orders = replace(orders, prices_lack_tax=True)
    return orders, products, _warnings(orders, is_unset, any(rates))


def _rate(settings: Settings) -> pl.Expr:
    """Return each product's tax rate: its own, its category's or the shop's."""
    rates = {name.lower(): each.tax_rate for name, each in settings.categories.items()}
    category = pl.col("category").str.to_lowercase()
    by_category = category.replace_strict(rates, default=None, return_dtype=pl.Float64)
    return pl.coalesce("tax_rate", by_category, settings.tax_rate or 0.0)


def _differ_by_tax(prices: pl.DataFrame, net: str, gross: str) -> bool:
    """Say whether the two prices differ by their tax rate, for most taxed products."""
    taxed = prices.filter(pl.col("rate") > 0)
    gap = (taxed[net] * (1 + taxed["rate"]) - taxed[gross]).abs()
    fits = (gap <= _ROUNDING + taxed[net] * taxed["rate"] / 4) & (
        gap < abs(taxed[net] - taxed[gross])
    )
    return fits.sum() > len(taxed) / 2


def _common_markup(prices: pl.DataFrame) -> float | None:
    """Return the share by which many listed prices exceed those paid, if it could be a tax."""
    markups = (prices["price"] / prices["paid"] - 1).round(2)
    for markup in markups.filter(markups.is_between(*_RATES)).mode().sort().tail(1):
        fits = (prices["paid"] * (1 + markup) - prices["price"]).abs() <= (
            _ROUNDING + 0.005 * prices["price"]
        )
        if fits.sum() >= max(2, 0.4 * len(prices)):
            return markup
    return None


def _with_tax(
    connection: duckdb.DuckDBPyConnection,
    orders: Orders,
    listed: pl.DataFrame,
    settings: Settings,
    folder: Path,
) -> Orders:
    target = reading_folder(folder) / "tax_rates.parquet"
    connection.register("tax_rates", listed.select("sku", "rate"))
    store(connection, "from tax_rates", target)
    amounts = ", ".join(
        f"lines.{name} * (1 + coalesce(rates.rate, {settings.tax_rate or 0.0})) as {name}"
        for name in ("revenue", "promotion_discount", "regular_price")
    )
    lines = f"""
        select lines.* replace ({amounts})
        from ({orders.all_rows}) as lines left join {scan(target)} as rates
            on lines.sku = rates.sku"""
    note = "The orders' prices are without tax and the product file's with it, so it is added."
    return replace(orders, _lines=lines, notes=[*orders.notes, note])


def _warnings(orders: Orders, is_unset: bool, is_taxed: bool) -> list[str]:
    for file in orders.files:
        where = f"{file.label}, column {file.tax.get('header')!r}: the prices"
        prices = file.tax.get("prices")
        if prices == "exclude" and is_taxed:
            return [f"{where} seem to be without tax, yet `tax_rate` takes tax off them. Unset it."]
        if prices in ("include", "may include") and is_unset:
            rate = f" (the orders show about {file.tax['rate']})" if "rate" in file.tax else ""
            return [
                f"{where} {prices} tax, which would count as margin. Set `tax_rate`{rate}, or set "
                "it to 0 if the prices are without tax."
            ]
    return []
