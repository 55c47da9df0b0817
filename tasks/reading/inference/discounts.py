"""Unmapped columns of discounts: their kind, and whether the prices are net of them."""

import polars as pl

from .column_sample import Column, ColumnSample
from .money import (
    AGREEMENT,
    CENTS,
    DISCOUNT,
    DISCOUNTS,
    NO_AMOUNT,
    PERCENT,
    SHIPPING,
    TAX,
    TOTAL,
    is_order_figure,
    per_order,
)

# Price cuts for every customer, as opposed to coupons.
_PROMOTION = r"promo|\b(retail|markdown|offer|special)\b|aktion|angebot|\bactie|oferta|offerta"
_REGULAR = r"compare at|\b(regular|original|normal|was|full) (unit )?price|streichpreis|normalpreis"
_REGULAR += r"|prix (barre|normal)|precio (normal|habitual)|prezzo pieno|normale prijs"
_SUBTOTAL = "sub ?total|zwischensumme|sous total"
_SLIGHT = 0.01  # A share of sales that is not worth a doubt.


def infer_promotions(sample: ColumnSample, lines: pl.DataFrame) -> None:
    """Find the columns that show which lines were sold on promotion."""
    for column in sample.unused("^promotion discount$"):
        sample.apply(column, "what a promotion has already taken off.", "promotion_discount")
    paid = lines["amount"] / lines["quantity"]
    for column in sample.unused(_REGULAR, f"{TAX}|{SHIPPING}"):
        regular = column.amounts
        # On another tax basis, or for the whole line, it would not match any price paid.
        ratios = (regular / paid).filter((regular > 0) & (paid > 0))
        is_comparable = ratios.is_between(0.995, 2.5).sum() >= AGREEMENT * len(ratios)
        is_comparable &= (regular == 0).any() or (ratios < 1.005).any()
        if column.says("^regular price$") or (len(ratios) and is_comparable):
            sample.apply(column, "lines below this price are on promotion.", "regular_price")


def infer_discounts(sample: ColumnSample, lines: pl.DataFrame) -> None:
    """Apply the discounts that are not yet in the prices, and warn where that is unclear."""
    prices = r"discounted|\b(after|before|nach|vor|apres|avant)\b|pri[cx]e?\b|preis"
    for column in sample.unused(DISCOUNT, f"{NO_AMOUNT}|{TAX}|{SHIPPING}|{prices}|refund"):
        if not column.amounts.sum() or (column.is_flag and not column.says(PERCENT)):
            continue
        name, is_clear = _kind_of_discount(sample, lines, column)
        is_deducted = _is_deducted(sample, lines, column, name)
        if is_deducted:
            effect = "the prices are already net of it."
            is_promotion = name == "discount_amount" and column.says(_PROMOTION)
            if not (is_promotion and sample.apply(column, effect, "promotion_discount")):
                sample.note(column, effect)
            continue
        # Two columns may show one discount, and a total that the user chose is what was paid.
        is_first = not any(each in sample for each in DISCOUNTS)
        is_chosen = "line_total" in sample and "line_total" in sample.settings.columns
        may_be_net = "line_total" in sample or sample.system == "WooCommerce"
        is_due = is_deducted is False or not may_be_net
        if is_clear and is_first and is_due and not is_chosen:
            if name == "order_discount":
                _subtotal(sample, lines, column)
            effects = {"order_discount": "spread over the order's lines, and taken off them."}
            sample.apply(column, effects.get(name, "taken off the line."), name)
        elif is_first and (
            name == "discount_percent"
            or column.amounts.sum() > _SLIGHT * float(lines["amount"].sum())
        ):
            finding = "it shows discounts, and the prices may be from before them."
            sample.suggest(column, finding, "they are still to be taken off", name)
        elif not is_first and not _repeats_discount(sample, lines, column):
            finding = "it shows a second kind of discount, which is not taken off."
            sample.suggest(column, finding, "it comes on top of the first", name)


def infer_removals(sample: ColumnSample, lines: pl.DataFrame) -> None:
    """Map a subtotal that fits its order's lines, except where it lacks exactly one of them."""
    amount, subtotal = pl.col("amount"), pl.col("subtotal").max()
    for column in sample.unused(_SUBTOTAL, f"{TAX}|line|item") if "order_id" in sample else ():
        off = sum(
            (sample[name].amounts for name in DISCOUNTS if name in sample), lines["taken_off"]
        )
        gap = amount.sum() - subtotal
        orders = (
            lines.with_columns(subtotal=column.amounts, off=off)
            .group_by("order")
            .agg(
                is_telling=(pl.col("off").max() == 0) & (subtotal > 0),
                fits=gap.abs() < CENTS,
                lacks_one=((gap - amount).abs() < 0.005).any(),
            )
            .filter("is_telling")
        )
        odd = orders.filter(~pl.col("fits"))
        if 0 < len(odd) <= 0.2 * len(orders) and odd["lacks_one"].sum() > len(odd) / 2:
            sample.apply(column, "a line that it leaves out was removed.", "order_subtotal")


