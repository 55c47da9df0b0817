"""The planner's shelf beside a stockroom of whole units, on demand drawn purchase by purchase."""

import numpy as np

from subplan.model.demand.outlook import Outlook
from subplan.model.simulation.stockroom import run_stockroom
from subplan.model.stock.ordering import Supply
from subplan.model.stock.shelf import KNOWN_STEP
from subplan.model.stock.shelf_grid import Shelves, expected_losses

WEEKDAYS = np.array([0.13, 0.12, 0.12, 0.13, 0.14, 0.18, 0.18])
SIZE, SWING = 1.4, 0.06


def alike(shelves, life, every, lead, case=1.0, service_level=0.97, order_days=()):
    """The same terms of supply for each shelf. `order_days` count from the first day."""
    one = np.ones(shelves, dtype=int)
    days = np.tile(np.isin(np.arange(7), order_days), (shelves, 1))
    amounts = case * one, service_level * one
    return Supply(life * one, lead * one, every * one, days, *amounts, one < 0, one > 0)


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
    supply = alike(shelves, life, order_every, lead, case)
    level, settled = np.full(shelves, 0.97), min(2 * life + horizon, days // 2)

    def waste(unknown, known, mean):
        ahead = supply.weeks_ahead
        daily, swing = np.outer(mean, np.tile(WEEKDAYS, ahead)), np.full((shelves, ahead), SWING)
        due = np.pad(known, ((0, 0), (0, 7 * ahead)))
        outlooks = (
            Outlook(due[:, day : day + 7 * ahead], daily, (2 * SIZE - 1) * daily, swing)
            for day in range(0, days, 7)
        )
        wasted, _ = run_stockroom(unknown + known, outlooks, supply)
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
