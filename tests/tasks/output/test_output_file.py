"""What the output file takes over from the last one, and which files are refused."""

import gzip
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import duckdb
import pytest
from output.publishers import contents, edit, leftovers
from shops import AS_OF
from support import query

from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.errors import InputError
from subplan.tasks.output.locking import locked_output
from subplan.tasks.output.previous import open_result, previous_table
from subplan.tasks.report.writing import written_aside
from subplan.tasks.store.catalogue import TABLES

FORMAT_1 = Path(__file__).with_name("format-1.duckdb.gz")


def someone_elses(out):
    out.unlink()
    edit(out, "create table runs as select 42 as kilometres")


def flipped_bytes(out):
    data = bytearray(out.read_bytes())
    data[20_000::4096] = bytes(255 - byte for byte in data[20_000::4096])
    out.write_bytes(data)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda out: out.write_text("sku,price\n"), "is not a DuckDB file"),
        (someone_elses, "that subplan did not write"),
        (lambda out: edit(out, "update subplan_format set format_version = 99"), "format 99"),
        (lambda out: out.write_bytes(out.read_bytes()[:50_000]), "is damaged"),
        (flipped_bytes, "is damaged"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_and_left_alone(work, out, spoil, message):
    spoil(out)
    before = out.read_bytes()
    with pytest.raises(InputError, match=message):
        plan_offers(DirectRunner(), work.settings, AS_OF)
    with pytest.raises(InputError, match=message):
        work.publish()
    with pytest.raises(InputError, match=message), open_result(out):
        pass
    assert out.read_bytes() == before
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize(
    ("name", "message"), [(".", "is a folder"), ("subplan.duckdb/inside.duckdb", "Cannot write in")]
)
def test_a_place_where_no_file_can_be_is_refused(work, out, name, message):
    settings = work.settings.model_copy(update={"out": out.parent / name})
    with pytest.raises(InputError, match=message), locked_output(settings):
        pass


def test_what_analysts_add_stays(two_nights, work, out):
    edit(
        out,
        """create schema "Q3 ""plans"" "; create sequence ids; create type mood as enum ('good');
        create table "Q3 ""plans"" ".runs as select 7 as n;
        create table teams (id int primary key default nextval('ids'), m mood, twice as (2 * id));
        create table members (team int references teams (id));
        insert into teams (m) values ('good'); insert into members values (1);
        comment on table teams is 'Ours';
        create index by_sku on subscription_offers (sku);
        create view run_count as select count(*) as n from runs;
        create macro yearly(gain) as 52 * gain""",
    )
    work.publish()
    work.publish()
    added = {"teams": [(1, "good", 2)], "members": [(1,)], "run_count": [(2,)]}
    assert contents(out) == two_nights.new | added
    assert query(out, 'select yearly(n) from "Q3 ""plans"" ".runs').item() == 364
    assert (
        query(out, "select comment from duckdb_tables where table_name = 'teams'").item() == "Ours"
    )


def test_a_column_added_to_our_table_is_kept_in_a_copy_that_a_warning_names(work, out):
    edit(out, "alter table sku_plan add column buyer text default 'fresh foods'")
    work.publish()
    [kept] = out.parent.glob("subplan.before-*.duckdb")
    warning = query(out, "select message from warnings where topic = 'output'").item()
    assert "sku_plan.buyer" in warning and kept.name in warning
    assert set(query(kept, "from sku_plan")["buyer"]) == {"fresh foods"}


def test_additions_that_cannot_be_copied_do_not_cost_the_night(two_nights, work, out):
    edit(out, "create table staff (id int primary key, boss int references staff (id))")
    edit(out, "insert into staff values (1, null); insert into staff values (2, 1)")
    work.publish()
    [kept] = out.parent.glob("subplan.before-*.duckdb")
    assert contents(kept)["staff"] == [(1, None), (2, 1)]
    assert kept.name in query(out, "select message from warnings where topic = 'output'").item()
    assert contents(out)["runs"] == two_nights.new["runs"]


def test_tables_and_columns_that_an_old_file_lacks_are_empty(work, out):
    edit(out, "drop table pilots; alter table runs drop column currency")
    assert previous_table(work.settings, "pilots").shape == (0, len(TABLES["pilots"].columns))
    assert previous_table(work.settings, "runs")["currency"].to_list() == [None]
    work.publish()
    assert query(out, "select currency from runs").height == 2


def test_a_file_of_format_1_is_carried_forward(work, out):
    out.write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
    history = "select run_id, sku, segment, discount, gain from offer_history"
    before = set(query(out, history).rows())
    plan_offers(DirectRunner(), work.settings, AS_OF)
    assert before and before < set(query(out, history).rows())
    assert query(out, "from runs").height == 3


def test_only_the_full_backtest_outlasts_a_run_without_one(two_nights, work, out):
    assert two_nights.old["backtest_stock"]
    edit(out, "insert into backtest_stock select * replace ('full' as kind) from backtest_stock")
    plan_offers(DirectRunner(), work.settings.model_copy(update={"model": "paper"}), AS_OF)
    assert set(query(out, "from backtest_stock")["kind"]) == {"full"}
    assert query(out, "from backtest_segments").is_empty()


def test_publishing_some_tables_leaves_the_others(two_nights, work, out):
    work.publish(only=["sku_plan"])
    assert contents(out) == two_nights.old | {"sku_plan": two_nights.new["sku_plan"]}
    out.unlink()
    work.publish(only=["sku_plan"])
    assert {name for name, rows in contents(out).items() if rows} == {"sku_plan", "subplan_format"}


def test_the_file_keeps_its_permissions_and_the_links_to_it(two_nights, work, out):
    out.chmod(0o640)
    (link := out.with_name("it's [a] link.duckdb")).symlink_to(out)
    replace(work, settings=work.settings.model_copy(update={"out": link})).publish()
    assert link.is_symlink() and out.stat().st_mode & 0o777 == 0o640
    assert contents(out) == two_nights.new and not leftovers(out)


def test_outputs_that_share_a_work_dir_leave_each_others_folders_alone(work, tmp_path):
    north, south = (
        work.settings.model_copy(
            update={"out": tmp_path / shop / "subplan.duckdb", "work_dir": tmp_path / "work"}
        )
        for shop in ("north", "south")
    )
    with locked_output(north) as first:
        as_if_killed = shutil.copytree(first, f"{first}0")
        with locked_output(south):
            assert first.is_dir() and Path(as_if_killed).is_dir()
    with locked_output(north) as only:
        assert list(only.parent.iterdir()) == [only]


def test_the_draft_of_a_killed_report_goes_but_not_one_in_use(work, out):
    with written_aside(out.with_suffix(".html"), set()) as in_use:
        abandoned = in_use.with_name(re.sub("[0-9a-f]{32}", "0" * 32, in_use.name))
        abandoned.touch()
        os.utime(abandoned, (0, 0))
        with locked_output(work.settings):
            assert in_use.exists() and not abandoned.exists()


def test_every_table_and_column_has_its_comment(out):
    with duckdb.connect(out, read_only=True) as connection:
        tables = connection.sql("select table_name, comment from duckdb_tables").fetchall()
        columns = connection.sql("select table_name, column_name, comment from duckdb_columns")
        assert set(columns.fetchall()) == {
            (table.name, each.name, each.about)
            for table in TABLES.values()
            for each in table.columns
        }
    assert dict(tables) == {name: table.about for name, table in TABLES.items()}
