import ast
import inspect
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from subplan import model
from subplan.model.simulation import Experiment, shop, simulate, single_offer


def within_noise(estimate):
    return approx(estimate.mean, abs=3 * estimate.standard_error)


def test_it_shares_no_formula_with_the_engine():
    for module in (shop, single_offer):
        nodes = ast.walk(ast.parse(inspect.getsource(module)))
        own = {node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.level}
        assert own <= {"arrays", "paper.ranges", "shop"}


@pytest.mark.parametrize(
    "experiment",
    [
        Experiment(),
        Experiment(
            customers=2000, buy_probability=0.3, price=2.49, cost=1.9, service_level=0.9, runs=2000
        ),
    ],
)
def test_simulation_and_formulas_agree(experiment):
    result, before = simulate(experiment), model.expected_profit(**experiment.segment)
    best = model.optimal_offer(**experiment.segment, popularity=0.5)
    share = model.expected_take_up(
        buy_probability=experiment.buy_probability, discount=result.discount, popularity=0.5
    )
    assert result.discount == approx(best.discount, rel=0.06)  # The last rungs are 4.5% apart.
    assert share == within_noise(result.take_up)
    assert before == within_noise(result.first_week_profit)
    assert before + best.gain == within_noise(result.profit)
    assert best.gain == within_noise(result.gain)


def test_a_small_shop_against_every_possible_week():
    """Four customers are far from normal, and often sell out: subscribers must come first."""
    joins, expected = 0.6 * (0.3 * 0.6 * 0.9) ** (1 / 3), 0
    for subscribers in range(5):
        others = 4 - subscribers
        stock = subscribers + others * 0.6 + stats.norm.ppf(0.55) * np.sqrt(others * 0.24)
        for buyers in range(others + 1):
            sold = min(subscribers + buyers, stock)
            profit = 2 * 0.7 * subscribers + 2 * (sold - subscribers) - stock
            chance = stats.binom.pmf(subscribers, 4, joins) * stats.binom.pmf(buyers, others, 0.6)
            expected += chance * profit
    small = Experiment(
        customers=4, buy_probability=0.6, price=2, cost=1, service_level=0.55, popularity=0.9
    )
    assert expected == within_noise(simulate(small, 0.3).profit)


def test_standard_errors_are_the_scatter_between_seeds():
    results = [simulate(Experiment(runs=50, seed=seed), 0.03) for seed in range(200)]
    for name in ("take_up", "first_week_profit", "profit", "gain"):
        means, errors = np.transpose([getattr(result, name) for result in results])
        assert means.std() == approx(errors.mean(), rel=0.15)  # 3 × 1/√(2 × 200)


def test_discounts_share_their_random_numbers():
    discounts = np.array([0.025, 0.024, 0.024])
    years = single_offer.play(Experiment(runs=1000), discounts, np.random.default_rng(0))
    assert (np.diff(years.subscribers, axis=0) <= 0).all()
    assert (years.profit[1] == years.profit[2]).all()
    assert (years.profit[0] - years.profit[1]).std() < years.profit[0].std() / 10


def test_the_seed_decides_the_result():
    experiment = Experiment(runs=100, seed=5)
    assert simulate(experiment) == simulate(experiment) != simulate(replace(experiment, seed=6))


@pytest.mark.parametrize(
    "change",
    [{"buy_probability": 0}, {"buy_probability": 1}, {"cost": 2}, {"popularity": 0}],
    ids=str,
)
def test_the_search_makes_no_offer_where_none_gains(change):
    result = simulate(Experiment(runs=100, **change))
    assert (result.discount, result.gain) == (0, (0, 0))


@pytest.mark.parametrize("change", [{"runs": 1}, {"seed": -1}, {"price": [1, 2]}], ids=str)
def test_bad_experiments_are_refused(change):
    with pytest.raises(ValueError, match=f"^{next(iter(change))} must be"):
        Experiment(**change)
