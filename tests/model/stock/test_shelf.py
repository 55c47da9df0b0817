"""The planner's shelf, against a stockroom that shares none of its code and against formulas."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from stockrooms import alike, compared

from subplan.model.demand.days import lump_sizes, weekday_shares
from subplan.model.demand.outlook import Outlook
from subplan.model.simulation.stockroom import run_stockroom
from subplan.model.stock.ordering import quantile
from subplan.model.stock.shelf import run_shelf
from subplan.model.stock.shelf_grid import Shelves, expected_losses

EVEN = (1 / 7,) * 7


def shelves(mean, life=7, order_every=7, lead=0, known=0.0):
    mean = np.array(mean, dtype=float)
    one = np.ones(len(mean), dtype=int)
    rhythm = life * one, order_every * one, lead * one
    return Shelves(mean, mean, 0 * mean, 0 * mean, known * one, *rhythm, 0.97 * one, EVEN)


@pytest.mark.parametrize(
    ("purchases", "life", "order_every", "lead"),
    [(6, 2, 1, 1), (6, 7, 1, 1), (150, 2, 1, 1), (25, 4, 3, 1), (2, 28, 7, 2), (25, 7, 7, 0)],
)
def test_waste_and_saving_against_whole_units(purchases, life, order_every, lead):
    waste, saving = compared(purchases, life, order_every, lead)
    # The planner runs up to 13% low on slow sellers, and chance adds a point or two.
    assert waste[0] == pytest.approx(waste[1], rel=0.16)
    assert saving[0] == pytest.approx(saving[1], rel=0.2)


@pytest.mark.parametrize(
    ("purchases", "life", "order_every", "case"), [(6, 5, 1, 6), (6, 7, 1, 12), (25, 4, 3, 12)]
)
def test_cases_against_a_stockroom_that_orders_them(purchases, life, order_every, case):
    waste, saving = compared(purchases, life, order_every, 1, case)
    assert waste[0] == pytest.approx(waste[1], rel=0.12)
    assert saving[0] == pytest.approx(saving[1], rel=0.3)


def test_a_case_that_outlasts_its_life_spoils_even_if_all_demand_is_known():
    # A case of 24 keeps for four days, in which 12 sell. Another is needed as soon as it has gone.
    steady = replace(shelves([21.0], 4, 1, 1), independent_variance=np.array([1.0]), case=24.0)
    assert expected_losses(steady, (0.0, 1.0))[0, :, 0] == pytest.approx([21, 21], rel=0.1)
    assert expected_losses(replace(steady, case=0.0), (1.0,)).sum() == pytest.approx(0, abs=0.01)
    ordered_ahead = replace(shelves([0.0], 4, 1, 1, known=21.0), case=24.0)
    assert expected_losses(ordered_ahead)[:, 0, 0] == pytest.approx([21, 0])


@pytest.mark.parametrize(
    ("life", "target", "waste", "lost"),
    [(2, 13, 0.3782, 0.2271), (3, 15, 0.1308, 0.0814), (4, 16, 0.0271, 0.0454)],
)
def test_the_settings_of_hendrix_and_others(life, target, waste, lost):
    """Poisson demand of 5 a day, ordered a day ahead. The values solve its Markov chain exactly."""
    demand = np.random.default_rng(0).poisson(5, (364, 1, 4000)).astype(np.float32)
    targets = dict.fromkeys(range(364), np.float32(target))
    found = run_shelf(demand, np.full_like(demand, 5), targets, life, order_every=1, lead=1)
    assert found[:, 0] == pytest.approx([waste, lost], rel=0.025)


def test_a_weekly_shelf_with_a_weeks_life_is_the_newsvendor():
    waste, lost = expected_losses(shelves([400.0]))[:, 0, 0]
    z = stats.norm.ppf(0.97)
    short = stats.norm.pdf(z) - 0.03 * z
    assert waste == pytest.approx(20 * (z + short), rel=0.05)
    assert lost == pytest.approx(20 * short, rel=0.35)


def test_known_deliveries_use_up_older_stock_and_a_sku_does_not_depend_on_the_others():
    alone, _ = expected_losses(shelves([10.0], 4, 1, 1))[:, 0, 0]
    assert expected_losses(shelves([10.0], 4, 1, 1, known=30.0))[0, 0, 0] < alone / 2
    assert expected_losses(shelves([3.0, 10.0, 900.0], 4, 1, 1))[0, 0, 1] == pytest.approx(alone)


def test_a_stockroom_worked_by_hand():
    # It expects one unit a day for certain, and orders one day ahead. Goods keep for two days.
    demand = np.array([[0.0, 0, 0, 3, 1]])
    nothing = np.zeros((1, 14))
    outlook = Outlook(nothing, nothing + 1, nothing, np.zeros((1, 2)))
    waste, lost = run_stockroom(demand, [outlook], alike(1, life=2, every=1, lead=1))
    # Two arrive on day 1 and expire on day 2. One arrives on day 3, and one on day 4.
    assert (waste.tolist(), lost.tolist()) == ([[0, 0, 2, 0, 0]], [[0, 0, 0, 2, 0]])


@pytest.mark.parametrize(("mean", "dispersion"), [(1.5, 1.8), (8, 2), (60, 6)])
def test_whole_quantiles_are_the_negative_binomials(mean, dispersion):
    found = quantile(np.array([[mean]]), np.array([[mean * dispersion]]), np.array([0.97]))
    assert round(found.item()) == stats.nbinom.ppf(0.97, mean / (dispersion - 1), 1 / dispersion)


def test_weekdays_and_lumps_are_recovered_under_weekly_swings():
    random, shares = np.random.default_rng(0), np.array([0.1, 0.1, 0.1, 0.1, 0.2, 0.4, 0])
    size = np.array([1, 3])[:, None, None]
    days = size * random.poisson(40 * random.gamma(2, 0.5, (2, 300, 1)) * shares).astype(float)
    weekdays, weeks = weekday_shares(days.sum(axis=1)), days.sum(axis=2, keepdims=True)
    lumps = lump_sizes(*((days * by).sum(axis=1) for by in (1, days, weeks)), np.ones(2))
    assert weekdays == pytest.approx(shares, abs=0.011)
    assert lumps == pytest.approx([1, 3], rel=0.12)


def test_lumps_are_not_understated_in_a_short_history_with_one_large_week():
    weekly = np.array([20, 20, 200, 20, 20, 20, 20, 20])[:, None] / 7
    days = np.random.default_rng(0).poisson(weekly, (500, 8, 7)).astype(float)
    sums = ((days * by).sum(axis=1) for by in (1, days, days.sum(axis=2, keepdims=True)))
    assert lump_sizes(*sums, np.ones(500)).mean() == pytest.approx(1, abs=0.03)
