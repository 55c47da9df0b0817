import doctest
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from markets import menu_of, profit, random_market

from subplan.model.demand import distribution
from subplan.model.offers import optimiser
from subplan.model.offers import worth as offers
from subplan.model.offers.budget import within_budget
from subplan.model.offers.optimiser import best_offers
from subplan.model.offers.rules import within_keeping_cost, worthwhile_offers
from subplan.model.offers.sensitivity import (
    best_addition,
    break_even_volume,
    gain_at_volume,
    gain_over_term,
    open_to_all,
)
from subplan.model.offers.worth import Offers, evaluate
from subplan.model.stock import newsvendor


def every_plan(market, menu, pool=0):
    """Discounts and cadences of all the plans that the menu allows, as plan × segment."""
    room = 1 - market.cost[pool] / market.price[pool]
    options = [
        [(0.0, 1), *product(menu.discounts[menu.discounts <= room], menu.cadences[fits])]
        for fits in menu.fits[market.demand.pool == pool]
    ]
    plans = np.array(list(product(*options)))
    return plans[..., 0], plans[..., 1]


@pytest.mark.parametrize("module", [distribution, newsvendor, offers, optimiser])
def test_docstring_examples(module):
    result = doctest.testmod(module)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("segments", [1, 2, 3, 4])
def test_matches_exhaustive_search(segments):
    for seed in range(150):
        market, behaviour = random_market(seed, segments=segments)
        menu = menu_of(market)
        found = best_offers(market, behaviour, menu)
        best = profit(market, behaviour, *every_plan(market, menu)).max()
        assert profit(market, behaviour, found.discount, found.cadence) == pytest.approx(best, 1e-9)


def test_one_discount_matches_exhaustive_search():
    for seed in range(150):
        market, behaviour = random_market(seed)
        menu = menu_of(market, same_discount=market.demand.pool)
        found = best_offers(market, behaviour, menu)
        discount, cadence = every_plan(market, menu)
        alike = ((discount == 0) | (discount == discount.max(axis=1, keepdims=True))).all(axis=1)
        best = profit(market, behaviour, discount[alike], cadence[alike]).max()
        assert len(set(found.discount[found.made])) <= 1
        assert profit(market, behaviour, found.discount, found.cadence) == pytest.approx(best, 1e-9)


def test_chunks_do_not_split_a_pool(monkeypatch):
    market, behaviour = random_market(0, pools=60, segments=4)
    whole = best_offers(market, behaviour, menu_of(market))
    monkeypatch.setattr(optimiser, "_CELLS_PER_CHUNK", 70)
    in_chunks = best_offers(market, behaviour, menu_of(market))
    assert whole.made.any() and np.array_equal(whole.discount, in_chunks.discount)


def test_segments_gains_add_up_to_the_change_in_profit():
    for seed in range(50):
        market, behaviour = random_market(seed, segments=4)
        found = best_offers(market, behaviour, menu_of(market))
        with_offers = profit(market, behaviour, found.discount, found.cadence)
        without = profit(market, behaviour, np.zeros(4), np.ones(4))
        gain = evaluate(market, behaviour, found).gain.sum()
        assert gain == pytest.approx(with_offers - without, abs=1e-9)


def test_scaling_money_scales_the_gain_and_leaves_the_offers():
    market, behaviour = random_market(1, pools=200)
    dearer = replace(
        market, price=market.price * 128, cost=market.cost * 128, salvage=market.salvage * 128
    )
    one, other = (best_offers(each, behaviour, menu_of(market)) for each in (market, dearer))
    assert np.array_equal(one.discount, other.discount)
    gain = evaluate(market, behaviour, one).gain
    assert evaluate(dearer, behaviour, other).gain == pytest.approx(128 * gain)


def test_more_information_is_worth_more_but_never_more_than_the_uncertainty():
    market, _ = random_market(2, pools=300)
    values = np.array([market.adi_value(share) for share in (0, 0.25, 0.5, 1)])
    assert (values[0] == 0).all() and (np.diff(values, axis=0) >= 0).all()
    assert (values[-1] <= market.uncertainty_cost).all()


@pytest.mark.parametrize("min_gain", [0, 1, 10])
def test_every_offer_beats_the_minimum_gain_and_covers_cost(min_gain):
    market, behaviour = random_market(3, pools=500)
    found = worthwhile_offers(market, behaviour, menu_of(market), min_gain)
    assert evaluate(market, behaviour, found).gain[found.made].min() > min_gain
    pool = market.demand.pool
    assert (market.price[pool] * (1 - found.discount) >= market.cost[pool]).all()


