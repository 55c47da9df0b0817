"""Whether a table is what its declaration says."""

from collections.abc import Iterable

import duckdb
import numpy as np

from ..errors.faults import FailedCheckError
from ..store.catalogue import TABLES, Column
from ..store.database import identifier
from ..store.tables import KEYS, Table

_HASHES_AT_ONCE = 16_000_000


def require_sound(
    connection: duckdb.DuckDBPyConnection, tables: Iterable[Table], others: Iterable[str] = ()
) -> None:
    """Raise if a table breaks its declaration, or if the caller has found `others` faults."""
    # The input's own rows were checked as they were read.
    computed = (table for table in tables if table.parts and table.rows)
    problems = [*(each for table in computed for each in _violations(connection, table)), *others]
    if problems:
        raise FailedCheckError(
            "The result failed its checks, so nothing was published. This is a fault in subplan or "
            "an extreme value in the input:\n" + "\n".join(f"- {each}" for each in problems)
        )


def _violations(connection: duckdb.DuckDBPyConnection, table: Table) -> list[str]:
    """Missing values, finiteness, ranges and keys."""
    declared = TABLES[table.name]

    def stored(column: str) -> str:
        return KEYS[column] if column in table.keyed else identifier(column)

    counts = {
        f"{table.name}.{column.name} {fault}": f"count_if({condition})"
        for column in declared.columns
        for fault, condition in _faults(column, stored(column.name)).items()
    }
    ((rows, *found),) = connection.execute(
        f"select count(*), {', '.join(counts.values())} from {identifier(table.name)}"
    ).fetchall()
    faults = dict(zip(counts, found, strict=True))
    if key := ", ".join(map(stored, declared.key)):
        faults[f"{table.name} repeats a key"] = _repeats(
            connection, identifier(table.name), key, rows
        )
    return [f"{fault} ({count:,} rows)" for fault, count in faults.items() if count]


def _repeats(connection: duckdb.DuckDBPyConnection, name: str, key: str, rows: int) -> int:
    """Sorting hashes is several times faster than grouping text, so only suspects are grouped."""
    passes, suspects = rows // _HASHES_AT_ONCE + 1, []
    for number in range(passes):
        some = f"where hash({key}) % {passes} = {number}" if passes > 1 else ""
        found = connection.sql(f"select hash({key}) as hashes from {name} {some}").fetchnumpy()
        hashes = np.sort(found["hashes"])
        suspects += np.unique(hashes[1:][hashes[1:] == hashes[:-1]]).tolist()
    if not suspects:
        return 0
    ((repeats,),) = connection.execute(
        f"select count(*) - count(distinct row({key})) from {name} "
        f"where hash({key}) in (select unnest($1::ubigint[]))",
        [suspects],
    ).fetchall()
    return repeats


def _faults(column: Column, name: str) -> dict[str, str]:
    faults = {}
    if not column.nullable:
        faults["is missing"] = f"{name} is null"
    if column.sql_type == "DOUBLE":
        faults["is not finite"] = f"not isfinite({name}::double)"
    if column.lowest is not None:
        faults[f"is below {column.lowest}"] = f"{name} < {column.lowest}"
    if column.highest is not None:
        faults[f"is above {column.highest}"] = f"{name} > {column.highest}"
    return faults
