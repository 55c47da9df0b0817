"""Unmapped columns that change the price paid: currencies, totals, discounts and tax."""

import polars as pl

from ..headers.mapping import set_option
from ..headers.vocabulary import simplified
from .column_sample import Column, ColumnSample
from .discounts import infer_discounts, infer_promotions, infer_removals
from .money import (
    AGREEMENT,
    CENT,
    DISCOUNT,
    DISCOUNTS,
    NO_AMOUNT,
    SHIPPING,
    TAX,
    TOTAL,
    WITHOUT_TAX,
)
from .price_levels import infer_price_levels
from .tax import infer_tax

_CURRENCY = r"currenc|\bc(ur|cy)r?\b|wahrung|waehrung|devise|monnaie|moneda|divisa|valuta|waluta"
_CODES = "EUR|USD|GBP|CHF|SEK|NOK|DKK|ISK|PLN|CZK|HUF|RON|BGN|TRY|UAH|CAD|AUD|NZD|JPY|CNY|INR|ZAR"
_CODES += r"|BRL|MXN|SGD|HKD|AED|ILS|[€£$¥]"
_MANY_FREE = 0.03


def infer_prices(sample: ColumnSample) -> None:
    """Apply the unmapped columns that change the price paid, or warn of them."""
    _currency(sample)
    if "unit_price" not in sample and "line_total" not in sample and not _find_price(sample):
        return
    lines = _lines(sample)
    _free_lines(sample, lines)
    infer_promotions(sample, lines)
    if not sample.declined("line_discount"):
        infer_discounts(sample, lines)
    infer_removals(sample, lines)
    _lower_prices(sample, lines)
    infer_price_levels(sample, lines)
    infer_tax(sample, lines)


def _currency(sample: ColumnSample) -> None:
    if sample.declined("currency"):
        return
    found = [
        column
        for column in sample.unused()
        if column.values.str.contains(
            "^[A-Za-z]{3}$|^[€£$¥]$" if column.says(_CURRENCY) else f"^({_CODES})$"
        ).all()
    ]
    # The shop's base currency says nothing of amounts that are in the customer's.
    for column in sorted(found, key=lambda column: -len(column.values)):
        is_applied = sample.apply(column, "the currency of the amounts.", "currency")
        if not is_applied and len(column.values) > 1:
            codes = ", ".join(column.values.sort().head(10))
            finding = f"it shows several currencies ({codes}), but all amounts count as one."
            sample.suggest(column, finding, "the amounts are in these", "currency")


def _find_price(sample: ColumnSample) -> bool:
    """Map the one column of amounts under an unknown header that behaves like a price or total."""
    if "quantity" not in sample or sample.declined("unit_price", "line_total"):
        return False
    other = f"{NO_AMOUNT}|{DISCOUNT}|{TAX}|{SHIPPING}|cost|kost|cout|purchase|einkauf|achat|inkoop"
    other += "|refund|margin|profit|fee|weight|point|qty|quantit|unit(s|es)"
    meanings = {
        column: _meaning(_amounts(sample, column))
        for column in sample.unused(f"{TOTAL}|pri[cxj]|preis|pre[cz]|revenue|umsatz|sales", other)
    }
    found = [(column, name) for column, name in meanings.items() if name not in (None, "order")]
    return len(found) == 1 and sample.apply(found[0][0], "it is what was paid.", str(found[0][1]))


def _amounts(sample: ColumnSample, column: Column) -> pl.DataFrame:
    """Return the sample's lines with `column` as their `amount`."""
    unknown = pl.repeat(None, sample.rows, dtype=pl.Float64, eager=True)
    quantity = sample["quantity"].numbers if "quantity" in sample else unknown.fill_null(1)
    return pl.DataFrame(
        {
            "order": sample["order_id"].text.forward_fill()
            if "order_id" in sample
            else pl.int_range(sample.rows, eager=True),
            "sku": sample["sku"].text,
            "quantity": unknown if quantity is None else quantity,
            "amount": unknown if column.numbers is None else column.numbers,
        }
    )


