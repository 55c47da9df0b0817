"""The planner's shelf beside a stockroom of whole units, on demand drawn purchase by purchase."""

import numpy as np

from subplan.model.simulation.stockroom import Outlook, run_stockroom
from subplan.model.stock.shelf import KNOWN_STEP
from subplan.model.stock.shelf_grid import Shelves, expected_losses

WEEKDAYS = np.array([0.13, 0.12, 0.12, 0.13, 0.14, 0.18, 0.18])
SIZE, SWING = 1.4, 0.06


def compared(purchases, life, order_every, lead, case=1, shelves=200, weeks=40):
    """Planned and simulated: waste as a share of demand, and the same for what knowing saves.

    The shelves range from half that size to twice it, since whole units make any single one jump.
    """
    random, days, horizon = np.random.default_rng(0), 7 * weeks, lead + order_every
    weekly = purchases * SIZE * np.geomspace(0.5, 2, shelves)
    shares = WEEKDAYS[(np.arange(days)[:, None] + np.arange(horizon)) % 7]
    swing = np.repeat(random.gamma(1 / SWING, SWING, (shelves, weeks)), 7, axis=1)
    count = random.poisson(weekly[:, None] / SIZE * shares[:, 0] * swing)

    def units(purchases):
        extra = random.negative_binomial(np.maximum(purchases, 1), 1 / SIZE)
        return np.where(purchases > 0, purchases + extra, 0).astype(float)

    ahead = random.binomial(count, KNOWN_STEP)
    known, rest = units(ahead), units(count - ahead)
    week = (np.arange(days)[:, None] + np.arange(horizon)) // 7 - np.arange(days)[:, None] // 7
    squares = sum((shares * (week == each)).sum(axis=1) ** 2 for each in range(week.max() + 1))
    level, settled = np.full(shelves, 0.97), min(2 * life + horizon, days // 2)

    def waste(unknown, known, mean):
        variance = (2 * SIZE - 1) * np.outer(mean, shares.sum(axis=1))
        outlook = Outlook(
            mean[:, None, None] * shares, variance + SWING * np.outer(mean**2, squares)
        )
        wasted, _ = run_stockroom(unknown, known, outlook, level, life, order_every, lead, case)
        return 7 * wasted[:, settled:].mean()

    simulated = (
        waste(rest + known, 0 * known, weekly),
        waste(rest, known, (1 - KNOWN_STEP) * weekly),
    )
    one = np.ones(shelves, dtype=int)
    demand = weekly, (2 * SIZE - 1) * weekly, SWING * weekly**2, 0 * weekly, 0 * weekly
    rhythm = life * one, order_every * one, lead * one
    shelf = Shelves(*demand, *rhythm, level, tuple(WEEKDAYS), case * (case > 1))
    planned = expected_losses(shelf, (0.0, KNOWN_STEP))[0].mean(axis=1)
    both = np.array([planned, simulated]) / weekly.mean()
    return both[:, 0], both[:, 0] - both[:, 1]
