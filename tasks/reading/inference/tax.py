"""Whether an order file's prices include tax."""

import polars as pl

from .column_sample import Column, ColumnSample
from .money import (
    CENTS,
    DISCOUNT,
    NO_AMOUNT,
    PERCENT,
    SHIPPING,
    TAX,
    TOTAL,
    WITH_TAX,
    WITHOUT_TAX,
    per_order,
)


def infer_tax(sample: ColumnSample, lines: pl.DataFrame) -> None:
    """Record whether the prices include tax. Warnings come later, once all rates are known."""
    price = sample["line_total" if "line_total" in sample else "unit_price"]
    found = sample.mapping.tax
    not_tax = f"{NO_AMOUNT}|{SHIPPING}|{WITH_TAX}|{WITHOUT_TAX}|refund"
    taxes = [
        each for each in sample.unused(TAX, not_tax) if each.amounts.sum() and not each.is_flag
    ]
    flags = [each for each in sample.unused(f"({TAX}).* (incl|inkl)") if each.is_flag]
    if price.says(WITH_TAX):
        found.update(header=price.header, prices="include")
    elif flags:
        found.update(
            header=flags[0].header, prices="include" if flags[0].is_set.any() else "exclude"
        )
    elif price.says(WITHOUT_TAX.replace("net|", "")):
        found.update(header=price.header, prices="exclude")
    elif taxes:
        tax = min(taxes, key=lambda column: column.says(PERCENT))
        is_net = sample.system in ("Square", "WooCommerce", "Odoo") or price.says(WITHOUT_TAX)
        verdict, rate = (None, None) if tax.says(PERCENT) else _tax_in_totals(sample, lines, tax)
        found.update(header=tax.header, prices=verdict or ("exclude" if is_net else "may include"))
        if rate and verdict == "include":
            found["rate"] = f"{rate:.2f}"
    elif sample.system == "WooCommerce":
        found.update(header=price.header, prices="exclude")


def _tax_in_totals(
    sample: ColumnSample, lines: pl.DataFrame, tax: Column
) -> tuple[str | None, float | None]:
    """Whether the lines include the tax, as totals show, and its rate if they do."""
    parts = {"tax": tax}
    parts |= {
        name: sample[name] for name in ("order_discount", "discount_amount") if name in sample
    }
    for column in sample.others(SHIPPING, f"{NO_AMOUNT}|{TAX}|zip|post|phone|street|addr|date"):
        if column.amounts.sum():
            parts.setdefault("shipping", column)
    votes, rate = {"include": 0.0, "exclude": 0.0}, None
    for total in sample.others(TOTAL, f"{DISCOUNT}|{SHIPPING}|refund"):
        if total is tax or not total.amounts.sum():
            continue
        orders = per_order(lines, total=total, **parts).filter(pl.col("tax") > 0)
        off = [
            orders[name]
            for name in orders.columns
            if name.endswith(("_off", "discount", "_amount"))
        ]
        paid = orders["amount"] - pl.DataFrame(off).max_horizontal()
        rests = [orders["total"] - paid]
        rests += [rests[0] - orders["shipping"]] if "shipping" in parts else []
        # A subtotal equals the lines in either case.
        is_final = not total.says(f"sub|zwischen|sous|row|line|item|{WITHOUT_TAX}")
        for verdict, gap in [("exclude", 1), ("include", -1)] + [("include", 0)] * is_final:
            for rest in rests:
                share = ((rest - gap * orders["tax"]).abs() < CENTS).sum() / len(orders)
                votes[verdict] = max(votes[verdict], float(share))
        taxed = float(orders["tax"].sum())
        rate = taxed / max(float(paid.sum()) - taxed, CENTS)
    # Any total with the tax on top shows that the lines are without it.
    return next((each for each in ("exclude", "include") if votes[each] >= 0.4), None), rate
