"""Forgotten customers stay forgotten, even if the shop's files still have them."""

from dataclasses import replace

import polars as pl

from .planning.made import Shop
from .settings import Settings
from .store.erasure import empty_cache
from .store.paths import without_scenario
from .store.previous import previous_table
from .store.steps import noticed, step
from .store.tables import Table, view


@step("Anonymise forgotten customers")
def anonymise_forgotten(shop: Shop, settings: Settings) -> Shop:
    """Their order lines become a guest's, and their subscriptions and responses are left out."""
    store, found = shop.store, _still_named(shop, settings)
    if not (found and found.rows):
        return replace(shop)
    customers = found.read()

    def without_them(table: Table, name: str) -> Table:
        rows = table.read().join(customers, on="customer_id", how="anti", maintain_order="left")
        return store.write(name, rows).named(table.name)

    lines = view("anonymise_forgotten/order_lines", shop.order_lines.named("lines_as_read"), found)
    periods = without_them(shop.subscription_periods, "remembered_periods")
    warning = (
        f"The shop's files still name {found.rows:,} forgotten customer(s), who count as "
        "anonymous. Erase them at the source too."
    )
    if customers["in_orders"].any():
        empty_cache(settings)
        warning += " Until then the orders are not cached, so every run parses them anew."
    return replace(
        shop,
        order_lines=lines,
        sales=view("load/sales", lines, periods),
        subscription_periods=periods,
        responses=without_them(shop.responses, "remembered_responses"),
        warnings=shop.warnings + noticed("forgotten", [warning]),
    )


def _still_named(shop: Shop, settings: Settings) -> Table | None:
    nightly = settings.model_copy(update={"out": without_scenario(settings.out)})
    files = {each.out: each for each in (settings, nightly)}.values()
    forgotten = pl.concat(previous_table(each, "forgotten_customers") for each in files)
    if forgotten.is_empty():
        return None
    return shop.store.build(
        "anonymise_forgotten/forgotten_ids",
        shop.store.write("forgotten", forgotten),
        # The cache also has the rows that were set aside, and those from as_of on.
        Table("all_rows", query=shop.account.all_rows),
        *(shop.subscription_periods, shop.responses),
    )
