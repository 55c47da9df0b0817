"""Excel workbooks, with every cell as text."""

import re
import zipfile
from pathlib import Path

import polars as pl

from ...errors import InputError
from ...store.writing import write_parquet
from ..headers.mapping import HEADER_SEARCH_ROWS, Mapping
from ..inference.column_sample import SamplingMapper
from . import limits
from .raw_table import RawTable, needed, rows_query
from .sample import sample_frame
from .sources import CHUNK_BYTES, Source

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>/]*>')


def read_workbook(source: Source, mapper: SamplingMapper, folder: Path) -> RawTable:
    """Find the sheet and its header, and store the mapped columns as text."""
    import fastexcel

    assert source.path
    if zipfile.is_zipfile(source.path):
        _check_size(source.label, source.path)
    found: dict[str, tuple[pl.DataFrame, int, Mapping]] = {}
    refusals = []
    try:
        # From bytes, since the file's suffix would decide the format.
        workbook = fastexcel.read_excel(source.path.read_bytes())
        for name in workbook.sheet_names:
            if source.part not in (None, name):
                continue
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if sheet.height == 0 or (sheet.visible != "visible" and not source.part):
                continue
            cells = sheet.to_polars()
            top = cells.head(HEADER_SEARCH_ROWS).fill_null("").rows()
            header = max(top, key=mapper.score)
            try:
                found[name] = cells, top.index(header), mapper.map(source.label, header)
            except InputError as refusal:
                refusals.append((mapper.score(header), refusal))
    except fastexcel.FastExcelError as error:
        raise InputError(
            f"{source.label} is not a workbook that can be read ({str(error).splitlines()[0]}). "
            "Save it as xlsx without a password, or as CSV."
        ) from None
    if not found and refusals:
        raise max(refusals, key=lambda scored: scored[0])[1]
    if len(found) != 1:
        problem = "several sheets that fit" if found else "no such sheet, or only empty ones"
        names = list(found) or workbook.sheet_names
        raise InputError(
            f"{source.label} has {problem}: {', '.join(map(repr, names))}. Name each sheet to read "
            f"after a #, as in {source.label.partition('#')[0]}#{names[0]}."
        )
    [(name, (cells, above, mapping))] = found.items()
    mapper.infer(source.label, mapping, sample_frame(cells.slice(above + 1)))
    target = folder / "rows.parquet"
    kept = [pl.nth(place).alias(f"c{place}") for place in needed(mapping)]
    write_parquet(cells.slice(above + 1).select(kept), target)
    rows = rows_query(mapping, f"row_index + {above + 2}")
    typed = []
    for place in needed(mapping):
        if (is_doubtful := cells[:, place].str.contains(r"^-?[1-9]\d{0,2}\.\d{3}$")).any():
            # Asked for as flags, only the cells that hold numbers have a value.
            flags = workbook.load_sheet(
                name, header_row=None, skip_rows=0, dtypes="boolean", use_columns=[place]
            )
            if flags.to_polars().to_series().filter(is_doubtful).count():
                typed.append(mapping.headers[place])
    return RawTable(target, f"workbook, sheet {name!r}", mapping, rows, typed=typed)


def _check_size(label: str, path: Path) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell can cost gigabytes."""
    too_large = InputError(
        f"{label} is past the limits for a workbook ({limits.WORKBOOK_BYTES:,} bytes unpacked, "
        f"{limits.WORKBOOK_CELLS:,} cells up to a sheet's last row and column). Save it as CSV."
    )
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check_unpacked(label, path.stat().st_size, size)
        if size > limits.WORKBOOK_BYTES:
            raise too_large
        for name in archive.namelist():
            width = height = 0
            with archive.open(name) as stream:
                tail = b""
                while chunk := stream.read(CHUNK_BYTES):
                    cells = _FILLED_CELL.findall(tail + chunk)
                    columns, rows = zip((b"A", b"0"), *cells, strict=True)
                    width = max(width, *map(_column_number, set(columns)))
                    height = max(height, *map(int, set(rows)))
                    if width * height > limits.WORKBOOK_CELLS:
                        raise too_large
                    tail = chunk[-200:]


def _column_number(letters: bytes) -> int:
    return sum(26**power * (letter - ord("A") + 1) for power, letter in enumerate(letters[::-1]))
