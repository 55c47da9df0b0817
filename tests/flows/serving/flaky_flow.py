"""A user's own script: it calls a public flow, then counts the attempts at steps that fail."""

import errno
import json
from collections import Counter
from contextlib import nullcontext, suppress
from pathlib import Path

from subplan.flows import plan_flow
from subplan.flows.running.orchestrated import run_as_flow
from subplan.tasks.errors import InputError
from subplan.tasks.settings import load_settings
from subplan.tasks.store.steps import StepResult, step
from subplan.tasks.store.tables import Part, Store, Table

attempts = Counter()
FAULTS = {
    "passing": [OSError(errno.EIO, "Input/output error")] * 2,
    "bad input": [InputError("No such column.")] * 2,
    "bug": [KeyError("sku")] * 2,
    "second part": [OSError(errno.ESTALE, "Stale file handle")],
}


@step("Try")
def attempt(name):
    attempts[name] += 1
    if FAULTS.get(name):
        raise FAULTS[name].pop()


class Cut(StepResult):
    table: Table


@step("Try a part")
def attempt_part(cut):
    attempt(cut.store.part)
    return cut


def job(run, settings, as_of):
    singles, parts = ["passing", "bad input", "bug"], ["first part", "second part", "third part"]
    for name in singles:
        with suppress(InputError, KeyError):
            run(attempt, name)
    table = Table("cut", tuple(Part(Path(part), 0) for part in parts))
    run.each(attempt_part, Cut(Store(Path(), as_of, 1), table))
    return {name: attempts[name] for name in singles} | {"parts": [attempts[p] for p in parts]}


if __name__ == "__main__":
    settings = load_settings(out="own.duckdb", retry_delays_seconds=[0.1, 0.1])
    assert plan_flow(settings) == settings.out
    print(json.dumps(run_as_flow(job, settings, None, nullcontext)))
