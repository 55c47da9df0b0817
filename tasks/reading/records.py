"""The product, subscription and response files."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from ..errors import InputError
from ..settings import Settings
from ..settings.planning import MOST_DAYS
from ..store.database import connect
from . import reasons
from .amounts import read_numbers, single_currency
from .cells import BLANK, Cells
from .dates import read_dates
from .formats import fetch, guarded, open_table
from .mapping import Mapper
from .orders import reading_folder
from .reasons import Check
from .sources import Source, find_sources
from .vocabulary import ORDERS, PRODUCTS, PROMOTIONS, RESPONSES, SUBSCRIPTIONS, FileKind

_IDENTIFIERS = ("sku", "customer_id", "variant_id")
_TEXTS = ("name", "category", "kind")
_DATES = ("started_at", "ended_at", "offered_at", "starts_on", "ends_on")
_FRACTION = "Write a fraction such as 0.05, or a percentage with its sign, such as 5%"
# Each number's valid range, as a condition and in words.
_RANGES = {
    "price": ("price >= 0", "must not be negative"),
    "unit_cost": ("unit_cost >= 0", "must not be negative"),
    "salvage_value": ("salvage_value >= 0", "must not be negative"),
    "shelf_life_days": ("shelf_life_days > 0", "must be above 0. Leave it empty if unknown"),
    "service_level": (
        "service_level >= 0.5 and service_level < 1",
        "must be at least 0.5 and below 1. Write 0.97 or 97%",
    ),
    "popularity": ("popularity between 0 and 1", f"must be from 0 to 1. {_FRACTION}"),
    "discount": ("discount >= 0 and discount < 1", f"must be from 0 to below 1. {_FRACTION}"),
    "cadence_weeks": (
        "cadence_weeks between 1 and 520 and cadence_weeks % 1 = 0",
        "must be a whole number of weeks from 1 to 520",
    ),
    "quantity": ("quantity > 0", "must be above 0"),
    "order_every_days": (
        f"order_every_days between 1 and {MOST_DAYS} and order_every_days % 1 = 0",
        f"must be a whole number of days from 1 to {MOST_DAYS}",
    ),
    "lead_time_days": (
        f"lead_time_days between 0 and {MOST_DAYS} and lead_time_days % 1 = 0",
        f"must be a whole number of days from 0 to {MOST_DAYS}",
    ),
    "tax_rate": ("tax_rate >= 0 and tax_rate < 1", f"must be from 0 to below 1. {_FRACTION}"),
}
_TYPES = dict.fromkeys(_RANGES, "double") | dict.fromkeys(_DATES, "date")
_TYPES |= {"cadence_weeks": "bigint", "accepted": "boolean"}
_STILL_RUNNING = rf"{BLANK}|.*\b(9999|2999|0000)\b.*|infinity"


@dataclass(frozen=True)
class Records:
    frame: pl.DataFrame
    """All columns of that kind of file, null where the file has none."""
    digests: dict[str, str]
    warnings: list[str]
    columns: dict[str, str] = field(default_factory=dict)
    """Our column name, and the header that it was read from."""


Products = Records


def read_products(source: str, settings: Settings, work_dir: Path) -> Products:
    """One row per SKU, in the order of SKUs."""
    records = _read(PRODUCTS, source, settings, work_dir)
    frame, warnings = records.frame, records.warnings
    for name in "price", "unit_cost":
        # Shop systems fill in 0 until someone enters the figure.
        if zeros := frame.filter(pl.col(name) == 0).height:
            warnings.append(f"{zeros:,} products have a {name} of 0, which is taken as unknown.")
            frame = frame.with_columns(pl.col(name).replace(0, None))
    _refuse_conflicts(frame)
    merged = frame.drop("file", "line").group_by("sku").agg(pl.all().drop_nulls().first())
    return Records(merged.sort("sku"), records.digests, warnings, records.columns)


def read_subscriptions(source: str, settings: Settings, work_dir: Path) -> Records:
    return _without_places(_read(SUBSCRIPTIONS, source, settings, work_dir))


def read_responses(source: str, settings: Settings, work_dir: Path) -> Records:
    return _without_places(_read(RESPONSES, source, settings, work_dir))


def read_promotions(source: str, settings: Settings, work_dir: Path) -> Records:
    return _without_places(_read(PROMOTIONS, source, settings, work_dir))


def unmatched_promotions(promotions: pl.DataFrame, sold_skus: pl.Series) -> list[str]:
    """A warning if the calendar has SKUs that no order has."""
    skus = promotions["sku"].unique().sort()
    unsold = skus.filter(~skus.is_in(sold_skus.cast(pl.String).implode()))
    warning = (
        f"{len(unsold):,} of {len(skus):,} SKUs in the promotion calendar match no order, such as "
        f"{', '.join(unsold.head(3))}."
    )
    return [warning] if len(unsold) else []


def unmatched_products(products: Products, sold_skus: pl.Series) -> list[str]:
    """A warning if rows of the product file match no order."""
    skus = products.frame["sku"]
    unsold = skus.filter(~skus.is_in(sold_skus.cast(pl.String).implode()))
    if unsold.is_empty():
        return []

    def loosely(skus: pl.Series) -> pl.Series:
        return skus.cast(pl.String).str.to_lowercase().str.strip_chars_start("0")

    near = loosely(unsold).is_in(loosely(sold_skus).implode()).sum()
    return [
        f"{len(unsold):,} of {len(skus):,} rows in the product file match no order, such as "
        f"{', '.join(unsold.head(3))}."
        + (f" {near:,} would, but for letter case or leading zeros." if near else "")
    ]


def _without_places(records: Records) -> Records:
    frame = records.frame.drop("file", "line")
    return Records(frame, records.digests, records.warnings, records.columns)


def _read(kind: FileKind, name: str, settings: Settings, work_dir: Path) -> Records:
    sources, warnings = find_sources([name])
    frames, digests, columns, contents = [], {}, {}, set()
    for source in sources:
        folder = reading_folder(work_dir)
        with guarded(source.label):
            local, digests[source.label] = fetch(source, settings, folder)
            if (digests[source.label], source.part) not in contents:
                contents.add((digests[source.label], source.part))
                frame, columns = _read_file(kind, local, settings, folder, warnings)
                frames.append(frame)
    return Records(pl.concat(frames), digests, list(dict.fromkeys(warnings)), columns)


def _read_file(
    kind: FileKind, source: Source, settings: Settings, folder: Path, warnings: list[str]
) -> tuple[pl.DataFrame, dict[str, str]]:
    mapper = Mapper(kind, settings)
    with connect(settings.memory_limit, folder / "spill") as connection:
        table = open_table(connection, source, mapper, settings, folder)
        shared = {*ORDERS.columns} - {*settings.product_columns}
        mapper.check_given({*kind.columns} - shared, source.label, table.mapping.headers)
        cells = Cells(connection, source.label, table, settings)
        cells.read_identifiers(*_IDENTIFIERS)
        read_dates(cells, *_DATES)
        read_numbers(cells, *_RANGES)
        cells.read_flags("accepted")
        single_currency(cells.currencies, source.label)
        for name in cells.present(*_TEXTS):
            tidy = rf"trim(regexp_replace(raw_{name}::varchar, '[\pZ\p{{Cc}}]+', ' ', 'g'))"
            cells.expressions[name] = f"nullif(nfc_normalize({tidy}), '')"
        connection.execute(f"create temp table typed as {cells.typed()}")

        checks = _checks(kind, cells)
        reason = reasons.first_reason(checks)
        counts = dict(cells.fetch(f"select {reason}, count(*) from typed group by all"))
        if unreadable := sum(n for why, n in counts.items() if reasons.is_unreadable(why)):
            examples = reasons.unreadable_examples(cells, checks)
            rows, limit = sum(counts.values()), settings.max_unreadable_share
            warnings += reasons.judge_unreadable(source.label, unreadable, rows, examples, limit)
        if unnamed := counts.get(_WITHOUT_SKU):
            warnings.append(f"{unnamed:,} rows in {source.label} have no SKU and are not used.")
        connection.execute(f"delete from typed where {reason} is not null")
        _check_ranges(cells)
        values = ", ".join(
            f"{name if name in cells.types else 'null'}::{_TYPES.get(name, 'varchar')} as {name}"
            for name in kind.columns
        )
        frame = connection.sql(f"select {values}, line from typed order by line").pl()
    warnings += cells.warnings + _unused_headers(kind, cells)
    columns = {name: table.mapping.header(name) for name in cells.present(*kind.columns)}
    return frame.with_columns(file=pl.lit(source.label)), columns


_WITHOUT_SKU = "product without a SKU"


def _checks(kind: FileKind, cells: Cells) -> list[Check]:
    checks = reasons.layout_checks(cells, "true")
    # Catalogues have rows for pictures and for the parents of variants.
    checks.append(Check(_WITHOUT_SKU if kind is PRODUCTS else reasons.NO_SKU, "sku is null"))
    for name in kind.columns:
        if name not in ("sku", "variant_id", *_TEXTS):
            blank = _STILL_RUNNING if name == "ended_at" else BLANK
            checks += reasons.value_check(cells, name, name in kind.required, blank)
    return checks


def _check_ranges(cells: Cells) -> None:
    """A number out of range is in the wrong unit, and so may be those that pass."""
    rules = _RANGES | {
        end: (f"{end} >= {start}", "must not be before the start")
        for start, end in (("started_at", "ended_at"), ("starts_on", "ends_on"))
    }
    for name in cells.present(*rules):
        condition, rule = rules[name]
        for line, cell in cells.fetch(
            f"select line, raw_{name}::varchar from typed where not ({condition}) "
            "order by line limit 1"
        ):
            raise InputError(f"{cells.label}, line {line}: {name} is {cell!r}, but {rule}.")


def _unused_headers(kind: FileKind, cells: Cells) -> list[str]:
    """Headers that look like one of our missing columns, which would be missed in silence."""
    mapping = cells.table.mapping
    unused = [h for i, h in enumerate(mapping.headers) if i not in mapping.positions.values()]
    signs = {"price": "price|preis", "unit_cost": "cost|kosten|einkauf", "ended_at": "end|cancel"}
    signs |= {"shelf_life_days": "shelf|haltbar", "service_level": "service"}
    return [
        f"{cells.label}: the column {header!r} is not used. If it holds {name}, name it with "
        f"columns.{name}."
        for name, sign in signs.items()
        if name in kind.columns and name not in cells.types
        for header in [each for each in unused if re.search(sign, each.lower())][:1]
    ]


def _refuse_conflicts(frame: pl.DataFrame) -> None:
    """Rows of one SKU may repeat or complete each other, but not disagree."""
    repeated = frame.filter(pl.col("sku").is_duplicated())
    for name in [name for name in PRODUCTS.columns if name not in ("sku", "name")]:
        known = repeated.drop_nulls(name).unique(["sku", name], keep="first", maintain_order=True)
        clashes = known.filter(pl.col("sku").is_duplicated()).sort("sku", maintain_order=True)
        if clashes.height:
            first, second = clashes.head(2).iter_rows(named=True)
            raise InputError(
                f"The SKU {first['sku']!r} has two values for {name}: {first[name]!r} in "
                f"{first['file']}, line {first['line']}, and {second[name]!r} in "
                f"{second['file']}, line {second['line']}. Keep one row per SKU."
            )
