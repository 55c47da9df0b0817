"""Shortcuts in storing and reading a table do not show in its rows."""

from datetime import date

import polars as pl
from polars.testing import assert_frame_equal
from shops import mixed_shop, recorded, settings_for

from subplan.tasks.output.previous import previous_table
from subplan.tasks.store.catalogue import TABLES
from subplan.tasks.store.pool import pooling
from subplan.tasks.store.tables import Store


def test_columns_left_out_as_constant_are_what_their_queries_give(tmp_path):
    run = recorded(settings_for(tmp_path, mixed_shop()))
    (shop,), sales = run.given["Summarise sales"], run.made["Summarise sales"]
    store, yes = shop.store.at("in-full"), {"has_deliveries": True}
    purchases = store.build_large("history/sales/purchases", shop.sales, **yes)
    daily = store.build_large(
        "history/sales/daily_sales", shop.sales, has_delivery_dates=True, **yes
    )
    for short, full in (sales.purchases, purchases), (sales.daily, daily):
        assert short.constants
        loosely = {"check_row_order": False, "check_column_order": False, "check_dtypes": False}
        assert_frame_equal(short.read(), full.read(), **loosely)


def test_a_table_in_memory_is_the_one_last_written_and_no_reader_changes_it(tmp_path):
    store = Store(tmp_path, date(2025, 6, 30), 10)
    with pooling(tmp_path):
        for share in 0.1, 0.2:
            table = store.write("preorders", pl.DataFrame({"sku": "a", "preordered_share": share}))
            table.read().drop_in_place("sku")
            assert table.read().rows() == [("a", share)]
    assert table.read().rows() == [("a", 0.2)]


def test_before_the_first_run_a_table_has_the_types_that_it_will_have(tmp_path):
    settings = settings_for(tmp_path, mixed_shop())
    before = {name: previous_table(settings, name).schema for name in TABLES}
    recorded(settings)
    assert before == {name: previous_table(settings, name).schema for name in TABLES}
