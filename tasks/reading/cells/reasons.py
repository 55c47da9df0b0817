"""Why a row is set aside, and when there are too many such rows."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import InputError
from ...store.database import literal
from .typed import BLANK, Cells, matches

EMPTY = "empty row"
REPEATED_HEADER = "repeated header"
TOTALS = "totals row"
MALFORMED = "malformed row"
NO_SKU = "no SKU"
CANCELLED = "cancelled order"
TEST_ORDER = "test order"
NO_SALE = "not a sale"
REMOVED = "removed from its order"
PART = "part of another line"
SUBSTITUTE = "substitute for another line"
ZERO_PRICE = "price is zero"
ZERO_QUANTITY = "quantity is zero"
NEGATIVE_PRICE = "negative price"
NOT_A_PRODUCT = "not a product"
DUPLICATE = "duplicate of another export"
RETURNED = "cancelled by a negative line"
MATCHED_RETURN = "negative line, netted against its purchase"
UNMATCHED_RETURN = "negative line without a purchase"

_TOTAL = r"(?i)\s*(grand |sub)?(totals?|sum|(zwischen|gesamt|end)?summe|gesamt)\W*(\(.*\))?"


@dataclass(frozen=True)
class Check:
    """A row that meets `condition`, on the view `typed`, is set aside."""

    reason: str
    condition: str
    cell: str = "null"
    """What an example shows."""


def is_unreadable(reason: str | None) -> bool:
    """Say whether the reason is a fault in the file, and not a row that was understood."""
    return reason is not None and reason.startswith(("unreadable", "no ", MALFORMED))


def first_reason(checks: Sequence[Check]) -> str:
    """Return SQL for the reason of the first check that a row fails."""
    cases = " ".join(f"when {check.condition} then {literal(check.reason)}" for check in checks)
    return f"case {cases} end" if checks else "null::varchar"


def layout_checks(cells: Cells, suspect: str) -> list[Check]:
    """Return the checks for rows without data, of those that meet the cheap test `suspect`."""
    header = literal(cells.table.mapping.header("sku").lower())
    blank = " and ".join(matches(f"raw_{name}", BLANK) for name in cells.types)
    labels = ["first_cell", *(f"raw_{name}" for name in cells.present("customer_id", "ordered_at"))]
    labelled = " or ".join(matches(cell, _TOTAL) for cell in labels)
    total = f"{matches('sku', _TOTAL)} or (sku is null and ({labelled}))"
    return [
        Check(REPEATED_HEADER, f"if({suspect}, lower(sku) = {header}, false)"),
        Check(TOTALS, f"if({suspect}, {total}, false)"),
        Check(MALFORMED, "malformed", "first_cell"),
        Check(EMPTY, f"if(sku is null, {blank}, false)"),
    ]


def value_check(cells: Cells, name: str, required: bool, blank: str = BLANK) -> list[Check]:
    """Return the checks for an unreadable cell and, if it is `required`, an empty one."""
    if name not in cells.types:
        return []
    checks = [Check(f"unreadable {name}", cells.unreadable(name, blank), f"raw_{name}")]
    return [*checks, Check(f"no {name}", f"{name} is null")] if required else checks


def unreadable_examples(cells: Cells, checks: Sequence[Check]) -> list[str]:
    """Describe the first three unreadable rows, each with its line and cell."""
    shown = " ".join(f"when {literal(each.reason)} then {each.cell}::varchar" for each in checks)
    rows = cells.fetch(
        f"select line, reason, left(case reason {shown} end, 60) "
        f"from (select *, {first_reason(checks)} as reason from typed) "
        "where list_contains(?, reason) order by line limit 3",
        [[check.reason for check in checks if is_unreadable(check.reason)]],
    )
    return [
        f"{cells.label}, line {line}: {reason}" + _detail(reason, cell)
        for line, reason, cell in rows
    ]


def _detail(reason: str, cell: str | None) -> str:
    if reason == MALFORMED:
        return " (too many or too few fields, or an unclosed quote)"
    return f" {cell!r}" if cell else ""


def check_unreadable(
    where: str, unreadable: int, rows: int, examples: Sequence[str], limit: float
) -> list[str]:
    """Warn of a few unreadable rows, and fail if their share is above `limit`."""
    if not unreadable:
        return []
    summary = f"{unreadable:,} of {rows:,} rows in {where} ({unreadable / rows:.1%}) are unreadable"
    if unreadable <= limit * rows:
        return [f"{summary} and were set aside, such as {'; '.join(examples[:3])}."]
    listed = "".join(f"\n  {example}" for example in examples[:6])
    dates = any("unreadable" in each and "_at " in each for each in examples)
    raise InputError(
        f"{summary}, more than max_unreadable_share = {limit:g}:{listed}\n"
        f"Mend the export{', set date_format' if dates else ''}, or raise the limit to go on "
        "without these rows."
    )
