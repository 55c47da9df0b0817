"""Plan the SKUs that are one product to a subscriber under the one that sells now."""

from dataclasses import replace

import polars as pl

from ..output.previous import previous_table
from ..settings import Settings
from ..store.tables import Store, Table, view

_HEAD_START = 3  # for the SKU planned last time, so that two that sell side by side don't swap
_FURTHEST_PRICES = 1.5
_OWN_COLUMNS = ("sku", "family", "price", "unit_cost", "variant_id", "is_retired")


def find_families(
    store: Store, lines: Table, products: pl.DataFrame, names: Table, settings: Settings
) -> tuple[pl.DataFrame, list[str]]:
    """Return each SKU that gives way to another, with that `current_sku`, and any warnings."""
    # Typed by hand, Milk and milk are one family.
    members = products.with_columns(pl.col("family").str.to_lowercase()).drop_nulls("family")
    members = members.filter(pl.col("family").is_duplicated())
    if members.is_empty():
        return members.select("sku", current_sku="sku"), []
    stored = store.write("family_members", members).named("members")
    sold = store.query("ingest/family_sales", lines, stored)
    sold, warnings = _without_ranges(sold)
    warnings += _doubts(sold.join(members, on="sku").join(names.read(), on="sku", how="left"))
    planned = previous_table(settings, "sku_plan")["sku"].implode()
    lead = pl.col("latest_lines") * pl.when(pl.col("sku").is_in(planned)).then(
        _HEAD_START
    ).otherwise(1)
    current = (
        sold.join(members.select("sku", "is_retired"), on="sku")
        .sort("is_retired", -lead, "last_day", "sku", descending=[False, False, True, False])
        .unique("family", keep="first")
        .select("family", current_sku="sku")
    )
    families = members.join(current, on="family").filter(pl.col("sku") != pl.col("current_sku"))
    return families.select("sku", "current_sku").sort("sku"), warnings


def _without_ranges(sold: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """Some shop systems call a whole range of goods a family, and its units don't add up."""
    price = pl.col("price").filter(pl.col("latest_lines") > 0)
    is_range = (price.max() > _FURTHEST_PRICES * price.min()).over("family").fill_null(False)
    ranges = sold.filter(is_range)["family"].unique().sort()
    warning = (
        f"In {len(ranges):,} of the product file's families, such as "
        f"{', '.join(map(repr, ranges.head(3)))}, SKUs sell side by side at very different prices, "
        "so they are planned apart. A `family` is for SKUs that replace each other unit for unit. "
        "If the column means something else: --set product_columns.family="
    )
    return sold.remove(is_range), [warning] if len(ranges) else []


def _doubts(sold: pl.DataFrame) -> list[str]:
    """Warn of families whose SKUs differ in category, or have no word of their names in common."""
    # A new number says nothing, but MILK and KALE that sell side by side do.
    own_word = pl.when(pl.col("latest_lines") > 0).then("sku")
    label = pl.coalesce("name", "name_right", own_word).str.to_lowercase()
    words = sold.select("family", label=label, word=label.str.extract_all(r"\pL{3,}"))
    words = words.explode("word").drop_nulls()
    is_common = pl.col("label").str.contains(pl.col("word"), literal=True).all()
    pairs = words.select("family", "word").unique().join(words.drop("word").unique(), on="family")
    alike = pairs.group_by("family", "word").agg(is_common).filter("label")
    categories = pl.col("category").str.to_lowercase().drop_nulls().n_unique().over("family")
    unlike = {*words["family"]} - {*alike["family"]} | {*sold.filter(categories > 1)["family"]}
    warning = (
        f"{len(unlike):,} of the product file's families join products with unlike names or "
        f"categories, such as {', '.join(map(repr, sorted(unlike)[:3]))}. Each is planned as one "
        "product. Leave `family` empty unless its SKUs replace each other unit for unit."
    )
    return [warning] if unlike else []


def under_current_skus(rows: pl.DataFrame, families: pl.DataFrame, *key: str) -> pl.DataFrame:
    """Replace each SKU by the one that its family sells now.

    Where rows then share a `key`, the current SKU's own row stays, or else the first.
    """
    if families.is_empty():
        return rows
    if key:
        rows = rows.sort(pl.col("sku").is_in(families["sku"].implode()), maintain_order=True)
    rows = rows.with_columns(pl.col("sku").replace(families["sku"], families["current_sku"]))
    return rows.unique(key, keep="first", maintain_order=True) if key else rows


def lines_under_current_skus(lines: Table, families: Table) -> Table:
    """Return the order lines with each SKU replaced by the one that its family sells now."""
    if not families.rows:
        return lines
    joined = view("ingest/family_lines", lines.named("lines_by_own_sku"), families)
    return replace(joined, name=lines.name, query_rows=lines.rows)


def with_family_figures(products: pl.DataFrame, families: pl.DataFrame) -> pl.DataFrame:
    """Keep each family's current SKU, and fill its blanks from the others, with their top cost."""
    if families.is_empty():
        return products
    current = pl.col("sku").replace(families["sku"], families["current_sku"])
    shared = pl.exclude(_OWN_COLUMNS)
    return products.with_columns(
        shared.fill_null(shared.drop_nulls().first().over(current)),
        pl.col("unit_cost").fill_null(pl.col("unit_cost").max().over(current)),
    ).filter(pl.col("sku") == current)
