"""References to a run's tables, which are Parquet files that any worker on the storage can read."""

import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from ... import sql
from .catalogue import declared_columns
from .database import SMALL_ROW_GROUP, exact_path, identifier, literal
from .pool import borrowed
from .writing import write_parquet

WHOLE = "all"
# What a large table may store in place of an identifier: see `as_key` in macros.sql.
KEYS = {"sku": "sku_key", "customer_id": "customer_key"}
_PARQUET = "format parquet, write_bloom_filter false"
# With fewer, DuckDB grows a large hash table per thread, in place of many that fit a cache.
_AT_LEAST_THREE_THREADS = "set threads = greatest(current_setting('threads'), 3)"


@dataclass(frozen=True)
class Part:
    """One file: the whole table, or its rows for one shard or batch of SKUs."""

    file: Path
    rows: int
    skus: int | None = None

    @property
    def name(self) -> str:
        return self.file.stem


@dataclass(frozen=True)
class Table:
    """Files or, where storing the rows would cost more than making them again, a query."""

    name: str
    parts: tuple[Part, ...] = ()
    query: str | None = None
    inputs: tuple["Table", ...] = ()
    # Identifiers that the files hold as keys. Queries see both.
    keyed: tuple[str, ...] = ()
    # Columns that the files leave out, since they are 0 or false in every row.
    constants: tuple[tuple[str, int], ...] = ()
    # The size of a query's result, where that is known without running it.
    query_rows: int = 0

    @property
    def rows(self) -> int:
        return self.query_rows + sum(part.rows for part in self.parts)

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(part.file for part in self.parts)

    def read(self, *columns: str) -> pl.DataFrame:
        """Read these columns, or all, into memory."""
        rows = pl.scan_parquet(list(self.files), glob=False, hive_partitioning=False)
        rows = rows.rename({KEYS[name]: name for name in self.keyed})
        rows = rows.cast(dict.fromkeys(self.keyed, pl.String)).with_columns(**dict(self.constants))
        return rows.select(columns or pl.all()).collect(engine="in-memory")

    def named(self, name: str) -> "Table":
        """Give the table another name, for a SQL file that knows it by that one."""
        return replace(self, name=name)

    def at(self, part: str) -> "Table":
        """Narrow the table to one part. A table that is not cut that way stays whole."""
        own = tuple(each for each in self.parts if each.name == part)
        return replace(self, parts=own or self.parts)

    def expose(self, connection: duckdb.DuckDBPyConnection) -> None:
        """Create a view of the table, and of each table that its query reads."""
        for table in self.inputs:
            table.expose(connection)
        paths = ", ".join(literal(exact_path(file)) for file in self.files)
        texts = "".join(f"{KEYS[name]}::varchar as {name}, " for name in self.keyed)
        texts += "".join(f"{value} as {name}, " for name, value in self.constants)
        stored = f"select {texts}* from read_parquet([{paths}], hive_partitioning = false)"
        rows = self.query or stored
        connection.execute(f"create temp view if not exists {identifier(self.name)} as {rows}")


