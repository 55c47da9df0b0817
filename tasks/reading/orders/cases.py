"""Quantities and costs by the case, converted by each product's own `case_size`."""

from pathlib import Path

import duckdb
import polars as pl

from ....sql import statement
from ..cells.typed import CASES, matches
from ..files.raw_table import scan, store

_NO_PRODUCTS = pl.DataFrame(schema={"sku": pl.String, "price": pl.Float64, "case_size": pl.Float64})


def in_single_units(
    connection: duckdb.DuckDBPyConnection, lines: str, products: pl.DataFrame | None, target: Path
) -> tuple[str, list[str]]:
    """Convert the lines that count cases, and warn of SKUs that are left in several units."""
    is_case = matches("unit", CASES)
    connection.register("products", _NO_PRODUCTS if products is None else products)
    connection.execute(
        f"create or replace temp view unit_lines as select *, {is_case} as is_case from ({lines})"
    )
    store(connection, statement("reading/ordered/case_sizes"), target)
    mixed = connection.execute(
        f"select sku, units from {scan(target)} where len(units) > 1 order by sku"
    ).fetchall()
    listed = "; ".join(f"{sku} in {' and '.join(units[:4])}" for sku, units in mixed[:3])
    warning = (
        "The orders show SKUs in several units, whose quantities are added up as they stand: "
        f"{listed}{' and more' if len(mixed) > 3 else ''}. Give each product its case_size, or "
        "say what each unit holds, as in unit_sizes = {case = 12, g = 0.001}."
    )
    size = f"coalesce(if({is_case}, case_size / coalesce(unit_size, 1), 1), 1)"
    return (
        f"""
        select lines.* replace (
            quantity * {size} as quantity, regular_price / {size} as regular_price
        )
        from ({lines}) as lines left join {scan(target)} as sizes on lines.sku = sizes.sku
    """,
        [warning] if mixed else [],
    )


def with_unit_costs(products: pl.DataFrame, paid: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """Divide the costs by `case_size`, if most make sense only as those of a case."""
    rows = products.join(paid.select("sku", paid="price"), "sku", "left", maintain_order="left")
    price, cost, size = pl.coalesce("paid", "price"), pl.col("unit_cost"), pl.col("case_size")
    cased = rows.filter(size > 1, cost > 0, price > 0)
    per_case = cased.filter(cost > price, (cost / size).is_between(0.2 * price, price))
    if 2 * len(per_case) <= len(cased):
        return products, []
    row = per_case.row(0, named=True)
    return products.with_columns(cost / size.fill_null(1)), [
        f"The product file's costs seem to be per case, and are divided by case_size: {row['sku']} "
        f"at {row['unit_cost']:g} for {row['case_size']:g}. Give the cost of one unit to be sure."
    ]
