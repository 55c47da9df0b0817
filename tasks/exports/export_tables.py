"""The tables that can be exported, with what their columns mean."""

from dataclasses import dataclass, field, replace

import polars as pl

from ..report.result import Result
from ..store.catalogue import TABLES, Column
from ..wording import counted
from .terms import Terms

# A mailing has columns for this many offers even if nobody has them, so that its layout stays.
_STEADY_OFFERS = 10
_LONGEST_WOOCOMMERCE_CADENCE = 6
_OFFERS = {column.name: column for column in TABLES["subscription_offers"].columns}
_PRODUCTS = {column.name: column for column in TABLES["sku_plan"].columns}
_PERCENT = Column("discount_percent", "The discount in percent: 5 is 5%.", False, "DOUBLE", 0, 100)
_CADENCES, _EMAIL, _PHONE = (
    Column(name, about, True, "VARCHAR", None, None)
    for name, about in {
        "cadence_weeks": "The weeks between deliveries to choose from.",
        "email": "The customer's identifier, if it is an e-mail address.",
        "phone": "The customer's identifier, if it is a phone number with its country code.",
    }.items()
)
_IN_PERCENT = (100 * pl.col("discount")).round(2).alias(_PERCENT.name)
# The international form, E.164. A spreadsheet finds nothing in it to calculate.
PHONE_NUMBER = r"^\+[1-9][0-9]{6,14}$"


@dataclass(frozen=True)
class ExportTable:
    """The rows of an export, with the meaning of each column."""

    name: str
    about: str
    row_noun: str
    columns: list[Column]
    source: pl.DataFrame
    notes: list[str] = field(default_factory=list)

    @property
    def rows(self) -> pl.DataFrame:
        """The rows of `source`, in these columns."""
        return self.source.select(column.name for column in self.columns)


def offers_table(terms: Terms, exact: bool) -> ExportTable:
    """Lay out the offers by segment. With `exact`, prices stay as the output file has them."""
    table = TABLES["launch_offers" if terms.launch_list else "subscription_offers"]
    varying = terms.result.planned.select("sku", "price_varies")
    rows = terms.offers.join(varying, on="sku", how="left", maintain_order="left")
    rows = rows if exact else _with_shop_prices(rows)
    return ExportTable(table.name, table.about, "offer", list(table.columns), rows)


def customer_offers_table(offers: pl.DataFrame) -> ExportTable:
    """Lay out customers' offers one to a row, each with its product's name and prices."""
    table = TABLES["customer_offers"]
    columns = [*table.columns, *(_OFFERS[name] for name in ("name", "price", "subscriber_price"))]
    return ExportTable(table.name, table.about, "offer", columns, _ranked(offers))


def mailing_table(offers: pl.DataFrame, result: Result) -> ExportTable:
    """Lay out customers' offers with one row for each customer, as mailing tools take them."""
    offers = _ranked(offers).with_columns(_IN_PERCENT)
    own = [_OFFERS[name] for name in ("sku", "name", "price", "subscriber_price")]
    own += [_PERCENT, _OFFERS["cadence_weeks"]]
    steady = min(result.settings["offers_per_customer"], _STEADY_OFFERS)
    rows = offers.select("customer_id").unique(maintain_order=True)
    columns = [TABLES["customer_offers"].columns[0]]
    for rank in range(1, max([steady, *offers["rank"].unique()]) + 1):
        names = {column.name: f"offer_{rank}_{column.name}" for column in own}
        nth = offers.filter(rank=rank).select("customer_id", *names).rename(names)
        rows = rows.join(nth, on="customer_id", how="left", maintain_order="left")
        columns += [replace(column, name=names[column.name]) for column in own]
    # Judged by all customers, so that the columns do not come and go with tonight's list.
    if result.query("contactable").height:
        rows, columns = _with_contacts(rows), [*columns, _EMAIL, _PHONE]
    about = "One row per customer who has offers, the best first. A pilot's control has none."
    return ExportTable("mailing", about, "customer", columns, rows)


def plan_table(terms: Terms) -> ExportTable:
    """Lay out the checkout: one row for each product, with its one discount and its cadences."""
    rows = _with_shop_prices(terms.checkout.filter(pl.col("reason").is_null())).with_columns(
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
    return ExportTable("plan", about, "product", columns, rows, notes)


def _ranked(offers: pl.DataFrame) -> pl.DataFrame:
    rank = pl.int_range(1, pl.len() + 1).over("customer_id")
    return _with_shop_prices(offers).with_columns(rank=rank)


def _with_shop_prices(rows: pl.DataFrame) -> pl.DataFrame:
    """Prices as a customer reads them, and none for a pack that is priced by its weight."""

    def to_the_cent(price: pl.Expr) -> pl.Expr:
        """One per gram or the like keeps two digits of its own."""
        cents = (100 * price).round(6).round(0, "half_away_from_zero") / 100
        return (
            pl.when(pl.col("price") < 0.1).then(price.round_sig_figs(2)).otherwise(cents.round(2))
        )

    price = pl.when(pl.col("price_varies").ne_missing(True)).then(to_the_cent(pl.col("price")))
    subscriber_price = to_the_cent(price * (1 - pl.col("discount")))
    return rows.with_columns(price=price, subscriber_price=subscriber_price)


def _with_contacts(rows: pl.DataFrame) -> pl.DataFrame:
    customer = pl.col("customer_id")
    number = customer.str.replace_all(r"^'|\(0\)|[\s()./-]", "")
    return rows.with_columns(
        email=pl.when(customer.str.contains(r"^[^@\s]+@[^@\s]+\.[^@\s]+$")).then(customer),
        phone=pl.when(number.str.contains(PHONE_NUMBER)).then(number),
    )
