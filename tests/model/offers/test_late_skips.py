"""Skips that close after the shop has ordered, against drawn deliveries."""

from dataclasses import replace

import numpy as np
import pytest

from subplan.model.demand.pools import Demand
from subplan.model.offers.optimiser import Menu, best_offers
from subplan.model.offers.sensitivity import break_even_volume, gain_at_volume
from subplan.model.offers.worth import Behaviour, Offers, certainty, evaluate
from subplan.model.stock.market import Market

ONE = np.ones(1)
DEMAND = Demand.independent(customers=500 * ONE, buy_probability=0.3 * ONE)
MARKET = Market(DEMAND, ONE, 0.8 * ONE, 0 * ONE, 0.97 * ONE, late_skips=ONE)
FORTNIGHTLY = np.array([2])


@pytest.mark.parametrize("extra", [0.0, 0.5, 1.0])
def test_the_variance_left_is_that_of_the_skips(extra):
    # Half of the 500 are due each week. Each needs the delivery, or else may take it anyway.
    random = np.random.default_rng(0)
    needed = random.binomial(250, 0.6, 40_000)
    taken = needed + random.binomial(250 - needed, extra)
    left = 1 - certainty(MARKET, extra, np.array([0]), FORTNIGHTLY)
    assert left == pytest.approx(taken.var() / (500 * 0.3 * 0.7), rel=0.03)


def test_the_optimiser_and_the_break_even_allow_for_them():
    behaviour, ladder = Behaviour(ONE / 2, extra_volume_share=0.0), np.arange(1, 40) / 1000
    menu = Menu(ladder, FORTNIGHTLY, np.array([[True]]))
    gains = [
        evaluate(MARKET, behaviour, Offers.to_all(d * ONE, FORTNIGHTLY)).gain[0] for d in ladder
    ]
    best = best_offers(MARKET, behaviour, menu).discount[0]
    in_time = best_offers(replace(MARKET, late_skips=None), behaviour, menu).discount[0]
    assert best == ladder[np.argmax(gains)] < in_time

    deep = Offers.to_all(0.08 * ONE, FORTNIGHTLY)
    share = break_even_volume(MARKET, behaviour, deep)[0]
    assert 0 < share < 1
    assert gain_at_volume(MARKET, behaviour, deep, share) == pytest.approx(0, abs=0.01)
