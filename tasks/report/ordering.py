"""One product's next order in words."""

import polars as pl

from ..wording import describe_day
from .result import Result, Row

_NAMED = 10  # warehouses


def explain_orders(result: Result, product: Row) -> list[str]:
    """Give the sum behind the first order of each of the product's warehouses."""
    plan = result.table("order_plan", [product["sku"]])
    is_counted = pl.any_horizontal(pl.col("order_units", "note").is_not_null())
    first = plan.sort(~is_counted, "order_on").unique("warehouse", keep="first")
    largest = first.sort(-pl.col("order_up_to"), "warehouse").head(_NAMED)
    return [_sum(order, product) for order in largest.to_dicts()]


def _sum(order: Row, product: Row) -> str:
    where = f"{order['warehouse']}: an" if order["warehouse"] else "An"
    said = (
        f"{where} order on {describe_day(order['order_on'])} must last until "
        f"{describe_day(order['covers_until'])}. Expect {order['expected_units']:,.1f} units by "
        f"then, of which {order['known_units']:,.1f} are known. Order up to "
        f"{order['order_up_to']:,g}."
    )
    if order["order_units"] is None:
        return f"{said} There is no quantity: {order['note'] or 'give --stock'}."
    cases = f", in cases of {product['case_size']:g}" * (product["case_size"] > 1)
    look = f" Look at it: {order['note']}." if order["note"] else ""
    usable = round(order["usable_units"], 1)
    return f"{said} Less {usable:,g} usable{cases}: order {order['order_units']:,g}.{look}"
