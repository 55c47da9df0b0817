"""Real purchases on a plan's shelves, ready to be run through the ordering rule."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...model.demand.history import History
from ...model.simulation.replay import Purchases, Replay
from ..history.arrays import history_of, is_open
from ..history.results import Skus, Weeks
from ..planning.frames import numbers
from ..planning.supply import TERMS, on_shelves, supply_of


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
