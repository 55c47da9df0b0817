"""One SKU for each product, where the export has several for one or one for several.

This is decided on all files together, so that each day's export gets the same SKUs.
"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import duckdb
import polars as pl

from ....sql import statement
from ...store.database import literal
from ..cells.typed import INTEGER_TYPES, Cells
from ..files.raw_table import scan, store

# GS1 leaves these EAN-13 and UPC-A numbers to each shop: a stem, five digits and a check digit.
_STORE_BARCODE = r"2\d{11,12}|02\d{11}"


def has_store_barcodes(cells: Cells) -> bool:
    """Say whether any SKU of a file is in the range that scales print."""
    if cells.types["sku"].endswith(INTEGER_TYPES):
        found = "from raw where raw_sku between 200000000000 and 2999999999999"
    else:
        found = f"from spelled_sku where regexp_full_match(value, {literal(_STORE_BARCODE)})"
    return bool(cells.fetch(f"{found} limit 1"))


def merge_store_barcodes(
    connection: duckdb.DuckDBPyConnection,
    lines: str,
    as_of: date,
    listed: Sequence[str],
    target: Path,
) -> tuple[str, list[str]]:
    """Give the barcodes that differ only in a weight or price one SKU, and say which.

    It is the product file's (`listed`) with the same stem, or else the barcode for a weight of 0.
    """
    codes = _query(connection, "store_barcodes", lines, as_of=as_of, pattern=_STORE_BARCODE)
    if codes.is_empty():
        return lines, []
    own = {sku[:-6] if len(sku) > 11 else sku: sku for sku in sorted(listed, reverse=True)}
    skus = {stem: own.get(stem) or _blank_barcode(stem) for stem in codes["stem"].unique().sort()}
    note = (
        f"{len(codes):,} barcodes hold a weight or price, and are read as {len(skus):,} "
        f"product(s), such as {next(iter(skus.values()))!r}."
    )
    changes = codes.select("sku", new_sku=pl.col("stem").replace(skus))
    return _relabelled(connection, lines, changes, target), [note]


def _blank_barcode(stem: str) -> str:
    digits = stem + "00000"
    weighted = sum(int(each) * (1 if place % 2 else 3) for place, each in enumerate(digits[::-1]))
    return f"{digits}{-weighted % 10}"


def split_variants(
    connection: duckdb.DuckDBPyConnection, lines: str, as_of: date, target: Path
) -> tuple[str, list[str]]:
    """Give variants that share a SKU but not a price each their own, and warn of them."""
    changes = _query(connection, "shared_skus", lines, as_of=as_of)
    if changes.is_empty():
        return lines, []
    warning = (
        f"{changes['sku'].n_unique():,} SKU(s) stand for several variants at different prices, "
        f"which are planned apart, as {', '.join(map(repr, changes['new_sku'].head(3)))}"
        f"{' and more' if len(changes) > 3 else ''}. Give each its own SKU, or use these in your "
        "other files. To plan them as one: --set columns.variant="
    )
    return _relabelled(connection, lines, changes, target), [warning]


def _query(
    connection: duckdb.DuckDBPyConnection, name: str, lines: str, **parameters: object
) -> pl.DataFrame:
    connection.execute(f"create or replace temp view labelled_lines as {lines}")
    return connection.sql(statement(f"reading/{name}"), params=parameters).pl()


def _relabelled(
    connection: duckdb.DuckDBPyConnection, lines: str, changes: pl.DataFrame, target: Path
) -> str:
    """Return the lines with `new_sku` where they match the other columns of `changes`."""
    connection.register("changes", changes)
    store(connection, "from changes", target)
    same = " and ".join(f"lines.{key} = changes.{key}" for key in changes.drop("new_sku").columns)
    sku = "coalesce(changes.new_sku, lines.sku)"
    return f"""
        select lines.* replace ({sku} as sku)
        from ({lines}) as lines left join {scan(target)} as changes on {same}"""
