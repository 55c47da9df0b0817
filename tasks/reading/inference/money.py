"""Header words and sums by order, for inferring prices, discounts and tax."""

import polars as pl

from .column_sample import Column

DISCOUNT = r"discount|\bdisc\b|rabat|nachlass|remise|reduction|descuento|\bdto\b|sconto|korting"
DISCOUNT += r"|desconto|coupon|voucher|gutschein|promo\w* (amount|value)"
TAX = r"\b(tax(es|e)?|vat|gst|mwst|ust|tva|iva|btw|moms|impuestos?|impost[ae])\b|steuer|podatek"
SHIPPING = r"ship|deliver|freight|versand|livraison|\bport\b|envio|spedizion|verzend"
NO_AMOUNT = r"\b(id|code|name|type|no|nr|number|count|class|exempt)\b|nummer"
PERCENT = r"percent|\bpct\b|prozent|pourcent|porcent|procent|\b(rate|taux)\b|satz"
WITH_TAX = rf"\b(in[ck]l?\w*|with|con|met) ({TAX})|({TAX}) incl|brutto|\bttc\b"
WITHOUT_TAX = rf"\b(ex\w*|without|before|pre|ohne|zzgl|sin|hors) ({TAX})|\b(net|netto|ht)\b"
TOTAL = r"total|amount|\bsum|gesamt|betrag|montant|import[eo]|totaal|bedrag|brutto|gross|\bttc\b"
DISCOUNTS = ("discount_percent", "discount_amount", "order_discount")
CENT, CENTS = 0.011, 0.025  # What rounding explains in a line, and in an order's total.
AGREEMENT = 0.8


def is_order_figure(lines: pl.DataFrame, amounts: pl.Series) -> bool | None:
    """Say whether an amount belongs to the whole order and not to a line. None if unclear."""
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


def per_order(lines: pl.DataFrame, **columns: Column) -> pl.DataFrame:
    """Sum each order's `amount`, what was `taken_off` its lines, and each further column."""
    sums = [
        pl.col(name).sum() if is_order_figure(lines, each.amounts) is False else pl.col(name).max()
        for name, each in columns.items()
    ]
    with_columns = lines.with_columns(**{name: each.amounts for name, each in columns.items()})
    return with_columns.group_by("order").agg(pl.col("amount", "taken_off").sum(), *sums)
