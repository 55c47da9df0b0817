"""From a product file's rows to one row per SKU."""

import polars as pl

from ...settings.reading import PRODUCT_COLUMNS
from ..headers.mapping import Mapping
from ..headers.vocabulary import ORDERS, simplified
from ..inference.column_sample import ColumnSample

_RETIRED = r"(?i)^\W*(archiv|draft|inactive|disabled|deleted|trash|discontinued|inaktiv|entwurf"
_RETIRED += r"|brouillon|inactif|borrador|inactivo|bozza|inattivo|gearchiveerd|concept|inactief)"
ORDER_FILE = "order file"  # The key of that doubt.
_CATEGORY = r"^(product |produkt)?(typ|type|tipo)$|department|categor|kategor"


def infer_product_columns(sample: ColumnSample) -> None:
    """Map the columns that describe variants, status and category, and spot an order file."""
    for column in sample.unused("^(url )?handle$"):
        sample.apply(column, "a product's first row describes all its variants.", "handle")
    for column in sample.unused("^parent( sku)?$"):
        sample.apply(column, "a variant has its parent's name and category.", "parent_sku")
    for column in sample.unused("status|statut|^(stato|estado|state)$"):
        if column.values.str.contains(_RETIRED).any():
            sample.apply(column, "an archived row gives way to an active one.", "product_status")
    if "category" in sample:
        is_blank = sample["category"].text.is_null() | sample["category"].fits("uncategori[sz]ed")
        for column in sample.unused(_CATEGORY, r"google|\bid\b|tax"):
            # WooCommerce's "Type" says how a product is built, not what it is.
            is_build = column.fits("simple|variable|variation|configurable|grouped.*").any()
            if (is_blank & column.text.is_not_null()).any() and not is_build:
                sample.apply(column, "the category, where that is blank.", "other_category")
    if _has_order_headers(sample.mapping):
        sample.mapping.doubts[ORDER_FILE] = (
            f"{sample.label} looks like an order file, with customers and order dates, but is "
            "given as the product file. Check `--products`."
        )


def _has_order_headers(mapping: Mapping) -> bool:
    headers = set(map(simplified, mapping.headers))
    return all(headers & ORDERS.headers_for(name) for name in ("customer_id", "ordered_at"))


def completed(rows: pl.DataFrame) -> pl.DataFrame:
    """Fill each variant's blanks from its product's first row or from its parent."""
    category = pl.col("category")
    stated = pl.when(~category.str.contains("(?i)^uncategori[sz]ed$")).then(category)
    rows = rows.with_columns(category=pl.coalesce(stated, "other_category", category))
    described = ("name", "category", "product_status")
    first = pl.when(pl.col("handle").is_not_null()).then(pl.col(described).first().over("handle"))
    parents = (
        rows.drop_nulls("sku").unique("sku", keep="first").select(*described, parent_sku="sku")
    )
    return (
        rows.join(parents, on="parent_sku", how="left", suffix="_parent", maintain_order="left")
        .with_columns(first.name.suffix("_first"))
        .with_columns(pl.coalesce(each, f"{each}_first", f"{each}_parent") for each in described)
        .select(rows.columns)
    )


def one_row_per_sku(rows: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, str]]:
    """Merge each SKU's rows into one, and describe the SKUs whose rows disagree."""
    is_retired = pl.col("product_status").str.contains(_RETIRED).fill_null(False)
    rows = rows.filter(~is_retired | is_retired.all().over("sku"))
    repeated, conflicts = rows.filter(pl.col("sku").is_duplicated()), {}
    for name in [name for name in PRODUCT_COLUMNS if name not in ("sku", "name")]:
        known = repeated.drop_nulls(name).unique(["sku", name], keep="first", maintain_order=True)
        place = pl.format("{} in {}, line {}", pl.col(name).cast(pl.String), "file", "line")
        clashes = known.filter(pl.col("sku").is_duplicated()).group_by("sku").agg(place.head(2))
        for sku, places in clashes.sort("sku").iter_rows():
            message = f"The SKU {sku!r} has two values for {name}: {', and '.join(places)}."
            conflicts.setdefault(sku, message)
    merged = rows.select(PRODUCT_COLUMNS).group_by("sku").agg(pl.all().drop_nulls().first())
    return merged.sort("sku"), conflicts
