"""Keys stand in for identifiers, and merge and change none of them."""

from datetime import timedelta

import polars as pl
import pytest
from shops import AS_OF

from subplan.tasks.history.assign_keys import assign_keys, shard_orders
from subplan.tasks.ingest.load import load
from subplan.tasks.planning.models import choose_model
from subplan.tasks.settings import Settings


@pytest.mark.parametrize(
    "files",
    [
        [[7, -8], ["007", "7", "+7", "7e0", "0x7", "9" * 20, "milk", "é@example.com"]],
        [pl.Series([2**64 - 1, 2**64 - 2], dtype=pl.UInt64)],
    ],
)
def test_a_key_gives_its_identifier_back(tmp_path, files):
    expected = []
    for number, ids in enumerate(files):
        lines = pl.DataFrame({"sku": ids, "customer_id": ids})
        lines = pl.concat([lines, lines.with_columns(customer_id=None)], how="vertical_relaxed")
        day = AS_OF - timedelta(days=7 + 7 * number)
        lines.with_columns(ordered_at=day).write_parquet(tmp_path / f"orders{number}.parquet")
        expected += lines.cast(pl.String).rows()
    settings = Settings(
        orders=[str(tmp_path / "*.parquet")], out=tmp_path / "out.duckdb", model="paper"
    )
    inputs = load(choose_model(settings), AS_OF, tmp_path / "work")
    sales = shard_orders(assign_keys(inputs, settings), inputs).sales

    stored = pl.read_parquet(sales.files, columns=["sku_key", "customer_key"])
    assert stored.dtypes == [pl.Int32, pl.Int32]
    with inputs.store.connect(sales) as connection:
        in_sql = connection.sql("select sku, customer_id from sales").fetchall()
    for found in in_sql, sales.read("sku", "customer_id").rows():
        assert sorted(found, key=str) == sorted(expected, key=str)
