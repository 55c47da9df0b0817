"""Warehouses, cases and recorded waste against the replay, on the demo's fresh goods.

`python shelves.py layouts|records [ORIGIN_WEEK...]`
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

import numpy as np
import polars as pl
from cash import FIRST_WEEK, fresh_goods

from subplan.flows.running.direct import DirectRunner
from subplan.flows.running.schedule import scheduled
from subplan.flows.stages import estimate_demand, load_inputs, settle_offers, summarise_history
from subplan.tasks.backtest.holdout import backtest_models
from subplan.tasks.backtest.policies import NO_OFFERS, PLAN, totals_by_policy
from subplan.tasks.backtest.replay_offers import replay_policies, set_up_till
from subplan.tasks.demand.results import Members
from subplan.tasks.offers.optimal_discount import optimal_discount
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
    "3 days more life, cases of 6": {"shelf_life_days": _LIFE + 3, "case_size": pl.lit(6.0)},
}


class PastPlan:
    """A plan made after `origin` weeks, with the orders of the 13 weeks that followed."""

    def __init__(self, values: dict[str, Any], origin: int, folder: Path) -> None:
        self.day, work = FIRST_WEEK + timedelta(weeks=origin), Path(mkdtemp(dir=folder))
        then, now = backtest_models(Settings.model_validate(values), WEEKS)
        with scheduled(DirectRunner()) as run:
            today = self.day + timedelta(weeks=WEEKS)
            shop = load_inputs(run, now, today, work / "present", publishes=False)
            history = summarise_history(run, shop, now, publishes=False)
            past_shop = load_inputs(run, then, self.day, work / "past", publishes=False)
            past = summarise_history(run, past_shop, then, publishes=False)
            estimates = estimate_demand(run, past_shop, past, then)
            demand = estimates.demand
            optimal = run.each(optimal_discount, demand, past.skus, past_shop.previous, then)
            valued = settle_offers(run, past_shop, past, demand, optimal, then).valued
        assert demand.shelves
        self.assortment, self.shelves = demand.assortment(), demand.shelves.read()
        self.offers = self.assortment.offers(valued.offers.read())
        members = next(each for each in run.results() if isinstance(each, Members))
        self.shop = members, shop.inputs, history.weeks, history.described

    def in_truth(self, stockroom: dict[str, pl.Expr]) -> Assortment:
        """Change the shelves that the replay runs. The plan's own losses stay as they are."""
        return replace(self.assortment, skus=self.assortment.skus.with_columns(**stockroom))

    def write_record(self, stockroom: dict[str, pl.Expr], file: Path) -> str:
        """Write what the stockroom threw away in the 13 weeks before the plan."""
        nobody = np.zeros(self.assortment.segments.height, dtype=bool)
        first = self.shop[1].store.weeks - 2 * WEEKS
        till = set_up_till(self.in_truth(stockroom), self.shelves, nobody, *self.shop, first)
        waste = till.replay.run(till.purchases)[0][:, :WEEKS]
        row, week = np.nonzero(waste)
        sundays = np.datetime64(self.day) - 7 * (WEEKS - 1 - week) - 1
        rows = self.assortment.skus.select("sku")[row]
        rows.with_columns(wasted_on=sundays, quantity=waste[row, week]).write_csv(file)
        return str(file)

    def replayed(self, stockroom: dict[str, pl.Expr]) -> str:
        """Return table cells: the uncertainty cost and the saving, as promised and as replayed."""
        truth = self.in_truth(stockroom)
        cash = replay_policies(truth, {PLAN: self.offers}, *self.shop, self.shelves)
        costs = cash.filter(policy=NO_OFFERS).select("^.*_uncertainty_cost$").sum().row(0)
        plan = totals_by_policy(cash).filter(policy=PLAN).row(0, named=True)
        return (
            f"{costs[0]:,.0f} | {costs[1]:,.0f} | {plan['promised_saving']:.0f} "
            f"| {plan['replayed_saving']:.0f} ± {plan['saving_error']:.0f}"
        )


def layouts(values: dict[str, Any], origin: int, folder: Path) -> Iterator[str]:
    dealt = folder / "orders.parquet"
    orders = pl.read_parquet(values["orders"][0])
    orders.with_columns(warehouse=pl.col("household_id").cast(pl.Int64) % 3).write_parquet(dealt)
    for name, changes in {
        "one warehouse, single units": {},
        "three warehouses": {"orders": [str(dealt)]},
        "cases of 6": {"case_size": 6},
        "cases of 12": {"case_size": 12},
    }.items():
        plan = PastPlan(values | changes, origin, folder)
        yield f"{plan.day} | {name} | {plan.replayed({})}"


def records(values: dict[str, Any], origin: int, folder: Path) -> Iterator[str]:
    blind = PastPlan(values, origin, folder)
    for name, stockroom in STOCKROOMS.items():
        waste = blind.write_record(stockroom, folder / "waste.csv")
        told = PastPlan(values | {"waste": waste}, origin, folder)
        yield f"{blind.day} | {name}, no record | {blind.replayed(stockroom)}"
        yield f"{blind.day} | {name}, with its record | {told.replayed(stockroom)}"


if __name__ == "__main__":
    print("| Planned on | Stockroom | Cost planned | Replayed | Saving promised | Replayed |")
    measure = {"layouts": layouts, "records": records}[sys.argv[1]]
    for week in [int(each) for each in sys.argv[2:]] or [26, 39]:
        with TemporaryDirectory() as name:
            shop = fresh_goods(Path(name))
            for line in measure(shop, week, Path(name)):
                print(f"| {line} |", flush=True)
