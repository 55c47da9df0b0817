"""References to a run's tables, which are Parquet files that any worker on the storage can read."""

import uuid
from collections.abc import Iterable, Iterator, Mapping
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
from .sharing import make_folder, share
from .writing import write_parquet

Constants = Mapping[str, int | None]
WHOLE = "all"
# The whole numbers that a table may store in place of its identifiers.
KEYS = {"sku": "sku_key", "customer_id": "customer_key"}
_PARQUET = "format parquet, write_bloom_filter false"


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
    columns: tuple[str, ...] = ()
    # The tables that say which identifier each key stands for.
    keys: tuple["Table", ...] = ()
    # Columns that the files leave out, since they are 0, false or a missing number in every row.
    constants: tuple[tuple[str, int | None], ...] = ()
    # The size of a query's result, where that is known without running it.
    query_rows: int = 0

    @property
    def rows(self) -> int:
        return self.query_rows + sum(part.rows for part in self.parts)

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(part.file for part in self.parts)

    @property
    def keyed(self) -> list[str]:
        """The identifiers that the files hold as keys only."""
        return [name for name, key in KEYS.items() if {name, key} & {*self.columns} == {key}]

    def read(self, *columns: str) -> pl.DataFrame:
        """Read these columns, or all, into memory, with identifiers in place of keys."""
        rows = pl.scan_parquet(list(self.files), glob=False, hive_partitioning=False)
        for keys in self.keys:
            name, key = keys.columns
            if name in self.keyed:
                spelled = pl.col(key).replace_strict(*keys.read(key, name), default=None)
                rows = rows.with_columns(spelled.cast(pl.String)).rename({key: name})
        rows = rows.with_columns(**dict(self.constants))
        return rows.select(columns or pl.all()).collect(engine="in-memory")

    def named(self, name: str) -> "Table":
        """Give the table another name, for a SQL file that knows it by that one."""
        return replace(self, name=name)

    def at(self, part: str) -> "Table":
        """Narrow the table to one part. A table that is not cut that way stays whole."""
        own = tuple(each for each in self.parts if each.name == part)
        return replace(self, parts=own or self.parts)

    @property
    def stored(self) -> str:
        """The query for the rows in its files."""
        paths = ", ".join(literal(exact_path(file)) for file in self.files)
        constants = "".join(
            f"{'null::double' if value is None else value} as {name}, "
            for name, value in self.constants
        )
        return f"select {constants}* from read_parquet([{paths}], hive_partitioning = false)"

    def expose(
        self, connection: duckdb.DuckDBPyConnection, adding: tuple["Table", ...] = ()
    ) -> None:
        """Create a view of the table, and of each table that its query reads.

        A view has the identifiers of its keys or, with `adding`, the keys of its identifiers.
        """
        for table in self.inputs:
            table.expose(connection, adding)
        rows = self.query or self.stored
        for keys in adding or self.keys:
            have, want = keys.columns if adding else reversed(keys.columns)
            if have in self.columns and want not in self.columns:
                rows = _looked_up(rows, keys, have, want)
        connection.execute(f"create temp view if not exists {identifier(self.name)} as {rows}")


