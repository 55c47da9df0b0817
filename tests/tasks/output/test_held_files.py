"""An output that this process has open, and Windows' rules for files, imposed on Linux."""

import errno
import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from output.publishers import analyst, contents, leftovers
from shops import AS_OF
from support import query

from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.errors import InputError, RunError
from subplan.tasks.errors.faults import is_locked
from subplan.tasks.output.previous import open_result


def denied(source, *_):
    raise PermissionError(errno.EACCES, "Access is denied", str(source))


def test_a_notebook_that_writes_is_named_and_keeps_its_lock_and_its_work(work, out):
    with duckdb.connect(out) as notebook:
        notebook.execute("create table notes as select 1 as n")
        with pytest.raises(InputError, match=r"This Python process has .* open for writing"):
            plan_offers(DirectRunner(), work.settings, AS_OF)
        rival = [sys.executable, "-c", "import duckdb, sys; duckdb.connect(sys.argv[1])", out]
        assert b"Conflicting lock" in subprocess.run(rival, capture_output=True).stderr
    work.publish()
    assert contents(out)["notes"] == [(1,)]


def test_a_notebook_that_reads_does_not_hold_up_the_run(work, out):
    with duckdb.connect(out, read_only=True) as notebook:
        summary = plan_offers(DirectRunner(), work.settings, AS_OF)
        assert notebook.sql("select count(*) from runs").fetchall() == [(1,)]
    assert any("since the last run" in line for line in summary.inputs)
    assert query(out, "from runs").height == 2


def test_the_draft_is_flushed_through_a_descriptor_that_can_write(
    two_nights, work, out, monkeypatch
):
    flushed = []

    def commit(descriptor):
        if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            raise OSError(errno.EBADF, "Bad file descriptor")
        flushed.append(os.fstat(descriptor).st_ino)

    monkeypatch.setattr(os, "fsync", commit)
    work.publish()
    assert flushed == [out.stat().st_ino] and contents(out) == two_nights.new


def test_a_file_that_cannot_be_replaced_is_named_and_stays(two_nights, work, out, monkeypatch):
    monkeypatch.setattr(Path, "replace", denied)
    with pytest.raises(RunError, match="close every program that has it open"):
        work.publish()
    assert contents(out) == two_nights.old and not leftovers(out)


def test_a_lock_that_forbids_reading_is_not_called_damage(out, monkeypatch):
    monkeypatch.setattr(shutil, "copyfile", denied)
    with analyst(out), pytest.raises(RunError, match="open for writing"), open_result(out):
        pass


@pytest.mark.parametrize(
    ("cause", "locked"),
    [
        ("The process cannot access the file because it is being used by another process.", True),
        ("Zugriff nicht möglich.\n\nFile is already open in \nC:\\python.exe (PID 8)", True),
        ("The system cannot find the path specified.", False),
    ],
)
def test_windows_words_for_a_lock_are_known(cause, locked):
    assert is_locked(duckdb.IOException(f'IO Error: Cannot open file "a": {cause}')) == locked
