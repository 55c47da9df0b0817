"""A SQL file, run alone on a few planted rows."""

from datetime import date

import polars as pl
import pytest

from subplan import sql
from subplan.tasks.store.tables import KEYS, Store


def with_keys(rows, statement):
    return rows.with_columns(
        pl.col(name).cast(pl.Int64, strict=False).alias(key)
        for name, key in KEYS.items()
        if name in rows and key not in rows and key in sql.statement(statement)
    )


@pytest.fixture
def run_sql(tmp_path):
    """`run_sql("step/table", {"parameter": 1}, input=[{...}, ...])` gives the rows as dicts.

    An input is a list of rows, a frame, or a query. `as_of` is Monday 2025-06-30. For a statement
    that joins on keys, the identifier "7" has the key 7.
    """

    def run(statement, parameters=None, /, *, weeks=10, **inputs):
        with Store(tmp_path, date(2025, 6, 30), weeks).connect() as connection:
            for name, rows in inputs.items():
                if isinstance(rows, str):
                    connection.execute(f"create temp view {name} as {rows}")
                else:
                    connection.register(name, with_keys(pl.DataFrame(rows), statement))
            result = connection.sql(sql.statement(statement), params=parameters)
            return [dict(zip(result.columns, row, strict=True)) for row in result.fetchall()]

    return run
