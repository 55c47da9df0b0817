"""The tables that can be exported, with what their columns mean."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import polars as pl

from ..report.result import Result
from ..store.catalogue import TABLES, Column
from ..wording import counted
from .prices import currency_decimals, with_shop_prices
from .recipients import recipients
from .terms import Terms

# Mostly whole, and shown so: a mailing must not print 5.0% off, nor an order 15.0 cases.
WHOLE = r"^(.*discount_percent|(order|usable|known|expected)_units|order_up_to|cases|case_size)$"
# A mailing has columns for this many offers even if nobody has them, so that its layout stays.
_STEADY_OFFERS = 10
_LONGEST_WOOCOMMERCE_CADENCE = 6
_OFFERS = {column.name: column for column in TABLES["subscription_offers"].columns}
_PRODUCTS = {column.name: column for column in TABLES["sku_plan"].columns}
_PERCENT = Column("discount_percent", "The discount in percent: 5 is 5%.", False, "DOUBLE", 0, 100)
_CADENCES, _COUNT, VALID_UNTIL = (
    Column(name, about, True, sql_type, None, None)
    for name, sql_type, about in (
        ("cadence_weeks", "VARCHAR", "The weeks between deliveries to choose from."),
        ("offer_count", "BIGINT", "How many offers hold. An import leaves older ones in the rest."),
        ("valid_until", "DATE", "The last day on which the row holds."),
    )
)
_IN_PERCENT = (100 * pl.col("discount")).round(2).alias(_PERCENT.name)
_NET_PRICES = (
    "The orders' prices seem to be without tax, so customers would pay more than the mailing says. "
    "Give the prices with tax in the product file, and set `tax_rate`. If no tax is added, set "
    "that to 0."
)


@dataclass(frozen=True)
class ExportTable:
    """The rows of an export, with the meaning of each column."""

    name: str
    about: str
    row_noun: str
    columns: list[Column]
    source: pl.DataFrame
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    decimals: int = 2
    """Those of its prices."""

    @property
    def rows(self) -> pl.DataFrame:
        """The rows of `source`, in these columns."""
        return self.source.select(column.name for column in self.columns)


def offers_table(terms: Terms, exact: bool) -> ExportTable:
    """Lay out the offers by segment. With `exact`, prices stay as the output file has them."""
    table = TABLES["launch_offers" if terms.launch_list else "subscription_offers"]
    varying = terms.result.planned.select("sku", "price_varies")
    rows = terms.offers.join(varying, on="sku", how="left", maintain_order="left")
    decimals = currency_decimals(terms.result)
    rows = rows if exact else with_shop_prices(rows, decimals)
    return ExportTable(table.name, table.about, "offer", [*table.columns], rows, decimals=decimals)


def customer_offers_table(offers: pl.DataFrame, result: Result) -> ExportTable:
    """Lay out customers' offers one to a row, each with its product's name and prices."""
    table = TABLES["customer_offers"]
    columns = [*table.columns, *(_OFFERS[name] for name in ("name", "price", "subscriber_price"))]
    rows = _ranked(offers, decimals := currency_decimals(result))
    return ExportTable(table.name, table.about, "offer", columns, rows, decimals=decimals)


def mailing_table(offers: pl.DataFrame, result: Result) -> ExportTable:
    """Lay out customers' offers with one row for each customer, as mailing tools take them."""
    offers = _ranked(offers, decimals := currency_decimals(result)).with_columns(_IN_PERCENT)
    own = [_OFFERS[name] for name in ("sku", "name", "price", "subscriber_price")]
    own += [_PERCENT, _OFFERS["cadence_weeks"]]
    steady = min(result.settings["offers_per_customer"], _STEADY_OFFERS)
    customers = offers.group_by("customer_id", maintain_order=True).len(_COUNT.name)
    mailed = recipients(customers.cast({_COUNT.name: pl.Int64}), result)
    rows, columns = mailed.rows, [TABLES["customer_offers"].columns[0]]
    for rank in range(1, max([steady, *offers["rank"].unique()]) + 1):
        names = {column.name: f"offer_{rank}_{column.name}" for column in own}
        nth = offers.filter(rank=rank).select("customer_id", *names).rename(names)
        rows = rows.join(nth, on="customer_id", how="left", maintain_order="left")
        columns += [replace(column, name=names[column.name]) for column in own]
    rows = rows.with_columns(valid_until=valid_until(result, result.pilot_ends_on))
    columns += [*mailed.columns, _COUNT, VALID_UNTIL]
    warnings = mailed.warnings + [_NET_PRICES] * bool(rows.height and result.run["prices_lack_tax"])
    about = "One row per customer who has offers, the best first. A pilot's control has none."
    return ExportTable(
        "mailing", about, "customer", columns, rows, mailed.notes, warnings, decimals
    )


def valid_until(result: Result, pilot_ends_on: date | None) -> date:
    """Return an offer's last day. A plan is for one week, and an arm's terms end with its pilot."""
    ends_on = min(result.run["as_of"] + timedelta(weeks=1), pilot_ends_on or date.max)
    return ends_on - timedelta(days=1)


def plan_table(terms: Terms) -> ExportTable:
    """Lay out the checkout: one row for each product, with its one discount and its cadences."""
    decimals, sold = (
        currency_decimals(terms.result),
        terms.checkout.filter(pl.col("reason").is_null()),
    )
    rows = with_shop_prices(sold, decimals).with_columns(
        _IN_PERCENT, cadence_weeks=pl.col("cadences").cast(pl.List(pl.String)).list.join(", ")
    )
    columns = [
        *(_PRODUCTS[name] for name in ("sku", "name", "category", "variant_id")),
        *(_OFFERS[name] for name in ("price", "subscriber_price", "discount")),
        *(_PERCENT, _CADENCES, _PRODUCTS["gain_open_to_all"]),
    ]
    notes = terms.describe(terms.checkout)
    if slow := rows.filter(pl.col("cadences").list.max() > _LONGEST_WOOCOMMERCE_CADENCE).height:
        notes.append(
            f"The product form of WooCommerce Subscriptions cannot set a cadence above "
            f"{_LONGEST_WOOCOMMERCE_CADENCE} weeks, which occurs for {counted(slow, 'product')}. "
            "For that system, leave those out of the setting cadences."
        )
    about = "One row per product, with one discount for all customers."
    return ExportTable("plan", about, "product", columns, rows, notes, decimals=decimals)


def _ranked(offers: pl.DataFrame, decimals: int) -> pl.DataFrame:
    rank = pl.int_range(1, pl.len() + 1).over("customer_id")
    return with_shop_prices(offers, decimals).with_columns(rank=rank)
