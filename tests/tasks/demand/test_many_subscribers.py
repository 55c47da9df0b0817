"""Shops in which most regular buyers have subscribed."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from shops import AS_OF, lines_from, recorded, settings_for

from subplan.tasks.history.arrays import open_history

WEEKS = 26


def product(sku, random):
    """A few regulars buy from the launch on and then subscribe. Others may come later."""
    regulars, others = random.integers(2, 15), random.choice([0, 8, 30])
    launch, week = random.integers(0, 8), np.arange(WEEKS)
    joined = random.integers(launch + 3, WEEKS - 1, (regulars, 1))
    left = np.where(random.random((regulars, 1)) < 0.2, joined + 4, WEEKS + 1)
    subscribed = (week >= joined) & (week < left)
    chance = np.where(subscribed, random.choice([0, 0.05, 0.3]), 0.8 * (week >= launch))
    chance = np.vstack([chance, np.tile(0.4 * (week >= random.integers(8, 20)), (others, 1))])
    # Purchases grow, so that the first weeks' are below the buyer's average.
    sizes = random.choice([0.25, 1]) * random.integers(1, 2 + week // 2, chance.shape)
    own = lines_from(random.random(chance.shape) < chance, sku, quantity=sizes)
    lines = [own.with_columns(is_subscription=False)]
    lines += [lines_from(subscribed, sku).with_columns(is_subscription=True)]
    first = np.datetime64(AS_OF - timedelta(weeks=WEEKS))
    contracts = pl.DataFrame(
        {
            "customer_id": [f"c{number:05}" for number in range(regulars)],
            "started_at": first + 7 * joined[:, 0],
            "ended_at": first + 7 * left[:, 0],
        }
    )
    return pl.concat(lines), contracts.with_columns(sku=pl.lit(sku), discount=0.05, cadence_weeks=1)


@pytest.mark.parametrize(("seed", "products"), [(0, 60), (2, 1)])
def test_every_week_has_both_buyers_and_units_or_neither(tmp_path, seed, products):
    random = np.random.default_rng(seed)
    made = [product(f"sku{number}", random) for number in range(products)]
    lines, contracts = map(pl.concat, zip(*made, strict=True))
    contracts.write_csv(file := tmp_path / "subscriptions.csv")
    run = recorded(settings_for(tmp_path, lines, subscriptions=str(file), min_weekly_buyers=1))

    skus = run.made["Describe the SKUs"]
    planned, history = open_history(skus, run.given["Describe the SKUs"][2])
    assert planned.height > products / 2
    assert (history.units >= 0.25 * history.buyers - 1e-5).all()
    assert ((history.units > 0) == (history.buyers > 0)).all()
