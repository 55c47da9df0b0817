"""Read the optional files, each as `tasks/input_files.py` declares it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from math import inf
from pathlib import Path
from typing import Any

import polars as pl

from ...errors import InputError
from ...input_files import PRODUCTS, PROMOTIONS, RESPONSES, STOCK, SUBSCRIPTIONS, InputFile
from ...settings import Settings
from ...store.database import connect
from ..cells import reasons
from ..cells.amounts import read_numbers, single_currency
from ..cells.dates import read_dates
from ..cells.reasons import Check
from ..cells.typed import BLANK, NO_DATE, Cells, matches
from ..files.formats import fetch, guarded, open_table
from ..files.sources import Source, find_sources
from ..headers.mapping import elsewhere
from ..headers.vocabulary import ORDERS, kind_of
from ..inference.column_sample import ColumnSample, SamplingMapper
from ..inference.record_columns import infer_record_columns
from ..orders.combined import reading_folder
from .bad_cells import check_ranges, clear_unreadable, share_tolerated
from .catalogue import ORDER_FILE, completed, current_products, infer_product_columns
from .contracts import as_contracts
from .rows import without_repeats, without_void
from .stock import as_counted, latest_counts
from .subscriptions import in_our_terms, infer_subscription_columns

_TYPES = {
    **dict.fromkeys(("identifier", "text"), pl.String),
    **dict.fromkeys(("date", "end"), pl.Date),
    **{"flag": pl.Boolean, "number": pl.Float64, "whole": pl.Int64},
}
_MOST_EXPORTS = 20  # In one file. More headers are those of a report's pages.
_WITHOUT_SKU = "product without a SKU"
# Shop systems write "no end" as no date, a date centuries away or a word.
_STILL_RUNNING = (
    rf"{NO_DATE}|.*\b((2[2-9]|[3-9]\d)\d\d(1231)?|0000|31129999)\b.*|infinity|open(.end(ed)?)?"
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


@dataclass(frozen=True)
class _Dialect:
    """What it takes to read other systems' versions of a file, beyond its declaration."""

    infer: Callable[[ColumnSample], None] = lambda sample: None
    each_file: Callable[[pl.DataFrame, dict[str, str], list[str]], pl.DataFrame] = (
        lambda rows, headers, warnings: rows
    )
    all_files: Callable[[pl.DataFrame, list[str]], pl.DataFrame] = lambda rows, warnings: rows
    without_sku: str = reasons.NO_SKU


_DIALECTS = {
    # Catalogues have rows for pictures and for the parents of variants.
    PRODUCTS.name: _Dialect(infer_product_columns, completed, current_products, _WITHOUT_SKU),
    SUBSCRIPTIONS.name: _Dialect(infer_subscription_columns, in_our_terms, as_contracts),
    STOCK.name: _Dialect(each_file=as_counted, all_files=latest_counts),
}


def read_products(source: str, settings: Settings, work_dir: Path) -> Products:
    """Read the product file as one row per SKU, sorted, and refuse rows that disagree."""
    return without_conflicts(read_records(PRODUCTS, source, settings, work_dir))


def read_subscriptions(source: str, settings: Settings, work_dir: Path) -> Records:
    """Read the subscription file.

    Where it has prices in place of discounts, `subscription_price` is a further column.
    """
    records = read_records(SUBSCRIPTIONS, source, settings, work_dir)
    records = replace(records, frame=records.frame.remove(pl.col("is_stopped")))
    priced = ["subscription_price"] if records.frame["discount"].has_nulls() else []
    return _only(records, *SUBSCRIPTIONS.columns, *priced)


def read_responses(source: str, settings: Settings, work_dir: Path) -> Records:
    """Read the file of customers' responses to offers."""
    return _only(read_records(RESPONSES, source, settings, work_dir), *RESPONSES.columns)


def read_promotions(source: str, settings: Settings, work_dir: Path) -> Records:
    """Read the promotion calendar. A promotion without an `ends_on` is still running."""
    return _only(read_records(PROMOTIONS, source, settings, work_dir), *PROMOTIONS.columns)


def _only(records: Records, *columns: str) -> Records:
    return replace(records, frame=records.frame.select(columns))


def without_conflicts(records: Records) -> Records:
    """Refuse a file whose rows for one SKU disagree."""
    for conflict in records.conflicts.values():
        raise InputError(f"{conflict} Keep one row per SKU.")
    return records


