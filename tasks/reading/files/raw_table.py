"""What every format is turned into: a Parquet file, and which of its columns are ours."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from ...store.database import exact_path, literal
from ..headers.mapping import Mapping


@dataclass(frozen=True)
class RawTable:
    """A file's rows in Parquet, with their cells as the file spells them."""

    file: Path
    form: str
    """The format, in words."""
    mapping: Mapping
    rows: str
    """A query on `stored`: `file_index`, `line`, `malformed`, `first_cell`, `raw_<our name>`..."""
    encoding: str | None = None
    separator: str | None = None
    warnings: list[str] = field(default_factory=list)
    typed: Collection[str] = ()
    """The headers of numbers that the source had typed. As text they have a decimal point."""


def scan(*files: Path) -> str:
    """Return SQL that reads these Parquet files."""
    paths = ", ".join(literal(exact_path(file)) for file in files)
    return f"read_parquet([{paths}], hive_partitioning = false)"


def stored(*files: Path) -> str:
    """Return the query that `RawTable.rows` knows as `stored`."""
    return f"select file_index, file_row_number as row_index, * from {scan(*files)}"


def needed(mapping: Mapping) -> list[int]:
    """List the places of our columns, and of the first, where a totals row has its label."""
    return sorted({0, *mapping.positions.values()})


def rows_query(
    mapping: Mapping, line: str, malformed: str = "false", aliases: Iterable[str] = ()
) -> str:
    """Return `RawTable.rows` for a file whose columns are named by place: c0, c1 and so on."""
    raw = ", ".join(f"c{place} as raw_{name}" for name, place in mapping.positions.items())
    renamed = (
        f" as renamed(file_index, row_index, {listed})" if (listed := ", ".join(aliases)) else ""
    )
    return (
        f"select file_index, ({line})::bigint as line, {malformed} as malformed, "
        f"c0 as first_cell, {raw} from stored{renamed}"
    )


def store(connection: duckdb.DuckDBPyConnection, query: str, target: Path) -> int:
    """Write the query's rows in their order, and count them."""
    options = "format parquet, compression lz4, write_bloom_filter false"
    copy = f"copy ({query}) to {literal(target)} ({options})"
    [(count,)] = connection.execute(copy).fetchall()
    return count
