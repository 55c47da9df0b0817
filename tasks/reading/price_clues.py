"""Unmapped columns that change the price paid: currencies, totals, discounts and tax."""

import polars as pl

from .clues import Clues, Column
from .mapping import set_option
from .vocabulary import simplified

_CURRENCY = r"currenc|\bc(ur|cy)r?\b|wahrung|waehrung|devise|monnaie|moneda|divisa|valuta|waluta"
_CODES = "EUR|USD|GBP|CHF|SEK|NOK|DKK|ISK|PLN|CZK|HUF|RON|BGN|TRY|UAH|CAD|AUD|NZD|JPY|CNY|INR|ZAR"
_CODES += r"|BRL|MXN|SGD|HKD|AED|ILS|[€£$¥]"
_DISCOUNT = r"discount|\bdisc\b|rabat|nachlass|remise|reduction|descuento|\bdto\b|sconto|korting"
_DISCOUNT += r"|desconto|coupon|voucher|gutschein|promo\w* (amount|value)"
_TAX = r"\b(tax(es|e)?|vat|gst|mwst|ust|tva|iva|btw|moms|impuestos?|impost[ae])\b|steuer|podatek"
_SHIPPING = r"ship|deliver|freight|versand|livraison|\bport\b|envio|spedizion|verzend"
_NO_AMOUNT = r"\b(id|code|name|type|no|nr|number|count|class|exempt)\b|nummer"
_PERCENT = r"percent|\bpct\b|prozent|pourcent|porcent|procent|\b(rate|taux)\b|satz"
_WITH_TAX = rf"\b(in[ck]l?\w*|with|con|met) ({_TAX})|({_TAX}) incl|brutto|\bttc\b"
_WITHOUT_TAX = rf"\b(ex\w*|without|before|pre|ohne|zzgl|sin|hors) ({_TAX})|\b(net|netto|ht)\b"
_TOTAL = r"total|amount|\bsum|gesamt|betrag|montant|import[eo]|totaal|bedrag|brutto|gross|\bttc\b"
_DISCOUNTS = ("discount_percent", "discount_amount", "order_discount")
_CENT, _CENTS = 0.011, 0.025  # What rounding explains in a line, and in an order's total.
_AGREEMENT = 0.8
_SLIGHT = 0.01  # A share of sales that is not worth a doubt.
_MANY_FREE = 0.03


def judge_prices(clues: Clues) -> None:
    _currency(clues)
    if "unit_price" not in clues and "line_total" not in clues:
        return
    lines = _lines(clues)
    _free_lines(clues, lines)
    if not clues.declined("line_discount"):
        _discounts(clues, lines)
    _lower_prices(clues, lines)
    _tax(clues, lines)


def _currency(clues: Clues) -> None:
    if clues.declined("currency"):
        return
    found = [
        column
        for column in clues.unused()
        if column.values.str.contains(
            "^[A-Za-z]{3}$|^[€£$¥]$" if column.says(_CURRENCY) else f"^({_CODES})$"
        ).all()
    ]
    # The shop's base currency says nothing of amounts that are in the customer's.
    for column in sorted(found, key=lambda column: -len(column.values)):
        is_applied = clues.apply(column, "the currency of the amounts.", "currency")
        if not is_applied and len(column.values) > 1:
            codes = ", ".join(column.values.sort().head(10))
            finding = f"it shows several currencies ({codes}), but all amounts count as one."
            clues.suggest(column, finding, "the amounts are in these", "currency")


def _lines(clues: Clues) -> pl.DataFrame:
    """The sample's lines with their `amount`, once it is known whether that is per unit."""
    name = "line_total" if "line_total" in clues else "unit_price"
    column, unknown = clues[name], pl.repeat(None, clues.rows, dtype=pl.Float64, eager=True)
    quantity = clues["quantity"].numbers if "quantity" in clues else unknown.fill_null(1)
    lines = pl.DataFrame(
        {
            "order": clues["order_id"].text.forward_fill()
            if "order_id" in clues
            else pl.int_range(clues.rows, eager=True),
            "sku": clues["sku"].text,
            "quantity": unknown if quantity is None else quantity,
            "amount": unknown if column.numbers is None else column.numbers,
        }
    )
    meaning = _meaning(lines)
    is_guess = name not in clues.settings.columns and simplified(column.header) != simplified(name)
    if meaning not in (None, name) and name not in clues.mapping.unsettled:
        if meaning == "line_total" and is_guess and not clues.declined(meaning):
            clues.mapping.positions[meaning] = clues.mapping.positions.pop(name)
            clues.note(column, "it grows with the quantity, so it is the line's total.")
        else:
            clues.doubt(column, *_misread(column, name, meaning))
            meaning = name
    if (meaning or name) != "line_total":
        lines = lines.with_columns(pl.col("amount") * pl.col("quantity"))
    has_discount = "line_discount" in clues and "line_total" not in clues
    return lines.with_columns(taken_off=clues["line_discount"].amounts if has_discount else 0.0)


