"""Three months of a shop that shows what each run lists, and exports what comes of it."""

from datetime import timedelta

import polars as pl
import pytest
from feedback.launched_shop import LaunchedShop
from feedback.live_shop import Truth
from support import query

TRUTH = Truth((0.9, 0.9, 0.9), exponent=1 / 3, extra_volume_share=0.8, monthly_churn=0.08)
WEEKS, ASK_AGAIN = 14, 10


def live(folder, habits=(0.18, 0.26), seed=0):
    """The shop, and a row for each week's run with the truth beside it."""
    shop = LaunchedShop(folder, TRUTH, customers=3000, skus=2, habits=habits, seed=seed)
    rows, lists = [], []
    for _ in range(WEEKS):
        out = shop.run(extra_volume_share=0.8, ask_again_after_weeks=ASK_AGAIN)
        planned = query(
            out,
            """from (select sum(expected_units) as units, sum(subscribers)::int as subscribers
                from sku_plan),
            (select sum(expected_subscribers) as joining, sum(volume_gain - discount_cost) as gain
                from subscription_offers)""",
        ).row(0, named=True)
        shown = shop.shown()
        joining, gain = shop.worth_of(shown)
        truth = {"true_units": shop.coming_units().sum(), "true_joining": joining}
        rows.append(planned | truth | {"true_gain": gain, "true_subscribers": shop.subscribers})
        lists.append(shown.with_columns(day=shop.today))
        shop.trade(1, shown)
    return shop, pl.DataFrame(rows), pl.concat(lists)


@pytest.fixture(scope="module")
def months(tmp_path_factory):
    return live(tmp_path_factory.mktemp("launched"))


def error(weeks, figure):
    return weeks[figure] / weeks[f"true_{figure}"] - 1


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


def test_nobody_is_asked_again_before_their_time(months):
    shop, _, _ = months
    answers = pl.concat(shop.responses).sort("day")
    before = pl.col("day", "accepted").shift().over("customer_id", "sku").name.suffix("_before")
    again = answers.with_columns(before).filter(~pl.col("accepted_before"))
    assert (again["day"] - again["day_before"]).min() == timedelta(weeks=ASK_AGAIN + 1)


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
