"""Read the product, subscription, response and waste files, and the promotion calendar."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import polars as pl

from ...errors import InputError
from ...settings import Settings
from ...settings.planning import MOST_DAYS
from ...store.database import connect
from ..cells import reasons
from ..cells.amounts import read_numbers, single_currency
from ..cells.dates import read_dates
from ..cells.reasons import Check
from ..cells.typed import BLANK, Cells
from ..files.formats import fetch, guarded, open_table
from ..files.sources import Source, find_sources
from ..headers.vocabulary import (
    ORDERS,
    PRODUCTS,
    PROMOTIONS,
    RESPONSES,
    SUBSCRIPTIONS,
    WASTE,
    FileKind,
)
from ..inference.column_sample import ColumnSample, SamplingMapper
from ..orders.combined import reading_folder
from .bad_cells import check_ranges, clear_unreadable, share_tolerated
from .catalogue import ORDER_FILE, completed, infer_product_columns, one_row_per_sku
from .subscriptions import in_our_terms, infer_subscription_columns

_IDENTIFIERS = ("sku", "customer_id", "variant_id")
_TEXTS = (
    "name",
    "category",
    "family",
    "kind",
    "warehouse",
    *PRODUCTS.further,
    "subscription_status",
    "interval",
    "interval_unit",
)
# A subscription file needs each of these, or else what stands in for it.
_STAND_INS = {"discount": "subscription_price", "cadence_weeks": "interval"}
_DATES = ("started_at", "ended_at", "offered_at", "starts_on", "ends_on", "wasted_on")
_FRACTION = "Write a fraction such as 0.05, or a percentage with its sign, such as 5%"
# Each number's valid range, as a condition and in words.
_RANGES = {
    "price": ("price >= 0", "must not be negative"),
    "subscription_price": ("subscription_price >= 0", "must not be negative"),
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
    "case_size": ("case_size between 1 and 10000", "must be from 1 to 10,000 units"),
    "tax_rate": ("tax_rate >= 0 and tax_rate < 1", f"must be from 0 to below 1. {_FRACTION}"),
}
_ENDS = {
    end: (f"{end} >= {start}", "must not be before the start")
    for start, end in (("started_at", "ended_at"), ("starts_on", "ends_on"))
}
_WASTE_RANGES = {"quantity": ("quantity >= 0", "must not be negative. Give the units thrown away")}
_TYPES = dict.fromkeys(_RANGES, "double") | dict.fromkeys(_DATES, "date")
_TYPES |= {"cadence_weeks": "bigint", "accepted": "boolean"}
_SIGNS = {
    "price": "price|preis|prix|precio|prezzo|prijs",
    "unit_cost": "cost|kosten|einkauf|cout|achat|inkoop",
    "ended_at": r"\bend|cancel",
    "shelf_life_days": r"shelf|haltbar|\b(dlc|mhd)\b|houdbaar",
    "service_level": "service ?(level|grad)",
    "tax_rate": r"\b(tax|vat|mwst|ust|tva|iva|btw)( (rate|percent|satz))?$|steuer",
}
# Shop systems write "no end" as a blank, a date centuries away or a word.
_STILL_RUNNING = (
    rf"{BLANK}|.*\b((2[2-9]|[3-9]\d)\d\d(1231)?|0000|31129999)\b.*|infinity|open(.end(ed)?)?"
)
_STILL_RUNNING += (
    r"|ongoing|never|no end( date)?|until further notice|offen|unbefristet|bis auf weiteres"
)
_STILL_RUNNING += r"|en cours|illimit[ée]e?|sans fin|indefinid[oa]|sin fin|in corso|illimitat[oa]"
_STILL_RUNNING += r"|doorlopend|onbepaald|bezterminowo"


@dataclass(frozen=True)
class Records:
    """The rows of one kind of optional file, and how they were read."""

    frame: pl.DataFrame
    """All columns of that kind of file, null where the file has none."""
    digests: dict[str, str]
    warnings: list[str]
    columns: dict[str, str] = field(default_factory=dict)
    """Our column name, and the header that it was read from."""
    notes: list[str] = field(default_factory=list)
    conflicts: dict[str, str] = field(default_factory=dict)
    """The SKUs whose rows disagree, and how."""
    doubts: dict[str, str] = field(default_factory=dict)
    """The warnings about the files' columns, by their keys in `Mapping.doubts`."""
    refusals: list[str] = field(default_factory=list)
    """The warnings that are grave enough to fail a scheduled run."""


Products = Records


def read_products(source: str, settings: Settings, work_dir: Path) -> Products:
    """Read the product file as one row per SKU, sorted, and refuse rows that disagree."""
    products = read_catalogue(source, settings, work_dir)
    for conflict in products.conflicts.values():
        raise InputError(f"{conflict} Keep one row per SKU.")
    return products


