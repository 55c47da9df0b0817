"""Forgotten customers stay forgotten, even if the shop's files still have them."""

from dataclasses import replace

import polars as pl

from ..output.erasure import empty_cache
from ..output.paths import without_scenario
from ..output.previous import previous_table
from ..settings import Settings
from ..store.steps import run_warnings, step
from ..store.tables import Table, view
from .results import Inputs


@step("Anonymise forgotten customers")
def anonymise_forgotten(inputs: Inputs, settings: Settings) -> Inputs:
    """Turn forgotten customers into guests, and drop their subscriptions and responses."""
    store, found = inputs.store, _still_named(inputs, settings)
    if not (found and found.rows):
        return replace(inputs)
    customers = found.read()

    def without_them(table: Table, name: str) -> Table:
        rows = table.read().join(customers, on="customer_id", how="anti", maintain_order="left")
        return store.write(name, rows).named(table.name)

    lines = view("ingest/order_lines", inputs.order_lines.named("lines_as_read"), found)
    periods = without_them(inputs.subscription_periods, "remembered_periods")
    warning = (
        f"The shop's files still name {found.rows:,} forgotten customer(s), who count as "
        "anonymous. Erase them at the source too."
    )
    if customers["in_orders"].any():
        empty_cache(settings)
        warning += " Until then the orders are not cached, so every run parses them anew."
    return replace(
        inputs,
        order_lines=lines,
        sales=view("ingest/sales", lines, periods),
        subscription_periods=periods,
        responses=without_them(inputs.responses, "remembered_responses"),
        warnings=inputs.warnings + run_warnings("forgotten", [warning]),
    )


def _still_named(inputs: Inputs, settings: Settings) -> Table | None:
    nightly = settings.model_copy(update={"out": without_scenario(settings.out)})
    files = {each.out: each for each in (settings, nightly)}.values()
    forgotten = pl.concat(previous_table(each, "forgotten_customers") for each in files)
    if forgotten.is_empty():
        return None
    return inputs.store.build(
        "ingest/forgotten_ids",
        inputs.store.write("forgotten", forgotten),
        # The cache also has the rows that were set aside, and those from as_of on.
        Table("all_rows", query=inputs.orders.all_rows),
        *(inputs.subscription_periods, inputs.responses),
    )
