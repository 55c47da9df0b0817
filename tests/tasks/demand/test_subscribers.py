"""After launch: deliveries are known demand, and say nothing about spontaneous buying."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from shops import AS_OF, buying, lines_from, plan
from support import query

WEEK = np.arange(52)
BOUGHT = buying([0.3] * 600)
SUBSCRIBERS = [f"c{number:05}" for number in range(200)]
WEEKLY = {"default_margin": 0.3, "order_every_days": 7, "lead_time_days": 0}


def launched(folder, end=52, listed=True, flagged=True, every=2):
    """A third of the customers subscribe in week 30, to two units every two weeks at 20% off."""
    subscribed = (np.arange(600)[:, None] < 200) & (WEEK >= 30) & (end > WEEK)
    deliveries = lines_from(subscribed & (WEEK % every == 0), price=1.6, quantity=2)
    lines = pl.concat(
        [
            lines_from(BOUGHT & ~subscribed).with_columns(is_subscription=False),
            deliveries.with_columns(is_subscription=True),
        ]
    )
    lines = lines if flagged else lines.drop("is_subscription")
    folder.mkdir(exist_ok=True)
    pl.DataFrame({"customer_id": SUBSCRIBERS}).with_columns(
        sku=pl.lit("milk"),
        started_at=AS_OF - timedelta(weeks=22),
        ended_at=pl.lit(AS_OF - timedelta(weeks=52 - end) if end < 52 else None, pl.Date),
        discount=0.2,
        cadence_weeks=2,
    ).write_csv(folder / "subscriptions.csv")
    subscriptions = str(folder / "subscriptions.csv") if listed else None
    return plan(folder, lines, subscriptions=subscriptions, **WEEKLY)


@pytest.fixture(scope="module")
def rest(tmp_path_factory):
    lines = lines_from(BOUGHT[200:], first_customer=200)
    return plan(tmp_path_factory.mktemp("rest"), lines, **WEEKLY)


@pytest.mark.parametrize(("listed", "flagged"), [(True, True), (True, False), (False, True)])
def test_subscribers_are_known_demand_and_bias_nothing(tmp_path, rest, listed, flagged):
    out = launched(tmp_path / "live", listed=listed, flagged=flagged)
    live, alone = (query(each, "from sku_plan").row(0, named=True) for each in (out, rest))
    assert (live["subscribers"], live["subscribed_units"], live["price"]) == (200, 200, 2)
    # All 200 are due in the coming week, with two units each.
    assert live["stock_units"] == alone["stock_units"] + 400
    assert live["expected_profit"] == pytest.approx(alone["expected_profit"] + 200 * (1.6 - 1.4))
    assert live["gain"] == pytest.approx(alone["gain"], rel=0.01)
    assert query(out, "from customer_offers")["customer_id"].min() == "c00200"
    decision = query(out, "select customers, decision from segments where segment = 'subscribed'")
    assert decision.row(0) == (200, "already subscribed")


def test_skipped_deliveries_lower_the_known_demand(tmp_path):
    out = launched(tmp_path, every=4)
    assert query(out, "select subscribed_units from sku_plan").item() == 100


def test_former_subscribers_are_ordinary_customers_again(tmp_path):
    out = launched(tmp_path, end=46)
    milk = query(out, "from sku_plan").row(0, named=True)
    assert milk["subscribers"] == 0 and milk["expected_units"] == pytest.approx(180, rel=0.05)
    former = query(
        out,
        "from customer_segments join segments using (sku, segment) where customer_id < 'c00200'",
    )
    assert former["buy_probability"].mean() == pytest.approx(0.3, abs=0.02)


def monthly(folder, start, tops_up=False, flagged=True, listed=True):
    """The first 200 subscribe from their week `start` to one unit every four weeks."""
    start = np.append(np.broadcast_to(start, 200), np.full(400, 99))[:, None]
    subscribed = start <= WEEK
    due = subscribed & ((WEEK - start) % 4 == 0)
    own = BOUGHT & ~(due if tops_up else subscribed)
    lines = pl.concat(
        lines_from(weeks).with_columns(is_subscription=weeks is due) for weeks in (own, due)
    )
    first = lines.filter("is_subscription").group_by("customer_id", "sku").min()
    first.select(
        "customer_id", "sku", started_at="ordered_at", discount=0.05, cadence_weeks=4
    ).write_csv(folder / "subscriptions.csv")
    return plan(
        folder,
        lines if flagged else lines.drop("is_subscription"),
        subscriptions=str(folder / "subscriptions.csv") if listed else None,
    )


def warned(out, topic):
    return " ".join(query(out, "from warnings").filter(topic=topic)["message"])


@pytest.mark.parametrize("since", [20, 44])
def test_purchases_between_deliveries_stay_in_the_uncertain_demand(tmp_path, since):
    out = monthly(tmp_path, since + np.arange(200) % 4, tops_up=True)
    milk = query(out, "from sku_plan").row(0, named=True)
    assert milk["due_units"] == milk["subscribed_units"] == 50
    # Chance moves the forecast by about 4 units. The purchases in between are 45.
    assert milk["expected_units"] == pytest.approx(400 * 0.3 + 50 + 150 * 0.3, abs=14)
    assert not warned(out, "deliveries")


def test_top_ups_that_cannot_be_told_from_deliveries_are_warned_of(tmp_path):
    out = monthly(tmp_path, 20, tops_up=True, flagged=False)
    assert "a column is_subscription" in warned(out, "deliveries")


@pytest.mark.parametrize(
    ("start", "due", "listed"), [(20, 200, True), (21, 0, True), (20, 200, False)]
)
def test_deliveries_count_in_the_week_in_which_they_fall_due(tmp_path, start, due, listed):
    out = monthly(tmp_path, start, listed=listed)
    milk = query(out, "from sku_plan").row(0, named=True)
    assert (milk["due_units"], milk["subscribed_units"]) == (due, 50)
    assert milk["expected_units"] == pytest.approx(120 + due, abs=5)
    schedule = query(out, "select day, deliveries from delivery_schedule")
    days = (schedule["day"] - AS_OF).dt.total_days()
    assert set(days // 7) == {start - 20, start - 16}
    assert len(days) == 14 and schedule["deliveries"].sum() == 400
