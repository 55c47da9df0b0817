"""Each shelf's demand day by day, and the level up to which to order for it."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from ...model.arrays import Floats, Integers
from ...model.demand.forecast import Forecast
from ...model.demand.outlook import Outlook, by_day, unbooked_shares
from ...model.stock.ordering import order_up_to
from ..demand.results import DemandTables, SalesForecast
from ..history.results import DescribedSkus, SalesTables
from ..ingest.results import Inputs
from ..planning.frames import numbers
from ..planning.supply import MOST_WEEKS_AHEAD, TERMS, WEEKS_AHEAD, on_shelves, supply_of
from ..settings import Settings
from ..store.steps import run_warnings, step
from .quantities import KEY, NO_QUANTITIES, with_quantities
from .results import KnownDemand, OrderPlan


@step("Find the known demand")
def find_known_demand(inputs: Inputs, sales: SalesTables, skus: DescribedSkus) -> KnownDemand:
    """Add up the orders that are booked for the coming days, and the deliveries that are due."""
    store, orders = inputs.store, inputs.orders
    units = store.build_large(
        "ordering/known_demand",
        *(sales.lines, skus.due_deliveries),
        has_delivery_dates=orders.has_delivery_dates,
        has_warehouses=orders.has_warehouses,
    )
    notice = store.build_large("ordering/usual_notice", sales.daily, most_days=7 * MOST_WEEKS_AHEAD)
    return KnownDemand(store, units, notice)


@step("Plan the orders")
def plan_orders(
    demand: DemandTables,
    forecast: SalesForecast,
    known: KnownDemand,
    skus: DescribedSkus,
    inputs: Inputs,
    settings: Settings,
) -> OrderPlan:
    """Forecast each shelf's days, and set the level for each day on which the shop may order."""
    store, due = demand.store, known.units.read()
    assert demand.shelves
    terms = demand.skus.read("sku", *TERMS).with_columns(weeks=WEEKS_AHEAD)
    shelves = demand.shelves.read(*KEY, "demand_share", "is_stocked")
    # A subscriber's warehouse may never have sold the SKU.
    further = due.select(KEY).drop_nulls().unique().join(shelves, on=KEY, how="anti")
    further = further.with_columns(demand_share=0.0, is_stocked=False)
    shelves = pl.concat([shelves, further]).join(terms, on="sku").sort(KEY)

    if shelves.is_empty():
        return OrderPlan(store)

    notice, past = known.usual_notice.read(), np.zeros((7, 7 * MOST_WEEKS_AHEAD + 1))
    past[notice["day"].to_numpy(), notice["notice_days"].to_numpy()] = notice["units"]
    weekly, promoted = forecast.skus.read(), skus.calendar_weeks.read().filter(pl.col("age") < 0)
    days, orders = [], []
    # Apart, so that one slow supplier does not lengthen every shelf's forecast.
    for (weeks,), own in shelves.partition_by("weeks", as_dict=True).items():
        unbooked = unbooked_shares(past, 7 * weeks)
        outlook = _outlook(own, weekly, promoted, due, unbooked, store.as_of)
        days.append(_daily_rows(own, outlook, store.as_of))
        orders.append(_order_rows(own, outlook, store.as_of))
    plan = pl.concat(orders).sort(*KEY, "order_on")
    daily, about_stock = pl.concat(days).sort(*KEY, "day"), []
    if settings.stock:
        assortment = demand.assortment()
        usual = assortment.demand.mean + numbers(assortment.skus, "subscribed_units")
        facts = assortment.skus.with_columns(average_units=usual), inputs.stock.read()
        plan, count = with_quantities(plan, daily, *facts, store.as_of)
        about_stock = count.warnings
    return OrderPlan(
        store,
        store.write("daily_forecast", daily),
        store.write("order_plan", plan),
        warnings=run_warnings("shelf", _running_out(plan)) + run_warnings("stock", about_stock),
    )


