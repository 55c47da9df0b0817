"""Warehouses, cases and recorded waste against the replay, on the demo's fresh goods.

`python shelves.py [ORIGIN_WEEK...]`. Customers are dealt to three warehouses by their number.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import polars as pl
from cash import FIRST_WEEK, fresh_goods

from subplan.flows.running.direct import DirectRunner
from subplan.flows.running.schedule import scheduled
from subplan.flows.stages import estimate_demand, load_inputs, summarise_history
from subplan.model.offers.worth import Offers
from subplan.model.simulation.replay import weekly
from subplan.tasks.backtest.holdout import backtest_models
from subplan.tasks.backtest.policies import NO_OFFERS, PLAN, totals_by_policy
from subplan.tasks.backtest.replay_offers import prepare_replay, replay_policies
from subplan.tasks.demand.lay_out_shelves import lay_out_shelves
from subplan.tasks.demand.results import DemandTables, Members, SalesForecast
from subplan.tasks.demand.run_shelves import run_shelves
from subplan.tasks.offers.optimal_discount import optimal_discount
from subplan.tasks.offers.plans import PER_SEGMENT
from subplan.tasks.planning.assortment import Assortment
from subplan.tasks.settings import Settings

WEEKS = 13
_LIFE = pl.col("shelf_life_days")
# How the stockroom differs from what subplan is told.
STOCKROOMS = {
    "2 days less life": {"shelf_life_days": _LIFE - 2},
    "3 days more life": {"shelf_life_days": _LIFE + 3},
    "cases of 12": {"case_size": pl.lit(12.0)},
    "2 days less life, cases of 6": {"shelf_life_days": _LIFE - 2, "case_size": pl.lit(6.0)},
}


class Plan(NamedTuple):
    assortment: Assortment
    shelves: pl.DataFrame
    offers: Offers

    def in_truth(self, stockroom: dict[str, pl.Expr]) -> Assortment:
        """Change the shelves that the replay runs. The plan's own losses stay as they are."""
        return replace(self.assortment, skus=self.assortment.skus.with_columns(**stockroom))


class Shop:
    """The demand as estimated after `origin` weeks, and the orders of the 13 that followed."""

    def __init__(self, origin: int, folder: Path) -> None:
        values, self.day = fresh_goods(folder), FIRST_WEEK + timedelta(weeks=origin)
        warehouse, dealt = pl.col("household_id").cast(pl.Int64) % 3, folder / "orders.parquet"
        pl.read_parquet(values["orders"][0]).with_columns(warehouse=warehouse).write_parquet(dealt)
        settings = Settings.model_validate(values | {"orders": [str(dealt)]})
        self.model, now = backtest_models(settings, WEEKS)
        with scheduled(DirectRunner()) as run:
            today = self.day + timedelta(weeks=WEEKS)
            shop = load_inputs(run, now, today, folder / "present", publishes=False)
            history = summarise_history(run, shop, now, publishes=False)
            self.files = load_inputs(run, self.model, self.day, folder / "past", publishes=False)
            self.past = summarise_history(run, self.files, self.model, publishes=False)
            estimate_demand(run, self.files, self.past, self.model)
        self.members, self.forecast, self.demand = (
            next(each for each in run.results() if isinstance(each, kind))
            for kind in (Members, SalesForecast, DemandTables)
        )
        self.followed = self.members, shop.inputs, history.weeks, history.described

    def plan(
        self, warehouses: bool = False, case: float = 1.0, waste: pl.DataFrame | None = None
    ) -> Plan:
        """Run the job's steps from the shelves to the offers."""
        inputs, past, model, store = self.files.inputs, self.past, self.model, self.demand.store
        if waste is not None:
            inputs = replace(inputs, waste=store.write("waste", waste))
        skus = store.write("sku_forecasts", self.demand.skus.read().with_columns(case_size=case))
        members = self.members if warehouses else None
        layout = lay_out_shelves(inputs, past.sales, past.skus, self.forecast, members, model)
        demand = run_shelves(replace(self.demand, skus=skus), layout, model)
        offers = optimal_discount(demand, past.skus, self.files.previous, model).offers.read()
        assortment = demand.assortment()
        assert demand.shelves
        return Plan(
            assortment, demand.shelves.read(), assortment.offers(offers.filter(plan=PER_SEGMENT))
        )

    def record(self, plan: Plan, stockroom: dict[str, pl.Expr]) -> pl.DataFrame:
        """Return what the stockroom threw away in each of the 13 weeks before the plan."""
        nobody = np.zeros(plan.assortment.segments.height, dtype=bool)
        first = self.followed[1].store.weeks - 2 * WEEKS
        till = prepare_replay(plan.in_truth(stockroom), plan.shelves, nobody, *self.followed, first)
        waste = weekly(till.replay.run(till.replay.is_known))[0, :, :WEEKS]
        row, week = np.nonzero(waste)
        return plan.assortment.skus.select("sku")[row].with_columns(
            wasted_on=np.datetime64(self.day) - 7 * (WEEKS - 1 - week) - 1,
            quantity=waste[row, week],
            warehouse=pl.lit(None, pl.String),
        )

    def replayed(self, plan: Plan, stockroom: dict[str, pl.Expr]) -> str:
        """Return table cells: the uncertainty cost and the saving, as promised and as replayed."""
        truth, policies = plan.in_truth(stockroom), {PLAN: plan.offers}
        cash = replay_policies(truth, policies, *self.followed, plan.shelves)
        costs = cash.filter(policy=NO_OFFERS).select("^.*_uncertainty_cost$").sum().row(0)
        offered = totals_by_policy(cash).filter(policy=PLAN).row(0, named=True)
        return (
            f"{costs[0]:,.0f} | {costs[1]:,.0f} | {offered['promised_saving']:.0f} "
            f"| {offered['replayed_saving']:.0f} ± {offered['saving_error']:.0f}"
        )


def rows(shop: Shop) -> Iterator[str]:
    plain = shop.plan()
    yield f"one warehouse, single units | {shop.replayed(plain, {})}"
    yield f"three warehouses | {shop.replayed(shop.plan(warehouses=True), {})}"
    for case in 6.0, 12.0:
        yield f"cases of {case:g} | {shop.replayed(shop.plan(case=case), {})}"
    for name, stockroom in STOCKROOMS.items():
        told = shop.plan(waste=shop.record(plain, stockroom))
        yield f"{name}, no record | {shop.replayed(plain, stockroom)}"
        yield f"{name}, with its record | {shop.replayed(told, stockroom)}"


if __name__ == "__main__":
    print("| Planned on | Stockroom | Cost planned | Replayed | Saving promised | Replayed |")
    for origin in [int(each) for each in sys.argv[1:]] or [26, 39]:
        with TemporaryDirectory() as name:
            shop = Shop(origin, Path(name))
            for row in rows(shop):
                print(f"| {shop.day} | {row} |", flush=True)
