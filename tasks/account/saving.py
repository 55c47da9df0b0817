"""What notice of the deliveries was worth: real demand through the ordering rule, twice."""

from datetime import timedelta

import numpy as np
import polars as pl

from ..backtest.build_replay import build_replay
from ..demand.results import DemandTables
from ..history.results import SalesTables, Skus, Weeks
from ..ingest.results import Inputs
from ..planning.assortment import prices_of
from ..planning.frames import numbers

_WEEKS_TO_LEARN_FROM = 8
_MOST_RUNS = 13  # In a longer backlog, neighbouring weeks share a run.


def replayed_savings(
    due: pl.DataFrame,
    inputs: Inputs,
    sales: SalesTables,
    weeks: Weeks,
    today: Skus,
    demand: DemandTables,
) -> pl.DataFrame:
    """Return the `saving` and `waste_saving` of those SKUs and weeks that can be replayed."""
    store, skus = inputs.store, demand.skus.read().join(due, on="sku", how="semi").sort("sku")
    earliest = store.first_day + timedelta(weeks=min(_WEEKS_TO_LEARN_FROM, store.weeks - 2))
    due = due.select("sku", "week_start").filter(pl.col("week_start") >= earliest)
    horizon = pl.col("order_every_days") + pl.col("lead_time_days")
    skus = skus.with_columns(horizon=horizon, row=pl.int_range(pl.len()))
    due = due.join(skus.select("sku", "row"), on="sku").sort("week_start")
    if due.is_empty():
        return due.drop("row").with_columns(saving=0.0, waste_saving=0.0)

    tables = inputs.sales, sales.subscribers, store.write("replayed", skus)
    lines = _split_by_notice(store.query("account/daily_purchases", *tables), skus)
    day, row = (
        (due["week_start"] - store.first_day).dt.total_days().to_numpy(),
        due["row"].to_numpy(),
    )
    assert demand.shelves
    replay, _ = build_replay(skus, demand.shelves.read(), lines, weeks, today, int(day[0]) // 7)
    without_notice, spared = replay.run(replay.is_known), np.zeros((2, due.height))
    # The forecast leaves out what the subscribers of the time bought before they joined, or the
    # shop would order for them twice. So each week needs a run of its own.
    mondays = np.unique(day)
    for some in np.array_split(mondays, min(len(mondays), _MOST_RUNS)):
        age = store.weeks - 1 - (some[len(some) // 2] + 3) // 7
        subscribes = (pl.col("joined") > age) & (pl.col("stayed") <= age)
        known = lines.select(pl.col("is_known") | subscribes.fill_null(False)).to_series()
        fewer, own = without_notice - replay.run(known.to_numpy()), np.isin(day, some)
        days = day[own, None] - 7 * replay.origin + np.arange(7)
        spared[:, own] = fewer[:, row[own, None], days].sum(axis=2)
    prices, (waste, lost) = prices_of(skus).of(row), spared
    return due.drop("row").with_columns(
        saving=prices.cost_of(waste, lost), waste_saving=waste * prices.waste_cost
    )


def _split_by_notice(lines: pl.DataFrame, skus: pl.DataFrame) -> pl.DataFrame:
    """Without a subscription, a delivery would be ordered ahead as often as other purchases."""
    usual = numbers(skus, "preordered_share")[lines["row"].to_numpy()]
    ahead = pl.when("is_delivery").then(pl.Series(usual)).otherwise("notice")
    return pl.concat(
        lines.with_columns(pl.col("units", "buyers") * share, is_known=is_known)
        for is_known, share in ((True, ahead), (False, 1 - ahead))
    ).filter(pl.col("units") > 0)
