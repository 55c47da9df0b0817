"""What a subscription file says reaches `delivery_schedule`. Each case is a SKU of one shop."""

from datetime import date, timedelta

import polars as pl
import pytest
from shops import AS_OF, mixed_shop, plan
from support import query

from subplan.tasks.reading.records.contracts import weekdays_in

MON, TUE, THU = (date(2025, 3, day) for day in (24, 25, 27))


def days(first, step=7, until=AS_OF):
    return [first + timedelta(days=gap) for gap in range(0, (until - first).days, step)]


def july(*numbers, units=1):
    return {date(2025, 7, 1) + timedelta(days=number - 1): units for number in numbers}


WEEKLY, TWICE, PAUSE = days(TUE), days(MON) + days(THU), date(2025, 6, 13)
UNTIL_PAUSE, TUESDAYS, BOTH = days(TUE, until=PAUSE), july(1, 8, 15), july(0, 3, 7, 10, 14, 17)
# A contract's rows, the days of its deliveries so far, and the units due in the next three weeks.
CASES = {
    "paused": ([{"paused_at": PAUSE}], UNTIL_PAUSE, {}),
    "paused by status": ([{"status": "paused"}], WEEKLY, {}),
    "back soon": (
        [{"paused_at": PAUSE, "paused_until": date(2025, 7, 8)}],
        UNTIL_PAUSE,
        july(8, 15),
    ),
    "back long ago": ([{"paused_at": date(2025, 4, 2)}], WEEKLY, TUESDAYS),
    "holiday ahead": (
        [{"paused_at": date(2025, 7, 5), "paused_until": date(2025, 7, 12)}],
        WEEKLY,
        july(1, 15),
    ),
    "moved": ([{"next_delivery_date": date(2025, 7, 10)}], WEEKLY, july(10, 17)),
    "row per weekday": ([{"started_at": MON}, {"started_at": THU}], TWICE, BOTH),
    "list of weekdays": ([{"started_at": MON, "delivery_days": "Mon, Thu"}], TWICE, BOTH),
    "parallel": (
        [{"subscription_id": "a"}, {"subscription_id": "b", "quantity": 2}],
        WEEKLY,
        july(1, 8, 15, units=3),
    ),
    "versions": (
        [
            {"subscription_id": "c", "updated_at": date(2025, 5, 1), "quantity": 2},
            {"subscription_id": "c", "updated_at": TUE, "quantity": 5},
        ],
        WEEKLY,
        july(1, 8, 15, units=2),
    ),
    "new terms": ([{"quantity": 3}, {"started_at": date(2025, 5, 7)}], WEEKLY, TUESDAYS),
    "monthly": (
        [{"started_at": date(2025, 3, 15), "interval": "1 month"}],
        [date(2025, 3, 15), date(2025, 4, 15), date(2025, 5, 15), date(2025, 6, 16)],
        july(15),
    ),
    "ten days": ([{"interval": "10 days"}], days(TUE, 10), july(3, 13)),
    "notice": (
        [{"status": "wc-pending-cancel", "ended_at": date(2025, 7, 10)}],
        WEEKLY,
        july(1, 8),
    ),
    "never paid": ([{"status": "incomplete_expired", "ended_at": THU}], [], {}),
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("contracts")
    usual = {"customer_id": "x", "started_at": TUE, "discount": 0.1, "interval": "1 week"}
    usual |= {"quantity": 1, "status": "active"}
    rows = [usual | {"sku": sku} | row for sku, (own, _, _) in CASES.items() for row in own]
    pl.DataFrame(rows).write_csv(file := folder / "subscriptions.csv")
    sent = [(sku, day) for sku, (_, past, _) in CASES.items() for day in past]
    deliveries = pl.DataFrame(sent, ["sku", "ordered_at"], orient="row").with_columns(
        customer_id=pl.lit("x"), quantity=1.0, unit_price=2.0, is_subscription=True
    )
    lines = pl.concat([mixed_shop(skus=1, customers=60), deliveries], how="diagonal")
    return plan(folder, lines, subscriptions=str(file))


@pytest.mark.parametrize("case", CASES)
def test_a_contract_is_due_on_its_own_days(out, case):
    rows = query(out, "from delivery_schedule where sku = $1 and day < '2025-07-21'", [case])
    assert dict(rows.select("day", "units").rows()) == CASES[case][2]
    # Nobody has skipped a delivery, and a pause is no skip.
    assert (rows["expected_units"] >= 0.95 * rows["units"]).all()


def test_neither_a_pause_nor_an_unpaid_sign_up_is_a_cancellation(out):
    assert query(out, "select sum(cancelled)::int from subscriber_weeks").item() == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [("Mo-Mi; Sa", [0, 1, 2, 5]), ("Tuesdays and Fridays", [1, 4]), ("miércoles", [2]), ("7", [])],
)
def test_weekdays(text, expected):
    assert weekdays_in(text) == expected