def _meaning(lines: pl.DataFrame) -> str | None:
    """How amounts for several units compare with the same SKU's amount for one."""
    amount, quantity = pl.col("amount"), pl.col("quantity")
    sold = lines.filter(amount > 0, quantity > 0)
    single = sold.filter(quantity == 1).group_by("sku").agg(single=amount.median())
    several = sold.filter(quantity >= 2).join(single, on="sku")
    ratio = several["amount"] / several["single"]
    for meaning, ratios in ("unit_price", ratio), ("line_total", ratio / several["quantity"]):
        if len(ratios) >= 5 and ratios.is_between(0.85, 1.18).sum() >= _AGREEMENT * len(ratios):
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


def _free_lines(clues: Clues, lines: pl.DataFrame) -> None:
    if "parent_line" in clues or clues.settings.zero_price_lines:
        return
    sold = lines.filter(pl.col("quantity") > 0, clues["customer_id"].text.is_not_null())
    free = (sold["amount"] == 0).sum()
    if free >= max(3, _MANY_FREE * len(sold)) and free < len(sold):
        clues.doubt(
            clues["line_total" if "line_total" in clues else "unit_price"],
            f"about {free / len(sold):.0%} of the lines have a price of 0, as a bundle's parts "
            "do. They count as sales, and lower their products' prices.",
            "Set `zero_price_lines` to 'unpriced' (demand only), 'ignored' or 'sales'.",
        )


def _is_per_order(lines: pl.DataFrame, amounts: pl.Series) -> bool | None:
    """Whether an order's lines share one amount, or only its first has it. None if unclear."""
    value = pl.col("value")
    baskets = (
        lines.with_columns(value=amounts)
        .group_by("order")
        .agg(
            telling=(pl.len() > 1) & (value.max() > 0) & (pl.col("amount").n_unique() > 1),
            once=(value.n_unique() == 1) | (value.sum() == value.first()),
        )
        .filter("telling")
    )
    if not baskets["once"].all():
        return baskets["once"].sum() >= 0.95 * len(baskets)
    return True if len(baskets) >= 5 else None


def _per_order(lines: pl.DataFrame, **columns: Column) -> pl.DataFrame:
    """Each order's `amount`, what was `taken_off` its lines, and its figure in each column."""
    sums = [
        pl.col(name).sum() if _is_per_order(lines, each.amounts) is False else pl.col(name).max()
        for name, each in columns.items()
    ]
    with_columns = lines.with_columns(**{name: each.amounts for name, each in columns.items()})
    return with_columns.group_by("order").agg(pl.col("amount", "taken_off").sum(), *sums)


def _discounts(clues: Clues, lines: pl.DataFrame) -> None:
    prices = r"discounted|\b(after|before|nach|vor|apres|avant)\b|pri[cx]e?\b|preis"
    for column in clues.unused(_DISCOUNT, f"{_NO_AMOUNT}|{_TAX}|{_SHIPPING}|{prices}|refund"):
        if not column.amounts.sum() or (column.is_flag and not column.says(_PERCENT)):
            continue
        name, is_clear = _kind_of_discount(clues, lines, column)
        is_deducted = _is_deducted(clues, lines, column, name)
        if is_deducted:
            clues.note(column, "the prices are already net of it.")
            continue
        # Two columns may show one discount, and a total that the user chose is what was paid.
        is_first = not any(each in clues for each in _DISCOUNTS)
        is_chosen = "line_total" in clues and "line_total" in clues.settings.columns
        may_be_net = "line_total" in clues or clues.system == "WooCommerce"
        is_due = is_deducted is False or not may_be_net
        if is_clear and is_first and is_due and not is_chosen:
            if name == "order_discount":
                _subtotal(clues, lines, column)
            effects = {"order_discount": "spread over the order's lines, and taken off them."}
            clues.apply(column, effects.get(name, "taken off the line."), name)
        elif is_first and (
            name == "discount_percent"
            or column.amounts.sum() > _SLIGHT * float(lines["amount"].sum())
        ):
            finding = "it shows discounts, and the prices may be from before them."
            clues.suggest(column, finding, "they are still to be taken off", name)
        elif not is_first and not _repeats_discount(clues, lines, column):
            finding = "it shows a second kind of discount, which is not taken off."
            clues.suggest(column, finding, "it comes on top of the first", name)


