"""Erasing customers from files. Each is copied anew, as deleted rows would stay in its blocks."""

import hashlib
import secrets
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import polars as pl

from ..errors import RunError
from ..settings import Settings
from ..store.catalogue import FORMAT_VERSION, TABLES
from ..store.database import connect, identifier
from .additions import old_tables
from .drafts import attach_draft, create_table, finish_draft
from .locking import cache_folder
from .opening import Obstacle, attached
from .swap import draft_of
from .upgrade import free_names, own_columns, taken_names

_THEIRS = "customer_id::varchar in (select customer from temp.erased)"
_LIST = TABLES["forgotten_customers"]


@dataclass
class Erased:
    """Rows by table: those `removed` from subplan's, and those `left` in the user's own."""

    removed: dict[str, int] = field(default_factory=dict)
    left: dict[str, int] = field(default_factory=dict)
    found: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


def draft_without(file: Path, customers: Collection[str], remember: Collection[str]) -> Erased:
    """Write a draft of `file` without these customers, noting `remember` as forgotten."""
    erased = Erased()
    with connect() as connection, attached(connection, file, "old") as obstacle:
        if obstacle is Obstacle.WRITER:
            raise RunError(f"Another program has {file} open for writing. Close it, and try again.")
        connection.register("erased", pl.DataFrame({"customer": list(customers)}))
        ours = own_columns(connection, "old")
        attach_draft(connection, draft_of(file))
        connection.execute("use draft; copy from database old to draft (schema)")
        for name, table, columns in old_tables(connection):
            counts = {}
            if "customer_id" in map(str.lower, columns):
                query = f"select customer_id::varchar, count(*) from old.{table} where {_THEIRS}"
                counts = dict(connection.execute(f"{query} group by all").fetchall())
            if counts:
                tally = erased.removed if name in ours else erased.left
                tally[name or table] = sum(counts.values())
                erased.found.update(counts)
            _copy_rows(connection, table, columns, name if counts and name in ours else None)
        if remember:
            erased.warnings = free_names(connection, taken_names(connection, "old"))
            if _LIST.name not in ours:
                create_table(connection, _LIST, _LIST.name)
            _remember(connection, remember)
        connection.execute("use memory")
        finish_draft(connection)
    return erased


def account_name(account_id: pl.Expr) -> pl.Expr:
    """Name an account for the list of the forgotten, apart from a customer of the same number."""
    return "account " + account_id


def newly_forgotten(names: Collection[str], known: pl.DataFrame) -> pl.DataFrame:
    """Return the rows that `forgotten_customers`, which has `known`, lacks for these names."""
    salt = known["salt"][0] if known.height else secrets.token_hex(16)
    digests = {hashlib.sha256(f"{salt}{each}".encode()).hexdigest() for each in names}
    rows = pl.Series("digest", sorted(digests - {*known["digest"]}), pl.String).to_frame()
    return rows.with_columns(salt=pl.lit(salt), forgotten_at=datetime.now(UTC).replace(tzinfo=None))


def empty_cache(settings: Settings) -> int:
    """Delete the cache of parsed orders, and return the number of files removed.

    Runs under way are not disturbed, since they work on their own links.
    """
    folder = cache_folder(settings)
    entries = [each for each in folder.rglob("*") if each.is_file() and each.name != "lock"]
    for entry in entries:
        entry.unlink(missing_ok=True)
    return len(entries)


def _copy_rows(
    connection: duckdb.DuckDBPyConnection, table: str, columns: list[str], erase_in: str | None
) -> None:
    values, kept = [identifier(column) for column in columns], "true"
    if erase_in == "order_lines":  # The sales still happened.
        values[columns.index("customer_id")] = f"if({_THEIRS}, null, customer_id)"
    elif erase_in:
        kept = f"({_THEIRS}) is not true"
    insert = f"insert into draft.{table} select {', '.join(values)} from old.{table} where {kept}"
    try:
        connection.execute(insert)
    except duckdb.ConstraintException:  # A table that refers to itself takes one row at a time.
        rows = connection.execute(f"select rowid from old.{table} order by rowid").fetchall()
        connection.executemany(f"{insert} and rowid = $1", rows)


def _remember(connection: duckdb.DuckDBPyConnection, names: Collection[str]) -> None:
    known = connection.sql(f"from draft.{_LIST.name}").pl()
    connection.register("newly_forgotten", newly_forgotten(names, known))
    connection.execute(f"insert into draft.{_LIST.name} by name from newly_forgotten")
    # An earlier subplan would bring them back, and refuses the file from here on.
    connection.execute(f"update draft.subplan_format set format_version = {FORMAT_VERSION}")
