"""Weekly sales as arrays for the forecast."""

import numpy as np
import polars as pl

from ...model.arrays import Flags
from ...model.demand.forecast import Sales
from .made import Skus, Weeks


def weekly_sales(skus: Skus, wanted: pl.DataFrame) -> Sales:
    """A row for each of `wanted`, and a column for each week of the window, closed ones too."""
    with skus.store.connect(skus.own_sales) as connection:
        connection.register("wanted", wanted.select("sku_id").with_row_index("row"))
        cells = connection.view("own_sales").join(connection.view("wanted"), "sku_id").pl()
    index = cells["row"].to_numpy(), skus.store.weeks - 1 - cells["age"].to_numpy()
    units, buyers = np.zeros((2, wanted.height, skus.store.weeks))
    units[index], buyers[index] = cells["units"].to_numpy(), cells["buyers"].to_numpy()
    # Corrections for subscribers are averages, and can leave units without a buyer.
    return Sales(np.where(buyers > 1e-6, units, 0), np.where(buyers > 1e-6, buyers, 0))


def is_open(weeks: Weeks) -> Flags:
    """Oldest week first."""
    return weeks.calendar.read().sort("week_start")["is_open"].to_numpy()


def planned_skus(skus: Skus) -> pl.DataFrame:
    return skus.described.read().filter(status="planned").sort("sku_id")
