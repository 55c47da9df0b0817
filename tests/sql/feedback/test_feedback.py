"""The SQL of settle_assumptions and read_out_pilots."""

from datetime import date, timedelta

import pytest

AS_OF = date(2025, 6, 30)
JUNE = {"first_day": date(2025, 6, 2), "end_day": AS_OF}
PAIR = {"sku": "a", "customer_id": "x"}


def period(started, ended=None, **more):
    ended_at = date(2100, 1, 1) if ended is None else AS_OF - timedelta(days=ended)
    return PAIR | {"started_at": AS_OF - timedelta(days=started), "ended_at": ended_at} | more


def line(day, quantity, **more):
    cells = {"day": date(2025, 6, day), "quantity": quantity, "revenue": 2 * quantity, "cost": 0.0}
    return PAIR | cells | {"is_subscription": False} | more


def test_a_change_of_terms_is_no_cancellation(run_sql):
    periods = [period(70, 56), period(53, 25), period(14, customer_id="y")]
    rows = run_sql("feedback/subscription_spells", {"term_days": 336}, subscription_periods=periods)
    assert [tuple(row.values()) for row in rows] == [(0, 2, False), (0, 4, True), (1, 2, False)]


def test_a_response_is_judged_on_the_habit_before_it(run_sql):
    offer = PAIR | {"discount": 0.1, "cadence_weeks": 2}
    windows = dict.fromkeys(["quarter", "half_year"], 2**10 - 1) | {"recent": 0b11}
    [row] = run_sql(
        "feedback/first_responses",
        responses=[
            offer | {"offered_at": date(2025, 6, 17), "accepted": False},
            offer | {"offered_at": date(2025, 6, 24), "accepted": True},
        ],
        calendar=[
            {"week_start": AS_OF - timedelta(weeks=age + 1), "is_open": True} for age in range(10)
        ],
        origins=[windows | {"origin": 0, "least_weight": 8, "still_shopping": 255}],
        skus=[{"sku": "a", "category": "Dairy", "present": 2**10 - 1}],
        shoppers=[{"customer_id": "x", "ordered_in": 2**10 - 1, "present": 2**10 - 1}],
        purchases=[PAIR | {"block": 0, "bought": 0b0100100111, "delivered": 0}],
        subscribers=[PAIR | {"subscribed": 0}],
    )
    # Weeks 2 to 9 came before it: three purchases in eight, of which one in the recent two.
    assert row["habit"] == pytest.approx((1 + 3 * 3) / (2 + 3 * 8))
    assert (row["segment"], row["accepted"], row["unusable"]) == ("frequent", True, None)


def test_outcomes_are_per_week_and_count_those_who_bought_nothing(run_sql):
    rows = run_sql(
        "feedback/customer_outcomes",
        JUNE,
        order_lines=[line(1, 9.0), line(2, 4.0), line(9, 2.0, sku="b")],
        skus={
            "sku": ["a", "b"],
            "price": [2.0, 2.0],
            "unit_cost": [1.5, 0.6],
            "tax_rate": [0.0, 0.25],
        },
        enrolled_pairs={"sku": ["a", "a"], "customer_id": ["x", "y"]},
        subscription_periods=[period(90, 80, discount=0.1)],
    )
    assert [tuple(row.values()) for row in rows] == [("x", 1, 0.5, 1), ("y", 0, 0, 0)]


def test_extra_volume_is_counted_over_whole_cadences_after_the_first_order(run_sql):
    habit = {"cadence_weeks": 1, "buy_probability": 0.5, "units_per_purchase": 2.0}
    [row] = run_sql(
        "feedback/extra_volume",
        JUNE,
        order_lines=[line(day, 2.0) for day in (2, 9, 16, 23)],
        enrolled_pairs=[PAIR | habit],
        subscription_periods=[period(28, cadence_weeks=1)],
    )
    # 6 to 27 June: three deliveries of two units, where the habit is one unit a week.
    assert row == {"customer_id": "x", "subscribed": True, "beyond_habit": 3, "headroom": 3}


SKU = [{"sku": "a", "price": 2.0, "unit_cost": 1.5, "tax_rate": 0.0}]


def test_the_saving_counts_the_days_subscribed_and_the_open_cadence_accrues(run_sql):
    terms = {"sku": "a", "cadence_weeks": 2, "units_per_purchase": 2.0, "saving_per_week": 0.4}
    listed, flagged, cancelled, declined, unaware = run_sql(
        "feedback/offers_taken",
        JUNE,
        order_lines=[
            *(line(day, 1.0, customer_id="1", is_subscription=True) for day in (9, 23)),
            line(23, 1.0, customer_id="2", is_subscription=True),
            line(3, 1.0, customer_id="5"),
        ],
        skus=SKU,
        enrolled_pairs=[terms | {"customer_id": each} for each in "12345"],
        subscription_periods=[
            period(21, customer_id="1", cadence_weeks=2),
            period(28, 14, customer_id="3", cadence_weeks=1),
        ],
        responses=[{"customer_id": "4", "sku": "a", "offered_at": date(2025, 6, 3)}],
    )
    # Three weeks of four, and half a delivery with a margin of 1.
    assert (listed["saving"], listed["accrued"]) == pytest.approx((0.3, 0.5 / 4))
    assert (flagged["saving"], flagged["accrued"]) == pytest.approx((0.1, 0.5 / 4))
    assert (cancelled["saving"], cancelled["accrued"]) == pytest.approx((0.2, 0))
    assert [(each["due"], each["delivered"]) for each in (listed, cancelled)] == [(1, 1), (1, 0)]
    assert declined["got_offer"] and unaware["could_see"] and not unaware["got_offer"]


def test_a_pilots_discounts_are_those_paid_to_its_running_subscriptions(run_sql):
    def delivery(customer, day):
        return line(day, 1.0, customer_id=customer, is_subscription=True, revenue=1.6)

    terms = {"cadence_weeks": 1, "discount": 0.2}
    [row] = run_sql(
        "feedback/pilot_discounts",
        {"started_on": JUNE["first_day"]},
        order_lines=[
            *(delivery("x", day) for day in (2, 9, 23)),  # One of four is skipped.
            *(delivery(customer, 9) for customer in ("earlier", "cancelled", "flagged")),
            line(9, 1.0, customer_id="promotion", revenue=1.0),
        ],
        skus=SKU,
        subscription_periods=[
            period(28, **terms),
            period(70, customer_id="earlier", **terms),
            period(21, 7, customer_id="cancelled", **terms),
        ],
    )
    assert row["weekly"] == pytest.approx(3 * 0.4 / 4 + 0.4 / 4)
