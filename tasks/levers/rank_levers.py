"""What better terms of supply would save, and every way to save in one table."""

from dataclasses import replace

import polars as pl

from ..demand.results import DemandTables
from ..early_orders.results import EarlyOrders
from ..offers.plans import LAUNCH_LIST, OWN_OFFERS
from ..offers.plausibility import weekly_outcome, without_categories
from ..offers.results import FeasibleOffers, ServiceLevels, ValuedOffers
from ..planning.frames import numbers
from ..planning.shelves import losses_on, with_late_skips
from ..settings import Settings
from ..store.steps import step
from .results import (
    CASES,
    DAILY_ORDERS,
    EARLY_ORDERS,
    LEAD_TIME,
    MOVED_WITHOUT_A_REWARD,
    SERVICE_LEVELS,
    SHELF_LIFE,
    Levers,
    SupplierTerms,
)

_BETTER_TERMS = {
    SHELF_LIFE: pl.col("shelf_life_days") + 1,
    LEAD_TIME: (pl.col("lead_time_days") - 1).clip(lower_bound=0),
    CASES: (pl.col("case_size") / 2).ceil(),
    DAILY_ORDERS: pl.col("order_every_days").clip(upper_bound=1),
}
_LEAST_SAVING = 0.005  # a week; less rounds to nothing


@step("Value better terms")
def value_terms(
    demand: DemandTables, feasible: FeasibleOffers, settings: Settings
) -> SupplierTerms:
    """Run the shelves again with one term eased at a time."""
    assert demand.shelves
    everything = without_categories(demand.assortment(), feasible.implausible_categories)
    shelves = demand.shelves.read()
    outcome = weekly_outcome(everything)
    # Goods that never spoil would only cost time.
    wasteful = outcome.filter(pl.col("waste_cost") >= _LEAST_SAVING)
    found = [pl.DataFrame(schema={"sku": pl.String, "lever": pl.String, "saving": pl.Float64})]
    for lever, better in _BETTER_TERMS.items():
        changed = wasteful.filter(better != pl.col(better.meta.output_name()))
        if changed.is_empty():
            continue
        today = everything.only(changed)
        skus = with_late_skips(today.skus.with_columns(better), settings.skip_notice_days)
        own = shelves.join(skus, on="sku", how="semi", maintain_order="left")
        waste, lost = losses_on(replace(today, skus=skus), own, demand.weekdays)
        spared = numbers(changed, "waste_units") - waste, numbers(changed, "lost_units") - lost
        saving = pl.Series(today.terms.cost_of(*spared))
        found.append(changed.select("sku", lever=pl.lit(lever), saving=saving))
    rows = pl.concat(found).filter(pl.col("saving") >= _LEAST_SAVING).sort("lever", "sku")
    return SupplierTerms(demand.store, demand.store.write("supplier_terms", rows))


@step("Rank the levers")
def rank_levers(
    demand: DemandTables,
    feasible: FeasibleOffers,
    valued: ValuedOffers,
    early: EarlyOrders,
    levels: ServiceLevels,
    terms: SupplierTerms,
    settings: Settings,
) -> Levers:
    """Add up what each lever saves, beside what uncertainty costs."""
    believed = without_categories(demand.assortment(), feasible.implausible_categories)
    listed = valued.launch_offers.read()
    by_sku = [terms.table.read()]
    # The launch list has checked its products one by one, and the shop's own offers have not.
    if not settings.own_offers or listed.join(believed.skus, on="sku", how="anti").is_empty():
        plan = OWN_OFFERS if settings.own_offers else LAUNCH_LIST
        by_sku.append(listed.select("sku", lever=pl.lit(plan), saving="gain"))
    if levels.by_sku:
        net = pl.col("waste_saved") - pl.col("more_lost_margin")
        by_sku.append(levels.by_sku.read().select("sku", lever=pl.lit(SERVICE_LEVELS), saving=net))
    sums = (
        pl.concat(by_sku)
        .group_by("lever")
        .agg(pl.col("saving").sort().sum(), skus=pl.col("sku").n_unique())
    )
    notice = {"lever": EARLY_ORDERS, "saving": _early_saving(early), "skus": believed.skus.height}
    rows = (
        pl.concat([sums, pl.DataFrame([notice])], how="vertical_relaxed")
        .filter(pl.col("skus") > 0)
        .with_columns(
            uncertainty_cost=believed.market.uncertainty_cost.sum(),
            skus_counted=believed.skus.height,
        )
        .sort(-pl.col("saving"), "lever")
    )
    return Levers(demand.store, demand.store.write("levers", rows))


def _early_saving(early: EarlyOrders) -> float:
    """The offer's gain if the shop has set a reward, and else what the notice itself is worth."""
    plan = early.plan.read().row(0, named=True)
    if plan["reward"] is not None:
        return plan["gain"]
    values = early.notice_value.read().filter(moved_share=MOVED_WITHOUT_A_REWARD)
    return float(values["saving"].sum())
