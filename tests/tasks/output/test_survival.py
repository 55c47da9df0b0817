"""Publishing under kills, full disks, rivals and analysts, each with real processes."""

import re
import shutil
import signal
import subprocess
import time
from itertools import count

import duckdb
import pytest
from output.publishers import analyst, contents, leftovers, processes, publish_alone
from shops import AS_OF
from support import SUBPLAN, query, require

from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.errors import RunError
from subplan.tasks.output.locking import locked_output
from subplan.tasks.output.previous import open_result


def started(work, **options):
    event = processes.Event()
    process = processes.Process(target=publish_alone, args=[work, event], kwargs=options)
    process.start()
    assert event.wait(120)
    return process


def command(work, *more):
    return [SUBPLAN, "run", *work.settings.orders, "--out", str(work.settings.out), *more]


def test_a_kill_while_the_draft_is_built_leaves_a_whole_result(two_nights, work, out):
    process, start = started(work), time.perf_counter()
    process.join()
    duration, litter = time.perf_counter() - start, []
    for share in (0.8, 0.6, 0.4, 0.2, 0):
        shutil.copy(two_nights.first, out)
        process = started(work)
        time.sleep(share * duration)
        process.kill()
        process.join()
        assert contents(out) in (two_nights.old, two_nights.new)
        litter += leftovers(out)
    assert litter
    publish_alone(work)
    assert contents(out) == two_nights.new
    assert not leftovers(out)


def test_a_kill_at_each_change_of_the_file_system_leaves_a_whole_result(two_nights, work, out):
    outcomes = []
    for moment in count(1):
        process = started(work, die_before=moment)
        process.join()
        outcomes.append([two_nights.old, two_nights.new].index(contents(out)))
        if process.exitcode == 0:
            break
        assert process.exitcode == -signal.SIGKILL
    assert set(outcomes[:-1]) == {0, 1}, "kills must fall on both sides of the swap"
    assert not leftovers(out)


def test_readers_see_one_whole_result_or_the_other_throughout(two_nights, work, out):
    process = started(work)
    seen = [contents(out)]
    while process.is_alive():
        seen.append(contents(out))
    assert all(each in (two_nights.old, two_nights.new) for each in seen)
    assert contents(out) == two_nights.new


@pytest.mark.parametrize(
    ("spare_kib", "work_dir", "reached"),
    [
        (60, "disk", None),
        (1500, "disk", "Summarise sales|Summarise history +[0-9]"),
        (60, "roomy", "Check the tables"),
    ],
    ids=["while loading", "on two threads", "while publishing"],
)
def test_a_full_disk_is_named_and_costs_nothing(work, out, tmp_path, spare_kib, work_dir, reached):
    private = ["unshare", "--map-root-user", "--mount"]
    can_mount = shutil.which("unshare") and not subprocess.run([*private, "true"]).returncode
    require(can_mount, "user namespaces, for a small disk")
    script = """
        mkdir disk && mount -t tmpfs -o size=$0 none disk && cp subplan.duckdb disk || exit 99
        "$@"; status=$?; cp -a disk after; exit $status"""
    size = str(out.stat().st_size + 1024 * spare_kib)
    run = command(work, "--direct", "--out", "disk/subplan.duckdb", "--set", f"work_dir={work_dir}")
    done = subprocess.run(
        [*private, "sh", "-c", script, size, *run], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert "No space left" in done.stderr and "Traceback" not in done.stderr
    assert reached is None or re.search(reached, done.stderr)
    assert ("Check the tables" in done.stderr) == (work_dir == "roomy")
    after = tmp_path / "after" / out.name
    assert after.read_bytes() == out.read_bytes()
    assert not leftovers(after)


def test_a_second_run_says_that_it_waits_and_neither_is_lost(work, out):
    with locked_output(work.settings):
        second = subprocess.Popen(command(work, "--direct"), stdout=-1, stderr=-1, text=True)
        assert "Another run is writing" in second.stderr.readline()
        work.publish()
    second.communicate()
    assert second.returncode == 0
    runs = query(out, "select run_id, offers from runs order by all")
    history = query(out, "select run_id, count(*) from offer_history group by all order by all")
    assert runs.height == 3 and runs.rows() == history.rows()


def test_the_wait_has_a_limit_and_holds_through_a_link(work, out, tmp_path):
    (link := tmp_path / "link.duckdb").symlink_to(out)
    hasty = work.settings.model_copy(update={"out": link, "lock_wait_minutes": 0})
    with locked_output(work.settings) as folder:
        with pytest.raises(RunError, match="Another run is writing"):
            plan_offers(DirectRunner(), hasty, AS_OF)
        assert folder.is_dir()


def test_ctrl_c_leaves_nothing_behind(two_nights, work, out):
    run = subprocess.Popen(command(work, "--direct"), stderr=-1, text=True)
    assert "Load inputs" in run.stderr.readline()
    run.send_signal(signal.SIGINT)
    assert "Traceback" not in run.communicate()[1]
    assert run.returncode == 130
    assert contents(out) == two_nights.old and not leftovers(out)


def test_a_reader_keeps_the_old_result_and_does_not_hold_up_the_new(two_nights, work, out):
    with analyst(out, read_only=True) as ask:
        publish_alone(work)
        assert ask("select count(*) from runs") == "[(1,)]"
        assert contents(out) == two_nights.new


def test_a_writer_does_not_hold_up_the_night_and_loses_nothing(work, out):
    with analyst(out) as ask:
        ask("create table before as select 1 as n")
        summary = plan_offers(DirectRunner(), work.settings, AS_OF)
        assert query(out, "from runs").height == 2
        ask("create table after as select 2 as n")
    assert any("subplan.held.duckdb" in warning for warning in summary.warnings)
    assert contents(out)["before"] == [(1,)]
    assert contents(out.with_name("subplan.held.duckdb"))["after"] == [(2,)]


def test_the_log_of_a_crashed_analyst_is_taken_over(two_nights, work, out):
    with analyst(out, crashes=True) as ask:
        ask("create table notes as select 1 as n")
    log = out.with_suffix(".duckdb.wal")
    assert log.exists()
    publish_alone(work)
    assert contents(out) == two_nights.new | {"notes": [(1,)]}
    assert not log.exists()


@pytest.mark.parametrize("with_file", [True, False])
def test_a_stale_log_is_set_aside_and_never_replayed(two_nights, work, out, tmp_path, with_file):
    other = shutil.copy(two_nights.second, tmp_path / "other.duckdb")
    with analyst(other, crashes=True) as ask:
        ask("create table ghost as select 1 as n")
    log = other.with_suffix(".duckdb.wal").rename(out.with_suffix(".duckdb.wal"))
    with pytest.raises(duckdb.IOException, match="WAL"):
        contents(out)
    with open_result(out) as result:
        assert result.sql("from runs").pl().height == 1
    assert log.exists(), "a reader changes nothing"
    if not with_file:
        out.unlink()
    publish_alone(work)
    assert contents(out).keys() == two_nights.new.keys()
    assert len(contents(out)["runs"]) == 1 + with_file
    assert out.with_suffix(".duckdb.stale.wal").exists()
