"""Each table is declared once and written once, and a step sees only what it is given."""

import pickle
from collections import Counter
from datetime import date, timedelta

import duckdb
import polars as pl
import pytest
from shops import AS_OF, mixed_shop, plan, recorded, settings_for
from support import query

from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.feedback.forgetting import forget_customers
from subplan.tasks.store.catalogue import TABLES, WORKING_TABLES
from subplan.tasks.store.steps import StepResult
from subplan.tasks.store.tables import KEYS, Store

LINES = mixed_shop(skus=3, weeks=20)


def shop_with_everything(folder):
    """A week after its first run, with every optional file, and one of each awkward case."""
    week_ago = AS_OF - timedelta(weeks=1)
    day, customer, sku = pl.col("ordered_at"), pl.col("customer_id"), pl.col("sku")
    bulk_order = LINES[-1].with_columns(quantity=500.0)
    is_replaced = (sku == "sku2") & (day < date(2025, 4, 1))
    is_staff = customer.str.ends_with("00")
    lines = pl.concat([LINES, bulk_order]).with_columns(
        account_id=customer,
        customer_id=customer + "@example.com",
        sku=pl.when(is_replaced).then(pl.lit("old")).otherwise(sku),
        unit_price=pl.col("unit_price") * pl.when(is_staff).then(0.8).otherwise(1),
        name="Product " + sku,
        delivery_date=day + timedelta(days=1),
        warehouse=customer.str.slice(-1).is_in(["1", "2", "3"]).cast(pl.String),
    )
    answers = lines.filter(day >= AS_OF - timedelta(weeks=3), sku="sku0").unique(
        "customer_id", keep="first", maintain_order=True
    )
    answers = answers.select(
        "customer_id",
        "sku",
        offered_at=day,
        discount=0.05,
        cadence_weeks=2,
        accepted=pl.int_range(pl.len()) % 4 == 0,
    )
    files = {
        "responses": answers,
        "subscriptions": answers.filter("accepted")
        .rename({"offered_at": "started_at"})
        .drop("accepted"),
        "promotions": pl.DataFrame(
            {"sku": "sku1", "starts_on": date(2025, 5, 5), "ends_on": date(2025, 5, 11)}
        ).with_columns(discount=0.2),
        "waste": pl.DataFrame({"sku": "sku0", "wasted_on": date(2025, 6, 2), "quantity": 3.0}),
        "stock": pl.DataFrame({"sku": "sku0", "quantity": 3.0, "warehouse": "true"}),
        "own_offers": pl.DataFrame({"sku": ["sku0", "old"], "discount": 0.05}),
    }
    for name, rows in files.items():
        rows.write_parquet(folder / f"{name}.parquet")
    settings = settings_for(
        folder,
        lines,
        {
            "sku": ["sku0", "sku1", "sku2", "old"],
            "family": [None, None, "cream", "cream"],
            "category": "Dairy",
            "unit_cost": [1.0, 1.5, 2.0, 2.0],
        },
        categories={"Dairy": {"shelf_life_days": 3}},
        order_every_days=2,
        service_level=0.99,
        # The direct runner never connects: the address only turns sharding on.
        dask={"scheduler": "tcp://127.0.0.1:1", "shards": 2},
        **{name: str(folder / f"{name}.parquet") for name in files},
    )
    plan_offers(DirectRunner(), settings, week_ago)
    forget_customers(settings, [answers["customer_id"][1]])
    return settings


@pytest.mark.long
def test_every_file_has_one_writer_and_a_key_that_holds(tmp_path, monkeypatch):
    settings = shop_with_everything(tmp_path)
    writes, drafting = Counter(), Store._drafting

    def counting(store, name):
        writes[name, store.part] += 1
        return drafting(store, name)

    monkeypatch.setattr(Store, "_drafting", counting)
    run = recorded(settings)
    assert len(writes) > 40 and set(writes.values()) == {1}
    assert not TABLES.keys() & WORKING_TABLES.keys()
    names = {name for name, _ in writes} & WORKING_TABLES.keys()
    tables = {name: pl.read_parquet(tmp_path / "work" / name) for name in names}
    assert not (empty := [name for name, rows in tables.items() if rows.is_empty()]), str(empty)
    for name, rows in tables.items():
        key = WORKING_TABLES[name]["key"]
        # An identifier may be stored as its key, and constants are not stored.
        key = [column for column in rows.columns if column in {*key, *map(KEYS.get, key)}]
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
