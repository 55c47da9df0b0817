"""Work on a second thread ends with its block, however that ends."""

import threading
import time
from datetime import date

import duckdb
import pytest

from subplan.tasks.store.background import background_thread
from subplan.tasks.store.tables import Store


def test_both_lines_run_at_once():
    meeting = threading.Barrier(2, timeout=10)
    with background_thread() as beside:
        other, own = beside(meeting.wait), meeting.wait()
    assert {own, other.result(timeout=0)} == {0, 1}


def test_a_failure_reaches_the_calls_that_ask_for_its_result():
    with background_thread() as beside:
        failed = beside(int, "seven")
        later = beside(lambda: failed.result() + 1)
    with pytest.raises(ValueError, match="seven"):
        later.result(timeout=0)


def test_when_the_block_fails_a_call_under_way_finishes_and_no_other_begins():
    began, calls = threading.Event(), []

    def until_the_next_is_cancelled():
        began.set()
        while not (calls and calls[-1].cancelled()):
            time.sleep(0.01)
        return "finished"

    with pytest.raises(KeyError), background_thread() as beside:
        calls += [beside(until_the_next_is_cancelled), beside(int)]
        began.wait(10)
        raise KeyError
    assert calls[0].result(timeout=0) == "finished"


def test_ctrl_c_interrupts_its_query(tmp_path):
    began = threading.Event()

    def endless():
        with Store(tmp_path, date(2025, 6, 30), 10).connect() as connection:
            began.set()
            connection.execute("select sum(hash(i)) from range(1e12::bigint) as n (i)").fetchall()

    with pytest.raises(KeyboardInterrupt), background_thread() as beside:
        other = beside(endless)
        began.wait(10)
        raise KeyboardInterrupt
    assert isinstance(other.exception(timeout=0), duckdb.InterruptException)
