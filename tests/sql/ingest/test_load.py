from datetime import date

import polars as pl

NEVER = date.max


def spell(started_at, ended_at, discount=0.05):
    terms = {"discount": discount, "cadence_weeks": 2, "quantity": 1.0}
    return {"sku": "a", "customer_id": "x", "started_at": started_at, "ended_at": ended_at} | terms


def lines(rows):
    line = {"sku": "a", "customer_id": "x", "quantity": 1.0, "revenue": 2.0, "cost": 1.0}
    line |= {"is_subscription": None}
    line |= dict.fromkeys(["promotion_discount", "regular_price", "warehouse"])
    frame = pl.DataFrame([line | row for row in rows])
    return frame.with_columns(pl.col("is_subscription").cast(pl.Boolean), delivery_date="day")


def test_a_new_subscription_ends_the_one_before_and_a_future_one_is_unknown(run_sql):
    spells = [
        spell(date(2025, 5, 1), date(2025, 6, 20)),
        spell(date(2025, 6, 1), None, discount=0.1),
        spell(date(2025, 6, 30), None, discount=0.2),
    ]
    plain = {"contract": "", "is_stopped": False, "cycle_days": 14.0}
    rows = run_sql("ingest/contracts", subscriptions=[each | plain for each in spells])
    assert sorted((row["started_at"], row["ended_at"], row["discount"]) for row in rows) == [
        (date(2025, 5, 1), date(2025, 6, 1), 0.05),
        (date(2025, 6, 1), NEVER, 0.1),
    ]


def test_sales_are_the_windows_lines_with_their_age(run_sql):
    days = [date(2025, 6, day) for day in (15, 16, 22, 23, 29, 30)]
    rows = run_sql(
        "ingest/sales",
        weeks=2,
        order_lines=lines([{"day": day} for day in days]),
        subscription_periods=[spell(date(2025, 6, 22), date(2025, 6, 29))],
    )
    assert sorted((row["age"], row["is_delivery"]) for row in rows) == [
        (0, False),
        (0, True),
        (1, False),
        (1, True),
    ]


def test_an_explicit_flag_wins_and_a_guest_has_no_deliveries(run_sql):
    during, before = {"day": date(2025, 6, 23)}, {"day": date(2025, 6, 16)}
    cases = [
        during | {"is_subscription": False},
        before | {"is_subscription": True},
        during | {"is_subscription": True, "customer_id": None},
    ]
    rows = run_sql(
        "ingest/sales",
        order_lines=lines([case | {"quantity": number} for number, case in enumerate(cases)]),
        subscription_periods=[spell(date(2025, 6, 22), NEVER)],
    )
    assert {row["quantity"]: row["is_delivery"] for row in rows} == {0: False, 1: True, 2: False}
