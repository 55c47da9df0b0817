"""Real processes around an output file: publishers to kill, and analysts who hold it."""

import multiprocessing
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass

import duckdb

from subplan.tasks.output.locking import locked_output
from subplan.tasks.publishing.publish import publish_tables

# Children are forked from a process that has only done the imports, so they start at once.
processes = multiprocessing.get_context("forkserver")
processes.set_forkserver_preload(["subplan.tasks.publishing.publish", "subplan.flows.nightly"])

_ANALYST = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
"""


@dataclass(frozen=True)
class Night:
    """A run that is ready to be published."""

    output: object
    started: object
    settings: object

    def publish(self, only=None):
        publish_tables(self.output, None if only else self.started, self.settings, only)


def publish_alone(work, started=None, die_before=None):
    """With `die_before`, a count of changes to the file system, it kills itself at that one."""
    changes = 0

    def count(event, arguments):
        nonlocal changes
        if event in ("os.rename", "os.remove", "os.chmod", "os.link"):
            changes += 1
            if changes == die_before:
                os.kill(os.getpid(), signal.SIGKILL)

    with locked_output(work.settings):
        sys.addaudithook(count)
        if started:
            started.set()
        work.publish()


@contextmanager
def analyst(out, read_only=False, crashes=False):
    """A function that runs SQL in another process, which keeps `out` open."""
    command = [sys.executable, "-c", _ANALYST, str(out), str(read_only)]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True) as process:

        def ask(sql):
            print(sql, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        assert ask("select 1") == "[(1,)]"
        yield ask
        if crashes:
            process.kill()


def contents(out):
    """Every table's rows, as a plain DuckDB client sees them."""
    with duckdb.connect() as connection:
        connection.execute(f"attach '{out}' as result (read_only); use result")
        names = [name for (name,) in connection.sql("show tables").fetchall()]
        return {name: connection.sql(f'from "{name}" order by all').fetchall() for name in names}


def edit(out, sql):
    with duckdb.connect(out) as connection:
        connection.execute(sql)


def leftovers(out):
    return sorted(p.name for p in out.parent.iterdir() if ".work-" in p.name or ".draft" in p.name)
