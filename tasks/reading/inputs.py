"""Read all of a shop's files, and check them against each other."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import duckdb
import polars as pl

from ..errors import InputError
from ..input_files import INPUT_FILES, PRODUCTS, SUBSCRIPTIONS
from ..settings import Settings
from ..store.database import connect
from .orders.cases import with_unit_costs
from .orders.combined import Orders, read_orders
from .records.catalogue import ORDER_FILE
from .records.readers import Records, no_rows, read_records, unmatched_skus, without_conflicts
from .records.rows import by_code
from .records.subscriptions import with_discounts
from .records.waste import net_waste
from .tax import settle_tax


@dataclass(frozen=True)
class ShopFiles:
    """The shop's files as read, and what was found wrong with them."""

    orders: Orders
    records: dict[str, Records]
    """The optional files that were given, by their settings."""
    warnings: list[str]
    refusals: list[str]
    """The warnings that are grave enough to fail a scheduled run."""


def read_inputs(
    settings: Settings, as_of: date | None, folder: Path, cache_dir: Path | None = None
) -> ShopFiles:
    """Read the orders and each optional file, and check them against each other."""
    # The small files come first, so that a mistake in one shows at once.
    records = {
        name: read_records(file, source, settings, folder)
        for name, file in INPUT_FILES.items()
        if (source := getattr(settings, name))
    }
    for name in records.keys() - {"products"}:  # A catalogue's conflicts may be on unsold goods.
        without_conflicts(records[name])
    products, subscriptions = records.get("products"), records.get("subscriptions")
    subscribed = subscriptions.frame if subscriptions else no_rows(SUBSCRIPTIONS)
    orders = read_orders(
        settings,
        as_of,
        folder,
        cache_dir,
        listed_skus=products.frame["sku"].to_list() if products else (),
        subscriptions=subscribed,
        products=products and products.frame,
    )
    warnings = orders.warnings + [warning for each in records.values() for warning in each.warnings]
    with connect(settings.memory_limit, folder / "spill") as connection:
        orders, products, about_tax = settle_tax(
            connection, orders, products, subscribed, settings, folder
        )
        orders.attach(connection)
        if products and (products.frame["case_size"] > 1).any():
            frame, about_costs = with_unit_costs(products.frame, orders.prices_paid(connection))
            products, warnings = replace(products, frame=frame), warnings + about_costs
        records |= {"products": products} if products else {}
        warnings += about_tax
        if products and products.conflicts:
            warnings.append(_check_conflicts(connection, products))
        if subscriptions and subscriptions.frame["discount"].has_nulls():
            paid = orders.prices_paid(connection, but=subscribed).select("sku", "price")
            listed = [products.frame.select("sku", "price")] if products else []
            regular = pl.concat([*listed, paid]).drop_nulls().unique("sku", keep="first")
            frame = with_discounts(subscriptions.frame, regular, warnings)
            records["subscriptions"] = replace(subscriptions, frame=frame)
        if subscriptions:
            warnings += _unknown_subscribers(connection, subscriptions)
        for name, file in INPUT_FILES.items():
            if name in records and file.warns_of_unsold:
                sold = connection.sql("select distinct sku from order_lines").pl()["sku"]
                records[name] = replace(records[name], frame=by_code(records[name].frame, sold))
                warnings += unmatched_skus(file, records[name].frame, sold)
        if "waste" in records:
            listed = products.frame if products else no_rows(PRODUCTS)
            records["waste"], about_waste = net_waste(
                connection, records["waste"], listed, settings
            )
            warnings += about_waste
    refusals = [refusal for each in (orders, *records.values()) for refusal in each.refusals]
    return ShopFiles(orders, records, warnings, refusals)


def _unknown_subscribers(
    connection: duckdb.DuckDBPyConnection, subscriptions: Records
) -> list[str]:
    """A subscription app has customer numbers of its own."""
    connection.register("subscribers", subscriptions.frame)
    known = "from order_lines semi join subscribers using (customer_id) limit 1"
    if subscriptions.frame.is_empty() or connection.execute(known).fetchall():
        return []
    return [
        f"No customer in the subscription file's column {subscriptions.columns['customer_id']!r} "
        "is in the orders, so subscribers may be offered what they have. Both files must know "
        "customers by the same identifier: see columns.customer_id."
    ]


def _check_conflicts(connection: duckdb.DuckDBPyConnection, products: Records) -> str:
    """Rows that disagree stop the run only if their product was ordered."""
    [(sold,)] = connection.execute(
        "select min(sku) from order_lines where sku in (select unnest(?::varchar[]))",
        [list(products.conflicts)],
    ).fetchall()
    if sold is not None:
        causes = [products.doubts[ORDER_FILE]] if ORDER_FILE in products.doubts else []
        raise InputError(" ".join([*causes, products.conflicts[sold], "Keep one row per SKU."]))
    return (
        f"{next(iter(products.conflicts.values()))} Nobody ordered it, but a run fails once "
        f"someone does. The product file has {len(products.conflicts):,} such SKUs."
    )
