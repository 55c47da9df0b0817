"""Opens a file by what it holds, whatever its name says."""

import codecs
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from pathlib import Path

import duckdb

from ...errors import InputError, RunError
from ...settings import Settings
from ...store.database import exact_path, literal
from ..inference.column_sample import SamplingMapper
from . import limits
from .databases import is_duckdb, save_duckdb_table, save_postgres_query
from .delimited import read_delimited
from .encoding import Text, as_utf8
from .raw_table import RawTable, needed, rows_query, scan, store, stored
from .sample import row_blocks, sample_parquet
from .sources import Source, digest, first_bytes, reading, unpacked
from .workbooks import read_workbook


@contextmanager
def guarded(label: str) -> Iterator[None]:
    """Turn the faults of DuckDB and of the file system into messages."""
    with reading(label):
        try:
            yield
        except duckdb.OutOfMemoryException:
            raise RunError(f"Out of memory while reading {label}. Raise memory_limit.") from None
        except duckdb.Error as error:
            cause = str(error).partition("\n")[0]
            if isinstance(error, duckdb.IOException) and re.search("write|space|quota", cause):
                raise RunError(f"Cannot store {label} in the work folder: {cause}") from None
            raise InputError(f"Cannot read {label}: {cause}. Export it again.") from None


def fetch(source: Source, settings: Settings, folder: Path) -> tuple[Source, str]:
    """Return `source` as a local file, with the digest of what it holds."""
    if source.path is None:
        path, typed = save_postgres_query(source, folder)
        return Source(source.label, path, typed=typed), digest(path)
    if is_duckdb(source.path):
        path, rows_digest = save_duckdb_table(source, settings, folder)
        return Source(source.label, path), rows_digest
    path = folder / "source"
    try:
        # A second name keeps this version of the file if an export replaces it during the run.
        os.link(source.path.resolve(), path)
    except OSError:
        if settings.dask.scheduler:  # The workers may see nothing but the work folder.
            shutil.copyfile(source.path, path)
        else:
            path = source.path.absolute()
    return Source(source.label, path, source.part), digest(path)


def open_table(
    connection: duckdb.DuckDBPyConnection,
    source: Source,
    mapper: SamplingMapper,
    settings: Settings,
    folder: Path,
) -> RawTable:
    """Read a file of any format, and give `connection` its rows as the view `stored`."""
    source = unpacked(source, folder)
    assert source.path
    start = first_bytes(source.path)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        table = read_workbook(source, mapper, folder)
    elif source.part is not None:
        raise InputError(f"{source.label}: this file has no sheets or tables. Leave out the #.")
    elif start.startswith(b"PAR1"):
        table = _read_parquet(connection, source.label, source.path, mapper, folder)
    else:
        text = as_utf8(source.label, source.path, settings.encoding, folder)
        start = first_bytes(text.path, 4096).removeprefix(codecs.BOM_UTF8).lstrip()
        if re.match(rb"\[\s*\{|\{\s*\n|<[?!a-zA-Z]", start):
            raise InputError(
                f"{source.label} is a JSON, XML or HTML document, not a table. Export it as CSV, "
                "or as JSON Lines with one object per line."
            )
        read = _read_json_lines if re.match(rb'\{\s*"', start) else read_delimited
        table = read(connection, source.label, text, mapper, folder)
        table = replace(table, typed=source.typed or table.typed)
    connection.execute(f"create or replace temp view stored as {stored(table.file)}")
    return table


def _read_parquet(
    connection: duckdb.DuckDBPyConnection,
    label: str,
    path: Path,
    mapper: SamplingMapper,
    folder: Path,
) -> RawTable:
    headers = connection.sql(f"from {scan(path)}").columns
    mapping = mapper.map(label, headers)
    # Columns of these names would hide the reader's own.
    is_numbered = not {"file_index", "file_row_number"} & {header.lower() for header in headers}
    mapper.infer(label, mapping, sample_parquet(connection, path, is_numbered))
    if not is_numbered:
        kept = ", ".join(f"#{place + 1} as c{place}" for place in needed(mapping))
        store(connection, f"select {kept} from {scan(path)}", folder / "rows.parquet")
        return RawTable(
            folder / "rows.parquet", "Parquet", mapping, rows_query(mapping, "row_index + 1")
        )
    aliases = [f"c{place}" for place in range(len(headers))]
    return RawTable(path, "Parquet", mapping, rows_query(mapping, "row_index + 1", aliases=aliases))


def _read_json_lines(
    connection: duckdb.DuckDBPyConnection,
    label: str,
    text: Text,
    mapper: SamplingMapper,
    folder: Path,
) -> RawTable:
    lines = folder / "lines"
    # One kind of line end and no byte-order mark, so that each line is one row.
    with text.path.open(encoding="utf-8-sig") as old, lines.open("w", encoding="utf-8") as new:
        shutil.copyfileobj(old, new)
    connection.execute(f"""
        create temp table objects as
        select line, if(regexp_matches(text, '^\\s*\\{{'), try_cast(text as json), null) as object
        from read_csv(
            {literal(exact_path(lines))}, columns = {{'text': 'varchar'}}, delim = '\x1f',
            quote = '', escape = '', header = false, auto_detect = false, compression = 'none',
            hive_partitioning = false, max_line_size = {limits.LINE_BYTES}
        ) with ordinality as numbered(text, line)
        where trim(text, e' \\t') <> ''""")
    keys = connection.execute(
        "select key from (select line, unnest(json_keys(object)) as key from objects) "
        f"group by key order by min(line), key limit {limits.COLUMNS + 1}"
    ).fetchall()
    mapping = mapper.map(label, [key for (key,) in keys])
    pointers = ["/" + key.replace("~", "~0").replace("/", "~1") for (key,) in keys]
    values = [f"object ->> {literal(path)} as c{i}" for i, path in enumerate(pointers)]
    [(last,)] = connection.execute("select coalesce(max(line), 0) from objects").fetchall()
    blocks = " or ".join(f"line - 1 between {b.start} and {b.stop - 1}" for b in row_blocks(last))
    sample = connection.sql(f"select {', '.join(values)} from objects where {blocks} order by line")
    mapper.infer(label, mapping, sample.pl())
    cells = ", ".join(values[place] for place in needed(mapping))
    target = folder / "rows.parquet"
    store(connection, f"select line, object is null as broken, {cells} from objects", target)
    rows = rows_query(mapping, "line", "broken")
    kinds = ", ".join(
        f"bool_or(json_type(object, {literal(each)}) = 'DOUBLE')" for each in pointers
    )
    [are_numbers] = connection.execute(f"select {kinds} from objects where {blocks}").fetchall()
    typed = list(compress(mapping.headers, are_numbers))
    return RawTable(target, "JSON Lines", mapping, rows, text.encoding, None, text.warnings, typed)
