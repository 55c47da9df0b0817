"""Each table is declared once and written once, and a step sees only what it is given."""

import pickle
from collections import Counter
from datetime import date

import duckdb
import polars as pl
import pytest
from shops import mixed_shop, plan, recorded, settings_for
from support import query

from subplan.tasks.store.catalogue import TABLES, WORKING_TABLES
from subplan.tasks.store.steps import StepResult
from subplan.tasks.store.tables import Store

LINES = mixed_shop(skus=3, weeks=20)


def test_every_file_has_one_writer_and_a_key_that_holds(tmp_path, monkeypatch):
    writes, drafting = Counter(), Store._drafting

    def counting(store, name):
        writes[name, store.part] += 1
        return drafting(store, name)

    monkeypatch.setattr(Store, "_drafting", counting)
    # The direct runner never connects: the address only turns sharding on.
    dask = {"scheduler": "tcp://127.0.0.1:1", "shards": 2}
    run = recorded(settings_for(tmp_path, LINES, dask=dask))
    assert len(writes) > 40 and set(writes.values()) == {1}
    assert not TABLES.keys() & WORKING_TABLES.keys()
    for name in {name for name, _ in writes} & WORKING_TABLES.keys():
        rows, key = pl.read_parquet(tmp_path / "work" / name), WORKING_TABLES[name]["key"]
        key = [column for column in key if column in rows.columns]  # Constants are not stored.
        assert not key or rows.select(key).is_unique().all(), name
    for result in run.made.values():
        assert not isinstance(result, StepResult) or len(pickle.dumps(result.tables)) < 50_000


def test_a_statement_cannot_reach_a_table_that_it_was_not_given(tmp_path):
    store = Store(tmp_path, date(2025, 6, 30), 10)
    visits = store.write("visits", pl.DataFrame({"customer_id": ["a"], "visited": [5]}))
    assert store.build("history/shoppers", visits).read()["present"].to_list() == [7]
    with pytest.raises(duckdb.CatalogException, match="visits"):
        store.build("history/shoppers")
    with pytest.raises(KeyError):
        store.write("undeclared", visits.read())


def test_order_lines_are_published_on_request(tmp_path):
    lines = pl.concat([LINES, LINES[:1].with_columns(quantity=0.0)])
    out = plan(tmp_path, lines, publish_order_lines=True)
    published = query(out, "select count(*), sum(revenue) from order_lines").row(0)
    assert published == (LINES.height, LINES["unit_price"].sum())
    assert query(plan(tmp_path, lines), "from order_lines").is_empty()
