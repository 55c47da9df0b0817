"""The full backtest: the nightly estimates as of an earlier day, against what followed."""

import numpy as np
import polars as pl

from ...model.arrays import Floats
from ...model.demand.distribution import safety_factor
from ...model.demand.forecast import fit_weights, forecast, whole_units
from ..demand.results import DemandTables, Members
from ..errors import InputError
from ..history.arrays import history_of, is_open
from ..history.results import SalesTables, Skus, Weeks
from ..ingest.results import Inputs
from ..planning.frames import numbers
from ..settings import Settings
from ..store.steps import step
from ..store.tables import Table
from .results import Scores
from .scores import normal_rule, probability_scores, stock_scores


@step("Score the forecasts")
def score_forecasts(
    past_demand: DemandTables,
    members: Members,
    inputs: Inputs,
    sales: SalesTables,
    weeks: Weeks,
    skus: Skus,
    settings: Settings,
) -> Scores:
    """Score the stock rules and the buying probabilities on the held-out weeks.

    `past_demand` and `members` are as of the origin, and the others as of today.
    """
    store, origin = inputs.store, past_demand.store.as_of
    # Chosen at the origin, so SKUs that were delisted later still count.
    busy = past_demand.skus.read().filter(pl.col("weekly_buyers") >= settings.min_weekly_buyers)
    tested = busy.select("sku", "category", "service_level", "sold_by_weight").join(
        skus.described.read().select("sku", "sku_id"), on="sku", maintain_order="left"
    )
    held_out = is_open(weeks)[::-1][: (store.as_of - origin).days // 7]
    if tested.is_empty() or not held_out.any():
        raise InputError(
            f"There is nothing to backtest: no SKU was planned on {origin}, or the shop has "
            "been closed since. Lower min_weekly_buyers, or give another --as-of."
        )
    bought = store.build("backtest/purchase_weeks", inputs.sales, store.write("tested", tested))
    ages = [int(age) for age in np.flatnonzero(held_out)]
    labels = {"kind": pl.lit("full"), "as_of": store.as_of}
    stock = _score_stock(skus, weeks, bought, tested, ages, settings)
    buyers = _score_buyers(past_demand, members, sales, bought, ages)
    return Scores(
        store,
        store.write("backtest_stock", stock.with_columns(weeks=len(ages), **labels)),
        store.write("backtest_segments", buyers.with_columns(**labels)),
    )


def _score_stock(
    skus: Skus,
    weeks: Weeks,
    bought: Table,
    tested: pl.DataFrame,
    ages: list[int],
    settings: Settings,
) -> pl.DataFrame:
    """Every held-out week is an origin: all is refitted on the window that ends before it."""
    store, history_weeks = skus.store, settings.history_weeks
    sales, level = history_of(skus, tested), numbers(tested, "service_level")
    was_open = is_open(weeks)
    moments = store.query(
        "backtest/paper_moments", bought, weeks=max(ages) + 1, history_weeks=history_weeks
    )
    stocks: dict[str, list[Floats]] = {"calibrated": [], "normal": [], "paper": []}
    held_out = [store.weeks - 1 - age for age in ages]
    for age, week in zip(ages, held_out, strict=True):
        window = np.arange(max(week - history_weeks, 0), week)
        # The week's own calendar is known, but no price paid in it.
        trading = sales.during(window[was_open[window]], coming=week).foreseen()
        coming = forecast(trading, fit_weights(trading, settings.service_level)).at(-1)
        by_weight = tested["sold_by_weight"].to_numpy()
        stocks["calibrated"].append(whole_units(coming.stock(level), by_weight))
        stocks["normal"].append(normal_rule(sales.units[:, window], level))
        paper = tested.join(moments.filter(age=age), on="sku", how="left", maintain_order="left")
        mean, variance = (numbers(paper.fill_null(0), name) for name in ("mean", "variance"))
        stocks["paper"].append(np.ceil(mean + safety_factor(level) * np.sqrt(variance)))
    return stock_scores(
        {rule: np.concatenate(weekly) for rule, weekly in stocks.items()},
        sales.units[:, held_out].T.ravel(),
        np.tile(level, len(held_out)),
    )


def _score_buyers(
    past_demand: DemandTables, members: Members, sales: SalesTables, bought: Table, ages: list[int]
) -> pl.DataFrame:
    """Buying probabilities are fitted once, at the first origin."""
    outcomes = sales.store.query(
        "backtest/outcomes",
        *(bought, sales.subscribers, members.customer_segments.named("members")),
        weeks=(sales.store.as_of - past_demand.store.as_of).days // 7,
        trained_weeks=past_demand.store.weeks,
        open_weeks=sum(1 << age for age in ages),
    ).with_columns(pl.col("segment").cast(pl.String))
    cells = outcomes.join(past_demand.segments.read(), on=["sku", "segment"])
    return pl.concat(
        probability_scores(rule, cells.with_columns(predicted=pl.col("chances") * pl.col(column)))
        for rule, column in {"calibrated": "buy_probability", "paper": "share"}.items()
    )