def _outlook(
    shelves: pl.DataFrame,
    weekly: pl.DataFrame,
    promotions: pl.DataFrame,
    due: pl.DataFrame,
    unbooked: Floats,
    as_of: date,
) -> Outlook:
    """Spread each SKU's weeks over days and warehouses, and put known units in their place."""
    skus = weekly.join(shelves, on="sku", how="semi", maintain_order="left")
    rows, weeks = skus.select("sku").with_row_index("row"), len(unbooked) // 7
    ahead = Forecast(*(skus[name].to_numpy()[:, :weeks] for name in ("weeks_mean", "weeks_sd")))
    listed = promotions.filter(pl.col("kind").is_null(), pl.col("age") >= -weeks).join(rows, "sku")
    bits = np.zeros((skus.height, weeks, 1), dtype=np.int64)
    bits[listed["row"].to_numpy(), -1 - listed["age"].to_numpy(), 0] = listed["days"]
    promoted = (bits >> np.arange(7)[::-1] & 1).reshape(-1, 7 * weeks) > 0
    weekdays = np.roll(skus["weekday_shares"].to_numpy(), -as_of.weekday(), axis=1)
    daily = by_day(ahead.mean, weekdays, numbers(skus, "regular_units"), promoted)

    sku = shelves.join(rows, on="sku", maintain_order="left")["row"].to_numpy()
    unknown = daily[sku] * numbers(shelves, "demand_share")[:, None] * unbooked
    due = on_shelves(due, shelves).with_columns(ahead=(pl.col("day") - as_of).dt.total_days())
    due = due.filter(pl.col("ahead") < 7 * weeks).sort("shelf", "ahead", "warehouse")
    known, skips = np.zeros_like(unknown), np.zeros_like(unknown)
    for values, name in (known, "units"), (skips, "skip_variance"):
        np.add.at(values, (due["shelf"].to_numpy(), due["ahead"].to_numpy()), numbers(due, name))
    ahead = Forecast(ahead.mean[sku], ahead.sigma[sku])
    outlook = Outlook.of(ahead, numbers(skus, "lump")[sku], unknown, np.maximum(known, 0))
    return replace(outlook, scatter=outlook.scatter + skips)


def _daily_rows(shelves: pl.DataFrame, outlook: Outlook, as_of: date) -> pl.DataFrame:
    shelf, day = np.indices(outlook.known.shape).reshape(2, -1)
    return shelves.select(KEY)[shelf].with_columns(
        day=_dates(as_of, day),
        known_units=outlook.known.ravel(),
        expected_units=(outlook.known + outlook.unknown).ravel(),
    )


def _order_rows(shelves: pl.DataFrame, outlook: Outlook, as_of: date) -> pl.DataFrame:
    supply = supply_of(shelves, as_of)
    covered = supply.covered
    (known, unknown, _), (shelf, day) = outlook.over(covered), np.nonzero(covered)
    return shelves.select(KEY)[shelf].with_columns(
        order_on=_dates(as_of, day),
        arrives_on=_dates(as_of, day + supply.lead[shelf]),
        covers_until=_dates(as_of, day + covered[shelf, day] - 1),
        known_units=known[shelf, day],
        expected_units=(known + unknown)[shelf, day],
        order_up_to=order_up_to(outlook, supply)[shelf, day],
        **NO_QUANTITIES,
        expires_early=supply.gaps[shelf, day] > supply.life[shelf],
    )


def _dates(as_of: date, days: Integers) -> pl.Series:
    return pl.Series(np.datetime64(as_of) + days)


def _running_out(plan: pl.DataFrame) -> list[str]:
    skus = plan.filter("expires_early")["sku"].unique().sort()
    warning = (
        f"{len(skus):,} SKU(s), such as {', '.join(skus.head(3))}, do not keep for the longest gap "
        "between their order_days. Those orders cover only the days on which the goods can be "
        "sold, and the shelf is then empty until the next one arrives."
    )
    return [warning] if len(skus) else []
