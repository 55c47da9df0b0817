"""The three steps, against reference values and against routes that share no code with them."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from subplan import model
from subplan.model.stock.newsvendor import cost_per_sigma
from subplan.tasks.reproduction.printed import BASE, without

random = np.random.default_rng(7)
MANY = {
    "customers": np.geomspace(1, 1e5, 400).round(),
    "buy_probability": random.beta(0.6, 0.6, 400),
    "price": (prices := random.uniform(0.2, 20, 400)),
    "cost": prices * random.uniform(0, 1, 400),
    "service_level": random.uniform(0.05, 0.9999, 400),
}
POPULARITY = random.uniform(0, 1, 400)


def test_step_1_base_case():
    assert cost_per_sigma(1, 0.85, 0.97) == approx(1.6102927, abs=1e-7)
    assert model.stock_units(**without("price", "cost")) == approx(271.02791, abs=1e-5)
    assert model.uncertainty_cost(**BASE) == approx(18.003620, abs=1e-6)
    assert model.expected_profit(**BASE) == approx(19.496380, abs=1e-6)


def test_profit_with_salvage():
    gamma = cost_per_sigma(2.49, 1.90, 0.97, salvage=0.40)
    assert (2.49 - 1.90) * 250 - gamma * np.sqrt(125) == approx(115.686652, abs=1e-6)


@pytest.mark.parametrize(
    ("price", "cost", "level"), [(1, 0.85, 0.97), (2.49, 1.9, 0.6), (3, 4, 0.2)]
)
def test_profit_is_the_integral_of_equation_1(price, cost, level):
    demand = stats.norm(90, np.sqrt(63))
    stock = demand.ppf(level)
    sales = integrate.quad(lambda x: x * demand.pdf(x), 0, stock)[0] + stock * (1 - level)
    profit = model.expected_profit(
        customers=300, buy_probability=0.3, price=price, cost=cost, service_level=level
    )
    assert profit == approx(price * sales - cost * stock)


def test_information_is_as_good_as_fewer_uncertain_customers():
    # 500 × 0.5 × 0.4 = 100 customers answer.
    saved = model.uncertainty_cost(**BASE) - model.uncertainty_cost(**BASE | {"customers": 400})
    assert model.adi_value(**BASE, response_share=0.4) == approx(saved)


def test_more_information_never_lowers_profit():
    values = model.adi_value(**MANY, response_share=np.linspace(0, 1, 11)[:, None])
    assert (values[0] == 0).all()
    assert (np.diff(values, axis=0) >= 0).all()


def test_profit_with_an_offer_is_subscribers_plus_a_smaller_shop():
    shop = BASE | {"price": 2.49, "cost": 1.9}
    offer = model.evaluate_offer(**shop, discount=0.1, take_up=0.2)
    apart = 100 * (2.49 * 0.9 - 1.9) + model.expected_profit(**shop | {"customers": 400})
    assert model.expected_profit(**shop) + offer.gain == approx(apart)


def test_marginal_value():
    value = model.marginal_subscriber_value(**BASE, discount=0.1, take_up=0.3)
    assert 500 * value == approx(-1.740779, abs=1e-6)
    assert model.marginal_subscriber_value(**BASE, discount=0.1, take_up=1) == np.inf
    certain = BASE | {"buy_probability": 1}
    assert model.marginal_subscriber_value(**certain, discount=0.1, take_up=1) == approx(-0.1)


def test_marginal_value_is_the_slope_of_the_gain():
    below, above = model.evaluate_offer(**MANY, discount=0.05, take_up=[[0.39999], [0.40001]]).gain
    value = model.marginal_subscriber_value(**MANY, discount=0.05, take_up=0.4)
    assert value == approx((above - below) / 2e-5 / MANY["customers"], abs=1e-7)


def test_optimal_offer_base_case():
    offer = model.optimal_offer(**BASE, popularity=0.5)
    assert (offer.discount, offer.take_up) == approx((0.0234687, 0.0901806), abs=1e-7)
    assert model.expected_profit(**BASE) + offer.gain == approx(22.650907, abs=1e-6)


def test_optimal_offer_by_buy_probability():
    segments = BASE | {"buy_probability": [0.25, 0.5, 0.75, 0.95]}
    offer = model.optimal_offer(**segments, popularity=0.5)
    increase = offer.gain / model.expected_profit(**segments)
    assert (100 * offer.discount).round(2).tolist() == [3.21, 2.35, 1.36, 0.40]
    assert (100 * increase).round(2).tolist() == [60.47, 16.18, 6.36, 1.08]


def test_no_discount_on_a_dense_grid_beats_the_optimum():
    margin = 1 - MANY["cost"] / MANY["price"]
    discounts = np.linspace(0, 1, 3001)[:, None] ** 2 * margin
    shares = model.expected_take_up(
        buy_probability=MANY["buy_probability"], discount=discounts, popularity=POPULARITY
    )
    gains = model.evaluate_offer(**MANY, discount=discounts, take_up=shares).gain
    best = model.optimal_offer(**MANY, popularity=POPULARITY)
    assert (best.gain >= gains.max(axis=0) * (1 - 1e-9)).all()
    assert (best.discount <= margin + 1e-12).all()
    assert (gains.argmax(axis=0) == 3000).any(), "no case has its optimum at the end point"


def test_the_optimum_meets_equation_7():
    # -nβp + ∂profit/∂β · β/3d = 0
    offer = model.optimal_offer(**BASE, popularity=0.5)
    value = model.marginal_subscriber_value(**BASE, discount=offer.discount, take_up=offer.take_up)
    assert value == approx(3 * offer.discount, rel=1e-5)


@pytest.mark.parametrize("factor", [0.01, 160])
def test_another_currency_scales_the_gain_and_leaves_the_discount(factor):
    converted = MANY | {name: MANY[name] * factor for name in ("price", "cost")}
    here, there = (model.optimal_offer(**m, popularity=POPULARITY) for m in (MANY, converted))
    assert there.discount == approx(here.discount, rel=1e-5)
    assert there.gain == approx(here.gain * factor)


def test_an_offer_is_made_only_if_it_gains():
    some_at_a_loss = MANY | {"cost": MANY["cost"] * 1.3}
    offer = model.optimal_offer(**some_at_a_loss, popularity=POPULARITY.round(1))
    made = offer.discount > 0
    assert 0 < made.mean() < 1
    assert (offer.gain[made] > 0).all()
    assert (offer.gain[~made] == 0).all()


@pytest.mark.parametrize(
    "change", [{"buy_probability": 0}, {"buy_probability": 1}, {"cost": 1}, {"cost": 1.5}], ids=str
)
def test_no_offer_without_doubt_or_without_margin(change):
    assert model.optimal_offer(**BASE | change, popularity=1) == (0, 0, 0, 0, 0, 0)


@pytest.mark.parametrize(("chance", "profit"), [(0, 0), (1, 75)])
def test_certain_demand_costs_nothing(chance, profit):
    certain = BASE | {"buy_probability": chance}
    assert model.expected_profit(**certain) == approx(profit)
    assert model.exact_profit(**certain) == approx(profit)
    assert model.adi_value(**certain, response_share=1) == 0


def test_one_customer():
    alone = BASE | {"customers": 1}
    assert model.exact_profit(**alone) == approx(0.5 - 0.85)
    assert model.expected_profit(**alone) == approx(0.075 - 1.6102927 / 2)
    assert 0 < model.optimal_offer(**alone, popularity=0.5).discount <= 0.15


def test_exact_reference_values():
    sizes = {"customers": [500, 20], "buy_probability": [0.5, 0.1], "service_level": 0.97}
    assert model.exact_stock_units(**sizes).tolist() == [271, 5]
    assert model.exact_profit(**BASE | sizes) == approx([19.520097, -2.264123], abs=1e-6)


@pytest.mark.parametrize(("customers", "chance", "level"), [(7, 0.9, 0.5), (3, 0.01, 0.9)])
def test_exact_profit_is_the_sum_over_all_demands(customers, chance, level):
    demand = np.arange(customers + 1)
    weight = stats.binom.pmf(demand, customers, chance)
    stock = np.argmax(weight.cumsum() >= level)
    profit = model.exact_profit(
        customers=customers, buy_probability=chance, price=3, cost=2, service_level=level
    )
    assert profit == approx(3 * weight @ np.minimum(demand, stock) - 2 * stock)
