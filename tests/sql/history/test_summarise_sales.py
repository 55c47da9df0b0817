from datetime import date, timedelta

import polars as pl
import pytest

ACCEPTED = {"sku_key": 7, "customer_key": 1, "accepted_in": 0b10, "waiting": 0b110}
EVERYTHING = {"has_deliveries": True, "has_delivery_dates": True, "marks_promotions": True}


def line(customer, age, quantity=1.0, revenue=2.0, cost=None, is_delivery=False):
    amounts = {"quantity": quantity, "revenue": revenue, "cost": cost, "promotion_discount": 0.0}
    when = {"age": age, "leaves_on": date(2025, 6, 29) - timedelta(weeks=age), "notice_days": 0}
    return {"sku_key": 7, "customer_key": customer, "is_delivery": is_delivery} | when | amounts


def pair(customer, bought=0, delivered=0, units=0.0, delivered_units=0.0, block=0, sku=7):
    keys = {"sku_key": sku, "customer_key": customer, "block": block}
    weeks = {"bought": bought, "delivered": delivered}
    return keys | weeks | {"units": units, "delivered_units": delivered_units}


def test_purchases_have_a_bit_a_week_and_keep_deliveries_apart(run_sql):
    sales = [line(1, 0), line(1, 0, 0.5), line(1, 2), line(1, 3, 4.0, is_delivery=True)]
    sales += [line(2, 1, is_delivery=True), line(None, 0)]
    rows = run_sql("history/sales/purchases", {"has_deliveries": True}, sales=sales)
    assert sorted(rows, key=lambda row: row["customer_key"]) == [
        pair(1, bought=0b101, units=2.5, delivered=0b1000, delivered_units=4),
        pair(2, delivered=0b10, delivered_units=1),
    ]


def test_purchases_beyond_sixty_weeks_start_a_new_block(run_sql):
    sales = [line(1, 59), line(1, 61)]
    rows = run_sql("history/sales/purchases", {"has_deliveries": False}, weeks=70, sales=sales)
    assert sorted((row["block"], row["bought"]) for row in rows) == [(0, 1 << 59), (1, 0b10)]


def test_a_day_of_sales_belongs_to_the_week_in_which_it_was_ordered(run_sql):
    ahead = {"notice_days": 7}
    sales = [line(1, 0, 2.0, 5.0, 3.0), line(None, 0, 0.5, -1.0), line(1, 0, 4.0, 8.0) | ahead]
    rows = run_sql("history/sales/daily_sales", EVERYTHING, sales=sales)
    names = "age", "units", "guest_lines", "guest_units", "revenue", "priced_units", "costed_units"
    assert sorted(tuple(row[name] for name in names) for row in rows) == [
        (0, 2.5, 1, 0.5, 5, 2, 2),
        (1, 4, 0, 0, 8, 4, 0),
    ]


def test_a_week_counts_a_customer_once_and_each_line_of_a_guest(run_sql):
    sales = [
        line(1, 1, quantity=2.0, revenue=5.0, cost=3.0),
        line(1, 1, quantity=0.5, revenue=0.0),
        line(None, 1, revenue=3.0) | {"promotion_discount": 2.5},
        line(None, 1, revenue=2.0),
        line(2, 1, quantity=2.0, revenue=4.0, cost=4.0, is_delivery=True),
        line(1, 61),
    ]
    purchases = [pair(1, bought=0b10), pair(2, delivered=0b10), pair(1, bought=0b10, block=1)]
    daily = run_sql("history/sales/daily_sales", EVERYTHING, weeks=70, sales=sales)
    rows = run_sql(
        "history/sales/weekly_sales",
        weeks=70,
        daily_sales=daily,
        purchases=purchases,
    )
    recent, old = sorted(rows, key=lambda row: row["age"])
    assert recent == {
        "sku_key": 7,
        "age": 1,
        "units": 6.5,
        "own_units": 4.5,
        "sold_by_weight": True,
        "price": 10 / 4,  # The free line does not count.
        "marked_down": 2.5 / 12.5,
        "days_sold": 0b1,
        "unit_cost": 7 / 4,
        "delivery_price": 2,
        "buyers": 4,
        "own_buyers": 1,
        "guest_lines": 2,
        "guest_units": 2,
    }
    assert (old["age"], old["buyers"], old["unit_cost"]) == (61, 1, None)
    assert not old["sold_by_weight"]


def test_a_visit_is_a_purchase_or_delivery_of_any_sku_in_the_latest_block(run_sql):
    purchases = [pair(1, bought=0b1), pair(1, delivered=0b100, sku=8), pair(1, 0b10, block=1)]
    assert run_sql("history/sales/visits", purchases=purchases) == [
        {"customer_key": 1, "visited": 0b101}
    ]


UNPAUSED = {"paused_at": date.max, "resumes_at": date.max}


