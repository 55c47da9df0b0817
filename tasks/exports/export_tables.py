"""The tables that can be exported, with what their columns mean."""

from dataclasses import dataclass, field, replace

import polars as pl

from ..report.launch_list import launch_offers
from ..report.result import Result
from ..store.catalogue import TABLES, Column
from .shop_front import LOSES_WHEN_OPEN, describe_left_out, shop_front

# A mailing has columns for this many offers even if nobody has them, so that its layout stays.
_STEADY_OFFERS = 10
_OFFERS = {column.name: column for column in TABLES["subscription_offers"].columns}
_PRODUCTS = {column.name: column for column in TABLES["sku_plan"].columns}
_PERCENT = Column("discount_percent", "The discount in percent: 5 is 5%.", False, "DOUBLE", 0, 100)
_CADENCES = Column(
    "cadence_weeks", "The weeks between deliveries to choose from.", False, "VARCHAR", None, None
)
_IN_PERCENT = (100 * pl.col("discount")).round(2).alias(_PERCENT.name)


@dataclass(frozen=True)
class ExportTable:
    """The rows of an export, with the meaning of each column."""

    name: str
    about: str
    row_noun: str
    columns: list[Column]
    rows: pl.DataFrame
    notes: list[str] = field(default_factory=list)


def export_table(result: Result, what: str, launch_list: bool = False) -> ExportTable:
    """Build the table named `what`, from the whole plan or from the launch list."""
    build = {
        "offers": _offers,
        "customer-offers": _customer_offers,
        "mailing": _mailing,
        "plan": _plan,
    }[what]
    table = build(result, launch_offers(result) if launch_list else None)
    return replace(table, rows=table.rows.select(column.name for column in table.columns))


def _among(rows: pl.DataFrame, only: pl.DataFrame | None) -> pl.DataFrame:
    if only is None:
        return rows
    return rows.join(only, on=["sku", "segment"], how="semi", maintain_order="left")


def _offers(result: Result, only: pl.DataFrame | None) -> ExportTable:
    table = TABLES["subscription_offers"]
    rows = _among(result.offers, only)
    return ExportTable(table.name, table.about, "offer", list(table.columns), rows)


def _customer_offers(result: Result, only: pl.DataFrame | None) -> ExportTable:
    table = TABLES["customer_offers"]
    columns = [*table.columns, *(_OFFERS[name] for name in ("name", "price", "subscriber_price"))]
    rows = _among(result.query("customer_offers"), only)
    return ExportTable(table.name, table.about, "offer", columns, rows)


def _mailing(result: Result, only: pl.DataFrame | None) -> ExportTable:
    offers = _to_the_cent(_among(result.query("customer_offers"), only)).with_columns(
        _IN_PERCENT, place=pl.int_range(1, pl.len() + 1).over("customer_id")
    )
    own = [_OFFERS[name] for name in ("sku", "name", "price", "subscriber_price")]
    own += [_PERCENT, _OFFERS["cadence_weeks"]]
    steady = min(result.settings["offers_per_customer"], _STEADY_OFFERS)
    rows, columns = offers.select("customer_id").unique(maintain_order=True), []
    for place in range(1, max([steady, *offers["place"].unique()]) + 1):
        names = {column.name: f"offer_{place}_{column.name}" for column in own}
        nth = offers.filter(place=place).select("customer_id", *names).rename(names)
        rows = rows.join(nth, on="customer_id", how="left", maintain_order="left")
        columns += [replace(column, name=names[column.name]) for column in own]
    customer = TABLES["customer_offers"].columns[0]
    about = "One row per customer who has offers, the best first. A pilot's control has none."
    return ExportTable("mailing", about, "customer", [customer, *columns], rows)


def _plan(result: Result, only: pl.DataFrame | None) -> ExportTable:
    products, loses = shop_front(result, only), pl.col("gain_open_to_all") <= 0
    rows = _to_the_cent(products.remove(loses)).with_columns(
        _IN_PERCENT, cadence_weeks=pl.col("cadences").cast(pl.List(pl.String)).list.join(", ")
    )
    columns = [
        *(_PRODUCTS[name] for name in ("sku", "name", "category", "variant_id")),
        *(_OFFERS[name] for name in ("price", "subscriber_price", "discount")),
        *(_PERCENT, _CADENCES, _PRODUCTS["gain_open_to_all"]),
    ]
    left_out = products.filter(loses).with_columns(reason=pl.lit(LOSES_WHEN_OPEN))
    about = "One row per product, with one discount for all customers."
    return ExportTable("plan", about, "product", columns, rows, describe_left_out(left_out))


def _to_the_cent(rows: pl.DataFrame) -> pl.DataFrame:
    """Prices as a customer reads them. One per gram or the like keeps two digits of its own."""

    def rounded(price: pl.Expr) -> pl.Expr:
        return pl.when(price < 0.1).then(price.round_sig_figs(2)).otherwise(price.round(2))

    price = pl.col("price")
    return rows.with_columns(
        price=rounded(price), subscriber_price=rounded(price * (1 - pl.col("discount")))
    )
