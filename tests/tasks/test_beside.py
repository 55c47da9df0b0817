"""Work on a second thread ends with its block, however that ends."""

import os
import threading
import time
from datetime import date

import duckdb
import pytest

from subplan.tasks.store.beside import beside
from subplan.tasks.store.tables import Store


def test_both_lines_run_at_once():
    meeting = threading.Barrier(2, timeout=10)
    with beside(meeting.wait) as other:
        own = meeting.wait()
    assert {own, other.result(timeout=0)} == {0, 1}


def test_its_failure_is_raised_where_its_result_is_asked_for():
    with beside(int, "seven") as failed:
        pass
    with pytest.raises(ValueError, match="seven"):
        failed.result()


def test_it_finishes_when_the_block_fails():
    with pytest.raises(KeyError), beside(time.sleep, 0.1) as other:
        raise KeyError
    assert other.result(timeout=0) is None


def test_ctrl_c_interrupts_its_query(tmp_path):
    began = threading.Event()

    def endless():
        with Store(tmp_path, date(2025, 6, 30), 10).connect() as connection:
            began.set()
            connection.execute("select sum(hash(i)) from range(1e12::bigint) as n (i)").fetchall()

    with pytest.raises(KeyboardInterrupt), beside(endless) as other:
        began.wait(10)
        raise KeyboardInterrupt
    assert isinstance(other.exception(timeout=0), duckdb.InterruptException)


@pytest.mark.skipif(not hasattr(os, "nice"), reason="needs priorities")
def test_the_block_keeps_its_priority():
    before = os.nice(0)
    with beside(int):
        pass
    assert os.nice(0) == before
