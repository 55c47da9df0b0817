"""CSV and its relatives, stored as text so that nothing is typed from a sample."""

import csv
import io
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...errors import InputError
from ...store.database import exact_path, literal
from ..headers.mapping import HEADER_SEARCH_ROWS, Mapper, Mapping
from ..inference.column_sample import SamplingMapper
from . import limits
from .encoding import Text, chunks
from .raw_table import RawTable, needed, rows_query, scan, store
from .sample import sample_text

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_BATCH_ROWS = 100_000


@dataclass(frozen=True)
class _Header:
    separator: str
    cells: list[str]
    line: int
    """The last line that it takes up."""


def read_delimited(
    connection: duckdb.DuckDBPyConnection,
    label: str,
    text: Text,
    mapper: SamplingMapper,
    folder: Path,
) -> RawTable:
    """Find a text file's header and separator, and store the mapped columns as text."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
    header = _find_header(label, text.path, mapper)
    mapping = mapper.map(label, header.cells)
    mapper.infer(
        label, mapping, sample_text(text.path, header.separator, header.cells, header.line)
    )
    target = folder / "rows.parquet"
    rows = None
    with suppress(duckdb.InvalidInputException):
        rows = _store_regular(connection, text, header, mapping, target)
    rows = rows or _store_irregular(text, header, mapping, target)
    form = f"text with {_SEPARATORS[header.separator]}, {text.encoding}"
    form += f", header on line {header.line}" if header.line > 1 else ""
    return RawTable(target, form, mapping, rows, text.encoding, header.separator, text.warnings)


def _find_header(label: str, path: Path, mapper: Mapper) -> _Header:
    with path.open(encoding="utf-8-sig") as file:
        start = file.read(limits.LINE_BYTES // 8) + file.readline()
    if not start.strip():
        raise InputError(f"{label} is empty. Check the export that wrote it.")
    candidates = []
    for separator in _SEPARATORS:
        reader = csv.reader(io.StringIO(start), delimiter=separator, skipinitialspace=True)
        with suppress(csv.Error):
            for cells in islice(reader, HEADER_SEARCH_ROWS):
                candidates.append(_Header(separator, cells, reader.line_num))
    if not candidates:
        raise limits.line_too_long(label)
    return max(candidates, key=lambda header: mapper.score(header.cells))


def _store_regular(
    connection: duckdb.DuckDBPyConnection,
    text: Text,
    header: _Header,
    mapping: Mapping,
    target: Path,
) -> str | None:
    """DuckDB's own reader, trusted only if every line of the file is accounted for."""
    columns = ", ".join(f"'c{place}': 'varchar'" for place in range(len(header.cells)))
    query = f"""
        select {", ".join(f"c{place}" for place in needed(mapping))}
        from read_csv(
            {literal(exact_path(text.path))}, columns = {{{columns}}}, skip = {header.line},
            delim = {literal(header.separator)}, quote = '"', escape = '"', header = false,
            auto_detect = false, strict_mode = true, hive_partitioning = false,
            compression = 'none', max_line_size = {limits.LINE_BYTES}
        )"""
    count = store(connection, query, target)
    if count == text.lines - header.line:
        return rows_query(mapping, f"row_index + {header.line + 1}")
    lines = _row_starts(text.path)
    lines = lines[lines > header.line]
    if count != len(lines):
        return None
    unnumbered = target.rename(target.with_name("unnumbered.parquet"))
    connection.register("numbers", pa.table({"line": lines}))
    store(connection, f"from {scan(unnumbered)} positional join numbers", target)
    return rows_query(mapping, "line")


def _row_starts(path: Path) -> np.ndarray:
    """The line on which each row starts, given empty lines and line breaks between quotes."""
    starts = []
    lines_before = quotes_before = 0
    carried = b"\n"
    for chunk in chunks(path):
        data = np.frombuffer(carried + chunk, np.uint8)
        breaks = np.flatnonzero(data[:-1] == ord("\n"))
        quotes = np.flatnonzero(data[:-1] == ord('"'))
        outside = (quotes_before + np.searchsorted(quotes, breaks)) % 2 == 0
        filled = ~np.isin(data[breaks + 1], list(b"\r\n"))
        starts.append(lines_before + 1 + np.flatnonzero(outside & filled))
        lines_before += len(breaks)
        quotes_before += len(quotes)
        carried = chunk[-1:]
    return np.concatenate(starts)


def _store_irregular(text: Text, header: _Header, mapping: Mapping, target: Path) -> str:
    """Python's reader, for ragged rows, stray quotes and mixed line ends."""
    places = needed(mapping)
    cells = [(f"c{place}", pa.string()) for place in places]
    schema = pa.schema([("line", pa.int64()), ("broken", pa.bool_()), *cells])
    rows = (
        (line, broken, *(row[place] or None if place < len(row) else None for place in places))
        for line, broken, row in _forgiving_rows(text.path, header)
    )
    with pq.ParquetWriter(target, schema) as writer:
        while batch := list(islice(rows, _BATCH_ROWS)):
            writer.write_table(pa.table(list(zip(*batch, strict=True)), schema=schema))
    return rows_query(mapping, "line", "broken")


def _forgiving_rows(path: Path, header: _Header) -> Iterator[tuple[int, bool, list[str]]]:
    """Each row's line, whether it is broken, and its cells. An unclosed quote costs one line."""
    width = len(header.cells)
    named = max(place for place, cell in enumerate(header.cells) if cell.strip()) + 1
    taken: list[str] = []
    put_back: deque[str] = deque()
    with path.open(encoding="utf-8-sig") as file:
        rest = islice(file, header.line, None)

        def lines() -> Iterator[str]:
            while text := put_back.popleft() if put_back else next(rest, None):
                taken.append(text)
                yield text

        line = header.line + 1
        while True:
            reader = csv.reader(lines(), delimiter=header.separator, skipinitialspace=True)
            with suppress(csv.Error):
                for cells in reader:
                    broken = len(cells) < named or any(map(str.strip, cells[width:]))
                    may_be_open = len(taken) > 1 or not taken[0].endswith("\n")
                    if may_be_open and (broken or not _well_quoted(taken, header.separator)):
                        break
                    if taken[0].strip():
                        yield line, broken, cells
                    line += len(taken)
                    taken.clear()
            if not taken:
                return
            yield line, True, taken[0].strip().split(header.separator)
            line += 1
            put_back.extendleft(reversed(taken[1:]))
            taken.clear()


def _well_quoted(lines: list[str], separator: str) -> bool:
    try:
        list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True
