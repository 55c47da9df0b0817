"""A table as an Excel workbook in which text is never anything but text."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from ..errors import InputError
from ..report.result import Row
from ..store.catalogue import Column
from .export_tables import WHOLE, ExportTable

MOST_ROWS = 1_048_575  # Excel's limit, less the header
_WIDTHS = {"name": 36, "category": 22}


def write_workbook(file: Path, table: ExportTable, run: Row, assumptions: list[str]) -> None:
    """Write the table to a workbook, with a sheet of assumptions and one of column meanings."""
    rows = table.rows
    if rows.height > MOST_ROWS:
        raise InputError(
            f"A worksheet holds {MOST_ROWS:,} rows, and {table.name} has {rows.height:,}. "
            "Use the format csv or parquet."
        )
    columns = {column.name: column for column in table.columns}
    origin = f"Run {run['run_id']}, for the week from {run['as_of']}. {table.about}"
    book = Workbook(file, {"constant_memory": True, "default_date_format": "yyyy-mm-dd"})

    sheet = book.add_worksheet(table.name)
    for position, name in enumerate(rows.columns):
        look = book.add_format({"num_format": _number_format(columns[name], table.decimals)})
        width = _WIDTHS.get(name.rpartition("_")[2], max(len(name) + 4, 14))
        sheet.set_column(position, position, width, look)
    sheet.autofilter(0, 0, rows.height, rows.width - 1)
    _fill(book, sheet, rows.columns, rows.iter_rows())

    sheet = book.add_worksheet("assumptions")
    sheet.set_column(0, 0, 120)
    _fill(book, sheet, ["The figures rest on"], ([line] for line in [*assumptions, "", origin]))

    sheet = book.add_worksheet("columns")
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, 1, 100)
    _fill(book, sheet, ["Column", "Meaning"], ([n, columns[n].about] for n in rows.columns))
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from error


def _number_format(column: Column, decimals: int) -> str:
    if column.sql_type == "DATE":
        return "yyyy-mm-dd"
    if column.sql_type != "DOUBLE" or re.match(WHOLE, column.name):
        return "@" if column.sql_type == "VARCHAR" else "General"
    if column.name.endswith("price"):
        return f"#,##{0:.{decimals}f}"
    return "0.0%" if column.highest == 1 else "#,##0.00"


def _fill(
    book: Workbook, sheet: Worksheet, header: list[str], rows: Iterable[Sequence[Any]]
) -> None:
    sheet.add_write_handler(str, _write_text)
    sheet.freeze_panes(1, 0)
    sheet.write_row(0, 0, header, book.add_format({"bold": True}))
    for number, row in enumerate(rows, start=1):
        sheet.write_row(number, 0, row)


def _write_text(sheet: Worksheet, row: int, column: int, text: str, look: Any = None) -> int:
    """XlsxWriter's own `write` makes formulas and links of text, and takes `<r>…</r>` as XML."""
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, look)
    return 0  # Any other status, as for text cut to a cell's limit, would drop the rest of the row.