def read_catalogue(source: str, settings: Settings, work_dir: Path) -> Products:
    """Read the product file, and leave its `conflicts` to a caller who knows what was ordered."""
    records = _read(PRODUCTS, source, settings, work_dir)
    frame, warnings = records.frame, records.warnings
    for name in "price", "unit_cost":
        # Shop systems fill in 0 until someone enters the figure.
        if zeros := frame.filter(pl.col(name) == 0).height:
            warnings.append(f"{zeros:,} products have a {name} of 0, which is taken as unknown.")
            frame = frame.with_columns(pl.col(name).replace(0, None))
    frame, conflicts = one_row_per_sku(frame)
    is_useless = ORDER_FILE in records.doubts and not frame["unit_cost"].count()
    refusals = [records.doubts[ORDER_FILE]] if is_useless else []
    return replace(records, frame=frame, conflicts=conflicts, refusals=refusals)


def read_subscriptions(source: str, settings: Settings, work_dir: Path) -> Records:
    """Read the subscription file.

    Where it has prices in place of discounts, `subscription_price` is a further column.
    """
    records = _read(SUBSCRIPTIONS, source, settings, work_dir)
    priced = ["subscription_price"] if records.frame["discount"].has_nulls() else []
    return replace(records, frame=records.frame.select(*SUBSCRIPTIONS.columns, *priced))


def read_responses(source: str, settings: Settings, work_dir: Path) -> Records:
    """Read the file of customers' responses to offers."""
    return _without_places(_read(RESPONSES, source, settings, work_dir))


def read_promotions(source: str, settings: Settings, work_dir: Path) -> Records:
    """Read the promotion calendar. A promotion without an `ends_on` is still running."""
    return _without_places(_read(PROMOTIONS, source, settings, work_dir))


def read_waste(source: str, settings: Settings, work_dir: Path) -> Records:
    """Read the shop's record of what it threw away, with each row's `file` and `line`."""
    return _read(WASTE, source, settings, work_dir)


def unmatched_promotions(promotions: pl.DataFrame, sold_skus: pl.Series) -> list[str]:
    """Warn if the promotion calendar has SKUs that no order has."""
    skus = promotions["sku"].unique().sort()
    unsold = skus.filter(~skus.is_in(sold_skus.cast(pl.String).implode()))
    warning = (
        f"{len(unsold):,} of {len(skus):,} SKUs in the promotion calendar match no order, such as "
        f"{', '.join(map(repr, unsold.head(3)))}."
    )
    return [warning] if len(unsold) else []


def unmatched_products(products: Products, sold_skus: pl.Series) -> list[str]:
    """Warn if rows of the product file match no order."""
    skus = products.frame["sku"]
    unsold = skus.filter(~skus.is_in(sold_skus.cast(pl.String).implode()))
    if unsold.is_empty():
        return []

    def loosely(skus: pl.Series) -> pl.Series:
        return skus.cast(pl.String).str.to_lowercase().str.strip_chars_start("0")

    near = loosely(unsold).is_in(loosely(sold_skus).implode()).sum()
    return [
        f"{len(unsold):,} of {len(skus):,} rows in the product file match no order, such as "
        f"{', '.join(map(repr, unsold.head(3)))}."
        + (f" {near:,} would, but for letter case or leading zeros." if near else "")
    ]


def _without_places(records: Records) -> Records:
    return replace(records, frame=records.frame.drop("file", "line"))


def _read(kind: FileKind, name: str, settings: Settings, work_dir: Path) -> Records:
    sources, warnings = find_sources([name])
    files, digests, contents = [], {}, set()
    for source in sources:
        folder = reading_folder(work_dir)
        with guarded(source.label):
            local, digests[source.label] = fetch(source, settings, folder)
            if (digests[source.label], source.part) not in contents:
                contents.add((digests[source.label], source.part))
                files.append(_read_file(kind, local, settings, folder))
    warnings += [warning for file in files for warning in file.warnings]
    frame = pl.concat(file.frame for file in files)
    doubts = {key: doubt for file in reversed(files) for key, doubt in file.doubts.items()}
    warnings = list(dict.fromkeys(warnings))
    return replace(files[-1], frame=frame, digests=digests, warnings=warnings, doubts=doubts)


