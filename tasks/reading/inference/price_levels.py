"""Columns that a product's price follows: its variant, or the customer's price list."""

import polars as pl

from .column_sample import Column, ColumnSample
from .money import AGREEMENT, DISCOUNT

_VARIANT = r"^(line ?item |item |product )?(variante?|variation|options?|size)( name| title)?$"
_VARIANT += r"|^price point name$|^(grosse|groesse|taille|talla|taglia|maat|rozmiar|tamanho)$"
_NO_LEVEL = rf"{DISCOUNT}|promo|country|\bland\b|pays|state|province|region|city|zip|post"
_LIST = r"list|group|gruppe|tier|level|class|tarif"
_FEW_VALUES = 40
_GAP = 1.1  # Prices that differ by less are one level.
_SIZE_GAP = 1.5  # Few price cuts are as deep as a larger pack is dearer.


def infer_variants(sample: ColumnSample) -> None:
    """Map a column whose header says that it holds a product's variant."""
    for column in sample.unused(_VARIANT):
        if not column.fits(r"\d{6,}").any():  # An identifier tells a customer nothing.
            sample.apply(column, "it is part of the product's name.", "variant")


def infer_price_levels(sample: ColumnSample, lines: pl.DataFrame) -> None:
    """Find the columns by which one SKU has several prices on the same day."""
    price, same_day = pl.col("price"), ("sku", "day")
    day = sample["ordered_at"].text.forward_fill().str.replace(r"[ T]\d\d?:.*", "")
    sold = (
        lines.with_columns(day=day, price=pl.col("amount") / pl.col("quantity"))
        .with_row_index("row")
        .filter(price > 0, price.is_finite(), pl.col("sku").is_not_null())
    )
    days = sold.group_by(same_day).agg(has_gap=price.max() > _GAP * price.min())
    if days["has_gap"].sum() < 5:
        return
    if "name" in sample and _shows_sizes(_comparisons(sold, sample["name"])):
        sample.apply(sample["name"], "it tells variants with one SKU apart.", "variant")
    for column in sample.unused(but=_NO_LEVEL):
        if len(column.values) > _FEW_VALUES or not (column.numbers is None or column.says(_LIST)):
            continue
        compared = _comparisons(sold, column)
        if _shows_price_list(compared) and _follows_customers(sample, column):
            less = compared.select(1 - 1 / pl.col("ratio").median()).item()
            sample.doubt(
                column,
                f"by it, some customers pay about {less:.0%} less than others on the same day.",
                "Offers are priced for ordinary customers. If the others are trade customers with "
                "a stock of their own, leave them out: name the column with columns.line_type, "
                "and add their value to `non_sale_marks`.",
            )
        elif "variant" not in sample and _shows_sizes(compared):
            finding = "one SKU has very different prices by it, and is planned at a blend of them."
            sample.suggest(column, finding, "it holds a size or variant", "variant")


def _comparisons(sold: pl.DataFrame, column: Column) -> pl.DataFrame:
    """Return a row per SKU and day with several values: the cheapest, and the ratio of prices."""
    price = pl.col("price")
    return (
        sold.with_columns(value=column.text.fill_null("").gather(sold["row"]))
        .group_by("sku", "day", "value")
        .agg(price.median())
        .sort("price", "value")
        .group_by("sku", "day")
        .agg(pl.len(), cheapest=pl.col("value").first(), ratio=price.last() / price.first())
        .filter(pl.col("len") > 1)
    )


def _shows_price_list(compared: pl.DataFrame) -> bool:
    """Say whether one value is nearly always cheaper, whatever the SKU."""
    wins = compared.filter(pl.col("ratio") > _GAP)["cheapest"].unique_counts()
    return bool((wins >= max(5, 0.6 * len(compared))).any())


def _shows_sizes(compared: pl.DataFrame) -> bool:
    """Say whether some SKU is nearly always far cheaper under one value."""
    wins = (
        compared.with_columns(days=pl.len().over("sku"))
        .filter(pl.col("ratio") >= _SIZE_GAP)
        .group_by("sku", "cheapest", "days")
        .len()
    )
    return bool(((wins["len"] >= 8) & (wins["len"] >= 0.95 * wins["days"])).any())


def _follows_customers(sample: ColumnSample, column: Column) -> bool:
    pairs = pl.DataFrame({"customer": sample["customer_id"].text, "value": column.text})
    values = pairs.drop_nulls("customer").unique()["customer"].unique_counts()
    return (values == 1).sum() >= AGREEMENT * len(values)