def _repeats_discount(clues: Clues, lines: pl.DataFrame, column: Column) -> bool:
    """Whether it is given on the same orders as a discount that is applied."""
    applied = {name: clues[name] for name in _DISCOUNTS if name in clues}
    orders = _per_order(lines, off=column, **applied).filter(pl.col("off") > 0)
    return bool((orders.select(*applied).sum_horizontal() > 0).all())


def _kind_of_discount(clues: Clues, lines: pl.DataFrame, column: Column) -> tuple[str, bool]:
    """Our column for it, and whether that is clear."""
    if column.says(_PERCENT) or column.values.str.ends_with("%").any():
        return "discount_percent", True
    says_order = column.says("order(?! line| item)|cart|basket|bestell|commande|pedido|ordine")
    is_per_order = _is_per_order(lines, column.amounts)
    if is_per_order is None:
        is_per_order = says_order or clues.system == "Shopify"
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


def _is_deducted(clues: Clues, lines: pl.DataFrame, column: Column, name: str) -> bool | None:
    """Whether discounted lines cost less than they otherwise would. None if nothing shows it."""
    off, amount = pl.col("off"), pl.col("amount")
    lines = lines.with_columns(off=column.amounts)
    if name == "order_discount":
        lines = lines.with_columns(off.max().over("order"))
    if "line_total" in clues and clues["line_total"].says(r"\bnet sales|after|paid"):
        return True
    full = lines.filter(off == 0).group_by("sku", "quantity").agg(full=amount.median())
    compared = lines.filter(off > 0, amount > 0).join(full, on=["sku", "quantity"])
    is_lower = compared["amount"] < 0.995 * compared["full"]
    if "line_total" in clues and "unit_price" in clues:
        listed = lines.with_columns(full=clues["unit_price"].amounts * pl.col("quantity"))
        listed = listed.filter(off > 0, amount > 0)
        by_price = listed["amount"] < 0.995 * listed["full"]
        is_lower = by_price if by_price.any() or is_lower.is_empty() else is_lower
    if len(is_lower) and is_lower.sum() >= 0.6 * len(is_lower):
        return True
    if len(is_lower) and (~is_lower).sum() >= _AGREEMENT * len(is_lower):
        return False
    for total in clues.others(_TOTAL, f"{_DISCOUNT}|{_TAX}|sub|gross"):
        orders = _per_order(lines, total=total, off=column).filter(off > 0)
        for verdict, paid in (True, amount), (False, amount - off):
            fitting = orders.filter((paid - pl.col("total")).abs() < _CENTS)
            if name != "discount_percent" and len(fitting) > len(orders) / 2:
                return verdict
    return None


def _subtotal(clues: Clues, lines: pl.DataFrame, discount: Column) -> None:
    """A subtotal after discounts shows how much of them fell on the goods, and not on shipping."""
    for column in clues.unused("sub ?total|zwischensumme|sous total", _TAX):
        orders = _per_order(lines, subtotal=column, off=discount).filter(pl.col("off") > 0)
        rest = orders["amount"] - orders["off"] - orders["subtotal"]
        fits = (rest.abs() < _CENTS) | ((rest - orders["taken_off"]).abs() < _CENTS)
        if fits.sum() > len(orders) / 2 and _is_per_order(lines, column.amounts) is not False:
            clues.apply(column, "the order's goods after discounts.", "order_subtotal")