def _read_file(kind: FileKind, source: Source, settings: Settings, folder: Path) -> Records:
    mapper, warnings = SamplingMapper(kind, settings, partial(_infer, kind)), []
    names = (*kind.columns, *kind.further)
    with connect(settings.memory_limit, folder / "spill") as connection:
        table = open_table(connection, source, mapper, settings, folder)
        mapping = table.mapping
        mapper.check_given({*names} - _shared(kind, settings), source.label, mapping.headers)
        for name, stand_in in _STAND_INS.items() if kind is SUBSCRIPTIONS else ():
            if not {name, stand_in} & mapping.positions.keys():
                raise mapper.missing(source.label, [name], mapping.headers)
        cells = Cells(connection, source.label, table, settings)
        cells.read_identifiers(*_IDENTIFIERS)
        read_dates(cells, *_DATES)
        read_numbers(cells, *_RANGES)
        if "tax_rate" in cells.types and mapping.header("tax_rate") != "tax_rate":
            rate = cells.expressions["tax_rate"]  # Shop systems write 19 for 19%.
            cells.expressions["tax_rate"] = f"({rate}) / if({rate} >= 1, 100, 1)"
        cells.read_flags("accepted")
        single_currency(cells.currencies, source.label)
        for name in cells.present(*_TEXTS):
            tidy = rf"trim(regexp_replace(raw_{name}::varchar, '[\pZ\p{{Cc}}]+', ' ', 'g'))"
            cells.expressions[name] = f"nullif(nfc_normalize({tidy}), '')"
        connection.execute(f"create temp table typed as {cells.typed()}")

        optional = _optional_numbers(kind)
        checks = _checks(kind, cells)
        # Repeated headers and totals are no bad cells.
        skipped = reasons.first_reason([c for c in checks if not reasons.is_unreadable(c.reason)])
        warnings += clear_unreadable(cells, optional, f"({skipped}) is null")
        reason = reasons.first_reason(checks)
        counts = dict(cells.fetch(f"select {reason}, count(*) from typed group by all"))
        if unreadable := sum(n for why, n in counts.items() if reasons.is_unreadable(why)):
            examples = reasons.unreadable_examples(cells, checks)
            rows = sum(counts.values())
            limit = settings.max_unreadable_share
            if unreadable == 1 <= rows * share_tolerated(rows, limit):
                limit = 1
            warnings += reasons.check_unreadable(source.label, unreadable, rows, examples, limit)
        if unnamed := counts.get(_WITHOUT_SKU):
            warnings.append(f"{unnamed:,} rows in {source.label} have no SKU and are not used.")
        # A row without a SKU may still describe its variants.
        connection.execute(f"delete from typed where {reason} <> '{_WITHOUT_SKU}'")
        rules = _WASTE_RANGES if kind is WASTE else _RANGES | _ENDS
        warnings += check_ranges(cells, rules, optional)
        values = ", ".join(
            f"{name if name in cells.types else 'null'}::{_TYPES.get(name, 'varchar')} as {name}"
            for name in names
        )
        frame = connection.sql(f"select {values}, line from typed order by line").pl()
    warnings += [*cells.warnings, *mapping.doubts.values()]
    columns = {name: mapping.header(name) for name in cells.present(*names)}
    frame = frame.with_columns(file=pl.lit(source.label))
    if kind is PRODUCTS:
        frame = completed(frame).drop_nulls("sku")
    elif kind is SUBSCRIPTIONS:
        frame = in_our_terms(frame, columns, warnings)
    return Records(frame, {}, warnings, columns, mapping.notes, doubts=mapping.doubts)


def _optional_numbers(kind: FileKind) -> list[str]:
    """The columns without which a row still says something."""
    needed = {*kind.required, *(_STAND_INS if kind is SUBSCRIPTIONS else ())}
    return [name for name in kind.columns if name in _RANGES and name not in needed]


def _shared(kind: FileKind, settings: Settings) -> set[str]:
    """The columns for which `columns.*` may be meant for another file."""
    if kind is PROMOTIONS:
        return set()
    shared = {*ORDERS.columns, *(PROMOTIONS.columns if settings.promotions else ())}
    return shared - {*settings.product_columns}


_WITHOUT_SKU = "product without a SKU"


def _checks(kind: FileKind, cells: Cells) -> list[Check]:
    checks = reasons.layout_checks(cells, "true")
    # Catalogues have rows for pictures and for the parents of variants.
    checks.append(Check(_WITHOUT_SKU if kind is PRODUCTS else reasons.NO_SKU, "sku is null"))
    required = {*kind.required} - _ENDS.keys()
    for name, stand_in in _STAND_INS.items() if kind is SUBSCRIPTIONS else ():
        required |= (
            {*cells.present(name, stand_in)} if len(cells.present(name, stand_in)) == 1 else set()
        )
    for name in (*kind.columns, *kind.further):
        if name not in ("sku", "variant_id", *_TEXTS):
            blank = _STILL_RUNNING if name in _ENDS else BLANK
            checks += reasons.value_check(cells, name, name in required, blank)
    return checks


def _infer(kind: FileKind, sample: ColumnSample) -> None:
    if kind is PRODUCTS:
        infer_product_columns(sample)
    elif kind is SUBSCRIPTIONS:
        infer_subscription_columns(sample)
    # A column that looks like one of our missing ones would be missed in silence.
    for name, sign in _SIGNS.items():
        if name in kind.columns and name not in sample and not sample.declined(name):
            for column in sample.unused(sign, "code|class|compare"):
                if column.values.str.contains(r"\d").any():
                    sample.mapping.doubts.setdefault(
                        name,
                        f"{sample.label}: the column {column.header!r} is not used. If it holds "
                        f"{name}, name it with columns.{name}.",
                    )
