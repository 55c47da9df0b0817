"""Real purchases on a plan's shelves, ready to be run through the ordering rule."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...model.arrays import Floats
from ...model.demand.history import History
from ...model.simulation.replay import Purchases, Replay
from ..demand.results import Members
from ..history.arrays import history_of, is_open
from ..history.results import Skus, Weeks
from ..ingest.results import Inputs
from ..planning.frames import numbers
from ..planning.supply import TERMS, on_shelves, supply_of
from ..store.tables import Store

_MOST_SKUS, _MOST_SHELVES = 1000, 3000


def even_sample(gains: pl.DataFrame, shelves: pl.DataFrame) -> pl.DataFrame:
    """List these rows' SKUs. Of a large shop's, list a sample spread evenly over their `gain`."""
    gains = gains.group_by("sku").agg(pl.col("gain").sort().sum()).sort("gain", "sku")
    stocked = shelves.join(gains, on="sku", how="semi")["is_stocked"].sum()
    step = max(-(-gains.height // _MOST_SKUS), -(-int(stocked) // _MOST_SHELVES), 1)
    return gains.select("sku").gather_every(step)


def replayed_lines(
    store: Store, skus: pl.DataFrame, members: Members, inputs: Inputs
) -> pl.DataFrame:
    """Return these SKUs' real purchases, and whether each `is_known` in time.

    One that is ordered a part of the horizon ahead is known with that chance. So each draws the
    days of notice that it needs.
    """
    horizon = pl.col("order_every_days") + pl.col("lead_time_days")
    replayed = store.write("replayed", skus.with_columns(horizon=horizon).with_row_index("row"))
    tables = inputs.sales, replayed, members.customer_segments.named("members")
    lines = store.query("backtest/replayed_purchases", *tables)
    luck = pl.Series(np.random.default_rng(0).random(lines.height))
    return lines.with_columns(
        is_known=lines["is_delivery"] | (luck < lines["notice"]),
        needs_days=luck * skus.select(horizon).to_series()[lines["row"]],
    )


def standard_error(weekly: Floats) -> pl.Series:
    """Return that of each row's mean over weeks. It includes the luck of the draws."""
    weeks = weekly.shape[1]
    errors = weekly.std(axis=1) / np.sqrt(weeks - 1) if weeks > 1 else np.nan * weekly[:, 0]
    return pl.Series(errors).fill_nan(None)


def build_replay(
    skus: pl.DataFrame,
    shelves: pl.DataFrame,
    lines: pl.DataFrame,
    weeks: Weeks,
    today: Skus,
    origin: int,
) -> tuple[Replay, History]:
    """Assign each purchase to its SKU and warehouse. Also returns the SKUs' open weeks.

    `lines` have the `row` in `skus`, `warehouse`, `day` from the window's first, `units`, `buyers`
    and `is_known`. The replay keeps their order, and counts from the week `origin` on.
    """
    terms = skus.select("sku", *TERMS).with_row_index("row").cast({"row": pl.Int64})
    shelves = shelves.select("sku", "warehouse", "demand_share", "is_stocked")
    shelves = shelves.join(terms, on="sku", maintain_order="left")
    lines = on_shelves(*(each.with_columns(sku="row") for each in (lines, shelves)))
    ids, trading = today.described.read("sku", "sku_id"), is_open(weeks)
    wanted = skus.select("sku", "category").join(ids, on="sku", maintain_order="left")
    history = replace(history_of(today, wanted), look_ahead=False).during(np.flatnonzero(trading))
    replay = Replay(
        Purchases(*(lines[name].to_numpy() for name in Purchases._fields)),
        lines["is_known"].to_numpy(),
        history.as_the_shop_knew(),
        history.bulk,
        trading,
        origin,
        shelves["row"].to_numpy(),
        numbers(shelves, "demand_share"),
        supply_of(shelves, today.store.first_day),
    )
    return replay, history
