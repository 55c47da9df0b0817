"""The query that turns an order file's typed cells into order lines."""

from collections.abc import Sequence

from ...store.database import literal
from ..cells import reasons
from ..cells.reasons import Check
from ..cells.statuses import DELIVERY_MARKS
from ..cells.typed import BLANK, Cells, matches
from . import adjustments
from .consent import AMAZON, accepts_marketing
from .identities import account, full_name
from .meaning import non_product_pattern
from .picking import for_units_ordered

MONEY = ("unit_price", "line_total", "line_discount", "unit_cost", "line_cost")
_UNUSABLE_ORDER_ID = rf"{BLANK}|\d[.,]\d+e\+\d+"  # Blank, or rounded by a spreadsheet.
_DELIVERY_DATE = "if(delivery_date >= ordered_at, delivery_date, null)"
# Conditions that some files define on `typed`, and why a line that meets one is set aside.
_SET_ASIDE = {
    "is_test_order": reasons.TEST_ORDER,
    "is_no_sale": reasons.NO_SALE,
    "is_removed": reasons.REMOVED,
    "is_part": reasons.PART,
    "is_substitute": reasons.SUBSTITUTE,
    "is_free": reasons.ZERO_PRICE,
}


def line_checks(cells: Cells, charges: Sequence[str]) -> list[Check]:
    """List the checks on an order line. A row gets the reason of the first that it fails."""
    is_charge = [_is_among(charges)]
    if "name" in cells.types:
        named_so = matches("raw_name", non_product_pattern(cells))
        is_charge.append(f"if(sku is null, {named_so}, false)")
    negative = [f"{name} < 0" for name in cells.present("unit_price", "line_total")]
    optional = [reasons.value_check(cells, name, False) for name in (*MONEY, "is_subscription")]
    is_return = _is_return(cells)
    return [
        *reasons.layout_checks(cells, "sku is null or ordered_at is null"),
        *reasons.value_check(cells, "ordered_at", required=True),
        # A negative line that says "refunded" is the refund itself.
        Check(reasons.CANCELLED, f"{_is_cancelled(cells)} and {is_return} is not true"),
        *(Check(reason, name) for name, reason in _SET_ASIDE.items() if name in cells.expressions),
        Check(reasons.ZERO_QUANTITY, "quantity = 0"),
        Check(reasons.NOT_A_PRODUCT, " or ".join(is_charge)),
        Check(reasons.NO_SKU, "sku is null"),
        *reasons.value_check(cells, "quantity", required=True),
        *(check for checks in optional for check in checks),
        Check(reasons.NEGATIVE_PRICE, f"({' or '.join(negative) or 'false'}) and not {is_return}"),
    ]


def is_ordinary(cells: Cells, charges: Sequence[str]) -> str:
    """Return cheap SQL that is true for most lines, and for none that is faulty or negative."""
    conditions = ["sku is not null", "ordered_at is not null", "quantity > 0", "not malformed"]
    conditions += [f"not {_is_cancelled(cells)}", f"not {_is_among(charges)}"]
    conditions += [f"not {name}" for name in _SET_ASIDE if name in cells.expressions]
    conditions += [f"({name} >= 0 or raw_{name} is null)" for name in cells.present(*MONEY)]
    for name in cells.present("is_subscription"):
        conditions.append(f"({name} is not null or raw_{name} is null)")
    return f"({' and '.join(conditions)}) is true"


