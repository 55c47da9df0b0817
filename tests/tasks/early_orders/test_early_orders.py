"""A shop in which half of the customers order early already, and baskets differ in their worth."""

import shutil
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from shops import AS_OF, WithoutReport, buying, lines_from, plan, settings_for
from support import query

from subplan.flows.backtest import backtest_forecasts
from subplan.flows.forget import forget_everywhere
from subplan.flows.nightly import plan_offers
from subplan.model.offers.notice import worth_per_order
from subplan.tasks.errors import InputError
from subplan.tasks.exports.export import export_offers
from subplan.tasks.ingest.pilots import start_pilot
from subplan.tasks.settings import Settings

PRODUCTS = {
    "sku": ["fish", "salad", "rice"],
    "category": ["Fresh", "Fresh", "Pantry"],
    "unit_cost": [60.0, 30.0, 4.0],
    "shelf_life_days": [2, 2, 365],
    "lead_time_days": [1, 1, 9],
}
NUMBER = pl.col("customer_id").str.extract(r"(\d+)").cast(pl.Int64)
IS_EARLY, BUYS_FRESH, REFUSES = NUMBER % 2 == 0, NUMBER < 400, NUMBER % 10 == 1
REWARD = 0.05


def orders(seed=0):
    """Everyone buys rice, and two in three buy fresh goods too, each on their own weekday."""
    lines = pl.concat(
        lines_from(buying([habit] * customers, 26, [seed, n]), sku, price)
        for n, (sku, customers, habit, price) in enumerate(
            [("fish", 400, 0.4, 120), ("salad", 400, 0.5, 60), ("rice", 600, 0.5, 8)]
        )
    )
    return lines.with_columns(
        customer_id=pl.col("customer_id") + "@example.com",
        delivery_date=pl.col("ordered_at"),
        ordered_at=pl.col("ordered_at") - pl.duration(days=3 * IS_EARLY),
        accepts_marketing=~REFUSES,
    )


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("early")
    exports = [{"to": folder / "early.csv", "table": "early-orders"}]
    settings = settings_for(folder, orders(), PRODUCTS, early_order_reward=REWARD, exports=exports)
    plan_offers(WithoutReport(), settings, AS_OF)
    return settings


def test_the_reward_goes_to_late_buyers_of_fresh_goods(settings):
    offers = query(settings.out, "from early_order_offers")
    offered = offers.group_by(early=IS_EARLY, fresh=BUYS_FRESH).agg(pl.col("is_offered").mean())
    shares = {(early, fresh): share for early, fresh, share in offered.rows()}
    assert shares.pop((False, True)) > 0.95 and set(shares.values()) == {0}
    assert offers.filter(IS_EARLY)["early_share"].min() > 0.8
    paid = REWARD / (1 - offers["early_share"])
    gain = offers["saving_per_order"] - paid
    assert offers["gain_per_order"].to_list() == pytest.approx(gain.to_list())


def test_notice_follows_the_fresh_goods_and_sells_only_what_is_still_unknown(settings):
    terms = query(settings.out, "from early_order_plan").row(0, named=True)
    value = query(settings.out, "from notice_value order by moved_share")
    fresh = value.filter(category="Fresh")
    assert (terms["notice_days"], terms["smallest_basket"]) == (2, 1)
    assert dict(value["category", "in_time_days"].rows()) == {"Fresh": 2, "Pantry": 10}
    cost = query(settings.out, "select sum(uncertainty_cost) from sku_plan where sku != 'rice'")
    shares = fresh["saving"] / cost.item() / fresh["moved_share"]
    assert shares.is_between(0.5, 1.5).all()
    assert (fresh["saving_a_day_less"] / fresh["saving"]).is_between(0.4, 0.6).all()
    # Of 200 late customers who buy fresh goods 85% order in a week, and of 100 others 50%.
    assert terms["late_orders"] == pytest.approx(220, rel=0.05)
    per_order = fresh["saving"] / fresh["moved_share"] / terms["late_orders"]
    assert fresh["per_order"].to_list() == pytest.approx(per_order.to_list())


def test_those_who_take_the_reward_keep_it(settings, tmp_path):
    before = query(settings.out, "from early_order_offers where is_offered")
    takers = before.filter(NUMBER % 4 == 1).sort("customer_id")
    notice = pl.duration(days=3 * pl.col("customer_id").is_in(takers["customer_id"].implode()))
    lines = orders().with_columns(ordered_at=pl.col("ordered_at") - notice)
    shutil.copy(settings.out, tmp_path)
    out = plan(tmp_path, lines, PRODUCTS, early_order_reward=REWARD)
    after = query(out, "from early_order_offers where is_offered").sort("customer_id")
    kept = "customer_id", "saving_per_order", "early_share"
    assert takers.height > 80
    assert after.join(takers, "customer_id", "semi")[kept].equals(takers[kept])


