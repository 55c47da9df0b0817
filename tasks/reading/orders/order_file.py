"""One order file as typed lines, each of which is usable or has a reason why not."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import duckdb

from ...settings import Settings
from ...store.database import connect
from ..cells import reasons
from ..cells.amounts import read_numbers
from ..cells.dates import read_dates
from ..cells.statuses import DELIVERY_MARKS, read_cancellations, read_marks
from ..cells.typed import NO_DATE, Cells
from ..files.formats import open_table
from ..files.raw_table import RawTable, store, stored
from ..files.sources import Source
from ..headers.vocabulary import ORDERS
from ..inference.column_sample import SamplingMapper
from ..inference.order_columns import infer_order_columns
from . import adjustments, identities
from .lines import MONEY, is_ordinary, line_checks, lines_query
from .meaning import find_charges, settle_unit_or_line, with_order_fields
from .picking import with_ordered_skus
from .repeats import repeat_warnings
from .skus import has_store_barcodes


class Tally(NamedTuple):
    """A count of the lines that share a day, a reason, a sign and a currency."""

    day: date | None
    reason: str | None
    is_negative: bool
    currency: str | None
    lines: int


@dataclass(frozen=True)
class OrderFile:
    """All that a run needs of a file, so that the cache can stand in for it."""

    label: str
    form: str
    headers: list[str]
    columns: dict[str, str]
    """Our column name, and the header that it was read from."""
    found: dict[str, str]
    assumed: dict[str, str]
    parquet: Path
    is_source: bool
    """Whether `parquet` is the user's own file."""
    lines: str
    """A query on `stored`, which is `parquet`."""
    column_types: str
    tallies: list[Tally]
    currencies: list[str]
    has_text_skus: bool
    has_store_barcodes: bool
    marks_deliveries: bool
    tags_deliveries: bool
    """Whether a tag on the whole order is what marks some of them."""
    examples: list[str]
    warnings: list[str]
    refusals: list[str]
    """The warnings that fail a scheduled run."""
    notes: list[str]
    doubts: dict[str, str]
    guest_ids: list[str]
    tax: dict[str, str]
    """These four as in `Mapping`."""


def parse_orders(
    source: Source, settings: Settings, folder: Path, hints: dict[str, str]
) -> OrderFile:
    """Read one order file into typed lines, with its counts and warnings."""
    with connect(settings.memory_limit, folder / "spill") as connection:
        opened = open_table(
            connection,
            source,
            SamplingMapper(ORDERS, settings, infer_order_columns),
            settings,
            folder,
        )
        table = _with_rows(connection, opened, "filled", with_order_fields(connection, opened))
        table = _with_rows(
            connection,
            table,
            "known",
            identities.with_other_identifiers(connection, table, settings),
        )
        table = _with_rows(connection, table, "ordered", with_ordered_skus(connection, table))
        named = identities.with_names_as_skus(connection, table)
        table = _with_rows(connection, table, "named", named)
        cells = Cells(connection, source.label, table, settings, hints)
        _read_cells(cells)
        meanings = {name: name for name in cells.types} | settle_unit_or_line(cells)
        charges = find_charges(cells)
        checks = line_checks(cells, charges)
        checked = lines_query(cells, meanings, checks, "typed", is_ordinary(cells, charges))

        if table is not opened or cells.joins or adjustments.needs_whole_orders(cells):
            # Too costly to repeat on every scan.
            parquet, lines = folder / "lines.parquet", "select * exclude (row_index) from stored"
            store(connection, f"select * exclude (file_index) from ({checked})", parquet)
            tallies = _tally(cells, stored(parquet))
            if named:
                cells.warnings += identities.named_sku_warnings(connection, stored(parquet))
        else:
            tallies = _tally(cells, checked)
            # Later scans skip the checks that no row failed.
            checks = [each for each in checks if each.reason in {t.reason for t in tallies}]
            typed = cells.typed(f"({table.rows})")
            parquet, lines = table.file, lines_query(cells, meanings, checks, f"({typed})")
        faulty = any(reasons.is_unreadable(tally.reason) for tally in tallies)
        examples = reasons.unreadable_examples(cells, checks) if faulty else []
        cells.warnings += _passed_over(cells)
        cells.warnings += identities.rounded_warnings(cells)
        refusals, has_barcodes = _repeats(cells, tallies), has_store_barcodes(cells)
        has_text_skus = cells.types["sku"] == "VARCHAR" and bool(
            cells.fetch("from spelled_sku where lower(value) <> upper(value) limit 1")
        )
    if table.encoding and not table.encoding.startswith("utf"):
        cells.found["encoding"] = table.encoding
    mapping = table.mapping
    return OrderFile(
        label=source.label,
        form=f"{mapping.layout.name} export, {table.form}" if mapping.layout else table.form,
        headers=mapping.headers,
        columns={
            meanings[name]: mapping.header(name)
            for name in cells.present(*ORDERS.columns, *ORDERS.further)
        },
        found=cells.found,
        assumed=cells.assumed,
        parquet=parquet,
        is_source=parquet == source.path,
        lines=lines,
        column_types=repr(cells.types),
        tallies=tallies,
        currencies=sorted(cells.currencies),
        has_text_skus=has_text_skus,
        has_store_barcodes=has_barcodes,
        marks_deliveries=bool({"is_subscription", *DELIVERY_MARKS} & cells.expressions.keys()),
        tags_deliveries="has_delivery_tag" in cells.expressions,
        examples=examples,
        warnings=refusals + cells.warnings + _missing_columns(cells),
        refusals=refusals,
        notes=mapping.notes,
        doubts=mapping.doubts,
        guest_ids=mapping.guest_ids,
        tax=mapping.tax,
    )


