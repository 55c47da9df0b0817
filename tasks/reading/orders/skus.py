"""One SKU for each product, where the export has several for one or one for several.

This is decided on all files together, so that each day's export gets the same SKUs.
"""

import re
from collections.abc import Sequence
from datetime import date
from os.path import commonprefix
from pathlib import Path

import duckdb
import polars as pl

from ....sql import statement
from ...store.database import literal
from ..cells.typed import INTEGER_TYPES, Cells
from ..files.raw_table import scan, store

# GS1 leaves these numbers to each shop. Exports may pad them, or drop their check digit.
_STORE_BARCODE = r"0{0,2}2\d{10,12}"


def has_store_barcodes(cells: Cells) -> bool:
    """Say whether any SKU of a file is in the range that scales print."""
    if cells.types["sku"].endswith(INTEGER_TYPES):
        found = "from raw where raw_sku between 20000000000 and 2999999999999"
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
    Products with different names stay apart.
    """
    codes = _query(connection, "store_barcodes", lines, as_of=as_of, pattern=_STORE_BARCODE)
    if codes.is_empty():
        return lines, []
    own = {
        sku[:end].lstrip("0"): sku
        for sku in sorted(listed, reverse=True)
        for end in (range(5, len(sku) - 3) if re.fullmatch(_STORE_BARCODE, sku) else [len(sku)])
    }
    renamed = {}
    products = codes.group_by("stem", "product").agg("sku", pl.col("name", "cut", "checked").max())
    for row in products.sort(-pl.col("sku").list.len().cast(int), "stem", "product").to_dicts():
        # The digits that all its labels share tell it from a neighbour in the product file.
        shared = commonprefix(row["sku"])  # noqa: RUF071  These are no paths.
        ends = range(len(shared), len(row["stem"]) - 1, -1)
        found = filter(None, (own.get(shared[:end].lstrip("0")) for end in ends))
        sku = next(found, None) or _blank_barcode(row["stem"], row["cut"], row["checked"])
        renamed[f"{sku}: {row['name']}" if sku in renamed else sku] = row["stem"], row["product"]
    note = (
        f"{len(codes):,} barcodes hold a weight or price, and are read as {len(renamed):,} "
        f"product(s), such as {min(renamed)!r}."
    )
    schema = dict.fromkeys(["new_sku", "stem", "product"], pl.String)
    skus = pl.DataFrame([(sku, *key) for sku, key in renamed.items()], schema, orient="row")
    changes = codes.join(skus, ["stem", "product"], nulls_equal=True)
    return _relabelled(connection, lines, changes.select("sku", "name", "new_sku"), target), [note]


def _blank_barcode(stem: str, cut: int, checked: int) -> str:
    digits = stem + "0" * (cut - checked)
    weighted = sum(int(each) * (1 if place % 2 else 3) for place, each in enumerate(digits[::-1]))
    return digits + str(-weighted % 10) * checked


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
    keys = changes.drop("new_sku").columns
    same = " and ".join(f"lines.{key} is not distinct from changes.{key}" for key in keys)
    sku = "coalesce(changes.new_sku, lines.sku)"
    return f"""
        select lines.* replace ({sku} as sku)
        from ({lines}) as lines left join {scan(target)} as changes on {same}"""
