"""Shortcuts in storing and reading a table do not show in its rows."""

from polars.testing import assert_frame_equal
from shops import mixed_shop, recorded, settings_for

from subplan.tasks.output.previous import previous_table
from subplan.tasks.store.catalogue import TABLES


def test_columns_left_out_as_constant_are_what_their_queries_give(tmp_path):
    run = recorded(settings_for(tmp_path, mixed_shop()))
    (shop,), sales = run.given["Summarise sales"], run.made["Summarise sales"]
    store, yes = shop.store.at("in-full"), {"has_deliveries": True}
    purchases = store.build_large("history/sales/purchases", shop.sales, **yes)
    daily = store.build_large(
        "history/sales/daily_sales",
        shop.sales,
        has_delivery_dates=True,
        marks_promotions=True,
        **yes,
    )
    weekly = store.build_large("history/sales/weekly_sales", daily, purchases)
    for short, full in (sales.purchases, purchases), (sales.daily, daily), (sales.weekly, weekly):
        assert short.constants
        loosely = {"check_row_order": False, "check_column_order": False, "check_dtypes": False}
        assert_frame_equal(short.read(), full.read(), **loosely)


def test_before_the_first_run_a_table_has_the_types_that_it_will_have(tmp_path):
    settings = settings_for(tmp_path, mixed_shop())
    before = {name: previous_table(settings, name).schema for name in TABLES}
    recorded(settings)
    assert before == {name: previous_table(settings, name).schema for name in TABLES}