def test_the_export_has_those_who_agreed_and_loses_the_forgotten(settings):
    offered = query(settings.out, "from early_order_offers where is_offered")
    mailed = pl.read_csv(file := settings.exports[0].to)
    assert set(mailed["email"]) == set(offered.remove(REFUSES)["customer_id"])
    assert mailed.height < offered.height
    assert mailed["reward", "notice_days", "smallest_basket"].unique().rows() == [(REWARD, 2, 1)]
    assert set(mailed["valid_until"]) == {str(AS_OF + timedelta(days=6))}
    backup = settings.out.read_bytes()
    forget_everywhere(settings, [mailed["customer_id"][0]])
    assert pl.read_csv(file).equals(mailed[1:])
    settings.out.write_bytes(backup)
    with pytest.raises(InputError, match="forgotten customers"):
        export_offers(settings.out, file, what="early-orders")


def test_the_export_is_no_mailing_of_subscriptions():
    sold = {"to": "plan.csv", "table": "plan", "launch_list": True}
    Settings(exports=[sold, {"to": "early.csv", "table": "early-orders"}])
    with pytest.raises(ValueError, match="other terms than the checkout"):
        Settings(exports=[sold, {"to": "early.csv", "table": "mailing"}])


def test_the_budget_holds_if_all_take_it_and_a_pilots_customers_are_left_alone(tmp_path):
    limits = {"early_order_reward": REWARD, "weekly_discount_budget": 3}
    limits["exports"] = [{"to": tmp_path / "early.csv", "table": "early-orders"}]
    settings = settings_for(tmp_path, orders(), PRODUCTS, pilot={"discounts": [0.01]}, **limits)
    plan_offers(WithoutReport(), settings, AS_OF - timedelta(days=1))
    offered = query(settings.out, "from early_order_offers where is_offered")
    assert 2.8 < REWARD * offered["orders_a_week"].sum() <= 3
    unlimited = settings.model_copy(update={"weekly_discount_budget": None})
    plan_offers(WithoutReport(), unlimited, AS_OF, start_pilot)
    enrolled = "from early_order_offers semi join pilot_customers using (customer_id)"
    enrolled = query(settings.out, enrolled)
    assert (enrolled["gain_per_order"] > 0).any() and not enrolled["is_offered"].any()


def test_without_a_reward_or_delivery_dates_it_is_only_valued(tmp_path, paper_out):
    out = plan(tmp_path, orders().drop("delivery_date"), PRODUCTS)
    offers = query(out, "from early_order_offers")
    assert offers.height == 600 and offers["early_share", "is_offered"].max().row(0) == (0, False)
    assert not query(out, "select has_delivery_dates from early_order_plan").item()
    for result, why in (out, "early_order_reward"), (paper_out, "paper's model"):
        assert why in export_offers(result, tmp_path / "early.csv", what="early-orders").why_empty


@pytest.mark.slow
@pytest.mark.long
def test_the_replay_moves_the_orders_promised_and_pays_for_those_that_were_early(tmp_path):
    """So small a shop wastes too seldom to check the saving. The benchmark does that."""
    settings = settings_for(tmp_path, orders(), PRODUCTS, early_order_reward=REWARD)
    backtest_forecasts(WithoutReport(), settings, AS_OF, 6)
    replayed = query(settings.out, "from backtest_early_orders order by customers")
    everyone, offered = replayed.to_dicts()
    assert offered["promised_orders"] == pytest.approx(offered["orders_moved"], rel=0.15)
    assert offered["reward_cost"] == pytest.approx(REWARD * offered["orders_moved"])
    assert everyone["reward_cost"] > 3 * REWARD * everyone["orders_moved"]


def test_a_customers_worth_is_the_best_forecast_of_their_next_order():
    """Against the exact posterior mean, where customers' means are gamma and orders Poisson."""
    random = np.random.default_rng(0)
    means, orders = random.gamma(4, 0.5, 20_000), random.integers(0, 12, 20_000)
    baskets = random.poisson(means[:, None], (len(means), 12)) * (np.arange(12) < orders[:, None])
    worth = worth_per_order(1.0 * baskets.sum(1), 1.0 * (baskets**2).sum(1), 1.0 * orders)
    assert worth == pytest.approx((4 + baskets.sum(1)) / (2 + orders), rel=0.08)
