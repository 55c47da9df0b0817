"""Purchasing systems' stock exports, in our terms."""

import re
from datetime import datetime
from pathlib import Path

import polars as pl

from .rows import CODE, VOID, fitting

_UNSELLABLE = r"quarantin.*|damaged|blocked|expired|gesperrt|defekt"


def as_counted(rows: pl.DataFrame, headers: dict[str, str], warnings: list[str]) -> pl.DataFrame:
    """Make `quantity` all that is on hand, and date a count that has no date by its file."""
    if re.search("(?i)available|verfügbar", headers["quantity"]):
        held = pl.sum_horizontal("reserved", "blocked")
        rows = rows.with_columns(pl.col("quantity") + held)
    is_held = fitting(rows["row_status"], _UNSELLABLE)
    is_on_its_way = rows["arrives_on"].is_not_null() & ~fitting(rows["row_status"], VOID)
    rows = rows.with_columns(
        blocked=pl.when(is_held).then("quantity").otherwise("blocked"),
        row_status=pl.when(~is_held & ~is_on_its_way).then("row_status"),
    )
    saved_on = None
    if rows.height and (file := Path(rows["file"][0].partition("#")[0])).is_file():
        saved_on = datetime.fromtimestamp(file.stat().st_mtime).date()
    return rows.with_columns(
        pl.coalesce(CODE, "sku").alias("sku"),
        saved_on=pl.lit(saved_on, pl.Date),
    )


def latest_counts(rows: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """A lot that was counted again, or a shelf that a later export has, counts as last found."""
    day, shelf = pl.col("counted_on"), ["sku", "warehouse"]
    is_older = day < day.max().over(*shelf, "expires_on", "arrives_on")
    is_older |= day.max().over(*shelf, "file") < day.max().over(shelf)
    kept = rows.remove(is_older & pl.col("arrives_on").is_null())
    if dropped := len(rows) - len(kept):
        warnings.append(f"{dropped:,} rows of the stock file give way to a later count.")
    return kept
