from datetime import date

import polars as pl
import pytest


def line(customer, age, quantity=1.0, revenue=2.0, cost=None, is_delivery=False):
    amounts = {"quantity": quantity, "revenue": revenue, "cost": cost}
    return {
        "sku_key": 7,
        "customer_key": customer,
        "age": age,
        "is_delivery": is_delivery,
    } | amounts


def pair(customer, bought=0, delivered=0, units=0.0, delivered_units=0.0, block=0, sku=7):
    keys = {"sku_key": sku, "customer_key": customer, "block": block}
    weeks = {"bought": bought, "delivered": delivered}
    return keys | weeks | {"units": units, "delivered_units": delivered_units}


def test_purchases_have_a_bit_a_week_and_keep_deliveries_apart(run_sql):
    sales = [line(1, 0), line(1, 0, 0.5), line(1, 2), line(1, 3, 4.0, is_delivery=True)]
    sales += [line(2, 1, is_delivery=True), line(None, 0)]
    rows = run_sql("summarise_sales/purchases", {"has_deliveries": True}, sales=sales)
    assert sorted(rows, key=lambda row: row["customer_key"]) == [
        pair(1, bought=0b101, units=2.5, delivered=0b1000, delivered_units=4),
        pair(2, delivered=0b10, delivered_units=1),
    ]


def test_purchases_beyond_sixty_weeks_start_a_new_block(run_sql):
    sales = [line(1, 59), line(1, 61)]
    rows = run_sql("summarise_sales/purchases", {"has_deliveries": False}, weeks=70, sales=sales)
    assert sorted((row["block"], row["bought"]) for row in rows) == [(0, 1 << 59), (1, 0b10)]


def test_a_week_counts_a_customer_once_and_each_line_of_a_guest(run_sql):
    sales = [
        line(1, 1, quantity=2.0, revenue=5.0, cost=3.0),
        line(1, 1, quantity=0.5, revenue=0.0),
        line(None, 1, revenue=3.0),
        line(None, 1, revenue=2.0),
        line(2, 1, quantity=2.0, revenue=4.0, cost=4.0, is_delivery=True),
        line(1, 61),
    ]
    purchases = [pair(1, bought=0b10), pair(2, delivered=0b10), pair(1, bought=0b10, block=1)]
    rows = run_sql("summarise_sales/weekly_sales", weeks=70, sales=sales, purchases=purchases)
    recent, old = sorted(rows, key=lambda row: row["age"])
    assert recent == {
        "sku": "7",
        "age": 1,
        "units": 6.5,
        "own_units": 4.5,
        "sold_by_weight": True,
        "price": 10 / 4,  # The free line does not count.
        "unit_cost": 7 / 4,
        "delivery_price": 2,
        "buyers": 4,
        "own_buyers": 3,
    }
    assert (old["age"], old["buyers"], old["unit_cost"]) == (61, 1, None)
    assert not old["sold_by_weight"]


def test_a_visit_is_a_purchase_or_delivery_of_any_sku_in_the_latest_block(run_sql):
    purchases = [pair(1, bought=0b1), pair(1, delivered=0b100, sku=8), pair(1, 0b10, block=1)]
    assert run_sql("summarise_sales/visits", purchases=purchases) == [
        {"customer_id": "1", "visited": 0b101}
    ]


def test_subscribers_come_from_the_file_or_else_from_their_deliveries(run_sql):
    period = {"customer_id": "1", "started_at": date(2025, 5, 5), "ended_at": date.max}
    period |= {"discount": 0.1, "cadence_weeks": 2, "quantity": 3.0}
    purchases = pl.DataFrame(
        [
            pair(1, delivered=0b10101000, delivered_units=9.0),
            pair(2, delivered=0b10010010, delivered_units=6.0),
            pair(3, delivered=1 << 9, delivered_units=1.0),
            pair(4, bought=0b1),
        ]
    )
    rows = run_sql(
        "summarise_sales/subscribers",
        subscription_periods=[period | {"sku": "7"}, period | {"sku": "unsold"}],
        weekly_sales={"sku": ["7"]},
        purchases=purchases.with_columns(
            sku=pl.lit("7"), customer_id=pl.col("customer_key").cast(pl.String)
        ),
    )
    names = "active discount cadence_weeks quantity deliveries_due deliveries_taken subscribed"
    assert sorted((row["customer_id"], *map(row.get, names.split())) for row in rows) == [
        # Six weeks follow the first cadence, and the last of their three deliveries was skipped.
        ("1", True, 0.1, 2, 3, 3, 2, 0b11111111),
        ("2", True, None, 3, 2, None, None, 0b11111111),
        ("3", False, None, 4, 1, None, None, 1 << 9),
    ]


def test_corrections_take_subscribers_out_and_put_former_ones_back(run_sql):
    rows = run_sql(
        "summarise_sales/subscriber_corrections",
        subscribers=[
            {"sku": "7", "customer_id": "1", "active": True, "subscribed": 0b11},
            {"sku": "7", "customer_id": "2", "active": False, "subscribed": 0b11},
            {"sku": "007", "customer_id": "2", "active": True, "subscribed": 0b11},
            {"sku": "7", "customer_id": "a@example.com", "active": True, "subscribed": 0b11},
        ],
        purchases=[pair(1, bought=0b1100, units=6.0), pair(2, bought=0b110100, units=6.0)],
    )
    # The former subscriber bought two units in three of the eight other weeks.
    assert sorted((row["sku"], row["age"], row["buyers"], row["units"]) for row in rows) == [
        ("7", 0, pytest.approx(3 / 8), pytest.approx(6 / 8)),
        ("7", 1, pytest.approx(3 / 8), pytest.approx(6 / 8)),
        ("7", 2, -1, -3),
        ("7", 3, -1, -3),
    ]
