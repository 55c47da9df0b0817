"""The shop's rhythm, its margins and its service levels, through the whole job."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats
from shops import AS_OF, WEEKLY, mixed_shop, plan
from support import query

from subplan.tasks.errors import InputError
from subplan.tasks.settings import load_settings

LINES = mixed_shop(skus=4, customers=60, weeks=30)
SKUS = [f"sku{number}" for number in range(4)]
FRESH = {"sku": SKUS, "shelf_life_days": [3.0] * 4, "unit_cost": [1.4, 2.1, 2.8, 3.5]}


def skus(out):
    return query(out, "from sku_plan order by sku")


@pytest.fixture(scope="module")
def daily(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("daily"), LINES, FRESH)


def test_a_weekly_shop_is_the_newsvendor(tmp_path):
    for row in skus(plan(tmp_path, LINES, **WEEKLY)).to_dicts():
        demand = stats.pearson3(row["skew"], row["expected_units"], row["demand_sd"])
        stock = demand.ppf(0.97)
        sold = demand.expect(lambda x: x, lb=demand.ppf(1e-13), ub=stock) + 0.03 * stock
        assert row["expected_profit"] == pytest.approx(
            row["price"] * sold - row["unit_cost"] * stock
        )
        assert row["expected_waste_units"] == pytest.approx(stock - sold)
        assert not row["order_every_assumed"]


def test_ordering_less_often_wastes_more_and_a_life_too_short_is_not_planned(tmp_path, daily):
    rhythms = {"order_every_days": [None, 3, 4, None], "category": [None, None, None, "Fish"]}
    out = plan(tmp_path, LINES, FRESH | rhythms, categories={"fish": {"lead_time_days": 3}})
    found, base = skus(out), skus(daily)
    more = found["expected_waste_units"] / base["expected_waste_units"]
    assert more[0] == pytest.approx(1, abs=0.25) and more[1] > 1.5 and more[3] > 1.3
    assert found["status"][2] == "spoils between orders" and found["gain"][2] == 0
    assert found["order_every_assumed"].to_list() == [True, False, False, True]
    assert "sku2" in query(out, "from warnings where topic = 'shelf'")["message"].item()


@pytest.mark.parametrize("wrong", ["lead_time_days=-1", "lead_time_days=400", "order_every_days=0"])
def test_an_absurd_rhythm_is_refused(wrong):
    with pytest.raises(InputError, match=wrong.partition("=")[0]):
        load_settings(assignments=[wrong])


def test_orders_placed_ahead_leave_less_to_save(tmp_path, daily):
    def ahead(days):
        lines = LINES.with_columns(delivery_date=pl.col("ordered_at") + timedelta(days=days))
        return plan(tmp_path / str(days), lines, FRESH)

    outs = daily, ahead(1), ahead(2)
    assert [skus(out)["preordered_share"][0] for out in outs] == [0, 0.5, 1]
    costs = [skus(out)["uncertainty_cost"].sum() for out in outs]
    assert costs[0] > 1.3 * costs[1] > costs[2] == 0
    days = query(outs[2], "select min(day), max(day) from daily_demand").row(0)
    assert days == (LINES["ordered_at"].min() + timedelta(days=2), AS_OF - timedelta(days=1))


def test_daily_demand_has_every_unit(daily):
    assert query(daily, "select sum(units) from daily_demand").item() == LINES.height


def test_service_levels_trade_waste_against_lost_sales(daily):
    levels = query(daily, "from service_levels order by service_level")
    assert levels["service_level"].to_list() == [0.9, 0.95, 0.97, 0.99]
    assert (np.diff(levels["waste_units"]) > 0).all() and (np.diff(levels["lost_units"]) < 0).all()
    assert levels["profit"][2] == pytest.approx(skus(daily)["expected_profit"].sum())


def test_discounts_keep_half_an_assumed_margin_the_least_margin_and_the_tax(tmp_path):
    products = FRESH | {
        "unit_cost": [None, 2.1, 2.8, 3.5],
        "category": [None, "Meat", None, None],
        "tax_rate": [None, None, 0.25, None],
    }
    meat = {"meat": {"min_margin": 0.25}}
    out = plan(tmp_path, LINES, products, default_margin=0.2, categories=meat, order_every_days=3)
    limits = [0.1, 1 - 0.7 / 0.75, 1 - 0.7 * 1.25, 0.3]
    assert skus(out)["max_discount"].to_list() == pytest.approx(limits)
    deepest = query(out, "select max(discount) from subscription_offers group by sku order by sku")
    assert (deepest.to_series() <= pl.Series(limits) + 1e-9).all() and deepest.item(1, 0) == 0.06
    assert skus(out)["price"][2] == 4


def test_only_what_is_assumed_can_be_wrong(tmp_path):
    known = {"sku": SKUS, "unit_cost": FRESH["unit_cost"], "shelf_life_days": [4.0] * 4}
    settings = {"extra_volume_share": 0, "default_margin": 0.3, "default_shelf_life_days": 4}

    def share(name, products, **more):
        out = plan(tmp_path / name, LINES, products, **settings | more)
        return query(out, "select avg(pays_in_every_case::int) from subscription_offers").item()

    assert share("known", known, lead_time_days=1) == 1
    assert share("assumed", None) < 0.6


def test_waste_that_no_shop_has_names_its_likely_cause(tmp_path):
    def doubt(out):
        return " ".join(query(out, "from warnings where topic = 'plausibility'")["message"])

    assert "default_shelf_life_days" in doubt(
        plan(tmp_path / "a", LINES, default_shelf_life_days=2)
    )
    assert "order_every_days" in doubt(plan(tmp_path / "b", LINES, FRESH, order_every_days=3))
    assert not doubt(plan(tmp_path / "c", LINES, default_shelf_life_days=30))