def test_budget_comes_close_to_the_best_use_of_it():
    """Against a knapsack over every plan of every SKU, with spend rounded up to a fine grid."""
    steps = 4000
    for seed in range(6):
        market, behaviour = random_market(seed, pools=12, segments=2)
        menu = menu_of(market)
        wanted = worthwhile_offers(market, behaviour, menu, 0)
        budget = 0.4 * evaluate(market, behaviour, wanted).discount_cost.sum()
        best = np.zeros(steps + 1)
        for pool in range(12):
            before = best.copy()
            for discount, cadence in zip(*every_plan(market, menu, pool), strict=True):
                plan = Offers.none(24)
                plan.discount[2 * pool : 2 * pool + 2] = discount
                plan.cadence[2 * pool : 2 * pool + 2] = cadence
                outcome = evaluate(market, behaviour, plan)
                size = int(np.ceil(outcome.discount_cost.sum() / budget * steps))
                if size <= steps:
                    added = before[: steps + 1 - size] + outcome.gain.sum()
                    best[size:] = np.maximum(best[size:], added)
        found = within_budget(market, behaviour, menu, 0, wanted, budget)
        outcome = evaluate(market, behaviour, found)
        assert outcome.discount_cost.sum() <= budget
        assert outcome.gain.sum() >= 0.97 * best[-1]


def test_a_standing_offer_changes_only_for_more_than_the_inertia():
    market, behaviour = random_market(5, pools=300, segments=1)
    menu = menu_of(market)
    standing = best_offers(market, replace(behaviour, extra_volume_share=0.0), menu)
    fresh = best_offers(market, behaviour, menu)
    lost = evaluate(market, behaviour, fresh).gain - evaluate(market, behaviour, standing).gain
    inertia = float(np.median(lost[lost > 0])) * 1.001
    held = replace(menu, standing=standing, inertia=inertia)
    kept = best_offers(market, behaviour, held)
    assert np.array_equal(kept.discount, fresh.where(lost > inertia, standing).discount)

    best = evaluate(market, behaviour, fresh).gain.sum()
    most = 0.3 * (1 - evaluate(market, behaviour, kept).gain.sum() / best)
    _, capped, forgone = within_keeping_cost(market, behaviour, held, 0, kept, most)
    assert (1 - most) * best <= evaluate(market, behaviour, capped).gain.sum() < best
    assert forgone == pytest.approx(best - evaluate(market, behaviour, capped).gain.sum())


def test_offers_gain_nothing_at_their_break_even_volume():
    market, behaviour = random_market(6, pools=40)
    behaviour = replace(behaviour, extra_volume_share=1.0)
    found = worthwhile_offers(market, behaviour, menu_of(market), 0)
    shares = break_even_volume(market, behaviour, found)
    assert (shares > 0).sum() > 5
    for segment in np.flatnonzero(shares > 0):
        gain = gain_at_volume(market, behaviour, found, shares[segment])[segment]
        assert gain == pytest.approx(0, abs=1e-9)


def test_term_gain_follows_the_subscribers_who_stay():
    market, behaviour = random_market(7, pools=50)
    market = replace(market, salvage=market.cost, service_level=np.full(50, 1 - 1e-12))
    found = best_offers(market, behaviour, menu_of(market))
    weekly = evaluate(market, behaviour, found).gain  # linear in take-up: uncertainty is free here
    assert gain_over_term(market, behaviour, found, 48, 0) == pytest.approx(48 * weekly)
    stay = 0.93 ** (7 / 30.4375)
    expected = weekly * (1 - stay**48) / (1 - stay)
    assert gain_over_term(market, behaviour, found, 48, 0.07) == pytest.approx(expected)


def test_nothing_can_be_added_to_the_best_offers():
    market, behaviour = random_market(8, pools=200)
    menu = menu_of(market)
    best = best_offers(market, behaviour, menu)
    assert best_addition(market, behaviour, menu, best).max() <= 1e-9
    without_firsts = best.where(np.arange(600) % 3 > 0)
    lost = evaluate(market, behaviour, best).gain - evaluate(market, behaviour, without_firsts).gain
    added = best_addition(market, behaviour, menu, without_firsts)[::3]
    assert added == pytest.approx(market.demand.total(lost), abs=1e-9)


def test_a_shop_front_lets_in_segments_that_a_listed_cadence_fits():
    fits = np.array([[True, False], [True, True], [False, True], [True, False]])
    menu = optimiser.Menu(np.array([0.1]), np.array([1, 2]), fits)
    targeted = Offers.to_all(np.full(4, 0.1), np.ones(4, dtype=int)).where(np.arange(4) == 0)
    public = open_to_all(targeted, np.array([0, 0, 0, 1]), menu)
    assert public.discount.tolist() == [0.1, 0.1, 0, 0]
