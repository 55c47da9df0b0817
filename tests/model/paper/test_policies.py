from itertools import product

import numpy as np
import pytest
from pytest import approx

from subplan import model
from subplan.model.simulation import Assumptions, Experiment, compare_policies
from subplan.model.simulation.arrivals import plan_arrivals
from subplan.model.simulation.mix import mixed_segments
from subplan.model.simulation.over_time import repeated_offers, short_terms

QUICK = Experiment(runs=1000)
SINGLE = model.optimal_offer(**QUICK.segment, popularity=0.5)
THREE = Experiment(customers=3, buy_probability=0.7, price=2, cost=1.2, popularity=0.9)


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.mark.parametrize(
    ("experiment", "assumptions"),
    [
        (Experiment(runs=4000), None),
        (
            Experiment(customers=901, buy_probability=0.3, price=4, cost=2.5, runs=2000),
            Assumptions(refusal_persistence=0.6, short_term_appeal=3, renewal=0.5, mix=[0.2, 0.9]),
        ),
    ],
)
def test_every_policy_earns_what_was_predicted(experiment, assumptions):
    results = compare_policies(experiment, assumptions)
    assert len({result.policy for result in results}) == 6
    for result in results:
        noise = 3 * result.gain.standard_error
        assert noise < 0.02 * result.predicted_gain
        assert result.gain.mean == approx(result.predicted_gain, abs=noise), result.policy


def test_repeats_gain_less_the_more_refusals_persist(random):
    results = [repeated_offers(QUICK, persistence, random) for persistence in (0, 0.5, 1)]
    gains = [result.gain.mean for result in results]
    assert gains[0] > gains[1] > gains[2] > SINGLE.gain
    # If every refusal is final, each customer decides once: in the first week in which they buy.
    accepts = (results[2].highest_discount * 0.5 * 0.5) ** (1 / 3)
    asked = np.mean(1 - 0.5 ** np.arange(1, 49))
    take_up = results[2].take_up
    assert take_up.mean == approx(accepts * asked, abs=3 * take_up.standard_error)


@pytest.mark.parametrize(("renewal", "part_of_year"), [(1, 1), (0, 1 / 4)])
def test_a_short_term_is_the_single_offer_while_it_lasts(random, renewal, part_of_year):
    result = short_terms(QUICK, 1, renewal, random)
    assert result.predicted_gain == approx(SINGLE.gain * part_of_year, rel=1e-5)
    assert result.gain.mean == approx(result.predicted_gain, abs=3 * result.gain.standard_error)


def expected_gain(discount_after):
    """For three customers, by walking through all eight ways in which they can decide."""
    total = 0
    for decisions in product([0, 1], repeat=3):
        chance, granted = 1, 0
        for arrival, joins in enumerate(decisions):
            discount = discount_after(decisions[:arrival])
            accepts = 0.7 * (discount * 0.7 * 0.9) ** (1 / 3)
            chance = chance * (accepts if joins else 1 - accepts)
            granted = granted + joins * discount
        free = model.evaluate_offer(**THREE.segment, discount=0, take_up=sum(decisions) / 3)
        total = total + chance * (free.gain - THREE.price * granted)
    return total


def test_dynamic_programming_against_enumeration():
    plan = plan_arrivals(THREE)
    assert expected_gain(lambda past: plan.discounts[len(past)][sum(past)]) == approx(plan.gain)

    # All 8^7 policies on a ladder, even those that look at who subscribed and not just how many.
    ladder = np.array([0, 0.06, 0.075, 0.09, 0.11, 0.16, 0.25, 0.4])
    histories = [past for length in range(3) for past in product([0, 1], repeat=length)]
    policies = dict(zip(histories, np.ix_(*[ladder] * len(histories)), strict=True))
    best = expected_gain(policies.get).max()
    assert plan.gain * 0.998 < best <= plan.gain
    assert best > expected_gain(lambda past: np.linspace(0, 0.4, 401)).max()


def test_later_subscribers_get_more_but_never_a_price_below_cost():
    last = plan_arrivals(Experiment(customers=20, cost=0.9)).discounts[-1]
    assert (np.diff(last) >= 0).all()
    assert last[0] < last[-1] == approx(0.1)


@pytest.mark.parametrize("one_discount", [False, True])
def test_a_mix_of_equals_is_the_single_offer(random, one_discount):
    result = mixed_segments(QUICK, [0.5, 0.5, 0.5], one_discount, random)
    assert result.predicted_gain == approx(SINGLE.gain, rel=1e-5)


def test_one_discount_is_a_compromise_that_nobody_is_spared(random):
    each, one = (mixed_segments(QUICK, [0.25, 1], shared, random) for shared in (False, True))
    assert 0 == each.lowest_discount < one.lowest_discount
    assert one.lowest_discount == one.highest_discount < each.highest_discount
    assert one.predicted_gain < each.predicted_gain