def _with_rows(
    connection: duckdb.DuckDBPyConnection, table: RawTable, name: str, rows: str | None
) -> RawTable:
    if rows is None:
        return table
    connection.execute(f"create temp table {name} as {rows}")
    return replace(table, rows=f"from {name}")


def _read_cells(cells: Cells) -> None:
    cells.read_identifiers("sku", "customer_id")
    read_dates(cells, "ordered_at", "delivery_date")
    read_numbers(cells, "quantity", *MONEY, *adjustments.NUMBERS)
    cells.read_flags("is_subscription")
    cells.expressions.setdefault("quantity", "1::double")
    read_cancellations(cells)
    read_marks(cells)
    if "substitute_for" in cells.types:
        cells.expressions["is_substitute"] = "(raw_substitute_for is not null)"
    adjustments.read_parts(cells)
    adjustments.read_removals(cells)
    cells.connection.execute(f"create temp view typed as {cells.typed()}")


def _passed_over(cells: Cells) -> list[str]:
    """Cells that are of no use, in columns without which a line still counts."""
    warnings = []
    for name in cells.present("delivery_date", *adjustments.NUMBERS):
        faults = {"unreadable": cells.unreadable(name)}
        if name == "delivery_date":
            faults["unreadable"] = cells.unreadable(name, NO_DATE)
            faults["before the order's day"] = "delivery_date < ordered_at"
        for fault, condition in faults.items():
            [(count, line)] = cells.fetch(
                "select count(*), min(line) from typed "
                f"where {condition} and ordered_at is not null"
            )
            if count:
                warnings.append(
                    f"{cells.where(name)}: {count:,} cells are {fault}, the first on line {line}. "
                    f"Their lines count, without a {name}."
                )
    return warnings


def _repeats(cells: Cells, tallies: list[Tally]) -> list[str]:
    # Where exports were joined with their headers, each order counts once anyway.
    is_joined = any(tally.reason == reasons.REPEATED_HEADER for tally in tallies)
    if is_joined and "order_id" in cells.types:
        return []
    return repeat_warnings(cells, [tally.lines for tally in tallies if tally.reason is None])


def _tally(cells: Cells, lines: str) -> list[Tally]:
    counts = f"select day, reason, (quantity < 0) is true, currency, count(*) from ({lines})"
    return [Tally(*row) for row in cells.fetch(f"{counts} group by all order by all")]


def _missing_columns(cells: Cells) -> list[str]:
    """A column under an unknown header would otherwise be missed in silence."""
    mapping = cells.table.mapping
    unused = [
        repr(header[:40])
        for place, header in enumerate(mapping.headers)
        if header
        and place not in mapping.positions.values()
        and header not in cells.settings.ignore_columns
    ]
    effects = {
        "quantity": "No quantity column was found, so each line counts as one unit.",
        "unit_price": "No price column was found.",
    }
    return [
        f"{effect} If it is one of {', '.join(unused[:12])}, name it with columns.{name}."
        for name, effect in effects.items()
        if unused
        and cells.settings.columns.get(name) != ""
        and not cells.present(name, "line_total" if name == "unit_price" else name)
    ]
