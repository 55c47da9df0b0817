"""Running the product as a user does."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from polars.testing import assert_frame_equal

from subplan.tasks.report.decision import read_decision
from subplan.tasks.report.result import read_result
from subplan.tasks.report.summary import summarise

SUBPLAN = str(Path(sys.executable).with_name("subplan"))
# Opening a database takes five times as long as a small query.
_DATABASE = duckdb.connect()


def subplan(*arguments, cwd=None, env=None, timeout=300):
    return subprocess.run(
        [SUBPLAN, *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "COLUMNS": "160", **(env or {})},
        capture_output=True,
        text=True,
        timeout=timeout,
    )


def query(file, sql, parameters=None):
    """The result as a Polars frame, from the file as it is now."""
    with _DATABASE.cursor() as connection:
        path = str(file).replace("'", "''")
        connection.execute(f"attach '{path}' as result (read_only); use result")
        try:
            return connection.sql(sql, params=parameters).pl()
        finally:
            connection.execute("use memory; detach result")


def summary_of(out):
    with read_result(out) as result:
        return summarise(result, read_decision(result), report=out)


def require(found, what):
    """Skip where a system package is missing, except in CI, which installs them all."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


def chromium():
    return require(shutil.which("chromium"), "Chromium on PATH")


def same_tables(one, other, but=("runs", "offer_history")):
    """Assert that two outputs are equal to the last bit, apart from what names a run."""
    names = query(one, "show tables")["name"]
    assert query(one, "from subscription_offers").height
    for name in set(names) - set(but):
        rows = f"select columns(lambda c: c != 'run_id') from {name} order by all"
        assert_frame_equal(query(one, rows), query(other, rows), check_exact=True)
