"""Demand is what the customer ordered, whatever the pickers found or sent in its place."""

import duckdb
import polars as pl

from ....sql import statement
from ..cells.statuses import is_filled
from ..cells.typed import Cells, matches
from ..files.raw_table import RawTable
from ..inference.column_sample import ColumnSample
from ..inference.demand import QUANTITY

_ORDERED = r"ordered|request|\border (qty|quantity)|original|bestell|besteld|command|pedid|ordinat"
_PICKED = r"pick|receiv|deliver|shipped|fulfil|supplied|invoiced|packed|actual|final|liefer|livre"
_PICKED += r"|kommission|geleverd|entregad|servid|consegnat"
_SUBSTITUTE = r"substitut|sustitu|sostitu|\bsub for|replaces|replacement|ersatz|remplace|vervang"
_ORIGINAL = r"^(original(ly ordered)?|ordered|requested) (sku|item|product|article)( id| code)?$"
_PREFERENCE = r"allow|accept|permit|prefer|policy|\bok\b|\bno sub|erlaubt|reason|pri[cx]"
_MARK = r"(?i)\s*(substitut(e|ed|ion)|replacement|ersatz(artikel)?)\s*"  # among a line's states
_BARE = r"^(ordered|requested|picked|delivered|shipped|received|fulfilled|bestellt|geliefert)$"
_FURTHER_COUNTS = {
    "units that were not delivered": rf"(?=.*({QUANTITY})).*(short|missing|out of stock|fehl)",
    "units in a pack": r"(units|qty|pieces|pcs) per|(pack|case) size|conversion factor",
}
_MOST_UNITS = 10_000  # More is a date.
_REPLACED = r"substituted|\b(with|by|durch|par)\b"


def infer_picking(sample: ColumnSample) -> None:
    """Tell the units ordered from those picked, and find the column that marks substitutes."""
    counts = [each for each in sample.unused(QUANTITY) if each.amounts.sum()]
    bare = (each for each in sample.unused(_BARE) if each.amounts.sum() and not each.is_flag)
    counts += [each for each in bare if (each.amounts < _MOST_UNITS).all()]
    ordered = next((each for each in counts if each.says(_ORDERED)), None)
    if ordered and "quantity" not in sample.settings.columns:
        other = "quantity" in sample and sample["quantity"]
        if other and not other.says(_ORDERED) and (other.amounts == ordered.amounts).mode().all():
            sample.mapping.positions["picked_quantity"] = sample.mapping.positions.pop("quantity")
            rivalry = f"not from {ordered.header!r}"
            sample.mapping.warnings[:] = [w for w in sample.mapping.warnings if rivalry not in w]
        sample.apply(ordered, "the units ordered, which are the demand.", "quantity")
    for column in sample.unused(_PICKED) if "quantity" in sample else ():
        if column in counts:
            sample.apply(column, "a short pick does not lower the price.", "picked_quantity")
    for holds, sign in _FURTHER_COUNTS.items():
        for column in sample.unused(sign) if "quantity" in sample else ():
            # One that is the same on all of a product's lines only describes the product.
            lines = pl.DataFrame({"sku": sample["sku"].text, "count": column.amounts})
            if lines.n_unique() > lines["sku"].n_unique():
                finding = f"it shows {holds}, but each line counts as it stands."
                sample.doubt(column, finding, "Export the single units that were ordered.")
    for column in sample.unused(r"status|state|type|result|outcome|\b(typ|art)$", _PREFERENCE):
        if not column.says(_SUBSTITUTE) and column.values.str.contains(f"^(?:{_MARK})$").any():
            sample.apply(column, "a substitute counts as a guest's.", "substitute_for")
    for column in sample.unused(f"{_SUBSTITUTE}|{_ORIGINAL}", _PREFERENCE):
        if not column.is_set.any():
            continue
        # Here the line's own SKU may be the one ordered, and the cell what was sent.
        is_reversed = not column.is_flag and (
            column.says(_REPLACED) or column.says("^(substitute|replacement) (sku|item|product)")
        )
        effect = "a substitute counts as the product ordered, or as a guest's."
        if (is_reversed and not column.says(r"\bfor\b")) or not sample.apply(
            column, effect, "substitute_for"
        ):
            finding = "it shows substitutions, and each line counts for its own SKU at its amount."
            sample.suggest(column, finding, "it has the SKU that was ordered", "substitute_for")


def with_ordered_skus(connection: duckdb.DuckDBPyConnection, table: RawTable) -> str | None:
    """Put each substitute under the SKU that was ordered, without its own name and amounts.

    It is a guest's if that SKU is unknown. Only one whose order lists that SKU too stays marked.
    """
    present = table.mapping.positions
    if "substitute_for" not in present:
        return None
    own, ordered = (f"trim(raw_{name}::varchar)" for name in ("sku", "substitute_for"))
    is_marked = matches("raw_substitute_for", _MARK)
    if not connection.execute(f"from ({table.rows}) where {is_marked} limit 1").fetchall():
        is_marked = is_filled("substitute_for")
    connection.execute(f"""
        create temp view picks as select
            *, {own} as sent,
            if({is_marked}, nullif({ordered}, sent), null) as asked
        from ({table.rows})""")
    of_product = ("name", "variant", "unit", "unit_price", "line_total", "line_discount")
    of_product += ("unit_cost", "line_cost", "regular_price", "promotion_discount")
    blank = dict.fromkeys(of_product, "is_known")
    blank |= dict.fromkeys(("customer_id", "account_id"), "asked is not null and not is_known")
    cells = "".join(f"if({blank[n]}, null, raw_{n}) as raw_{n}, " for n in blank if n in present)
    return f"""
        select * exclude (sent, asked, is_known, is_listed) replace (
            {cells} if(is_known, asked, raw_sku::varchar) as raw_sku,
            if(is_listed, 'x', null) as raw_substitute_for
        ) from ({statement("reading/ordered/substitutes")})"""


def for_units_ordered(cells: Cells, total: str) -> str:
    """Return SQL for a line's `total`, scaled up if the file's totals are for the units picked."""
    if not {"picked_quantity", "quantity"} <= cells.types.keys():
        return total
    cells.connection.execute(
        "create or replace temp view picked_lines as "
        f"select sku, quantity, picked_quantity, {total} as total from typed"
    )
    [(follows_picks,)] = cells.fetch(statement("reading/ordered/totals_follow_picks"))
    scale = "if(picked_quantity is null, 1, abs(quantity / nullif(picked_quantity, 0)))"
    return f"{total} * {scale}" if follows_picks else total
