"""The buyer's tables: what to order today, and the forecast for a system that orders by itself."""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from ..errors import InputError
from ..ingest.families import under_current_skus
from ..input_files import STOCK
from ..ordering.quantities import KEY, with_quantities
from ..reading.records.readers import read_records
from ..report.result import Result
from ..settings import Settings
from ..store.catalogue import TABLES, Column
from ..wording import counted
from .export_tables import ExportTable

_COLUMNS = {
    column.name: column
    for table in ("sku_plan", "daily_forecast", "order_plan")
    for column in TABLES[table].columns
} | {
    "cases": Column("cases", "order_units in the supplier's cases.", True, "DOUBLE", 0, None),
    "unit_cost": Column("unit_cost", "Empty if it is only assumed.", True, "DOUBLE", 0, None),
}
_PURCHASES = """supplier warehouse sku name order_on arrives_on order_units cases case_size
unit_cost covers_until order_up_to usable_units known_units expected_units note"""
_UNITS = pl.col("^.*_units$").round(2)
_HAS_COUNT = pl.any_horizontal(pl.col("order_units", "note").is_not_null())


def buyers_table(
    result: Result, name: str, counted_now: Settings | None
) -> tuple[ExportTable, list[str]]:
    """Return that table and any warnings. The stock file of `counted_now` replaces the run's."""
    return _purchases(result, counted_now) if name == "purchases" else (_forecast(result), [])


def _purchases(result: Result, counted_now: Settings | None) -> tuple[ExportTable, list[str]]:
    plan, today, warnings = _order_plan(result, counted_now)
    if not (warnings or plan.filter(_HAS_COUNT).height):
        warnings = ["Without --stock the lines have levels, but no quantities."]
    # A purchasing system would take an assumed cost for the supplier's price.
    cost = pl.when(~pl.col("cost_assumed")).then(pl.col("unit_cost").round(4))
    products = result.planned.select("sku", "name", "supplier", "case_size", unit_cost=cost)
    rows = (
        plan.filter(pl.coalesce("order_units", "order_up_to") > 0, order_on=today)
        .join(products, on="sku")
        .with_columns(_UNITS, cases=(pl.col("order_units") / pl.col("case_size")).round(2))
        .sort("supplier", "warehouse", "sku", nulls_last=True)
    )
    first = min(plan.filter(pl.col("order_on") >= today)["order_on"], default=today)
    day = f"The lines are for {today}." if first == today else f"The next order is on {first}."
    notes = [day, _coverage(result)]
    flagged = rows.drop_nulls("note").group_by("note").len().sort("note")
    notes += [f"Look at {counted(count, 'line')}: {note}." for note, count in flagged.rows()]
    about = "One row per product and warehouse to order, by supplier."
    columns = [_COLUMNS[name] for name in _PURCHASES.split()]
    return ExportTable("purchases", about, "line", columns, rows, notes), warnings


def _forecast(result: Result) -> ExportTable:
    """Lay out `daily_forecast`, with the level on each day on which the shop may order."""
    levels = _published(result).select(*KEY, "order_up_to", day="order_on")
    rows = result.table("daily_forecast").with_columns(_UNITS)
    rows = rows.join(levels, [*KEY, "day"], how="left", nulls_equal=True, maintain_order="left")
    table = TABLES["daily_forecast"]
    columns = [*table.columns, _COLUMNS["order_up_to"]]
    return ExportTable("forecast", table.about, "row", columns, rows, [_coverage(result)])


def _published(result: Result) -> pl.DataFrame:
    plan = result.table("order_plan")
    if plan.is_empty() and result.planned.height:
        raise InputError(
            f"{result.out} has no order plan, since it is from the paper's model or an earlier "
            "subplan. Run `subplan run` with the calibrated model."
        )
    return plan


def _order_plan(
    result: Result, counted_now: Settings | None
) -> tuple[pl.DataFrame, date, list[str]]:
    """Return the plan with any quantities, the day to order on, and the stock's warnings."""
    plan, as_of = _published(result), result.run["as_of"]
    if not (counted_now and counted_now.stock):
        # The run's own count may be newer than its orders.
        counted_for = min(plan.filter(_HAS_COUNT)["order_on"], default=as_of)
        today = as_of if counted_for == plan["order_on"].min() else counted_for
        return plan, today, result.table("warnings").filter(topic="stock")["message"].to_list()
    with TemporaryDirectory(prefix="subplan-") as scratch:
        records = read_records(STOCK, counted_now.stock, counted_now, Path(scratch))
    stock = under_current_skus(records.frame, result.table("families"))
    tables = plan, result.table("daily_forecast"), result.planned, stock
    plan, count = with_quantities(*tables, as_of)
    return plan, count.day, records.warnings + count.warnings


def _coverage(result: Result) -> str:
    share = result.query("planned_share", as_of=result.run["as_of"]).item() or 0
    said = f"The {counted(result.planned.height, 'planned product')} make {share:.0%} of sales."
    return said + " Order the others as before." * (share < 0.995)
