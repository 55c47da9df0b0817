"""One order file as typed lines, each of which is usable or has a reason why not."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from ..settings import Settings
from ..store.database import connect
from . import reasons
from .amounts import read_numbers
from .cells import Cells
from .dates import read_dates
from .formats import open_table
from .lines import MONEY, is_ordinary, line_checks, lines_query
from .mapping import Mapper
from .meaning import find_charges, read_cancellations, settle_unit_or_line, with_order_fields
from .raw_table import store, stored
from .sources import Source
from .vocabulary import ORDERS


class Tally(NamedTuple):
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
    examples: list[str]
    warnings: list[str]


def parse_orders(
    source: Source, settings: Settings, folder: Path, hints: dict[str, str]
) -> OrderFile:
    with connect(settings.memory_limit, folder / "spill") as connection:
        table = open_table(connection, source, Mapper(ORDERS, settings), settings, folder)
        if filled := with_order_fields(connection, table):
            connection.execute(f"create temp table filled as {filled}")
            table = replace(table, rows="from filled")
        cells = Cells(connection, source.label, table, settings, hints)
        _read_cells(cells)
        meanings = {name: name for name in cells.types} | settle_unit_or_line(cells)
        charges = find_charges(cells)
        checks = line_checks(cells, charges)
        checked = lines_query(cells, meanings, checks, "typed", is_ordinary(cells, charges))

        if filled or cells.joins:  # Too costly to repeat on every scan.
            parquet, lines = folder / "lines.parquet", "select * exclude (row_index) from stored"
            store(connection, f"select * exclude (file_index) from ({checked})", parquet)
            tallies = _tally(cells, stored(parquet))
        else:
            tallies = _tally(cells, checked)
            # Later scans skip the checks that no row failed.
            checks = [each for each in checks if each.reason in {t.reason for t in tallies}]
            typed = cells.typed(f"({table.rows})")
            parquet, lines = table.file, lines_query(cells, meanings, checks, f"({typed})")
        faulty = any(reasons.is_unreadable(tally.reason) for tally in tallies)
        examples = reasons.unreadable_examples(cells, checks) if faulty else []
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
        columns={meanings[name]: mapping.header(name) for name in cells.present(*ORDERS.columns)},
        found=cells.found,
        assumed=cells.assumed,
        parquet=parquet,
        is_source=parquet == source.path,
        lines=lines,
        column_types=repr(cells.types),
        tallies=tallies,
        currencies=sorted(cells.currencies),
        has_text_skus=has_text_skus,
        examples=examples,
        warnings=cells.warnings + _missing_columns(cells),
    )


def _read_cells(cells: Cells) -> None:
    cells.read_identifiers("sku", "customer_id")
    read_dates(cells, "ordered_at", "delivery_date")
    read_numbers(cells, "quantity", *MONEY)
    cells.read_flags("is_subscription")
    read_cancellations(cells)
    cells.expressions.setdefault("quantity", "1::double")
    cells.connection.execute(f"create temp view typed as {cells.typed()}")


def _tally(cells: Cells, lines: str) -> list[Tally]:
    counts = f"select day, reason, (quantity < 0) is true, currency, count(*) from ({lines})"
    return [Tally(*row) for row in cells.fetch(f"{counts} group by all order by all")]


def _missing_columns(cells: Cells) -> list[str]:
    """A column under an unknown header would otherwise be missed in silence."""
    mapping = cells.table.mapping
    unused = [
        repr(header[:40])
        for place, header in enumerate(mapping.headers)
        if header and place not in mapping.positions.values()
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
