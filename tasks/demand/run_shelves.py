"""Put every planned SKU on its shelves, and cut the SKUs into batches for the three steps."""

from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from ...model.arrays import Floats
from ...model.demand.forecast import whole_units
from ...model.stock.levels import Ladder
from ...model.stock.market import Losses
from ...model.stock.stockrooms import Stockrooms
from ..planning.assortment import LOSSES, Assortment
from ..planning.frames import numbers
from ..planning.models import Model
from ..planning.shelves import WASTE_SOURCE, easier_shelf, stockrooms, with_late_skips
from ..planning.warehouses import shelf_relief
from ..store.catalogue import declared_columns
from ..store.steps import step
from ..store.tables import joined
from .earlier_terms import as_recorded, changed_terms
from .results import DemandTables, ShelfLayout

_SKUS_PER_BATCH = 10_000  # A batch has a tenth of a second of overhead, whatever its size.
_MAX_BATCHES = 32  # Prefect's temporary server loses track of many more task runs
_NOT_NUMBERS = pl.Schema(
    {"waste_source": pl.String, "warehouses": pl.Int64}
    | dict.fromkeys(["waste_recorded_from", "waste_recorded_until"], pl.Date)
)


@step("Run the shelves")
def run_shelves(demand: DemandTables, layout: ShelfLayout, model: Model) -> DemandTables:
    """Work out each SKU's waste and lost sales, and cut the SKUs into batches."""
    assortment = demand.assortment()
    skus, segments = assortment.skus, assortment.segments.with_columns(shelf_relief=1.0)
    if model.simulates_shelf:
        store, earlier = demand.store, layout.earlier_terms.read()
        skus, shelves = _shelved(assortment, layout.shelves.read(), earlier, demand.weekdays, model)
        history = store.write("shelf_history", changed_terms(earlier, skus, store.as_of))
        demand = replace(demand, shelves=store.write("shelves", shelves), shelf_history=history)
        if sales := layout.warehouse_sales:
            demand = replace(demand, warehouse_sales=sales)
            segments = segments.with_columns(
                shelf_relief=shelf_relief(segments, shelves, sales.read())
            )
    else:
        missing = [name for name in declared_columns("sku_demand") if name not in skus.columns]
        skus = skus.with_columns(**dict.fromkeys(missing, pl.lit(None, pl.Float64)))
        skus = skus.cast(_NOT_NUMBERS)

    count = int(np.clip(-(-skus.height // _SKUS_PER_BATCH), 1, _MAX_BATCHES))
    size, sku_parts, segment_parts = -(-skus.height // count), [], []
    for number in range(count):
        batch, own = demand.store.at(f"batch-{number:02}"), skus.slice(number * size, size)
        theirs = segments.filter(pl.col("sku").is_in(own["sku"].implode()))
        sku_parts.append(batch.write("sku_demand", own))
        segment_parts.append(batch.write("segment_demand", theirs))
    return replace(demand, skus=joined(*sku_parts), segments=joined(*segment_parts))


def _shelved(
    assortment: Assortment,
    layout: pl.DataFrame,
    earlier: pl.DataFrame,
    weekdays: tuple[float, ...],
    model: Model,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the SKUs with their losses, also on easier shelves, and their own shelves."""
    settings = model.settings

    def rooms(skus: pl.DataFrame) -> Stockrooms:
        skus = with_late_skips(skus, settings.skip_notice_days)
        return stockrooms(replace(assortment, skus=skus), layout, weekdays)

    def run(skus: pl.DataFrame) -> tuple[dict[str, Floats], Losses]:
        then = as_recorded(skus, earlier, layout)
        return rooms(skus).run(None if then.equals(skus) else rooms(then))

    skus = with_late_skips(assortment.skus, settings.skip_notice_days)
    if settings.shortage_cost is not None and skus.height:
        losses_at = partial(rooms(skus).losses_at, run=run(skus)[0])
        ladder = Ladder.of(losses_at, settings.min_service_level)
        best = pl.Series(ladder.levels[ladder.best(assortment.terms, settings.shortage_cost)])
        skus = skus.with_columns(pl.when("has_own_level").then("service_level").otherwise(best))
    own, (by_shelf, losses) = rooms(skus), run(skus)
    # If the assumed shelves are wrong, it is the easier ones that wrote the record.
    earlier = earlier.with_columns(shelf_life_days=None, lead_time_days=None)
    _, easier = run(easier_shelf(skus))
    coming = own.share_of(numbers(skus, "coming_units"), numbers(skus, "coming_sd"))
    due = own.delivery_share * numbers(skus, "due_units")[own.sku]
    stock = coming.stock(own.service_level)
    by_weight = skus["sold_by_weight"].to_numpy()[own.sku]
    shelves = layout.with_columns(
        **by_shelf,
        expected_units=coming.mean + due,
        demand_sd=coming.sigma,
        stock_units=whole_units(stock + due, by_weight) * own.is_stocked,
        average_units=own.shelves.mean + own.shelves.known,
    ).with_columns(pl.col("recorded_waste_units").fill_nan(None))
    recorded = pl.col("recorded_waste_units")
    totals = shelves.group_by("sku", maintain_order=True).agg(
        pl.col("modelled_waste_units", "case_waste_units", "stock_units").sum(),
        pl.col("waste_recorded_from", "waste_recorded_until").max(),
        recorded_waste_units=pl.when(recorded.count() > 0).then(recorded.sum()),
        waste_source=WASTE_SOURCE,
        warehouses=pl.col("is_stocked").sum().cast(pl.Int64),
        is_divided=pl.len() > 1,
    )
    skus = skus.hstack(totals.drop("sku"))
    for prefix, each in ("", losses), ("easier_", easier):
        columns = zip(LOSSES, vars(each).values(), strict=True)
        skus = skus.with_columns(**{prefix + name: values for name, values in columns})
    # Each warehouse needs a safety stock of its own.
    own_stocks = pl.when("is_divided").then(pl.col("stock_units") - pl.col("due_units"))
    return skus.with_columns(
        coming_stock=own_stocks.otherwise(pl.Series(own.per_sku(stock)))
    ), shelves
