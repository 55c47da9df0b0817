from dataclasses import replace

import numpy as np
import pytest

from subplan.model.demand.pools import Demand
from subplan.model.offers.selection import habit_variance, lasting_share, subscribers_lead


@pytest.mark.parametrize(("mean", "cadence"), [(0.15, 4), (0.25, 3), (0.42, 2), (0.65, 1)])
def test_the_subscribers_lead_is_that_of_a_drawn_segment(mean, cadence):
    habits = np.random.default_rng(0).beta(25 * mean, 25 * (1 - mean), 200_000)
    take_up = (1 - (1 - habits) ** cadence) ** (4 / 3)
    drawn = np.average(habits, weights=take_up) - habits.mean()
    lead = subscribers_lead(np.array([mean]), habits.var(keepdims=True), np.array([cadence]))
    assert lead.item() == pytest.approx(drawn, rel=0.15)


def test_habits_vary_within_segments_only_if_the_differences_between_them_last():
    sku, customers = np.repeat([0, 1, 2], [3, 3, 1]), np.full(7, 100.0)
    habit = np.array([0.1, 0.2, 0.4, 0.1, 0.2, 0.4, 0.3])
    probability = np.array([0.2, 0.2, 0.2, 0.08, 0.16, 0.32, 0.3])
    variance = habit_variance(sku, customers, habit, probability)
    assert variance[[0, 1, 2, 6]] == pytest.approx(0)
    assert variance[3:6] == pytest.approx(probability[3:6] * (1 - probability[3:6]) / 18)


def test_a_saving_counts_for_less_the_more_it_rests_on_a_swing():
    three = np.ones(3)
    demand = replace(Demand.independent(400 * three, three / 4), swing=np.array([0, 0.01, 100]))
    calm, swinging, wild = lasting_share(demand, 2 * three, three / 10)
    # With a cost in proportion to the variance, half the swing is half the saving.
    assert (calm, wild) == pytest.approx((0.8, 0.4), abs=1e-3) and wild < swinging < calm
