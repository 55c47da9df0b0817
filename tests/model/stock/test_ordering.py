"""The ordering rule, against cases worked by hand and against exact values."""

import numpy as np
import pytest
from scipy import stats
from stockrooms import alike

from subplan.model.demand.days import own_weekday_shares
from subplan.model.demand.outlook import Outlook, by_day
from subplan.model.simulation.stockroom import run_stockroom
from subplan.model.stock.ordering import Lots, order_quantities, order_up_to, stock_after


def lots(*rows):
    """Units, day of arrival and last day, all on one shelf."""
    return Lots(*np.array([(0, *row) for row in rows], dtype=int).reshape(-1, 4).T)


def poisson(shelves, mean, known=0.0):
    days = np.ones((shelves, 14))
    return Outlook(known * days, mean * days, mean * days, np.zeros((shelves, 2)))


@pytest.mark.parametrize(
    ("stock", "case", "usable", "order"),
    [
        ([], 1, 0, 28),
        ([], 12, 0, 36),
        ([(30, 0, 9)], 12, 30, 0),
        ([(9, -3, -1)], 1, 0, 28),
        ([(9, 0, 0)], 1, 5, 23),
        ([(9, 0, 0), (9, 0, 1), (3, 0, 9)], 1, 13, 15),
        ([(25, 0, 3)], 1, 25, 3),
        ([(10, 1, 9)], 1, 10, 18),
        ([(50, 3, 9)], 1, 7, 21),
        ([(50, 4, 9)], 1, 0, 28),
    ],
    ids=[
        *("empty", "whole cases", "enough", "expired", "expires today", "two lots expire"),
        *("expires once it has served", "on order", "comes on the last day", "comes too late"),
    ],
)
def test_an_order_for_four_days_of_five_units(stock, case, usable, order):
    found = order_quantities(np.array([28.0]), np.full((1, 6), 5.0), 4, 1, lots(*stock), case)
    assert np.ravel(found) == pytest.approx([usable, order])


def test_stock_is_carried_forward_with_the_first_to_expire_sold_first():
    later = stock_after(np.full((1, 2), 5.0), lots((9, 0, 6), (7, 0, 0), (4, 1, 2), (8, 3, 9)))
    assert np.column_stack(later[1:]).tolist() == [[2, -2, -2], [0, -1, 0], [8, -2, 4], [8, 1, 7]]


def test_a_level_is_the_quantile_over_the_days_until_the_next_order_arrives():
    supply = alike(1, life=7, every=1, lead=1, order_days=range(5))
    assert supply.covered.tolist() == [[2, 2, 2, 2, 4, 0, 0]]
    levels = order_up_to(poisson(1, 6.0, known=3.0), supply)
    assert levels[0, [0, 4]].tolist() == np.add(stats.poisson.ppf(0.97, [12, 24]), [6, 12]).tolist()
    assert alike(1, life=2, every=1, lead=1, order_days=range(5)).covered[0, 4] == 3


@pytest.mark.parametrize(("life", "optimum"), [(2, 2.2151), (3, 2.3985)])
def test_the_rule_at_its_best_level_is_near_the_exact_optimum(life, optimum):
    """Hendrix and others (2019): 5 a day, a price of 1, a cost of 0.5. From value iteration."""
    demand = np.random.default_rng(0).poisson(5, (1000, 217)).astype(float)
    profits = []
    for level in stats.poisson.cdf(range(12, 17), 10):
        supply = alike(len(demand), life, every=1, lead=1, service_level=level)
        losses = run_stockroom(demand, [poisson(len(demand), 5.0)] * 31, supply)
        profits.append(2.5 - 0.5 * losses[..., 14:].mean(axis=(1, 2)).sum())
    assert 0.985 * optimum < max(profits) < 1.003 * optimum


def test_a_promotions_lift_falls_on_its_own_days():
    promoted = np.isin(np.arange(14), [10, 11])[None]
    days = by_day(np.array([[70.0, 130]]), np.full((1, 7), 1 / 7), np.array([70.0]), promoted)
    assert days[0] == pytest.approx(10 + 30 * promoted[0])


def test_a_sku_keeps_the_shops_weekdays_unless_its_own_are_clearly_different():
    shop, fridays = np.full(7, 1 / 7), np.eye(7)[4]
    units = np.array([[12, 9, 14, 8, 11, 13, 10], 200 * fridays])
    shares = own_weekday_shares(units, np.ones(2), shop)
    assert shares == pytest.approx(np.array([shop, fridays]), abs=0.015)
