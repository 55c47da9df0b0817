"""From a line as it was ordered to what was kept and paid: discounts, refunds, parts and units."""

from ...store.database import literal
from ..cells.statuses import is_filled, removed_units
from ..cells.typed import Cells, matches
from ..inference.money import DISCOUNTS

NUMBERS = (
    *("discount_percent", "discount_amount", "order_discount", "order_subtotal"),
    *("cancelled_quantity", "refunded_quantity", "promotion_discount", "regular_price"),
    "picked_quantity",
)
_UNIT = "lower(trim(raw_unit::varchar))"


def needs_whole_orders(cells: Cells) -> bool:
    """Say whether a line depends on its order's other lines."""
    return bool(cells.present("order_discount", "order_subtotal", "parent_line"))


def _over_order(cells: Cells, *more: str) -> str:
    unnumbered = "concat(raw_customer_id, ' ', raw_ordered_at)"
    order = "coalesce(raw_order_id::varchar, {})" if "order_id" in cells.types else "{}"
    return f"over (partition by {', '.join([order.format(unnumbered), *more])})"


def read_parts(cells: Cells) -> None:
    """Define `is_part` and `is_free`, the rows that only repeat what another line sold."""
    amount = f"coalesce({', '.join(cells.present('line_total', 'unit_price')) or 'null'})"
    if "parent_line" in cells.types:
        is_child = is_filled("parent_line")
        has_twin = f"bool_or(not ({is_child})) {_over_order(cells, 'raw_sku')}"
        cells.expressions["is_part"] = f"({is_child} and (coalesce({amount}, 0) = 0 or {has_twin}))"
    if cells.settings.zero_price_lines == "ignored":
        cells.expressions["is_free"] = f"({amount} = 0) is true"


def read_removals(cells: Cells) -> None:
    """Define `is_removed`: the one line of an edited order that its subtotal leaves out."""
    amounts = cells.present("line_total") + [f"{n} * quantity" for n in cells.present("unit_price")]
    if not (amounts and {"order_id", "order_subtotal"} <= cells.types.keys()):
        return
    amount, over = f"coalesce({', '.join(amounts)})::decimal(24, 2)", _over_order(cells)
    conditions = [
        f"{amount} > 0 and max(order_subtotal) {over} > 0",
        f"abs(sum({amount}) {over} - max(order_subtotal) {over} - {amount}) < 0.005",
        f"count(*) {_over_order(cells, amount)} = 1",
    ]
    # A discount may happen to equal a line.
    for name in cells.present("line_discount", *DISCOUNTS):
        conditions.append(f"coalesce(max(abs({name})) {over}, 0) = 0")
    cells.expressions["is_removed"] = f"({' and '.join(conditions)}) is true"


def paid(cells: Cells, amount: str, listed: str) -> str:
    """Return SQL for what the kept units sold for. `listed` is `amount` before `line_discount`."""
    if "discount_percent" in cells.types:
        amount = (
            f"({amount}) * (1 - least(coalesce(abs(discount_percent), 0) / {_whole(cells)}, 1))"
        )
    if "discount_amount" in cells.types:
        amount = f"sign({amount}) * greatest(abs({amount}) - coalesce(abs(discount_amount), 0), 0)"
    if "order_discount" in cells.types:
        amount = f"({amount}) * (1 - {_share_off_order(cells, amount, listed)})"
    if cells.settings.zero_price_lines == "unpriced":
        amount = f"nullif({amount}, 0)"
    return kept(cells, amount)


def _whole(cells: Cells) -> int:
    """100 where the column holds percentages, and 1 where it holds fractions."""
    [(is_fraction,)] = cells.fetch(
        "select max(abs(discount_percent)) <= 1 and min(nullif(abs(discount_percent), 0)) < 1 "
        f"and not bool_or({matches('raw_discount_percent', '.*%.*')}) from typed"
    )
    return 1 if is_fraction else 100


def _share_off_order(cells: Cells, amount: str, listed: str) -> str:
    over = _over_order(cells)

    def total(of: str) -> str:  # Exact, so that the order of the rows cannot change it.
        return f"(sum(greatest({of}, 0)::decimal(24, 6)) {over})::double"

    discount = f"coalesce(max(abs(order_discount)) {over}, 0)"
    if "order_subtotal" in cells.types:
        off = f"least({discount}, {total(amount)} - max(order_subtotal) {over})"
    else:  # An order's discount includes those of its lines, unless it is too small for that.
        of_lines = f"({total(listed)} - {total(amount)})"
        off = f"if({discount} + 0.005 >= {of_lines}, {discount} - {of_lines}, {discount})"
    return f"coalesce(least(greatest({off}, 0), {total(amount)}) / nullif({total(amount)}, 0), 0)"


def promotion(cells: Cells, listed: str) -> tuple[str, str]:
    """Return SQL for what a promotion took off the line, and for a unit's price without it.

    Either column gives the other. `listed` is the line's amount before coupons.
    """
    choices = [f"abs({name})" for name in cells.present("promotion_discount")]
    if "regular_price" in cells.types:
        # A weighed line's total is rounded to a cent, which is no promotion.
        gap = f"regular_price * abs(quantity) - abs({listed})"
        choices.append(f"if({gap} >= 0.01, {gap}, 0)")
    if not choices:
        return "null::double", "null::double"
    off = f"coalesce({', '.join(choices)}, 0)"
    regular = kept(cells, f"(abs({listed}) + {off})")
    return kept(cells, off), f"{regular} / nullif(abs({units(cells, 'quantity')}), 0)"


def kept(cells: Cells, amount: str) -> str:
    """Return SQL for the part of an amount that goes with the units that were not refunded."""
    if removed := removed_units(cells):
        return (
            f"if(quantity > {removed}, ({amount}) * (quantity - ({removed})) / quantity, {amount})"
        )
    return amount


def units(cells: Cells, quantity: str) -> str:
    """Return SQL for the units that were kept, converted by `unit_sizes`."""
    size = unit_size(cells)
    return f"({kept(cells, quantity)})" + (f" * coalesce({size}, 1)" if size else "")


def unit_size(cells: Cells) -> str | None:
    """Return SQL for what the line's unit holds, which is null unless `unit_sizes` says."""
    sizes = " ".join(
        f"when {literal(unit.strip().lower())} then {size!r}::double"
        for unit, size in cells.settings.unit_sizes.items()
    )
    return f"case {_UNIT} {sizes} end" if sizes and "unit" in cells.types else None