def _lower_prices(clues: Clues, lines: pl.DataFrame) -> None:
    """A column that agrees with the price but is sometimes lower, or says so, is what was paid."""
    if any(name in clues for name in _DISCOUNTS):
        return
    total = lines["amount"] - lines["taken_off"]
    for column in clues.unused(but=f"{_NO_AMOUNT}|{_TAX}|{_WITHOUT_TAX}|cost|kosten|refund"):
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
        lower, higher = (gap < -_CENT).sum(), (gap > _CENT).sum()
        is_alike = says_paid or (lower <= 2 / 3 * len(gap) and column.says(f"{_TOTAL}|pr[ei]"))
        if is_alike and lower >= max(3, 0.03 * len(gap)) and higher <= 0.01 * len(gap):
            finding = (
                f"it is below the price that is used on about {lower / len(gap):.0%} of lines."
            )
            clues.suggest(column, finding, "it is what customers paid", name)


def _tax(clues: Clues, lines: pl.DataFrame) -> None:
    """Only records what the file shows, since `tax_rate` may be set anywhere."""
    price = clues["line_total" if "line_total" in clues else "unit_price"]
    found = clues.mapping.tax
    not_tax = f"{_NO_AMOUNT}|{_SHIPPING}|{_WITH_TAX}|{_WITHOUT_TAX}|refund"
    taxes = [
        each for each in clues.unused(_TAX, not_tax) if each.amounts.sum() and not each.is_flag
    ]
    flags = [each for each in clues.unused(f"({_TAX}).* (incl|inkl)") if each.is_flag]
    if price.says(_WITH_TAX):
        found.update(header=price.header, prices="include")
    elif flags:
        found.update(
            header=flags[0].header, prices="include" if flags[0].is_set.any() else "exclude"
        )
    elif price.says(_WITHOUT_TAX.replace("net|", "")):
        found.update(header=price.header, prices="exclude")
    elif taxes:
        tax = min(taxes, key=lambda column: column.says(_PERCENT))
        is_net = clues.system in ("Square", "WooCommerce", "Odoo") or price.says(_WITHOUT_TAX)
        verdict, rate = (None, None) if tax.says(_PERCENT) else _tax_in_totals(clues, lines, tax)
        found.update(header=tax.header, prices=verdict or ("exclude" if is_net else "may include"))
        if rate and verdict == "include":
            found["rate"] = f"{rate:.2f}"


def _tax_in_totals(
    clues: Clues, lines: pl.DataFrame, tax: Column
) -> tuple[str | None, float | None]:
    """Whether the lines include the tax, as totals show, and its rate if they do."""
    parts = {"tax": tax}
    parts |= {name: clues[name] for name in ("order_discount", "discount_amount") if name in clues}
    for column in clues.others(_SHIPPING, f"{_NO_AMOUNT}|{_TAX}|zip|post|phone|street|addr|date"):
        if column.amounts.sum():
            parts.setdefault("shipping", column)
    votes, rate = {"include": 0.0, "exclude": 0.0}, None
    for total in clues.others(_TOTAL, f"{_DISCOUNT}|{_SHIPPING}|refund"):
        if total is tax or not total.amounts.sum():
            continue
        orders = _per_order(lines, total=total, **parts).filter(pl.col("tax") > 0)
        off = [
            orders[name]
            for name in orders.columns
            if name.endswith(("_off", "discount", "_amount"))
        ]
        paid = orders["amount"] - pl.DataFrame(off).max_horizontal()
        rests = [orders["total"] - paid]
        rests += [rests[0] - orders["shipping"]] if "shipping" in parts else []
        # A subtotal equals the lines in either case.
        is_final = not total.says(f"sub|zwischen|sous|row|line|item|{_WITHOUT_TAX}")
        for verdict, gap in [("exclude", 1), ("include", -1)] + [("include", 0)] * is_final:
            for rest in rests:
                share = ((rest - gap * orders["tax"]).abs() < _CENTS).sum() / len(orders)
                votes[verdict] = max(votes[verdict], float(share))
        taxed = float(orders["tax"].sum())
        rate = taxed / max(float(paid.sum()) - taxed, _CENTS)
    # Any total with the tax on top shows that the lines are without it.
    return next((each for each in ("exclude", "include") if votes[each] >= 0.4), None), rate
