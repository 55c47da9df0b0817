"""The order plan on the demo's fresh goods: `python ordering.py [ORIGIN_WEEK [DAYS_BETWEEN...]]`.

The job plans each of 13 held-out weeks. A shelf that shares no code with it follows the published
levels, and then those of its rivals. Rules are compared where they miss as many items.
"""

import sys
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import polars as pl
from cash import FIRST_WEEK, fresh_goods
from ordering_rivals import lightgbm_quantiles, negative_binomial

from subplan.flows.running.direct import DirectRunner
from subplan.flows.running.schedule import scheduled
from subplan.flows.stages import estimate_demand, load_inputs, summarise_history
from subplan.model.arrays import Floats
from subplan.tasks.demand.results import DemandTables, ShelfLayout
from subplan.tasks.demand.run_shelves import run_shelves
from subplan.tasks.offers.compare_service_levels import compare_service_levels
from subplan.tasks.ordering.plan_orders import find_known_demand, plan_orders
from subplan.tasks.planning.models import CalibratedModel
from subplan.tasks.settings import Settings

WEEKS, LEAD = 13, 1
LEVELS = (0.93, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995)
RIVAL_LEVELS = (0.9, 0.95, 0.97, 0.98, 0.99, 0.995)
Rule = tuple[Floats, Floats]  # the level and the expected units, by SKU and held-out day


class Night:
    """The job's steps up to the shelves, after `week` weeks."""

    def __init__(self, settings: Settings, week: int, folder: Path) -> None:
        self.model = model = CalibratedModel(settings)
        with scheduled(DirectRunner()) as run:
            day = FIRST_WEEK + timedelta(weeks=week)
            shop = load_inputs(run, model, day, folder / str(week), publishes=False)
            self.history = past = summarise_history(run, shop, model, publishes=False)
            self.forecast = estimate_demand(run, shop, past, model).forecast
        self.inputs = shop.inputs
        self.known = find_known_demand(shop.inputs, past.sales, past.described)
        self.demand, self.layout = (
            next(each for each in run.results() if isinstance(each, kind))
            for kind in (DemandTables, ShelfLayout)
        )
        self.skus = self.demand.skus.read()

    def shelved(self, every: int, shortage_cost: float | None = None) -> DemandTables:
        """Run the shelves for this rhythm and shortage cost."""
        skus = self.skus.with_columns(order_every_days=every)
        demand = replace(self.demand, skus=self.demand.store.write("sku_forecasts", skus))
        settings = self.model.given.model_copy(update={"shortage_cost": shortage_cost})
        return run_shelves(demand, self.layout, CalibratedModel(settings))

    def published(self, demand: DemandTables, skus: pl.DataFrame, level: float | None) -> Floats:
        """Return the order plan's levels and the daily forecast, for the coming seven days."""
        if level:
            terms = demand.skus.read().with_columns(service_level=level)
            demand = replace(demand, skus=demand.store.write("sku_demand", terms))
        facts = self.forecast, self.known, self.history.described, self.inputs
        plan = plan_orders(demand, *facts, self.model.given)
        assert plan.order_plan and plan.daily_forecast
        tables = (plan.order_plan, "order_up_to"), (plan.daily_forecast, "expected_units")
        rows = [(skus.join(t.read(), "sku", maintain_order="left_right"), n) for t, n in tables]
        return np.array([each[n].to_numpy().reshape(skus.height, -1)[:, :7] for each, n in rows])


class Outcome(NamedTuple):
    """Waste at cost and what is missing, a week."""

    covered: float
    waste: float
    missing: float
    missing_revenue: float


