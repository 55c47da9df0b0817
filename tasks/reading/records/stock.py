"""Purchasing systems' stock exports, in our terms."""

import re
from datetime import datetime
from pathlib import Path

import polars as pl


def as_counted(rows: pl.DataFrame, headers: dict[str, str], warnings: list[str]) -> pl.DataFrame:
    """Make `quantity` all that is on hand, and date a count that has no date by its file."""
    if re.search("(?i)available|verfügbar", headers["quantity"]):
        held = pl.sum_horizontal("reserved", "blocked")
        rows = rows.with_columns(pl.col("quantity") + held)
    saved_on = None
    if rows.height and (file := Path(rows["file"][0].partition("#")[0])).is_file():
        saved_on = datetime.fromtimestamp(file.stat().st_mtime).date()
    return rows.with_columns(
        # Odoo writes "[code] name".
        pl.coalesce(pl.col("sku").str.extract(r"^\[([^\]]+)\] "), "sku").alias("sku"),
        saved_on=pl.lit(saved_on, pl.Date),
    )
