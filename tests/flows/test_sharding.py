"""Shards, batches and spilling change where the work is done, never its result."""

import polars as pl
import pytest
from shops import AS_OF, mixed_shop, plan
from support import query, same_tables

from subplan.tasks.demand import run_shelves

LINES = mixed_shop(skus=12).with_columns(
    quantity=(pl.int_range(pl.len()) % 17 + 1) / 7,
    is_subscription=pl.col("customer_id") == "c00007",
)


def two_nights(folder, **settings):
    (subscriptions := folder / "subscriptions.csv").write_text(
        "customer_id,sku,started_at,ended_at,discount,cadence_weeks\n"
        "c00001,sku1,2025-04-01,,0.05,2\nc00002,sku5,2025-03-01,2025-05-01,0.1,1\n"
    )
    settings |= {"subscriptions": str(subscriptions), "weekly_discount_budget": 3}
    plan(folder, LINES, as_of=AS_OF.replace(day=27), **settings)
    return plan(folder, LINES, **settings)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return two_nights(tmp_path_factory.mktemp("whole"))


@pytest.mark.parametrize(
    "shards", [3, pytest.param(13, marks=pytest.mark.long)], ids=["few", "more than SKUs"]
)
def test_shards_and_batches_give_the_same_tables(tmp_path, monkeypatch, whole, shards):
    monkeypatch.setattr(run_shelves, "_SKUS_PER_BATCH", 5)
    # The direct runner never connects: the address only turns sharding on.
    in_parts = two_nights(tmp_path, dask={"scheduler": "tcp://127.0.0.1:1", "shards": shards})
    same_tables(whole, in_parts)
    assert query(whole, "select sum(subscribers) from sku_plan").item() > 1
