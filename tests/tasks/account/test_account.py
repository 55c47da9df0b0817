"""A shop gives 10% on fish, which keeps for a day, and on soap, which keeps for years."""

import shutil
from datetime import timedelta
from unittest.mock import patch

import numpy as np
import polars as pl
import pytest
from output.publishers import edit
from shops import AS_OF, buying, lines_from, plan
from support import query

from subplan.model.feedback.account import recorded_saving
from subplan.tasks.account import account_for_weeks
from subplan.tasks.report.page import write_page

WEEKS, LIVE, CUSTOMERS, SUBSCRIBERS, TAX = 32, 12, 150, 60, 0.25
LAUNCH = AS_OF - timedelta(weeks=LIVE)
PRODUCTS = {
    "sku": ["fish", "soap", "bread"],
    "name": ["Fish", "<b>Soap</b>", "Bread"],
    "unit_cost": [2.0] * 3,
    "shelf_life_days": [1.0, 900.0, 1.0],
}
DAY = pl.col("ordered_at")
SUBSCRIPTIONS = pl.DataFrame(
    {"sku": sku, "customer_id": f"c{n:05}", "started_at": LAUNCH + timedelta(days=n % 7)}
    for sku in ("fish", "soap")
    for n in range(SUBSCRIBERS)
).with_columns(discount=0.1, cadence_weeks=1)


def order_lines():
    """Subscribers buy as they would have anyway. Prices rise from 5 to 6 in the last month."""
    habits = [0.6] * CUSTOMERS
    lines = pl.concat(
        lines_from(buying(habits, WEEKS, seed), sku, price=5)
        for seed, sku in enumerate(PRODUCTS["sku"])
    ).join(SUBSCRIPTIONS, on=["sku", "customer_id"], how="left")
    delivered = (pl.col("started_at") <= DAY).fill_null(False)
    shelf = pl.when(AS_OF - timedelta(weeks=4) <= DAY).then(6.0).otherwise(5.0)
    return lines.select(
        "customer_id", "sku", DAY, "quantity", is_subscription=delivered
    ).with_columns(unit_price=shelf * (1 - 0.1 * pl.col("is_subscription")))


LINES = order_lines()


def night(folder, as_of, lines=LINES, fish_waste=10, **settings):
    days = pl.date_range(AS_OF - timedelta(weeks=WEEKS), AS_OF, eager=True).to_frame("wasted_on")
    since = pl.col("wasted_on") >= LAUNCH
    # The weather doubles all waste as the subscriptions begin.
    units = {"fish": pl.when(since).then(2 * fish_waste).otherwise(10), "bread": 10 + 10 * since}
    files = {
        "waste": pl.concat(
            days.with_columns(sku=pl.lit(sku), quantity=each.cast(pl.Float64))
            for sku, each in units.items()
        ),
        "subscriptions": SUBSCRIPTIONS,
        "own_offers": pl.DataFrame({"sku": ["fish", "soap"], "discount": 0.1}),
    }
    for name, rows in files.items():
        rows.write_parquet(folder / f"{name}.parquet")
    paths = {name: str(folder / f"{name}.parquet") for name in files}
    usual = {"tax_rate": TAX, "order_every_days": 1, "lead_time_days": 1}
    return plan(folder, lines, PRODUCTS, as_of, **paths | usual | settings)


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("account")
    assert query(night(folder, LAUNCH), "from programme_weeks").is_empty()
    night(folder, LAUNCH + timedelta(weeks=6, days=3))
    return night(folder, AS_OF)


@pytest.fixture
def folder(live, tmp_path):
    return shutil.copytree(live.parent, tmp_path / "shop")


def test_discounts_are_those_of_the_lines_at_the_prices_of_their_time(live):
    weeks = query(live, "from programme_weeks order by sku, week_start")
    given = (
        LINES.filter("is_subscription")
        .group_by("sku", week_start=DAY.dt.truncate("1w").cast(pl.Date))
        .agg(pl.col("quantity").sum(), pl.col("unit_price").sum() / 9 / (1 + TAX))
        .sort("sku", "week_start")
    )
    assert weeks["sku", "week_start", "delivered_units"].rows() == given.drop("unit_price").rows()
    assert weeks["discount_cost"].to_list() == pytest.approx(given["unit_price"].to_list())
    assert set(weeks["subscribers"]) == {SUBSCRIBERS} and "customer_id" not in weeks.columns
    assert set(weeks["volume_gain"]) == {0}  # The plan assumes some, but no control has shown it.


