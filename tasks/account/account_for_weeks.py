"""The account, week by week: discounts from the order lines, and the saving from a replay."""

from datetime import date, timedelta

import polars as pl

from ..demand.results import DemandTables
from ..history.results import SalesTables, Skus, Weeks
from ..ingest.results import Inputs
from ..output.previous import empty_table, previous_table
from ..settings import Settings
from ..store.steps import step
from .results import PROMISED, Account, Promises
from .saving import replayed_savings

_OPEN_FOR = timedelta(weeks=4)  # for late orders and corrections
_KEY = ["sku", "week_start"]
_MEASURED = ["subscribers", "delivered_units", "delivered_margin", "discount_cost"]
_SAVINGS = ["saving", "waste_saving"]


@step("Account for the past weeks")
def account_for_weeks(
    inputs: Inputs,
    sales: SalesTables,
    weeks: Weeks,
    skus: Skus,
    demand: DemandTables,
    promises: Promises,
    settings: Settings,
) -> Account:
    """Add the whole weeks since the last run to the account, and bring its open ones up to date."""
    store, stored = inputs.store, previous_table(settings, "programme_weeks")
    since, until = _monday(store.first_day + timedelta(days=6)), _monday(store.as_of)
    since = max(
        [since, *(day + timedelta(weeks=1) - _OPEN_FOR for day in stored["week_start"].top_k(1))]
    )
    tables = sales.daily, sales.subscribers, inputs.subscription_periods, skus.described
    fresh = store.build_large("account/delivered_weeks", *tables, since=since, until=until).read()
    if fresh.is_empty():
        return Account(store)

    # A week is replayed once, unless late orders have changed its deliveries.
    same = [*_KEY, "delivered_units"]
    fresh = fresh.join(stored.select(*same, *_SAVINGS, is_replayed=True), on=same, how="left")
    due = fresh.filter(pl.col("is_replayed").is_null())
    if due.height:
        fresh = fresh.update(replayed_savings(due, inputs, sales, weeks, skus, demand), on=_KEY)
    closed = stored.filter(pl.col("week_start") < since)
    rows = pl.concat(each.select(*_KEY, *_MEASURED, *_SAVINGS) for each in (closed, fresh))

    promised = pl.concat(
        [previous_table(settings, "programme_promises"), promises.table.read()],
        how="vertical_relaxed",
    )
    rows = _with_promises(rows, promised.filter("is_taken_up"))
    rows = rows.join(_extra_shares(demand, settings), on="sku", how="left").with_columns(
        volume_gain=pl.col("delivered_margin") * pl.col("extra_share").fill_null(0)
    )
    gain = pl.col("volume_gain") - pl.col("discount_cost") + pl.col("saving").fill_null(0)
    rows = rows.with_columns(gain=gain).sort("week_start", "sku")
    return Account(store, store.write("programme_weeks", rows))


def _monday(day: date) -> date:
    return day - timedelta(days=day.weekday())


def _with_promises(rows: pl.DataFrame, promises: pl.DataFrame) -> pl.DataFrame:
    """A promise counts from the week that it mostly covers, also for a SKU that nobody took."""
    start, names = pl.col("week_start"), [f"promised_{name}" for name in PROMISED]
    promised = (
        rows.select(start.unique())
        .join(promises, how="cross")
        .filter(pl.col("as_of") <= start + pl.duration(days=3))
        .group_by(_KEY)
        .agg(pl.col(PROMISED).sort().sum().name.prefix("promised_"))
    )
    has_promise = start.is_in(promised["week_start"].implode())
    return rows.join(promised, on=_KEY, how="full", coalesce=True).with_columns(
        pl.col(_MEASURED).fill_null(0),
        pl.when(has_promise).then(pl.col(names).fill_null(0)),
    )


def _extra_shares(demand: DemandTables, settings: Settings) -> pl.DataFrame:
    """The share of each SKU's deliveries that is beyond habit, where a control has shown any.

    A delivery is taken with the chance `kπ + e(1 - kπ)`, of which the second part is extra.
    """
    reactions = demand.reactions
    is_shown = reactions["proven_extra_volume"] > 0
    offers = previous_table(settings, "pilot_offers") if is_shown else empty_table("pilot_offers")
    habit = (pl.col("cadence_weeks") * pl.col("buy_probability")).clip(upper_bound=1)
    extra = reactions["extra_volume_share"] * (1 - habit)
    # Those who buy more often are likelier to have seen the offer, and to have taken it.
    weight = pl.col("buy_probability") * pl.col("units_per_purchase")
    share = (weight * extra).sort().sum() / (weight * (habit + extra)).sort().sum()
    return offers.group_by("sku").agg(extra_share=share.fill_nan(0))
