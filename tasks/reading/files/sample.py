"""Some rows of a file with all their cells as text, to infer what its columns hold.

A small file is taken whole. Of a large one, blocks are taken from its start to its end.
"""

import csv
import io
from contextlib import suppress
from pathlib import Path

import duckdb
import polars as pl

from .raw_table import scan

_WHOLE_BYTES = 3_000_000
_TEXT_BLOCKS, _BLOCK_BYTES = 12, 60_000
_WHOLE_ROWS = 20_000
_ROW_BLOCKS, _BLOCK_ROWS = 4, 2_500


def row_blocks(rows: int) -> list[range]:
    """Choose the rows to sample: all of a small table, and four blocks of a large one."""
    if rows <= _WHOLE_ROWS:
        return [range(rows)]
    step = (rows - _BLOCK_ROWS) // (_ROW_BLOCKS - 1)
    return [range(block * step, block * step + _BLOCK_ROWS) for block in range(_ROW_BLOCKS)]


def sample_frame(cells: pl.DataFrame) -> pl.DataFrame:
    """Sample a table that is in memory."""
    return pl.concat(cells.slice(block.start, len(block)) for block in row_blocks(cells.height))


def sample_parquet(
    connection: duckdb.DuckDBPyConnection, path: Path, is_numbered: bool
) -> pl.DataFrame:
    """Sample a Parquet file. Without row numbers to skip by, only its start is taken."""
    [(rows,)] = connection.execute(f"select count(*) from {scan(path)}").fetchall()
    blocks = f"from {scan(path)} limit {_WHOLE_ROWS}"
    if is_numbered:
        blocks = " union all ".join(
            f"from {scan(path)} where file_row_number between {block.start} and {block.stop - 1}"
            for block in row_blocks(rows)
        )
    return connection.sql(f"select columns(*)::varchar from ({blocks})").pl()


def sample_text(path: Path, separator: str, header: list[str], skip: int) -> pl.DataFrame:
    """Sample a text file, whose first `skip` lines are not rows."""
    width, size = len(header), path.stat().st_size
    named = max(place for place, cell in enumerate(header) if cell.strip()) + 1
    rows = []
    with path.open("rb") as file:
        if size <= _WHOLE_BYTES:
            blocks = [file.read()]
        else:
            blocks = []
            for block in range(_TEXT_BLOCKS):
                file.seek(block * (size - _BLOCK_BYTES) // (_TEXT_BLOCKS - 1))
                blocks.append(file.read(_BLOCK_BYTES).rpartition(b"\n")[0])
    for number, block in enumerate(blocks):
        lines = list(io.StringIO(block.decode(errors="replace"), newline=None))
        # A later block starts in the middle of a line.
        reader = csv.reader(
            lines[1 if number else skip :], delimiter=separator, skipinitialspace=True
        )
        with suppress(csv.Error):
            rows += [row for row in reader if len(row) >= named and row != header]
    padded = (row if len(row) == width else (row + [""] * width)[:width] for row in rows)
    columns = list(zip(*padded, strict=True)) or [()] * width
    return pl.DataFrame([pl.Series(f"c{i}", cells, pl.String) for i, cells in enumerate(columns)])