def test_the_promise_is_that_of_the_list_which_was_taken_up(live):
    decided = query(live, "from decisions order by as_of").row(0, named=True)
    promised = query(
        live,
        "select distinct sum(promised_subscribers).round(6), sum(promised_gain).round(6) "
        "from programme_weeks group by week_start",
    )
    assert promised.rows() == [pytest.approx((decided["subscribers"], decided["gain"]), abs=1e-5)]


def test_subscriptions_from_before_the_promise_are_not_credited_to_it(live, folder):
    assert "from the weeks before it" not in write_page(live).read_text()
    edit(
        out := folder / "subplan.duckdb",
        f"update programme_weeks set promised_gain = null where week_start <= '{LAUNCH}'",
    )
    assert "120 subscriptions from the weeks before it" in write_page(out).read_text()


def test_notice_saves_on_fish_and_the_loss_on_soap_is_named(live):
    values = {row["sku"]: row for row in query(live, "from programme_values").to_dicts()}
    assert values["fish"]["saving"] > 10 * abs(values["soap"]["saving"])
    # The plan's shelf comes to a like saving for a subscriber by another route.
    promised = query(live, "from programme_promises where is_taken_up and sku = 'fish'")
    ratio = values["fish"]["saving"] / SUBSCRIBERS * promised["subscribers"] / promised["saving"]
    assert 0.4 < ratio.item() < 2.5
    assert values["soap"]["finding"] == "loses"
    said = " ".join(query(live, "from warnings where topic = 'account'")["message"])
    assert "soap (" in said and "order lines show" not in said


def test_a_saving_that_the_waste_file_lacks_has_not_arrived(live):
    record = query(live, "from programme_waste").row(0, named=True)
    assert (record["subscribed_before"], record["subscribed_after"]) == (140, 280)
    assert record["recorded_saving"] == pytest.approx(0) and not record["has_arrived"]
    page = write_page(live).read_text()
    assert "The saving has not arrived" in page and "June 2025" in page
    assert "&lt;b&gt;Soap" in page.partition('id="losing"')[2].partition("</table>")[0]


def test_closed_weeks_outlive_the_orders_and_are_not_replayed(live, folder):
    kept = "select sku, week_start, discount_cost, saving, promised_gain from programme_weeks"
    with patch.object(account_for_weeks, "replayed_savings", None):
        out = night(folder, AS_OF, history_weeks=8, fish_waste=5)
    assert query(out, f"{kept} order by all").equals(query(live, f"{kept} order by all"))
    record = query(out, "from programme_waste").row(0, named=True)
    assert record["recorded_saving"] == pytest.approx(140)
    assert record["finding"].startswith("The saving has arrived")


def test_lines_that_hide_the_discount_are_pointed_out(tmp_path):
    out = night(tmp_path, AS_OF, LINES.with_columns(unit_price=5.0))
    assert "order lines show 0.00" in " ".join(query(out, "from warnings")["message"])
    assert not query(out, "from programme_weeks")["promised_gain"].count()


def test_extra_volume_counts_on_the_products_of_a_pilot_that_showed_it(folder):
    edit(
        folder / "subplan.duckdb",
        """insert into pilots by name select 1 as pilot, date '2024-01-01' as started_on,
            date '2024-03-25' as ends_on, 12 as weeks, 0 as seed, 0.5 as control_share,
            '[0.1]' as discounts, 'tailored plan' as plan;
        insert into pilot_results by name select 1 as pilot, 12 as weeks, 100 as customers,
            'extra_volume_share' as measure, 0.5 as value, 0.499 as low, 0.501 as high,
            'measured' as verdict;
        insert into pilot_offers by name select 1 as pilot, 'c00001' as customer_id, 'soap' as sku,
            1 as cadence_weeks, 0.6 as buy_probability, 1 as units_per_purchase""",
    )
    weeks = query(night(folder, AS_OF), "from programme_weeks where week_start = '2025-04-14'")
    fish, soap = weeks.sort("sku").to_dicts()
    # Of ten deliveries due, six are habit and two are extra. The margin is 5 / 1.25 - 2.
    assert soap["volume_gain"] == pytest.approx(soap["delivered_units"] / 4 * 2, rel=1e-3)
    assert fish["volume_gain"] == 0


def test_the_recorded_saving_is_unbiased_and_its_error_is_honest():
    random, is_after = np.random.default_rng(0), np.arange(39) >= 26
    found = []
    for _ in range(1000):
        weather = random.uniform(0.7, 1.3, 39) * (1 + 0.3 * is_after)
        own, others = (random.normal(mean * weather, 20) for mean in (200, 500))
        found.append(recorded_saving(own - 30 * is_after, others, is_after))
    saving, error = np.transpose(found)
    assert saving.mean() == pytest.approx(30, abs=1.5)
    assert saving.std() == pytest.approx(error.mean(), rel=0.1)
