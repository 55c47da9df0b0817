"""An order's subscription tag stands on all its lines, also on those that were bought once."""

from datetime import date
from pathlib import Path

import duckdb
import polars as pl

from ....sql import statement
from ..files.raw_table import scan, store


def untag_one_time_items(
    connection: duckdb.DuckDBPyConnection,
    lines: str,
    as_of: date,
    subscriptions: pl.DataFrame | None,
    target: Path,
) -> str:
    """Return the lines with the tag left only on the items that their customer subscribes to."""
    nobody = pl.DataFrame(schema={"customer_id": pl.String, "sku": pl.String})
    connection.register("subscribed", nobody if subscriptions is None else subscriptions)
    connection.execute(f"create or replace temp view tagged_lines as {lines}")
    items = statement("reading/one_time_items")
    connection.execute(f"create or replace temp table one_time as {items}", {"as_of": as_of})
    if not store(connection, "from one_time", target):
        return lines
    return f"""
        select lines.* replace (
            if(lines.is_tagged and one_time.sku is not null, null, lines.is_subscription)
                as is_subscription
        )
        from ({lines}) as lines left join {scan(target)} as one_time
            on lines.customer_id = one_time.customer_id and lines.sku = one_time.sku"""
