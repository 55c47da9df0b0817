"""Weekly sales and the promotion calendar as arrays for the forecast."""

import numpy as np
import polars as pl

from ...model.arrays import Flags, Floats, Integers
from ...model.demand.history import History, PromotionCalendar
from ..planning.supply import WEEKS_AHEAD
from .results import PricedSkus, Skus, Weeks


def history_of(skus: Skus, wanted: pl.DataFrame, ahead: int = 1) -> History:
    """Return the `wanted` SKUs' sales in every week, and their calendar for more weeks `ahead`."""
    weeks, rows = skus.store.weeks, wanted.select("sku", "sku_id").with_row_index("row")

    def grid(cells: pl.DataFrame, name: str, columns: int) -> Floats:
        return _grid(cells, name, wanted.height, weeks, ahead)[:, :columns]

    sold = skus.own_sales.read().join(rows.drop("sku"), on="sku_id")
    names = "units", "buyers", "price", "marked_down", "days_sold"
    units, buyers, paid, marked_down, days_sold = (grid(sold, name, weeks) for name in names)
    noise = wanted.join(skus.price_noise.read(), on="sku", how="left", maintain_order="left")
    open_share = np.array(skus.open_share)
    promoted = skus.calendar_weeks.read().filter(pl.col("age") >= -ahead).join(rows, on="sku")
    whole, columns = promoted.filter(pl.col("kind").is_null()), weeks + ahead
    listed = promoted.filter(pl.col("age") >= -1)["kind"].drop_nulls().unique().sort()
    kinds = np.zeros((wanted.height, columns, len(listed)))
    for layer, kind in enumerate(listed):
        kinds[..., layer] = grid(promoted.filter(kind=kind), "share", columns)
    share, discount, price = (grid(whole, n, columns) for n in ("share", "discount", "price"))
    category = wanted["category"].str.to_lowercase().rank("dense").fill_null(0)
    ended = (np.arange(columns) >= weeks - skus.weeks_unlisted) & (skus.weeks_unlisted > 0)
    # Corrections for subscribers are averages, and can leave units without a buyer.
    has_sales = (buyers > 1e-6) & (units > 0)
    return History(
        np.where(has_sales, units, 0),
        np.where(has_sales, buyers, 0),
        paid,
        marked_down,
        days_sold.astype(np.int64),
        np.where(open_share > 0, open_share, 1),
        noise["price_noise"].fill_null(0).to_numpy(),
        category.cast(pl.Int64).to_numpy(),
        PromotionCalendar(share, kinds, discount, price, ended[None]),
    )


def open_history(skus: Skus, weeks: Weeks, most: int | None = None) -> tuple[pl.DataFrame, History]:
    """Return the planned SKUs, or an even sample of `most`, and their sales in the open weeks."""
    planned = skus.described.read().filter(status="planned").sort("sku_id")
    if most and planned.height > most:
        planned = planned.sort("weekly_buyers", "sku_id").gather_every(-(-planned.height // most))
    return planned, history_of(skus, planned).during(np.flatnonzero(is_open(weeks)))


def explained_history(skus: PricedSkus, weeks: Weeks) -> tuple[pl.DataFrame, History]:
    """Return `open_history` with what `find_promotions` has found, and the calendar to come."""
    planned = skus.described.read().filter(status="planned").sort("sku_id")
    ahead = planned.select(WEEKS_AHEAD.max().fill_null(2)).item()
    rows, store = planned.select("sku").with_row_index("row"), skus.store

    def grid(cells: pl.DataFrame, name: str) -> Floats:
        return _grid(cells.join(rows, on="sku"), name, planned.height, store.weeks)[:, open_weeks]

    open_weeks = np.flatnonzero(is_open(weeks))
    history = history_of(skus, planned, ahead).during(open_weeks)
    age = (pl.lit(store.as_of) - pl.col("week_start")).dt.total_days() // 7 - 1
    promoted = skus.promotion_weeks.read().with_columns(age=age)
    odd = skus.odd_weeks.read()
    return planned, history.knowing(
        bulk=grid(skus.bulk_weeks.read(), "units"),
        cuts=grid(promoted, "price_cut"),
        out_of_stock=grid(odd, "out_of_stock") > 0,
        feasts=grid(odd, "feast") > 0,
    )


def is_open(weeks: Weeks) -> Flags:
    """Say for each week, oldest first, whether the shop was open."""
    return weeks.calendar.read().sort("week_start")["is_open"].to_numpy()


def open_ages(weeks: Weeks) -> Integers:
    """Return the age in weeks of each column of `open_history`."""
    return weeks.store.weeks - 1 - np.flatnonzero(is_open(weeks))


def _grid(cells: pl.DataFrame, name: str, rows: int, weeks: int, ahead: int = 1) -> Floats:
    """Row × week, oldest first and with those to come."""
    values = np.zeros((rows, weeks + ahead))
    values[cells["row"].to_numpy(), weeks - 1 - cells["age"].to_numpy()] = cells[name]
    return values
