from datetime import date

import pytest

SKUS = {"sku": ["7", "8"], "status": ["planned", "excluded"]}


def line(day, units, sku=7, is_delivery=False, notice_days=0):
    when = {"leaves_on": date(2025, 6, day), "age": 0, "notice_days": notice_days}
    return when | {"sku_key": sku, "units": units, "is_delivery": is_delivery}


def test_a_day_has_what_left_the_shelf_before_as_of(run_sql):
    sales = [line(29, 2.0), line(29, 1.0, is_delivery=True), line(30, 5.0), line(29, 9.0, sku=8)]
    assert run_sql("history/daily_demand", daily_sales=sales, skus=SKUS) == [
        {"sku_key": 7, "day": date(2025, 6, 29), "units": 3, "subscription_units": 1}
    ]


def test_patterns_leave_out_deliveries_and_closed_and_bulk_weeks(run_sql):
    mondays = {"day": [date(2025, 6, day) for day in (2, 9, 16, 23)], "sku_key": [7] * 4}
    rows = run_sql(
        "history/day_patterns",
        {"closed_weeks": [1]},
        daily_demand=mondays | {"units": [4, 900, 1, 2], "subscription_units": [1, 0, 0, 0]},
        odd_weeks={"sku": ["7"], "age": [2]},
        calendar_weeks={"sku": ["7"], "age": [0], "kind": [None], "share": [3 / 7]},
    )
    assert rows == [
        {"sku_key": 7, "weekday": 0, "units": 3 + 2, "even_units": 3}
        | {"times_day": 9 + 4, "times_week": 9 + 4}
    ]


def test_an_order_is_known_for_as_many_days_of_the_horizon_as_it_was_placed_ahead(run_sql):
    sales = [line(24, 2.0), line(25, 1.0, notice_days=1), line(26, 1.0, notice_days=9)]
    skus = SKUS | {"lead_time_days": [1, 1], "order_every_days": [2, 2]}
    [row] = run_sql("history/preorders", daily_sales=sales, skus=skus)
    assert row["preordered_share"] == pytest.approx((2 * 0 + 1 / 3 + 1) / 4)
