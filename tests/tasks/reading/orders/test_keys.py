"""Identifiers are grouped as whole numbers only where that merges and changes none of them."""

from datetime import date

import polars as pl
import pytest

from subplan.tasks.store.database import connect


@pytest.mark.parametrize(
    ("files", "kind"),
    [
        ([[7, -8]], pl.Int64),
        ([["7", "8"]], pl.Int64),
        ([[7], ["8"]], pl.Int64),
        ([["7", "007"]], pl.String),
        ([["7", "+7", "7e0", "0x7"]], pl.String),
        ([["7", "9" * 20]], pl.String),
        ([pl.Series([2**64 - 1, 2**64 - 2], dtype=pl.UInt64)], pl.String),
        ([[7], ["007"]], pl.String),
        ([["milk"], [7]], pl.String),
    ],
)
def test_a_key_spells_its_identifier(read, tmp_path, files, kind):
    for number, ids in enumerate(files):
        lines = pl.DataFrame({"sku": ids, "customer_id": ids})
        lines = lines.with_columns(ordered_at=date(2025, 1, 1 + number))
        lines.write_parquet(tmp_path / f"orders{number}.parquet")
    views = read(*tmp_path.glob("*.parquet")).orders.views()
    with connect() as connection:
        lines = connection.sql(views["order_lines"]).pl()
    assert sorted(lines["sku"]) == sorted(str(each) for ids in files for each in ids)
    for name, key in ("sku", "sku_key"), ("customer_id", "customer_key"):
        assert lines[key].dtype == kind
        assert lines[key].cast(pl.String).to_list() == lines[name].to_list()