def lines_query(
    cells: Cells,
    meanings: dict[str, str],
    checks: Sequence[Check],
    typed: str,
    ordinary: str = "false",
) -> str:
    """Return the query for a file's order lines, each with the reason if it is set aside.

    `meanings` says which of our columns each cell holds. `ordinary` lines skip the checks.
    """
    column = {meaning: name for name, meaning in meanings.items()}

    def amount(unit: str, line: str, discount: str | None = None) -> str:
        choices = [for_units_ordered(cells, column[line])] if line in column else []
        if unit in column:
            gross = f"{column[unit]} * quantity"
            off = f" - least(coalesce(abs({discount}), 0), {gross})" if discount else ""
            choices.append(gross + off)
        return f"coalesce({', '.join(choices)})" if choices else "null::double"

    def text(name: str) -> str:
        return f"raw_{name}::varchar" if name in column else "null::varchar"

    order_id = rf"""regexp_replace({text("order_id")}, '^[\s#="]+|(\.0)?["\s]*$', '', 'g')"""
    signed = f"if({_is_return(cells)}, -abs(quantity), quantity)"
    quantity = adjustments.units(cells, signed if _sign_is_in_amount(cells) else "quantity")
    listed = amount("unit_price", "line_total")
    discounted = amount("unit_price", "line_total", column.get("line_discount"))
    revenue = adjustments.paid(cells, discounted, listed)
    promotion_discount, regular_price = adjustments.promotion(cells, listed)
    cost = adjustments.kept(cells, amount("unit_cost", "line_cost"))
    for name in cells.present("unit_cost"):  # On a sale, -1 stands for no cost.
        cost = f"if({name} = -1 and quantity > 0, null, {cost})"
    passes = " and ".join(f"({check.condition}) is not true" for check in checks) or "true"
    return rf"""
        select
            file_index,
            line,
            if({matches(text("order_id"), _UNUSABLE_ORDER_ID)}, null, {order_id}) as order_id,
            customer_id,
            sku,
            regexp_replace({full_name(column)}, '^\[[^\]]+\] ', '') as name,
            ordered_at as day,
            {_DELIVERY_DATE if "delivery_date" in column else "null::date"} as delivery_date,
            {quantity} as quantity,
            lower(trim({text("unit")})) as unit,
            {adjustments.unit_size(cells) or "null::double"} as unit_size,
            {revenue} as revenue,
            abs({cost}) as cost,
            {promotion_discount} as promotion_discount,
            {regular_price} as regular_price,
            nullif(trim({text("warehouse")}), '') as warehouse,
            {_is_subscription(cells)} as is_subscription,
            {_is_tagged(cells)} as is_tagged,
            {account(text("account_id"))} as account_id,
            {text("currency")} as currency,
            {accepts_marketing(cells)} as accepts_marketing,
            {matches(text("marketplace"), AMAZON) if "marketplace" in column else "false"}
                as is_from_amazon,
            {text("customer_email")} as customer_email,
            {text("customer_phone")} as customer_phone,
            if({ordinary}, null, {reasons.first_reason(checks)}) as reason,
            -- The same as `reason is null`, and quicker to filter on.
            if({ordinary}, true, {passes}) as is_usable
        from {typed}"""


def _is_subscription(cells: Cells) -> str:
    """A flag has a word on every line. A tag says nothing of the lines that lack it."""
    if "is_subscription" in cells.types:
        return "is_subscription is true"
    marks = [each for each in DELIVERY_MARKS if each in cells.expressions]
    return f"nullif({' or '.join(marks)}, false)" if marks else "null::boolean"


def _is_tagged(cells: Cells) -> str:
    """Only its order's tag says that the line is a delivery."""
    if "has_delivery_tag" not in cells.expressions:
        return "false"
    is_marked = "is_marked_delivery" in cells.expressions
    return "has_delivery_tag" + (" and not is_marked_delivery" if is_marked else "")


def _is_among(skus: Sequence[str]) -> str:
    return f"(sku in ({', '.join(map(literal, skus))}))" if skus else "false"


def _is_cancelled(cells: Cells) -> str:
    return "is_cancelled" if "is_cancelled" in cells.expressions else "false"


def _sign_is_in_amount(cells: Cells) -> str | None:
    """The lines on which a negative amount means a return, though the quantity is positive."""
    if not cells.present("line_total", "unit_price"):
        return None
    if "quantity" not in cells.types:
        return "true"
    return "is_cancelled" if "is_cancelled" in cells.expressions else None


def _is_return(cells: Cells) -> str:
    if lines := _sign_is_in_amount(cells):
        amounts = ", ".join(cells.present("line_total", "unit_price"))
        return f"(quantity < 0 or ({lines} and coalesce({amounts}, 0) < 0))"
    return "(quantity < 0)"