@dataclass(frozen=True)
class Store:
    """Where a step writes, and the window of weeks that its SQL sees. It looks nothing up."""

    folder: Path
    as_of: date
    weeks: int
    memory_limit: str | None = None
    part: str = WHOLE

    @property
    def first_day(self) -> date:
        return self.as_of - timedelta(weeks=self.weeks)

    def at(self, part: str) -> "Store":
        """Return the store that writes this part of each table."""
        return replace(self, part=part)

    def write(self, name: str, frame: pl.DataFrame) -> Table:
        """Store the declared columns of `frame`."""
        frame = frame.select(declared_columns(name))
        with self._drafting(name) as draft:
            write_parquet(frame, draft, compression="lz4", row_group_size=SMALL_ROW_GROUP)
        skus = frame["sku"].n_unique() if "sku" in frame.columns else None
        return Table(name, (Part(self._file(name), frame.height, skus),))

    def build(self, statement: str, /, *inputs: Table, **parameters: Any) -> Table:
        """Store the result of `sql/<statement>.sql`, as the table of that file's name."""
        with self.connect(*inputs) as connection:
            return self._build(connection, statement, parameters, "compression lz4_raw", {})

    def build_large(
        self,
        statement: str,
        /,
        *inputs: Table,
        constants: Mapping[str, int] | None = None,
        mostly_distinct: bool = False,
        is_sorted: bool = False,
        **parameters: Any,
    ) -> Table:
        """Store the result of a statement that passes over all order lines, or all purchases.

        Joins run as written, so name the large table first. DuckDB cannot estimate a join on keys.
        `constants` are columns whose value is known. `mostly_distinct` is for a grouping that
        merges few rows. `is_sorted` is for rows in runs of one identifier.
        """
        with self.connect(*inputs) as connection:
            connection.execute("set disabled_optimizers = 'join_order,build_side_probe_side'")
            if mostly_distinct:
                connection.execute(_AT_LEAST_THREE_THREADS)
            # Compression costs more time than it saves, but shards cross a network.
            options = "compression " + ("uncompressed" if self.part == WHOLE else "lz4_raw")
            # Unsorted identifiers overflow a dictionary, and the try takes a quarter of the time.
            options += "" if is_sorted else ", dictionary_size_limit 0"
            return self._build(connection, statement, parameters, options, constants or {})

    def _build(
        self,
        connection: duckdb.DuckDBPyConnection,
        statement: str,
        parameters: dict[str, Any],
        options: str,
        constants: Mapping[str, int],
    ) -> Table:
        name, rows = Path(statement).name, sql.statement(statement)
        if constants:
            rows = f"select * exclude ({', '.join(constants)}) from ({rows})"
        with self._drafting(name) as draft:
            copy = f"copy ({rows}) to {literal(draft)} ({_PARQUET}, {options})"
            [(count,)] = connection.execute(copy, parameters).fetchall()
            with draft.open("rb") as file:
                found = {*pl.read_parquet_schema(file), *constants}
            keyed = tuple(column for column, key in KEYS.items() if key in found)
            declared = {KEYS[each] if each in keyed else each for each in declared_columns(name)}
            if odd := found ^ declared:
                raise TypeError(f"{statement}.sql and its declaration differ in {sorted(odd)}")
        parts = (Part(self._file(name), count),)
        return Table(name, parts, keyed=keyed, constants=tuple(constants.items()))

    def query(self, statement: str, /, *inputs: Table, **parameters: Any) -> pl.DataFrame:
        """Return the result of `sql/<statement>.sql`."""
        with self.connect(*inputs) as connection:
            return connection.sql(sql.statement(statement), params=parameters or None).pl()

    @contextmanager
    def connect(self, *inputs: Table) -> Iterator[duckdb.DuckDBPyConnection]:
        """Open a connection that has the macros and these tables, and no others."""
        with borrowed(self.folder, self.memory_limit) as connection:
            for name in ("as_of", "first_day", "weeks"):
                connection.execute(f"set variable {name} = $1", [getattr(self, name)])
            for table in inputs:
                table.expose(connection)
            yield connection

    def _file(self, name: str) -> Path:
        return self.folder / name / f"{self.part}.parquet"

    @contextmanager
    def _drafting(self, name: str) -> Iterator[Path]:
        """Written aside and renamed, since a worker can die, or a step run twice at once."""
        (self.folder / name).mkdir(exist_ok=True)
        draft = self.folder / name / f"{uuid.uuid4().hex}.draft"
        yield draft
        draft.replace(self._file(name))


def view(statement: str, *inputs: Table) -> Table:
    """Make `sql/<statement>.sql` a table that is not stored: each query on it runs it anew."""
    return Table(Path(statement).name, query=sql.statement(statement), inputs=inputs)


def joined(*pieces: Table) -> Table:
    """Join the parts of one table."""
    parts = {part.file: part for piece in pieces for part in piece.parts}
    return replace(pieces[0], parts=tuple(parts.values()))