def no_rows(file: InputFile) -> pl.DataFrame:
    """Return the table of a file that was not given."""
    derived = {name: _TYPES[column.type] for name, column in file.derived.items()}
    lines = {"file": pl.String, "line": pl.Int64}
    return pl.DataFrame(schema=_schema(file) | derived | lines)


def unmatched_skus(file: InputFile, rows: pl.DataFrame, sold_skus: pl.Series) -> list[str]:
    """Warn if the file has SKUs that no order has."""
    skus = rows["sku"].unique().sort()
    unsold = skus.filter(~skus.is_in(sold_skus.cast(pl.String).implode()))
    if unsold.is_empty():
        return []

    def loosely(skus: pl.Series) -> pl.Series:
        return skus.cast(pl.String).str.to_lowercase().str.strip_chars_start("0")

    noun = "rows" if file.one_row_per_sku else "SKUs"
    near = loosely(unsold).is_in(loosely(sold_skus).implode()).sum()
    return [
        f"{len(unsold):,} of {len(skus):,} {noun} in the {file.title} match no order, such as "
        f"{', '.join(map(repr, unsold.head(3)))}."
        + (f" {near:,} would, but for letter case or leading zeros." if near else "")
    ]


def unmatched_products(products: Products, sold_skus: pl.Series) -> list[str]:
    """Warn if rows of the product file match no order."""
    return unmatched_skus(PRODUCTS, products.frame, sold_skus)


def read_records(file: InputFile, name: str, settings: Settings, work_dir: Path) -> Records:
    """Read all that `name` stands for, with each row's `file` and `line` unless rows are merged."""
    dialect = _DIALECTS.get(file.name, _Dialect())
    sources, warnings = find_sources([name])
    parts, digests, contents = [], {}, set()
    for source in sources:
        folder = reading_folder(work_dir)
        with guarded(source.label):
            local, digests[source.label] = fetch(source, settings, folder)
            if (digests[source.label], source.part) not in contents:
                contents.add((digests[source.label], source.part))
                parts += _read_file(file, dialect, local, settings, folder)
    warnings += [each for part in parts for each in part.warnings]
    frames = without_repeats(file, [part.frame for part in parts], warnings)
    frame = pl.concat(
        dialect.each_file(rows, part.columns, warnings)
        for rows, part in zip(frames, parts, strict=True)
    )
    frame = without_void(file, frame, warnings)
    warnings = list(dict.fromkeys(warnings))
    frame, conflicts = dialect.all_files(frame, warnings), {}
    if file.one_row_per_sku:
        frame, conflicts = _one_row_per_sku(file, frame)
    doubts = {key: doubt for part in reversed(parts) for key, doubt in part.doubts.items()}
    is_useless = ORDER_FILE in doubts and not frame["unit_cost"].count()
    refusals = [doubts[ORDER_FILE]] if is_useless else []
    columns, notes = parts[-1].columns, parts[-1].notes
    return Records(frame, digests, warnings, columns, notes, conflicts, doubts, refusals)


def _one_row_per_sku(file: InputFile, rows: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, str]]:
    """Merge each SKU's rows into one, and describe the SKUs whose rows disagree."""
    repeated, conflicts = rows.filter(pl.col("sku").is_duplicated()), {}
    for name in [name for name in file.columns if len(repeated) and name not in ("sku", "name")]:
        known = repeated.drop_nulls(name).unique(["sku", name], keep="first", maintain_order=True)
        place = pl.format("{} in {}, line {}", pl.col(name).cast(pl.String), "file", "line")
        clashes = known.filter(pl.col("sku").is_duplicated()).group_by("sku").agg(place.head(2))
        for sku, places in clashes.sort("sku").iter_rows():
            message = f"The SKU {sku!r} has two values for {name}: {', and '.join(places)}."
            conflicts.setdefault(sku, message)
    kept = rows.select(*file.columns, *file.derived)
    return kept.group_by("sku").agg(pl.all().drop_nulls().first()).sort("sku"), conflicts


