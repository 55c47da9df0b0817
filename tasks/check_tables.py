"""Checks that stand between a run's tables and the output file."""

import duckdb

from .. import sql
from .errors import RunError
from .planning.made import Output
from .settings import Settings
from .store.catalogue import TABLES, Column
from .store.database import identifier
from .store.steps import Made, step
from .store.tables import KEYS, Table

_HASHES_AT_ONCE = 64_000_000


@step("Check the tables")
def check_tables(settings: Settings, *results: Made) -> Output:
    """Returns those of the results' tables that belong in the output file, and all warnings."""
    store, budget = results[0].store, settings.weekly_discount_budget
    made = {table.name: table for result in results for table in result.tables.values()}
    contents = {name: made[name] for name in TABLES if name in made}
    if not settings.publish_order_lines:
        del contents["order_lines"]
    # The input's own rows were checked as they were read.
    computed = [table for table in contents.values() if table.parts]
    with store.connect(*computed) as connection:
        problems = [problem for table in computed for problem in _violations(connection, table)]
        broken = connection.execute(sql.statement("check_tables/broken_rules"), {"budget": budget})
        problems += [f"{rule} ({rows:,} rows)" for rule, rows in broken.fetchall()]
    if problems:
        raise RunError(
            "The result failed its checks, so nothing was published. This is a fault in subplan or "
            "an extreme value in the input:\n" + "\n".join(f"- {each}" for each in problems)
        )
    warnings = [notice for result in results for notice in result.warnings]
    return Output(store, contents, warnings=tuple(sorted(warnings, key=lambda each: each.topic)))


def _violations(connection: duckdb.DuckDBPyConnection, table: Table) -> list[str]:
    """Missing values, finiteness, ranges and keys."""
    declared = TABLES[table.name]

    def stored(column: str) -> str:
        return KEYS[column] if column in table.keyed else identifier(column)

    counts = {
        f"{table.name}.{column.name} {fault}": f"count(*) filter ({condition})"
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
        found = connection.sql(f"select hash({key}) from {name} {some}").pl()
        hashes = found.to_series().sort().to_numpy()
        suspects += hashes[1:][hashes[1:] == hashes[:-1]].tolist()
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