def _repeats_discount(sample: ColumnSample, lines: pl.DataFrame, column: Column) -> bool:
    """Whether it is given on the same orders as a discount that is applied."""
    applied = {name: sample[name] for name in DISCOUNTS if name in sample}
    orders = per_order(lines, off=column, **applied).filter(pl.col("off") > 0)
    return bool((orders.select(*applied).sum_horizontal() > 0).all())


def _kind_of_discount(
    sample: ColumnSample, lines: pl.DataFrame, column: Column
) -> tuple[str, bool]:
    """Our column for it, and whether that is clear."""
    if column.says(PERCENT) or column.values.str.ends_with("%").any():
        return "discount_percent", True
    says_order = column.says("order(?! line| item)|cart|basket|bestell|commande|pedido|ordine")
    is_per_order = is_order_figure(lines, column.amounts)
    if is_per_order is None:
        is_per_order = says_order or sample.system == "Shopify"
    given = lines.with_columns(value=column.amounts).filter(pl.col("value") > 0)
    # A bare "Discount" of 10 or 0.1 on lines of any size is more likely a share.
    value = given["value"]
    is_round = (value % 1 == 0).all() or ((value < 1) & ((value * 100).round(6) % 5 == 0)).all()
    has_one_meaning = column.says("amount|total|betrag|montant|import|bedrag") or not is_round
    if not has_one_meaning and (value > given["amount"]).any() and not says_order:
        return "discount_percent", False
    if is_per_order:
        return "order_discount", has_one_meaning or says_order
    return "discount_amount", has_one_meaning and not column.says(r"\bunit|\bper\b|stuck")


def _is_deducted(
    sample: ColumnSample, lines: pl.DataFrame, column: Column, name: str
) -> bool | None:
    """Whether discounted lines cost less than they otherwise would. None if nothing shows it."""
    off, amount = pl.col("off"), pl.col("amount")
    lines = lines.with_columns(off=column.amounts)
    if name == "order_discount":
        lines = lines.with_columns(off.max().over("order"))
    if "line_total" in sample and sample["line_total"].says(r"\bnet sales|after|paid"):
        return True
    full = lines.filter(off == 0).group_by("sku", "quantity").agg(full=amount.median())
    compared = lines.filter(off > 0, amount > 0).join(full, on=["sku", "quantity"])
    is_lower = compared["amount"] < 0.995 * compared["full"]
    if "line_total" in sample and "unit_price" in sample:
        listed = lines.with_columns(full=sample["unit_price"].amounts * pl.col("quantity"))
        listed = listed.filter(off > 0, amount > 0)
        by_price = listed["amount"] < 0.995 * listed["full"]
        is_lower = by_price if by_price.any() or is_lower.is_empty() else is_lower
    if len(is_lower) and is_lower.sum() >= 0.6 * len(is_lower):
        return True
    if len(is_lower) and (~is_lower).sum() >= AGREEMENT * len(is_lower):
        return False
    for total in sample.others(TOTAL, f"{DISCOUNT}|{TAX}|sub|gross"):
        orders = per_order(lines, total=total, off=column).filter(off > 0)
        for verdict, paid in (True, amount), (False, amount - off):
            fitting = orders.filter((paid - pl.col("total")).abs() < CENTS)
            if name != "discount_percent" and len(fitting) > len(orders) / 2:
                return verdict
    return None


def _subtotal(sample: ColumnSample, lines: pl.DataFrame, discount: Column) -> None:
    """A subtotal after discounts shows how much of them fell on the goods, and not on shipping."""
    for column in sample.unused(_SUBTOTAL, TAX):
        orders = per_order(lines, subtotal=column, off=discount).filter(pl.col("off") > 0)
        rest = orders["amount"] - orders["off"] - orders["subtotal"]
        fits = (rest.abs() < CENTS) | ((rest - orders["taken_off"]).abs() < CENTS)
        if fits.sum() > len(orders) / 2 and is_order_figure(lines, column.amounts) is not False:
            sample.apply(column, "the order's goods after discounts.", "order_subtotal")
