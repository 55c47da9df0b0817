"""Run the steps as Prefect tasks."""

import copy
import logging
import os
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import Any

import polars as pl
from prefect import Task, flow, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas import State, TaskRun
from prefect.logging.handlers import APILogHandler
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from ...tasks.errors import InputError, RunError
from ...tasks.errors.faults import is_passing, notices
from ...tasks.errors.withholding import (
    original_of,
    restoring_cells,
    withholding_cells,
    without_cells,
)
from ...tasks.settings import Settings
from ...tasks.store.steps import M, P, R, StepResult, by_part, describe_tables, merged, step_of
from ...tasks.store.tables import WHOLE
from .artifacts import record_result
from .cluster import check_cluster, cluster_runner
from .direct import Job, Progress
from .terminal import showing_notices


def task_runner_for(settings: Settings) -> TaskRunner[Any]:
    """Where the parts of a step run, however the run was started."""
    if settings.dask.scheduler:
        return cluster_runner(settings)
    # Polars knows a container's share of the cores.
    return ThreadPoolTaskRunner(max_workers=min(os.cpu_count() or 1, pl.thread_pool_size()))


# In a stage: the states of its steps' tasks, by their results' `made_by` and by part.
_makers: ContextVar[dict[str | None, dict[str, State[Any]]]] = ContextVar("makers")


@dataclass(frozen=True)
class PrefectRunner:
    """Runs steps as tasks, and stages as tasks that hold them.

    What a task waits for draws the run graph's edges. At the top, that is the stage or step before
    it. In a stage, it is the steps of that stage that made its arguments.
    """

    settings: Settings
    progress: Progress = nullcontext
    _latest: list[State[Any]] = field(default_factory=list)

    def __call__(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        with self.progress(step_of(function).title), restoring_cells():
            state = self._here(partial(function, *args, **kwargs), self._upstream(args))
            return self._remember(state.result(), {WHOLE: state})

    def each(self, function: Callable[P, M], *args: P.args, **kwargs: P.kwargs) -> M:
        calls = {part: partial(function, *own, **kwargs) for part, own in by_part(args).items()}
        with self.progress(step_of(function).title), restoring_cells():
            if len(calls) == 1:  # It stays on this thread, where Ctrl-C reaches it.
                states = {p: self._here(call, self._upstream(args)) for p, call in calls.items()}
                return self._remember(merged([each.result() for each in states.values()]), states)
            task = self._task(function)
            # Leaving the block waits for running parts, so none writes into a folder that is gone.
            with task_runner_for(self.settings) as workers:
                futures = {
                    part: workers.submit(task, {"call": call}, self._upstream(args, part))
                    for part, call in calls.items()
                }
                result = merged([future.result() for future in futures.values()])
                return self._remember(result, {part: f.state for part, f in futures.items()})

    def stage(self, title: str, steps: Callable[[], R]) -> R:
        task: Any = Task(
            _perform_stage,
            name=title,
            task_run_name=title,
            cache_policy=NO_CACHE,
            persist_result=False,
        )
        with self.progress(title), restoring_cells():
            state = task(_LocalSteps(steps), wait_for=list(self._latest), return_state=True)
            return self._remember(state.result(), {WHOLE: state})

    def _here(self, call: partial[Any], upstream: list[Any]) -> State[Any]:
        return self._task(call.func)(call, wait_for=upstream, return_state=True)

    def _remember(self, result: R, states: dict[str, State[Any]]) -> R:
        # A name stands in for their data, which would otherwise travel with every later task.
        bare = {part: state.model_copy(update={"data": part}) for part, state in states.items()}
        if (makers := _makers.get(None)) is None:
            self._latest[:] = bare.values()
        elif isinstance(result, StepResult):
            result = replace(result, made_by=uuid.uuid4().hex)
            makers[result.made_by] = bare
        return result

    def _upstream(self, arguments: Sequence[object], part: str = WHOLE) -> list[Any]:
        if (makers := _makers.get(None)) is None:
            return list(self._latest)
        signed = {each.made_by for each in arguments if isinstance(each, StepResult)}
        return [
            state
            for states in (makers[key] for key in signed if key in makers)
            for state in ([states[part]] if part in states else states.values())
        ]

    def _task(self, function: Callable[..., Any]) -> Any:
        delays = self.settings.retry_delays_seconds
        return Task(
            _perform,
            name=step_of(function).title,
            task_run_name=step_of(function).title,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(delays),
            retry_delay_seconds=delays or None,
            retry_condition_fn=_worth_another_attempt,
        )


def _perform(call: partial[R]) -> R:
    """Prefect does not search a partial's arguments, and Dask would turn `quote` into a tuple."""
    with withholding_cells():
        start, result = time.perf_counter(), call()
    made, seconds = ", ".join(describe_tables(result)), time.perf_counter() - start
    get_run_logger().info(f"{step_of(call.func).title}, {seconds:.1f} s" + (made and f": {made}"))
    return result


class _LocalSteps(partial[R]):
    """Pickles as None: Prefect sends a stage's arguments to Dask with each of its steps."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()


def _perform_stage(steps: Callable[[], R]) -> R:
    token = _makers.set({})
    try:
        with withholding_cells():
            return steps()
    finally:
        _makers.reset(token)


def _worth_another_attempt(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    error = state.data
    if not (isinstance(error, BaseException) and is_passing(original_of(error))):
        return False
    notices.warning(f"{task.name} will be tried again: {error}")
    return True


class NoticesToPrefect(APILogHandler):
    def emit(self, record: logging.LogRecord) -> None:
        record = copy.copy(record)  # The terminal gets the same one.
        record.msg, record.args = without_cells(record.getMessage()), None
        super().emit(record)


def orchestrate(
    job: Job[R], settings: Settings, as_of: date | None = None, progress: Progress = nullcontext
) -> R:
    """The body of every flow: the job's steps as tasks, and its result as artifacts."""
    if settings.dask.scheduler:
        with progress("Connect to Dask"):
            check_cluster(settings)
    with showing_notices(NoticesToPrefect()), withholding_cells():
        result = job(PrefectRunner(settings, progress), settings, as_of)
    record_result(result, settings)
    return result


def run_as_flow(job: Job[R], settings: Settings, as_of: date | None, progress: Progress) -> R:
    @flow(name="subplan-command", persist_result=False)
    def command() -> R:
        return orchestrate(job, settings, as_of, progress)

    with restoring_cells():  # Whoever typed the command may see them.
        return command()


def _drop_needless_traceback(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], InputError | RunError):
        record.msg, record.args, record.exc_info = str(record.exc_info[1]), None, None
    return True


def _drop_empty_success(record: logging.LogRecord) -> bool:
    """The step's own line says more."""
    return record.getMessage() != "Finished in state Completed()"


logging.getLogger("prefect.task_runs").addFilter(_drop_empty_success)
for _logger in "prefect.flow_runs", "prefect.task_runs":
    logging.getLogger(_logger).addFilter(_drop_needless_traceback)
