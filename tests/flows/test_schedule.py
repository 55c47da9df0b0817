"""The schedule overlaps steps, hands on their results, and lets no failure or table go missing."""

import threading
from concurrent.futures import wait

import pytest
from shops import mixed_shop, plan

from subplan.flows import nightly
from subplan.flows.running.direct import DirectRunner
from subplan.flows.running.schedule import scheduled
from subplan.tasks.errors import RunError
from subplan.tasks.store.steps import StepResult, run_warnings, step


@step("Now")
def now(call, *arguments):
    return call(*arguments)


@step("Meanwhile", background=True)
def meanwhile(call, *arguments):
    return call(*arguments)


def test_a_background_step_overlaps_and_a_later_step_gets_its_result():
    meeting = threading.Barrier(2, timeout=10)
    with scheduled(DirectRunner()) as run:
        other, own = run(meanwhile, meeting.wait), run(now, meeting.wait)
        assert {own, run(now, int, other)} == {0, 1}


def test_results_come_in_the_order_of_the_flow_whichever_ends_first():
    first, second = (StepResult(None, warnings=run_warnings("topic", [text])) for text in "ab")
    ended = threading.Event()
    with scheduled(DirectRunner()) as run:
        run(meanwhile, lambda: ended.wait(10) and first)
        run(now, lambda: second)
        ended.set()
        assert run.results() == [first, second]


def test_no_step_starts_after_a_background_failure_though_it_needs_nothing_of_it():
    started = []
    with pytest.raises(ValueError, match="seven"), scheduled(DirectRunner()) as run:
        wait([run(meanwhile, int, "seven")])
        run(now, started.append, "later")
    assert not started


def test_a_failure_that_nobody_waits_for_still_fails_the_flow():
    with pytest.raises(ValueError, match="seven"), scheduled(DirectRunner()) as run:
        run(meanwhile, int, "seven")


def test_a_run_that_lacks_a_table_publishes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(nightly, "adi_value", step("Idle")(lambda demand: StepResult(demand.store)))
    with pytest.raises(RunError, match="No step made adi_value,"):
        plan(tmp_path, mixed_shop(skus=1, weeks=12))
    assert not (tmp_path / "subplan.duckdb").exists()
