"""Three months of a shop that shows what each run lists, and exports what comes of it."""

from datetime import timedelta

import polars as pl
import pytest
from feedback.launched_shop import ASK_AGAIN, error, launch
from support import query

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def months(tmp_path_factory):
    return launch(tmp_path_factory.mktemp("launched"))


def test_demand_and_subscribers_follow_the_truth(months):
    _, weeks, _ = months
    assert (
        weeks["subscribers"].equals(weeks["true_subscribers"]) and weeks["subscribers"][-1] > 1000
    )
    assert error(weeks, "units").abs().max() < 0.04
    assert abs(error(weeks, "units").mean()) < 0.015


def test_new_subscribers_and_gain_follow_the_truth_as_the_shop_runs_out_of_customers(months):
    _, weeks, _ = months
    measured = weeks[1:]  # The first run has only the assumed popularity.
    assert weeks["true_joining"].min() < weeks["true_joining"][0] / 3
    for figure in "joining", "gain":
        assert error(measured, figure).abs().max() < 0.1, figure


def test_the_gain_follows_the_truth_where_the_heavier_buyers_subscribe_most(tmp_path):
    _, weeks, _ = launch(tmp_path, habits=None, seed=1, weeks=4)
    assert error(weeks[1:], "gain").abs().max() < 0.2


def test_nobody_is_asked_again_before_their_time(months):
    shop, _, _ = months
    answers = pl.concat(shop.responses).sort("day")
    before = pl.col("day", "accepted").shift().over("customer_id", "sku").name.suffix("_before")
    again = answers.with_columns(before).filter(~pl.col("accepted_before"))
    assert (again["day"] - again["day_before"]).min() == timedelta(weeks=ASK_AGAIN)


def test_the_history_tells_each_nights_list_from_its_changes_alone(months):
    shop, _, lists = months
    history = query(shop.out, "from customer_offer_history")
    told = history.join(lists.select("day").unique(), how="cross").filter(
        pl.col("listed_from") <= pl.col("day"),
        (pl.col("day") < pl.col("listed_until")).fill_null(True),
    )
    columns = "day", "customer_id", "sku", "discount", "cadence_weeks"
    assert told.select(columns).sort(columns).equals(lists.select(columns).sort(columns))
    assert history.height < lists.height / 2
