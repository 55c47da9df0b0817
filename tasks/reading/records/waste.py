"""From a record of write-offs to the net units of spoiled goods."""

from dataclasses import replace

import duckdb
import polars as pl

from ...settings import Settings
from ..cells.statuses import status_pattern
from ..cells.typed import CASES, SINGLE_UNITS
from .readers import Records
from .rows import FINAL, fitting, unknown_values, without_strays

_SPOILED = r".*(expir|spoil|wast|scrap|mou?ld|rot+en|stale|of date|best before|use by|damag|broken"
_SPOILED += r"|breakage|quality|dispos|discard|write off|verd[eo]rb|abgelaufen|mhd|bruch|abschrift"
_SPOILED += r"|perim|dlc|casse|caduc|merma|scad|scarto|derving|bedorven).*"
_REVERSAL = r"revers.*|storn.*|cancel.*|undo|an+ul.*"
# One write-off is absurd if it exceeds both: it is then in grams or cents, or a barcode.
_MOST_WEEKS_OF_SALES = 8
_ALWAYS_PLAUSIBLE_UNITS = 100
_QUANTITY = pl.col("quantity")


def net_waste(
    connection: duckdb.DuckDBPyConnection,
    waste: Records,
    products: pl.DataFrame,
    settings: Settings,
) -> tuple[Records, list[str]]:
    """Return what was thrown away, in the orders' units, and warnings of what is left out."""
    warnings: list[str] = []
    rows = _only_waste(waste.frame, settings, warnings)
    rows = _netted(_in_units(rows, products, settings, warnings), warnings)
    rows = without_strays(_plausible(connection, rows, warnings), "wasted_on", warnings)
    return replace(waste, frame=rows), warnings


def _only_waste(rows: pl.DataFrame, settings: Settings, warnings: list[str]) -> pl.DataFrame:
    is_given = not rows.is_empty()
    for name in "row_status", "reason":
        is_other = fitting(rows[name], status_pattern(settings.non_waste_marks))
        if "non_waste_marks" not in settings.model_fields_set:  # "Transfer to waste" is waste.
            is_other &= ~fitting(rows[name], _SPOILED)
        rows = rows.filter(~is_other)
        known = f"{_SPOILED}|{_REVERSAL}|{FINAL}|correction|korrektur"
        warnings += unknown_values(rows, name, known, "If they are no waste: `non_waste_marks`.")
    if is_given and rows.is_empty():
        warnings.append("Every row of the waste file fits `non_waste_marks`, so none is used.")
    return rows


def _in_units(
    rows: pl.DataFrame, products: pl.DataFrame, settings: Settings, warnings: list[str]
) -> pl.DataFrame:
    sizes = {unit.strip().lower(): size for unit, size in settings.unit_sizes.items()}
    own = pl.col("sku").replace_strict(products["sku"], products["case_size"], default=None)
    size = pl.coalesce(
        pl.when(fitting(rows["unit"], CASES)).then(own),
        pl.col("unit").str.to_lowercase().replace_strict(sizes, default=None),
    ).cast(pl.Float64)
    remedy = "They are taken for the orders' units. Say what each holds in `unit_sizes`."
    warnings += unknown_values(rows.filter(size.is_null()), "unit", SINGLE_UNITS, remedy)
    return rows.with_columns(_QUANTITY * size.fill_null(1))


def _netted(rows: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Most of a file's rows are write-offs. One of the other sign takes back the latest before."""
    signed = _QUANTITY * pl.when(_QUANTITY.sign().sum().over("file") < 0).then(-1).otherwise(1)
    is_reversal = fitting(rows["reason"], _REVERSAL)
    rows = rows.with_columns(quantity=pl.when(is_reversal).then(-signed.abs()).otherwise(signed))
    rows = rows.sort("wasted_on", _QUANTITY < 0, maintain_order=True)
    # More than any write-off before is no reversal, but a delivery or a count.
    is_odd = -_QUANTITY.clip(None, 0) > _QUANTITY.cum_max().over("sku", "warehouse").clip(0)
    for row in (odd := rows.filter(is_odd)).head(1).to_dicts():
        warnings.append(
            f"{row['file']}, line {row['line']}: it takes back more of {row['sku']!r} than any "
            f"write-off before. {len(odd):,} such row(s) are not used."
        )
    # A write-off keeps what the balance never takes back.
    balance = _QUANTITY.cum_sum()
    kept = (balance.cum_min(reverse=True) - balance + _QUANTITY).over("sku", "warehouse")
    rows = rows.remove(is_odd).with_columns(kept=kept.round(6).clip(0))
    return rows.filter(_QUANTITY >= 0).with_columns(quantity="kept").sort("file", "line")


def _plausible(
    connection: duckdb.DuckDBPyConnection, rows: pl.DataFrame, warnings: list[str]
) -> pl.DataFrame:
    sold = connection.sql(
        "select sku, sum(quantity) / ((max(day) - min(day)) // 7 + 1) as weekly_units "
        "from order_lines group by sku"
    ).pl()
    rows = rows.join(sold, on="sku", how="left", maintain_order="left")
    most = pl.max_horizontal(_MOST_WEEKS_OF_SALES * pl.col("weekly_units"), _ALWAYS_PLAUSIBLE_UNITS)
    absurd = rows.drop_nulls("weekly_units").filter(most < _QUANTITY)
    for row in absurd.head(1).iter_rows(named=True):
        warnings.append(
            f"{row['file']}, line {row['line']}: a quantity of {row['quantity']:,.10g} is more "
            f"than {_MOST_WEEKS_OF_SALES} weeks' sales of {row['sku']!r}, which sells "
            f"{row['weekly_units']:,.1f} a week. {absurd.height:,} such row(s) are not used. Give "
            "waste in the orders' units."
        )
    return rows.remove(most < _QUANTITY)
