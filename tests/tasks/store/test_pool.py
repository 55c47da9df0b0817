"""A run's queries share one database, and with it one memory limit."""

import duckdb
import pytest

from subplan.tasks.store import pool
from subplan.tasks.store.pool import borrowed, pooling

USED = "select sum(memory_usage_bytes) from duckdb_memory()"


def test_queries_that_overlap_draw_on_one_memory_limit(tmp_path):
    with borrowed(tmp_path, "100MB") as one, borrowed(tmp_path, "100MB") as other:
        one.execute("create temp table numbers as select hash(i) from range(1000000) as n (i)")
        assert other.execute(USED).fetchall()[0][0] >= 8_000_000
        with pytest.raises(duckdb.CatalogException):
            other.execute("from numbers")


def test_a_backtests_subfolders_use_the_runs_database(tmp_path, monkeypatch):
    opened, connect = [], pool.connect
    monkeypatch.setattr(pool, "connect", lambda *given: opened.append(given) or connect(*given))
    with pooling(tmp_path):
        for name in "present", "past", "present":
            with borrowed(tmp_path / name, None) as connection:
                connection.execute("select age_of(current_date)")
    assert len(opened) == 1 and not list(tmp_path.iterdir())


def test_a_failed_step_leaves_no_file_attached_and_lets_other_queries_go_on(tmp_path):
    with pooling(tmp_path), borrowed(tmp_path, None) as other:
        for attempt in range(2):
            with pytest.raises(KeyError), borrowed(tmp_path, None) as connection:
                connection.execute(f"attach '{tmp_path}/{attempt}.duckdb' as draft")
                raise KeyError
        assert other.execute("select weeks_per_block()").fetchall() == [(60,)]
