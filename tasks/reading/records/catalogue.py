"""From a product file's rows to one row per SKU."""

import polars as pl

from ...input_files import OPTION_COLUMNS, PRODUCTS
from ..cells.typed import NO, YES
from ..headers.mapping import Mapping
from ..headers.vocabulary import ORDERS, simplified
from ..inference.column_sample import ColumnSample

_RETIRED = r"(?i)^\W*(archiv|draft|inactiv|disabled|deleted|trash|discontinued|delisted|retired"
_RETIRED += r"|unpublished|obsolete|not active|inaktiv|deaktiviert|entwurf|ausgelistet|gelöscht"
_RETIRED += r"|brouillon|inactif|d[ée]sactiv|supprim|borrador|descatalogad|bozza|inattiv|disattiv"
_RETIRED += r"|gearchiveerd|concept|inactief|nieaktywn|zarchiwiz|wycofan|szkic|inativ|arquivad"
_RETIRED += r"|rascunho|descontinuad)"
# Headers of columns that say yes or no, in place of a status.
_ON_SALE = r"^(is |product )?(a[ck]ti(ve?|f|ef|vo)|attivo|ativo|aktywny|enabled|published|publie"
_ON_SALE += r"|veroffentlicht|publicado|pubblicato|gepubliceerd|opublikowan[oy])( 0 1)?$"
_OFF_SALE = r"^(is )?(archiv\w+|discontinued|deleted|disabled|inactive|delisted|ausgelistet"
_OFF_SALE += r"|gesperrt|descatalogado|gearchiveerd|arquivado|zarchiwizowany)$"
_SWITCHED_OFF = rf"(?i)^({NO}|'?-1)$"  # WooCommerce's drafts are published -1.
_OPTION = r"^(option ?\d value|varia(nte?|tion|zione)( (name|title|titel))?|declinaison|wariant)$"
_NO_OPTION = "(?i)^(default( title)?|regular|standard)$"
ORDER_FILE = "order file"  # The key of that doubt.
_CATEGORY = r"^(product |produkt)?(typ|type|tipo)$|department|categor|kategor"


def infer_product_columns(sample: ColumnSample) -> None:
    """Map the columns that describe variants, status and category, and spot an order file."""
    for column in sample.unused("^(url )?handle$"):
        sample.apply(column, "a product's first row describes all its variants.", "handle")
    for column in sample.unused("^parent( sku)?$"):
        sample.apply(column, "a variant has its parent's name and category.", "parent_sku")
    for column in sample.unused(_OPTION):
        if not column.is_flag:
            sample.apply(column, "it tells a product's variants apart by name.", *OPTION_COLUMNS)
    _infer_status(sample)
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


def _infer_status(sample: ColumnSample) -> None:
    effect = "archived and draft products get no offer."
    statuses = list(sample.unused("status|statut|^(stato|estado|state|etat)$", "tax|stock|steuer"))
    for column in statuses:
        if column.values.str.contains(_RETIRED).any():
            sample.apply(column, effect, "product_status")
    # Beside a status, "Published" is about one sales channel.
    for column in () if statuses else sample.unused(_ON_SALE):
        if column.values.str.contains(_SWITCHED_OFF).any():
            sample.apply(column, effect, "product_status")
    for column in sample.unused(_OFF_SALE):
        if column.is_flag and column.is_set.any():
            sample.apply(column, effect, "is_retired")


def _has_order_headers(mapping: Mapping) -> bool:
    headers = set(map(simplified, mapping.headers))
    return all(headers & ORDERS.headers_for(name) for name in ("customer_id", "ordered_at"))


def completed(rows: pl.DataFrame, *_: object) -> pl.DataFrame:
    """Fill each variant's blanks from its product's first row or from its parent."""
    category = pl.col("category")
    stated = pl.when(~category.str.contains("(?i)^uncategori[sz]ed$")).then(category)
    rows = rows.with_columns(category=pl.coalesce(stated, "other_category", category))
    is_retired = pl.col("product_status").str.contains(f"{_RETIRED}|{_SWITCHED_OFF}")
    is_retired |= pl.col("is_retired").str.contains(f"(?i)^({YES})$").fill_null(False)
    rows = rows.with_columns(is_retired=is_retired)
    described = ("name", "category", "is_retired")
    first = pl.when(pl.col("handle").is_not_null()).then(pl.col(described).first().over("handle"))
    parents = (
        rows.drop_nulls("sku").unique("sku", keep="first").select(*described, parent_sku="sku")
    )
    return (
        rows.join(parents, on="parent_sku", how="left", suffix="_parent", maintain_order="left")
        .with_columns(first.name.suffix("_first"))
        .with_columns(pl.coalesce(each, f"{each}_first", f"{each}_parent") for each in described)
        # A variant goes with its parent, whatever its own row says.
        .with_columns(
            is_retired=pl.any_horizontal("is_retired", "is_retired_parent").fill_null(False)
        )
        .with_columns(name=_with_options(pl.col("name")))
        .select(rows.columns)
        .drop_nulls("sku")
    )


def _with_options(name: pl.Expr) -> pl.Expr:
    """Name a variant as order lines do: Coffee - 250 g / Ground."""
    options = pl.concat_str(
        (pl.when(~pl.col(each).str.contains(_NO_OPTION)).then(each) for each in OPTION_COLUMNS),
        separator=" / ",
        ignore_nulls=True,
    )
    is_named = name.str.ends_with(options)
    return pl.when(is_named).then(name).otherwise(name + " - " + options)


def current_products(rows: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Drop the retired rows of SKUs that are on sale, and zero prices. Merge warehouses' rows."""
    for name in "price", "unit_cost":
        # Shop systems fill in 0 until someone enters the figure.
        if zeros := rows.filter(pl.col(name) == 0).height:
            warnings.append(f"{zeros:,} products have a {name} of 0, which is taken as unknown.")
            rows = rows.with_columns(pl.col(name).replace(0, None))
    rows = rows.with_columns(pl.col("variant_id").replace(["0", "-1"], None))
    is_retired = pl.col("is_retired")
    rows = rows.filter(~is_retired | is_retired.all().over("sku"))
    if not rows["warehouse"].count():
        return rows
    # The plan has one figure for all warehouses. Days and sizes must stay ones that occur.
    averaged = pl.col("price", "unit_cost", "salvage_value", "service_level", "popularity")
    cautious = pl.col("order_every_days", "lead_time_days", "case_size", "tax_rate")
    merged = averaged.mean().round(6), cautious.max(), pl.col("shelf_life_days").min()
    places = rows.unique(["warehouse", *PRODUCTS.columns], maintain_order=True)
    is_by_place = (pl.col("warehouse").str.to_lowercase().n_unique() == pl.len()).over("sku")
    by_place = places.filter(is_by_place).with_columns(each.over("sku") for each in merged)
    return pl.concat([by_place, places.remove(is_by_place)])
