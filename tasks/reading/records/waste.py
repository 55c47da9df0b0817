"""Check the shop's waste records against its sales."""

from dataclasses import replace

import duckdb
import polars as pl

from .readers import Records

# One write-off is absurd if it exceeds both: it is then in grams or cents, or a barcode.
_MOST_WEEKS_OF_SALES = 8
_ALWAYS_PLAUSIBLE_UNITS = 100


def plausible_waste(
    connection: duckdb.DuckDBPyConnection, waste: Records
) -> tuple[Records, list[str]]:
    """Return the waste without its absurd rows, and a warning of those."""
    sold = connection.sql(
        "select sku, sum(quantity) / ((max(day) - min(day)) // 7 + 1) as weekly_units "
        "from order_lines group by sku"
    ).pl()
    rows = waste.frame.join(sold, on="sku", how="left", maintain_order="left")
    most = pl.max_horizontal(_MOST_WEEKS_OF_SALES * pl.col("weekly_units"), _ALWAYS_PLAUSIBLE_UNITS)
    is_absurd, warnings = pl.col("quantity") > most, []
    absurd = rows.drop_nulls("weekly_units").filter(is_absurd)
    for row in absurd.head(1).iter_rows(named=True):
        warnings.append(
            f"{row['file']}, line {row['line']}: a quantity of {row['quantity']:,.10g} is more "
            f"than {_MOST_WEEKS_OF_SALES} weeks' sales of {row['sku']!r}, which sells "
            f"{row['weekly_units']:,.1f} a week. {absurd.height:,} such row(s) are not used. Give "
            "waste in the orders' units."
        )
    return replace(waste, frame=rows.remove(is_absurd).drop("weekly_units")), warnings