def _lines(sample: ColumnSample) -> pl.DataFrame:
    """Return the sample's lines with each one's whole `amount`."""
    name = "line_total" if "line_total" in sample else "unit_price"
    column = sample[name]
    lines = _amounts(sample, column)
    meaning = _meaning(lines)
    is_guess = name not in sample.settings.columns and simplified(column.header) != simplified(name)
    if meaning not in (None, name) and name not in sample.mapping.unsettled:
        if meaning == "line_total" and is_guess and not sample.declined(meaning):
            sample.mapping.positions[meaning] = sample.mapping.positions.pop(name)
            sample.note(column, "it grows with the quantity, so it is the line's total.")
        else:
            sample.doubt(column, *_misread(column, name, meaning))
            meaning = name
    if (meaning or name) != "line_total":
        lines = lines.with_columns(pl.col("amount") * pl.col("quantity"))
    has_discount = "line_discount" in sample and "line_total" not in sample
    return lines.with_columns(taken_off=sample["line_discount"].amounts if has_discount else 0.0)


def _meaning(lines: pl.DataFrame) -> str | None:
    """How amounts for several units compare with the same SKU's amount for one."""
    amount, quantity = pl.col("amount"), pl.col("quantity")
    sold = lines.filter(amount > 0, quantity > 0)
    single = sold.filter(quantity == 1).group_by("sku").agg(single=amount.median())
    several = sold.filter(quantity >= 2).join(single, on="sku")
    ratio = several["amount"] / several["single"]
    for meaning, ratios in ("unit_price", ratio), ("line_total", ratio / several["quantity"]):
        if len(ratios) >= 5 and ratios.is_between(0.85, 1.18).sum() >= AGREEMENT * len(ratios):
            return meaning
    baskets = (
        sold.group_by("order").agg(pl.col("sku", "amount").n_unique()).filter(pl.col("sku") > 1)
    )
    is_per_order = len(baskets) >= 5 and (baskets["amount"] == 1).all()
    varies = sold.select("sku", "amount").n_unique() > 2 * sold["sku"].n_unique()
    return "order" if is_per_order and varies else None


def _misread(column: Column, name: str, meaning: str | None) -> tuple[str, str]:
    if meaning == "order":
        finding = f"it is read as {name}, but is the same on all lines of an order."
        return finding, "Export each line's own amount, and name it with columns.line_total."
    growth = "grows" if meaning == "line_total" else "does not grow"
    options = f"{set_option(f'columns.{meaning}', column.header)} --set columns.{name}="
    return f"it is read as {name}, but {growth} with the quantity.", f"If that is wrong: {options}"


def _free_lines(sample: ColumnSample, lines: pl.DataFrame) -> None:
    if "parent_line" in sample or sample.settings.zero_price_lines:
        return
    is_sent = sample["picked_quantity"].amounts > 0 if "picked_quantity" in sample else True
    sold = lines.filter(pl.col("quantity") > 0, sample["customer_id"].text.is_not_null(), is_sent)
    free = (sold["amount"] == 0).sum()
    if free >= max(3, _MANY_FREE * len(sold)) and free < len(sold):
        sample.doubt(
            sample["line_total" if "line_total" in sample else "unit_price"],
            f"about {free / len(sold):.0%} of the lines have a price of 0, as a bundle's parts "
            "do. They count as sales, and lower their products' prices.",
            "Set `zero_price_lines` to 'unpriced' (demand only), 'ignored' or 'sales'.",
        )


def _lower_prices(sample: ColumnSample, lines: pl.DataFrame) -> None:
    """A column that agrees with the price but is sometimes lower, or says so, is what was paid."""
    if any(name in sample for name in DISCOUNTS):
        return
    total = lines["amount"] - lines["taken_off"]
    for column in sample.unused(but=f"{NO_AMOUNT}|{TAX}|{WITHOUT_TAX}|cost|kosten|refund"):
        if column.numbers is None or column.is_flag:
            continue
        says_paid = column.says(
            r"paid|discounted|after|final|actual|bezahlt|paye|paga[dt]o|betaald"
        )
        gaps = {
            name: (column.numbers - used).filter(used > 0).drop_nulls()
            for name, used in (("line_total", total), ("unit_price", total / lines["quantity"]))
        }
        name, gap = min(gaps.items(), key=lambda item: item[1].abs().sum())
        lower, higher = (gap < -CENT).sum(), (gap > CENT).sum()
        is_alike = says_paid or (lower <= 2 / 3 * len(gap) and column.says(f"{TOTAL}|pr[ei]"))
        if is_alike and lower >= max(3, 0.03 * len(gap)) and higher <= 0.01 * len(gap):
            finding = (
                f"it is below the price that is used on about {lower / len(gap):.0%} of lines."
            )
            sample.suggest(column, finding, "it is what customers paid", name)
