"""Measure the model's approximations against simulations that do without them."""

from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from demo_job import plan_demo

from subplan.model.demand.forecast import Forecast
from subplan.model.simulation.calibrated import simulated_gain
from subplan.model.simulation.fifo import simulated_spoiled_share
from subplan.model.stock.shelf_life import spoiled_share
from subplan.tasks.planning.assortment import Assortment
from subplan.tasks.planning.frames import shop_values
from subplan.tasks.store.previous import open_result

SAMPLED_SKUS = 60


def shelf_life() -> None:
    errors = []
    for days, sigma in product((8, 9, 10, 12, 14, 17, 21, 28, 42, 60), (10, 25, 50, 100, 150)):
        demand = Forecast(np.array([100.0]), np.array([float(sigma)]))
        stock = demand.stock(0.97)
        share = spoiled_share(np.array([days]), stock, demand.mean, demand.sigma, demand.skew)
        errors.append(share[0] - simulated_spoiled_share(days, stock[0], 100, sigma))
    print(
        f"Spoiled share less the first-in-first-out simulation's, in {len(errors)} cases: "
        f"mean {np.mean(errors):+.3f}, from {min(errors):+.3f} to {max(errors):+.3f}"
    )


def demo_offers() -> None:
    with (
        TemporaryDirectory() as folder,
        open_result(plan_demo(Path(folder) / "demo.duckdb")) as out,
    ):
        skus = out.sql("from sku_plan where status = 'planned' order by sku").pl()
        segments, assumptions, offers = (
            out.sql(f"from {table} order by all").pl()
            for table in ("segments", "assumptions", "subscription_offers")
        )
    assortment = Assortment(skus, segments, shop_values(assumptions), stock_per_segment=False)
    shop = assortment.market, assortment.behaviour(), assortment.offers(offers)
    gains = skus["gain"].to_numpy()
    pools = np.random.default_rng(0).choice(np.flatnonzero(gains > 0), SAMPLED_SKUS, replace=False)
    simulated, error = np.array(
        [simulated_gain(*shop, pool, runs=400, seed=pool) for pool in pools]
    ).T
    gap = simulated - gains[pools]
    print(
        f"{len(pools)} SKUs of the demo: published gain {gains[pools].sum():.2f}, simulated "
        f"{simulated.sum():.2f} ± {np.sqrt(np.sum(error**2)):.2f}. Within one standard error: "
        f"{np.sum(abs(gap) <= error)}; within two: {np.sum(abs(gap) <= 2 * error)}. Median gap "
        f"{np.median(gap / gains[pools]):+.1%}"
    )


if __name__ == "__main__":
    shelf_life()
    demo_offers()
