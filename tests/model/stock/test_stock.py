import numpy as np
import pytest
from calibrated_shop import simulated_gain
from markets import menu_of, random_market
from scipy import stats

from subplan.model.demand.calendar import open_weeks
from subplan.model.demand.forecast import Forecast, Sales, fit_weights, forecast, whole_units
from subplan.model.demand.pools import reconcile
from subplan.model.offers.rules import worthwhile_offers
from subplan.model.offers.worth import evaluate
from subplan.model.stock.newsvendor import cost_per_sigma
from subplan.model.stock.prices import Prices


@pytest.mark.parametrize("skew", [0, 0.01, 0.7, 2])
@pytest.mark.parametrize("service_level", [0.5, 0.97])
def test_cost_of_uncertainty_against_integration(skew, service_level):
    demand = stats.pearson3(skew, loc=100, scale=20)
    stock = demand.ppf(service_level)
    sold = demand.expect(lambda x: x, lb=demand.ppf(1e-13), ub=stock) + stock * demand.sf(stock)
    profit = 2.49 * sold + 0.4 * (stock - sold) - 1.9 * stock
    gamma = cost_per_sigma(2.49, 1.9, service_level, 0.4, skew)
    assert (2.49 - 1.9) * 100 - gamma * 20 == pytest.approx(profit, rel=1e-6)


def test_sampled_shop_earns_the_calculated_gain():
    checked = 0
    for seed in range(12):
        market, behaviour = random_market(seed)
        demand = market.demand
        # As in a real run, where skew follows from the spread.
        demand.skew[:] = Forecast(demand.mean, demand.sigma).skew
        offers = worthwhile_offers(market, behaviour, menu_of(market), 0)
        if offers.made.any():
            gain = evaluate(market, behaviour, offers).gain.sum()
            mean, error = simulated_gain(market, behaviour, offers, 0, runs=60, weeks=3000)
            assert mean == pytest.approx(gain, abs=3 * error + 0.03 * gain)
            checked += 1
    assert checked >= 8


def weekly(kind, skus=300, weeks=52):
    random = np.random.default_rng(0)
    size = random.uniform(8, 200, (skus, 1))
    level = {
        "steady": np.ones((skus, weeks)),
        "swinging": random.gamma(5, 1 / 5, (skus, weeks)),
        "drifting": np.exp(random.normal(0, 0.1, (skus, weeks)).cumsum(axis=1)),
        "growing": np.exp(0.03 * np.arange(weeks)) * np.ones((skus, 1)),
    }
    if kind == "loyal":
        buyers = random.binomial(size.astype(int) + 50, 0.9, (skus, weeks)).astype(float)
        return Sales(buyers, buyers)
    buyers = random.poisson(size * level[kind]).astype(float)
    return Sales(random.gamma(buyers * 2, 0.4), buyers)


@pytest.mark.parametrize("service_level", [0.9, 0.97])
@pytest.mark.parametrize("kind", ["steady", "swinging", "drifting", "growing", "loyal"])
def test_stock_meets_the_service_level_on_unseen_weeks(kind, service_level):
    sales = weekly(kind)
    weights = fit_weights(sales.until(39), service_level)
    stock = forecast(sales, weights).at(slice(39, 52)).stock(service_level)
    covered = np.mean(sales.units[:, 39:] <= stock)
    assert covered == pytest.approx(service_level, abs=0.015 if service_level > 0.95 else 0.03)


def test_a_sku_that_has_fallen_to_a_trickle_is_not_stocked_for_its_season():
    """Among steady SKUs, whose weights favour the long past. A stock-out is no such fall."""
    buyers = np.random.default_rng(0).poisson(70.0, (100, 52)).astype(float)
    buyers[0, -6:], buyers[1, -4:] = 2, [0, 0, 0, 5]
    sales = Sales(buyers, buyers).without(buyers < 10)
    coming = forecast(sales, fit_weights(sales, 0.97)).at(-1)
    assert 2 < coming.stock(0.97)[0] < 12
    assert coming.mean[1:] == pytest.approx(70, rel=0.15)


def test_a_forecast_ignores_its_own_week_and_later_ones():
    sales = weekly("swinging", skus=20)
    weights = fit_weights(sales, 0.97)
    whole, early = (
        forecast(sales, weights).at(30),
        forecast(sales.until(30), weights).at(-1),
    )
    assert whole.mean == pytest.approx(early.mean) and whole.sigma == pytest.approx(early.sigma)


def test_whole_units():
    stock = whole_units(np.array([4.3, 4.3, 4.6, -0.7]), np.array([False, True, False, False]))
    assert stock.tolist() == [4, 5, 5, 0]


@pytest.mark.parametrize(("mean", "sigma"), [(100, 30), (100, 3), (20, 10), (0, 0)])
def test_the_parts_of_demand_add_up_to_the_forecast(mean, sigma):
    one = np.ones(1)
    segments = np.array([0, 0]), np.array([40.0, 100.0]), np.array([0.5, 0.1]), np.array([2.0, 1.0])
    demand = reconcile(*segments, mean * one, sigma * one, 0 * one, 1.5 * one, 0.2 * one)
    assert (demand.mean[0], demand.sigma[0]) == pytest.approx((mean, sigma))
    assert demand.buy_probability[0] == pytest.approx(0.5 * min(mean / 50, 1))


@pytest.mark.parametrize(
    ("purchases", "closed"),
    [
        ([100] * 5 + [0, 10] + [100] * 5, [5, 6]),
        ([100] * 5 + [0] * 9 + [100] * 5, list(range(5, 14))),
        ([100] * 9 + [12], [9]),
        ([30, 40, 60, 100, 200, 400, 800, 1600], []),  # growth
        ([500, 0] * 6, []),  # everyone shops every other week
        ([6, 0, 5, 7, 0, 4, 6, 5], []),  # too small to tell
    ],
)
def test_closed_weeks(purchases, closed):
    assert np.flatnonzero(~open_weeks(np.array(purchases, dtype=float))).tolist() == closed


def test_salvage_is_worth_no_more_than_the_cost_or_the_price():
    prices = Prices(np.array([3.0, 3, 1]), np.array([2.0, 2, 2]), np.array([0.5, 2.5, 1.5]))
    assert prices.waste_cost.tolist() == [1.5, 0, 1]
    assert prices.cost_of(waste=np.ones(3), lost=np.full(3, 10)).tolist() == [11.5, 10, 1]