def every(weeks):
    return {"cadence_weeks": weeks, "cycle_weeks": weeks}


def test_subscribers_come_from_the_file_or_else_from_their_deliveries(run_sql):
    period = {"customer_id": "1", "started_at": date(2025, 5, 5), "ended_at": date.max}
    period |= {"discount": 0.1, "cadence_weeks": 2, "cycle_weeks": 2, "quantity": 3.0} | UNPAUSED
    purchases = pl.DataFrame(
        [
            pair(1, delivered=0b10101000, delivered_units=9.0),
            pair(2, delivered=0b10010010, delivered_units=6.0),
            pair(3, delivered=1 << 9, delivered_units=1.0),
            pair(4, bought=0b1),
        ]
    )
    rows = run_sql(
        "history/sales/subscribers",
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
        "history/sales/subscriber_corrections",
        acceptances=[ACCEPTED | {"customer_key": 99}],
        subscribers=[
            {"sku": "7", "customer_id": "1", "active": True, "subscribed": 0b11},
            {"sku": "7", "customer_id": "2", "active": False, "subscribed": 0b11},
            {"sku": "unsold", "customer_id": "2", "active": True, "subscribed": 0b11},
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


def test_corrections_leave_the_share_that_subscribers_go_on_buying(run_sql):
    subscriber = {"sku": "7", "active": True, "subscribed": 0b11111}
    rows = run_sql(
        "history/sales/subscriber_corrections",
        acceptances=[ACCEPTED | {"customer_key": 99}],
        subscribers=[subscriber | {"customer_id": "1"}],
        purchases=[pair(1, bought=0b1111100010, units=6.0)],
    )
    # They bought every week before, and in one of the four whole weeks since.
    assert sorted((row["age"], row["buyers"]) for row in rows) == [
        (age, -0.75) for age in range(5, 10)
    ]


def test_each_stretch_of_a_subscription_is_due_at_its_own_cadence(run_sql):
    same = {"sku": "7", "customer_id": "1", "discount": 0.1, "quantity": 1.0} | UNPAUSED
    switch = date(2025, 6, 2)
    [row] = run_sql(
        "history/sales/subscribers",
        weeks=12,
        subscription_periods=[
            same | {"started_at": date(2025, 4, 7), "ended_at": switch} | every(4),
            same | {"started_at": switch, "ended_at": date.max} | every(1),
        ],
        weekly_sales={"sku": ["7"]},
        purchases=[pair(1, 0, 0b100010001111, 0.0, 6.0) | {"sku": "7", "customer_id": "1"}],
    )
    assert (row["deliveries_due"], row["deliveries_taken"], row["started_at"]) == (4, 4, switch)


def test_a_rhythm_passes_over_skips_late_days_and_split_deliveries(run_sql):
    def deliveries(customer, *days):
        first = date(2025, 3, 3)
        return [
            line(customer, 0, is_delivery=True) | {"leaves_on": first + timedelta(days=day)}
            for day in days
        ]

    sales = deliveries(1, 0, 1, 14, 29, 56, 70) + deliveries(2, 30, 60, 90) + deliveries(3, 7)
    sales += deliveries(4, 113, 120, 127)
    rows = run_sql("history/sales/delivery_rhythms", {"has_deliveries": True}, sales=sales)
    assert sorted(tuple(row.values())[1:] for row in rows) == [
        (1, date(2025, 5, 12), 14),
        (2, date(2025, 6, 1), 30),
        (3, date(2025, 3, 10), None),
        (4, date(2025, 7, 1), 7),
    ]


@pytest.mark.parametrize(("decliner_bought", "expected"), [(0b100, [ACCEPTED]), (0b1000, [])])
def test_acceptances_count_where_answers_come_with_a_purchase(run_sql, decliner_bought, expected):
    rows = run_sql(
        "history/sales/acceptances",
        responses=[
            {"sku": "7", "customer_id": who, "offered_at": date(2025, 6, day), "accepted": said}
            for who, day, said in [("1", 17, True), ("2", 10, False), ("2", 30, True)]
        ],
        purchases=[pair(1, bought=0b10000, delivered=0b10), pair(2, bought=decliner_bought)],
    )
    assert rows == expected


def test_the_weeks_up_to_an_acceptance_lose_the_usual_rate_and_keep_the_first_order(run_sql):
    rows = run_sql(
        "history/sales/subscriber_corrections",
        acceptances=[ACCEPTED],
        subscribers=[{"sku": "7", "customer_id": "1", "active": True, "subscribed": 0b11}],
        purchases=[pair(1, bought=0b110000, units=2.0)],
    )
    assert {row["age"]: row["buyers"] for row in rows} == pytest.approx(
        {1: 1 - 3 / 9, 2: -3 / 9, 4: -1, 5: -1}, abs=1e-6
    )
