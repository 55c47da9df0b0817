"""Give each SKU a shelf in every warehouse that sells it."""

import polars as pl

from ..history.results import PricedSkus, SalesTables
from ..ingest.results import Inputs
from ..planning.models import Model
from ..store.steps import run_warnings, step
from .earlier_terms import earlier_terms
from .results import Members, SalesForecast, ShelfLayout
from .waste_record import with_recorded_waste

# A warehouse stocks what it sells once in a shelf life, which counts as within these weeks.
_WEEKS_FOR_A_PURCHASE = (1, 4)


@step("Lay out the shelves")
def lay_out_shelves(
    inputs: Inputs,
    sales: SalesTables,
    skus: PricedSkus,
    forecast: SalesForecast,
    members: Members | None,
    model: Model,
) -> ShelfLayout:
    """Divide each SKU's demand among the warehouses, and add what each has thrown away.

    `members` is None for a shop without warehouses, whose SKUs have one shelf each.
    """
    store, planned, waste = inputs.store, forecast.skus.read(), inputs.waste.read()
    shelves = planned.select(
        "sku", warehouse=pl.lit(None, pl.String), demand_share=1.0, delivery_share=1.0
    ).with_columns(is_stocked=True)
    sold, warnings = None, []
    if not model.simulates_shelf and (members or waste.height):
        members, waste = None, waste.clear()
        warnings.append("The paper's model ignores warehouses and recorded waste.")
    if members:
        tables = sales.lines, members.customer_segments, skus.described, skus.bulk_weeks
        sold = store.build_large("demand/warehouse_sales", *tables)
        placed = _by_warehouse(sold.read(), planned)
        shelves = pl.concat([placed, shelves.join(placed, on="sku", how="anti")])
    shelves, about_waste = with_recorded_waste(shelves, planned, waste, store)
    shelves = planned.select("sku").join(
        shelves.sort("warehouse"), on="sku", maintain_order="left_right"
    )
    return ShelfLayout(
        store,
        store.write("shelf_layout", shelves),
        sold,
        store.write("earlier_terms", earlier_terms(planned, inputs, model.given)),
        warnings=run_warnings("shelf", warnings) + run_warnings("waste", about_waste),
    )


def _by_warehouse(sales: pl.DataFrame, planned: pl.DataFrame) -> pl.DataFrame:
    """Return each warehouse's share of a SKU, and whether that is enough to stock it."""

    def share(column: str) -> pl.Expr:
        return pl.col(column) / pl.col(column).sum().over("sku")

    lines, units = pl.col("lines"), pl.col("units") + pl.col("delivered_units")
    weekly_units = pl.col("average_mean") + pl.col("subscribed_units")
    weekly_lines = lines * weekly_units / units.sum().over("sku")
    weeks = (pl.col("shelf_life_days") / 7).clip(*_WEEKS_FOR_A_PURCHASE)
    return (
        sales.sort("sku", "warehouse", "segment")
        .group_by("sku", "warehouse", maintain_order=True)
        .agg(pl.col("lines", "units", "delivered_units").sum())
        .filter(lines > 0, units > 0)
        .join(planned, on="sku", maintain_order="left")
        .select(
            "sku",
            "warehouse",
            demand_share=share("units").fill_nan(share("lines")),
            delivery_share=share("delivered_units").fill_nan(share("lines")),
            is_stocked=(weekly_lines * weeks >= 1)
            | (lines.rank("ordinal", descending=True).over("sku") == 1),
        )
    )