def _read_file(
    file: InputFile, dialect: _Dialect, source: Source, settings: Settings, folder: Path
) -> list[Records]:
    """Return the file's exports: one, unless several were joined with their headers."""
    mapper = SamplingMapper(kind_of(file), settings, partial(_infer, file, dialect))
    names = list(file.all_columns)
    with connect(settings.memory_limit, folder / "spill") as connection:
        table = open_table(connection, source, mapper, settings, folder)
        mapping = table.mapping
        mapper.check_given({*names} - _shared(file, settings), source.label, mapping.headers)
        for name, stand_in in file.stand_ins.items():
            if not {name, stand_in} & mapping.positions.keys():
                raise mapper.missing(source.label, [name], mapping.headers)
        cells = Cells(connection, source.label, table, settings)
        _read_cells(file, cells)
        connection.execute(f"create temp table typed as {cells.typed()}")

        # The numbers without which a row still says something.
        needed = {*file.required, *file.stand_ins, *file.further}
        needed |= {name for name, column in file.columns.items() if column.unknown}
        optional = [name for name in _of_type(file, "number", "whole") if name not in needed]
        dates = [name for name, column in file.further.items() if column.type == "date"]
        checks = _checks(file, dialect, cells)
        # Repeated headers and totals are no bad cells.
        skipped = reasons.first_reason([c for c in checks if not reasons.is_unreadable(c.reason)])
        warnings = clear_unreadable(cells, optional + dates, f"({skipped}) is null")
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
        joints = cells.fetch(
            f"select line from typed where {reason} = ?", [reasons.REPEATED_HEADER]
        )
        # A row without a SKU may still describe its variants.
        connection.execute(f"delete from typed where {reason} <> '{_WITHOUT_SKU}'")
        warnings += check_ranges(cells, file.all_columns, optional)
        values = ", ".join(name if name in cells.types else f"null as {name}" for name in names)
        frame = connection.sql(f"select {values}, line from typed order by line").pl()
    warnings += [*cells.warnings, *mapping.doubts.values()]
    columns = {name: mapping.header(name) for name in cells.present(*names)}
    frame = frame.cast(_schema(file)).with_columns(file=pl.lit(source.label))
    starts = sorted(line for (line,) in joints) if len(joints) <= _MOST_EXPORTS else []
    parts = (frame.filter(pl.col("line").is_between(*ends)) for ends in pairwise([0, *starts, inf]))
    whole = Records(frame, {}, warnings, columns, mapping.notes, doubts=mapping.doubts)
    return [replace(whole, frame=rows) for rows in parts]


def _schema(file: InputFile) -> dict[Any, Any]:
    return {name: _TYPES[column.type] for name, column in file.all_columns.items()}


def _of_type(file: InputFile, *types: str) -> list[str]:
    return [name for name, column in file.all_columns.items() if column.type in types]


def _read_cells(file: InputFile, cells: Cells) -> None:
    cells.read_identifiers(*_of_type(file, "identifier"))
    read_dates(cells, *_of_type(file, "date", "end"))
    read_numbers(cells, *_of_type(file, "number", "whole"))
    for name in cells.present(*file.columns):
        if file.columns[name].may_be_percent and cells.table.mapping.header(name) != name:
            rate = cells.expressions[name]
            cells.expressions[name] = f"({rate}) / if({rate} >= 1, 100, 1)"
    cells.read_flags(*_of_type(file, "flag"))
    single_currency(cells.currencies, cells.label)
    for name in cells.present(*_of_type(file, "text")):
        tidy = rf"trim(regexp_replace(raw_{name}::varchar, '[\pZ\p{{Cc}}]+', ' ', 'g'))"
        # A product may be called Nan.
        nothing = "" if name == "name" else f"{BLANK}|{file.all_columns[name].unknown}"
        cells.expressions[name] = f"if({matches(tidy, nothing)}, null, nfc_normalize({tidy}))"


def _shared(file: InputFile, settings: Settings) -> set[str]:
    """The columns for which `columns.*` may be meant for another file."""
    own = getattr(settings, file.headers_setting) if file.headers_setting != "columns" else ()
    return {*ORDERS.columns, *ORDERS.further, *elsewhere(settings, but=file.name)} - {*own}


def _checks(file: InputFile, dialect: _Dialect, cells: Cells) -> list[Check]:
    checks = [*reasons.layout_checks(cells, "true"), Check(dialect.without_sku, "sku is null")]
    required = {*file.required}
    for pair in file.stand_ins.items():
        required.update(present if len(present := cells.present(*pair)) == 1 else ())
    for name, column in file.all_columns.items():
        if column.type == "end":
            checks += reasons.value_check(cells, name, False, _STILL_RUNNING)
        elif name != "sku" and (column.type not in ("identifier", "text") or name in file.required):
            blank = NO_DATE if column.type == "date" and name not in required else BLANK
            blank += f"|{column.unknown}"
            checks += reasons.value_check(
                cells, name, name in required and not column.unknown, blank
            )
    return checks


def _infer(file: InputFile, dialect: _Dialect, sample: ColumnSample) -> None:
    dialect.infer(sample)
    infer_record_columns(file, sample)