@dataclass(frozen=True)
class Store:
    """Where a step writes, and the window of weeks that its SQL sees. It looks nothing up."""

    folder: Path
    as_of: date
    weeks: int
    memory_limit: str | None = None
    lines: int = 0  # in the orders, which tells the size of the work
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
        parts = (Part(self._file(name), frame.height, skus),)
        return Table(name, parts, columns=tuple(frame.columns))

    def build(self, statement: str, /, *inputs: Table, **parameters: Any) -> Table:
        """Store the result of `sql/<statement>.sql`, as the table of that file's name."""
        with self.connect(*inputs) as connection:
            table = self._build(connection, statement, parameters, "compression lz4_raw", {})
        return replace(table, keys=_keys_of(inputs))

    def build_large(
        self,
        statement: str,
        /,
        *inputs: Table,
        constants: Constants | None = None,
        is_sorted: bool = False,
        **parameters: Any,
    ) -> Table:
        """Store the result of a statement that passes over all order lines, or all purchases.

        It works on keys: each stored input has `sku_key` and `customer_key` where it has those
        identifiers, and the result may give a key where an identifier is declared.

        `constants` are columns whose value is known. `is_sorted` is for rows in runs of one key.
        """
        keys = _keys_of(inputs)
        with self.connect() as connection:
            for table in inputs:
                table.expose(connection, adding=keys)
            # Compression costs more time than it saves, but shards cross a network.
            options = "compression " + ("uncompressed" if self.part == WHOLE else "lz4_raw")
            # Unsorted identifiers overflow a dictionary, and the try takes a quarter of the time.
            options += "" if is_sorted else ", dictionary_size_limit 0"
            table = self._build(connection, statement, parameters, options, constants or {})
        return replace(table, keys=keys)

    def _build(
        self,
        connection: duckdb.DuckDBPyConnection,
        statement: str,
        parameters: dict[str, Any],
        options: str,
        constants: Constants,
    ) -> Table:
        name, rows = Path(statement).name, sql.statement(statement)
        if constants:
            rows = f"select * exclude ({', '.join(constants)}) from ({rows})"
        with self._drafting(name) as draft:
            copy = f"copy ({rows}) to {literal(draft)} ({_PARQUET}, {options})"
            [(count,)] = connection.execute(copy, parameters).fetchall()
            with draft.open("rb") as file:
                columns = (*pl.read_parquet_schema(file), *constants)
            found, declared = (
                {KEYS.get(each, each) for each in names}
                for names in (columns, declared_columns(name))
            )
            if odd := found ^ declared:
                raise TypeError(f"{statement}.sql and its declaration differ in {sorted(odd)}")
        parts = (Part(self._file(name), count),)
        return Table(name, parts, columns=columns, constants=tuple(constants.items()))

    def query(self, statement: str, /, *inputs: Table, **parameters: Any) -> pl.DataFrame:
        """Return the result of `sql/<statement>.sql`."""
        with self.connect(*inputs) as connection:
            return connection.sql(sql.statement(statement), params=parameters or None).pl()

    @contextmanager
    def connect(self, *inputs: Table) -> Iterator[duckdb.DuckDBPyConnection]:
        """Open a connection that has the macros and these tables, and no others."""
        with borrowed(self.folder, self.memory_limit, self.lines) as connection:
            connection.execute(
                f"set variable as_of = date '{self.as_of}'; set variable weeks = {self.weeks}; "
                f"set variable first_day = date '{self.first_day}'"
            )
            for table in inputs:
                table.expose(connection)
            yield connection

    def _file(self, name: str) -> Path:
        return self.folder / name / f"{self.part}.parquet"

    @contextmanager
    def _drafting(self, name: str) -> Iterator[Path]:
        """Written aside and renamed, since a worker can die, or a step run twice at once."""
        draft = make_folder(self.folder / name) / f"{uuid.uuid4().hex}.draft"
        yield draft
        share(draft)
        draft.replace(self._file(name))


def view(statement: str, *inputs: Table) -> Table:
    """Make `sql/<statement>.sql` a table that is not stored: each query on it runs it anew."""
    query = sql.statement(statement)
    return Table(Path(statement).name, query=query, inputs=inputs, keys=_keys_of(inputs))


def _keys_of(tables: Iterable[Table]) -> tuple[Table, ...]:
    return next((table.keys for table in tables if table.keys), ())


def _looked_up(rows: str, keys: Table, have: str, want: str) -> str:
    """The grouping tells DuckDB that `have` is unique, so it skips the join if `want` is unused."""
    pairs = f"select {have}, any_value({want}) as {want} from ({keys.stored}) group by {have}"
    return f"from ({rows}) left join ({pairs}) using ({have})"


def joined(*pieces: Table) -> Table:
    """Join the parts of one table."""
    parts = {part.file: part for piece in pieces for part in piece.parts}
    return replace(pieces[0], parts=tuple(parts.values()))
