"""Planned SKUs and their shelves, as the engine's stockrooms."""

from dataclasses import fields

import polars as pl

from ...model.arrays import Floats
from ...model.stock.stockrooms import Stockrooms
from .assortment import Assortment
from .frames import numbers

_WASTE = "modelled_waste_units", "expected_waste_units", "waste_response"
_IS_RECORDED = pl.col("recorded_weeks") > 0
# Of a group of shelves.
WASTE_SOURCE = (
    pl.when(_IS_RECORDED.all())
    .then(pl.lit("recorded"))
    .when(_IS_RECORDED.any())
    .then(pl.lit("partly recorded"))
    .otherwise(pl.lit("modelled"))
)


def stockrooms(
    assortment: Assortment, layout: pl.DataFrame, weekdays: tuple[float, ...]
) -> Stockrooms:
    """Put an assortment on its shelves. `layout` has a row for each SKU in each warehouse."""
    skus, sku = assortment.skus, assortment.rows_of(layout)
    category = skus["category"].rank("dense").fill_null(0).cast(pl.Int64).to_numpy()[sku]
    given = assortment.newsvendor, assortment.horizon, weekdays, sku, category
    columns = (
        numbers(layout, each.name) if each.name in layout.columns else numbers(skus, each.name)[sku]
        for each in fields(Stockrooms)[len(given) + 1 :]
    )
    return Stockrooms(*given, layout["is_stocked"].to_numpy(), *columns)


def losses_on(
    assortment: Assortment,
    shelves: pl.DataFrame,
    weekdays: tuple[float, ...],
    service_level: float | None = None,
) -> tuple[Floats, Floats]:
    """Return each SKU's units wasted and lost, if `shelves` that were run had other terms."""
    rooms = stockrooms(assortment, shelves, weekdays)
    run = {name: numbers(shelves, name) for name in _WASTE}
    return rooms.losses_at(service_level or rooms.service_level, run)


def with_late_skips(skus: pl.DataFrame, notice_days: float | None) -> pl.DataFrame:
    """Add the share of the days that an order covers on which a delivery can still be skipped."""
    horizon = pl.col("order_every_days") + pl.col("lead_time_days")
    late = 0.0 if notice_days is None else (1 - notice_days / horizon).clip(lower_bound=0)
    return skus.with_columns(late_skip_share=late)


def easier_shelf(skus: pl.DataFrame) -> pl.DataFrame:
    """Lengthen assumed shelf lives and drop assumed lead times, so that offers save least."""
    life, assumed = pl.col("shelf_life_days"), pl.col("shelf_life_source") != "product"
    return skus.with_columns(
        shelf_life_days=pl.when(assumed).then(1.5 * life).otherwise(life),
        lead_time_days=pl.when("lead_time_assumed").then(0).otherwise("lead_time_days"),
    )