def follow(rule: Rule, demand: Floats, skus: pl.DataFrame, every: int) -> Outcome:
    """Order up to the levels on a shelf by age. It starts full, and sells the oldest first."""
    (level, expected), life = rule, skus["shelf_life_days"].cast(int).to_numpy()
    rows, (count, days), span = np.arange(len(life)), demand.shape, LEAD + every
    stock = np.zeros((count, days + LEAD + life.max()))  # by the last day on which it can be sold
    stock[rows, life - 1] = level[:, 0]
    expected, (waste, missing) = np.pad(expected, ((0, 0), (0, span)), "edge"), np.zeros((2, count))
    for day in range(days):
        order, ahead = np.zeros(count), slice(day, day + span - 1)
        if day % every == 0:
            spoils = (stock[:, ahead] - expected[:, ahead]).cumsum(axis=1).max(axis=1).clip(0)
            order = np.round(level[:, day] - stock.sum(axis=1) + spoils).clip(0)
        sold = np.diff(np.minimum(stock.cumsum(axis=1), demand[:, [day]]), axis=1, prepend=0)
        stock -= sold
        missing += demand[:, day] - sold.sum(axis=1)
        waste += stock[:, day]
        stock[:, day] = 0
        stock[rows, day + LEAD + life - 1] += order
    needed = np.lib.stride_tricks.sliding_window_view(demand, span, axis=1).sum(axis=2)
    covered = np.mean(needed <= level[:, : needed.shape[1]])
    totals = waste @ skus["unit_cost"].to_numpy(), missing.sum(), missing @ skus["price"].to_numpy()
    return Outcome(float(covered), *(float(each) * 7 / days for each in totals))


def waste_at(curve: list[Outcome], other: Outcome, measure: str = "missing") -> float:
    """Return the waste of a rule at the level where it misses as much as the `other`."""
    missed, waste = np.log(sorted((getattr(each, measure), each.waste) for each in curve)).T
    return float(np.exp(np.interp(np.log(getattr(other, measure)), missed, waste, np.nan, np.nan)))


def compare(nights: list[Night], origin: int, every: int, promotions: pl.DataFrame) -> None:
    """Print each rule's outcome, for the SKUs that were planned on all nights."""
    skus = nights[0].skus.select("sku", "shelf_life_days", "unit_cost", "price")
    for night in nights:
        skus = skus.join(night.skus, on="sku", how="semi", maintain_order="left")
    rows, first = skus.select("sku").with_row_index("row"), 7 * origin
    sold = nights[-1].history.days.daily_demand.read().join(rows, on="sku")
    demand = np.zeros((skus.height, first + 7 * WEEKS))
    demand[sold["row"], (sold["day"] - FIRST_WEEK).dt.total_days()] = sold["units"]
    listed = promotions.join(rows, on="sku").filter(pl.col("starts_on") >= FIRST_WEEK)
    calendar = np.zeros((skus.height, 54, 3))
    week = (listed["starts_on"] - FIRST_WEEK).dt.total_days() // 7
    calendar[listed["row"], week, listed["kind"].rank("dense") - 1] = 1

    def followed(rule: Rule) -> Outcome:
        return follow(rule, demand[:, first:], skus, every)

    def ours(shelved: list[DemandTables], level: float | None = None) -> Outcome:
        weeks = [n.published(s, rows, level) for n, s in zip(nights, shelved, strict=False)]
        return followed(tuple(np.concatenate(weeks, axis=2)))

    shelved = [night.shelved(every) for night in nights[:WEEKS]]
    advice = compare_service_levels(shelved[0], nights[0].model).by_sku
    assert advice
    cost = advice.read()["shortage_cost"][0]
    one_level = [ours(shelved, level) for level in LEVELS]
    plain = one_level[LEVELS.index(0.97)]
    print(f"\n{skus.height} SKUs from week {origin}, ordered every {every} day(s). At 97%: {plain}")
    for rival in negative_binomial, lightgbm_quantiles:
        curve = [*map(followed, rival(demand, calendar, origin, LEAD + every, RIVAL_LEVELS))]
        covered, waste = curve[RIVAL_LEVELS.index(0.97)].covered, waste_at(curve, plain)
        print(f"{rival.__name__}: covers {covered:.1%} at 97%, and wastes {waste:,.0f}")
    chosen = ours([night.shelved(every, cost) for night in nights[:WEEKS]])
    print(f"shortage_cost = {cost}: {chosen}")
    for measure in "missing", "missing_revenue":
        change = chosen.waste / waste_at(one_level, chosen, measure) - 1
        print(f"  waste against one level with as much {measure}: {change:+.1%}", flush=True)


if __name__ == "__main__":
    origin, *rhythms = [int(each) for each in sys.argv[1:]] or [39]
    with TemporaryDirectory() as name:
        settings = Settings.model_validate(fresh_goods(Path(name)))
        nights = [Night(settings, week, Path(name)) for week in range(origin, origin + WEEKS + 1)]
        for every in rhythms or [1]:
            compare(nights, origin, every, pl.read_parquet(str(settings.promotions)))
