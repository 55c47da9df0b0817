"""`subplan forget`, on an output with a pilot, a scenario, kept copies and a cache."""

import shutil
from datetime import timedelta
from importlib.metadata import version

import polars as pl
import pytest
from output.publishers import analyst, contents, edit
from shops import AS_OF, WithoutReport, mixed_shop
from support import query, same_tables
from typer.testing import CliRunner

from subplan.flows.cli.app import app
from subplan.flows.nightly import plan_offers
from subplan.tasks.errors import InputError, RunError
from subplan.tasks.feedback import forgetting
from subplan.tasks.ingest.pilots import start_pilot
from subplan.tasks.settings import Settings

WHO = "erase.me@example.com"
SHOP = mixed_shop(skus=2, weeks=20)
BUSIEST = SHOP["customer_id"].value_counts().sort("count", "customer_id")["customer_id"][-30]
LINES = SHOP.with_columns(pl.col("customer_id").replace(BUSIEST, WHO))


def run(folder, name="subplan", change=None, **more):
    files = {"orders": [str(folder / "orders.csv")], "out": folder / f"{name}.duckdb"}
    settings = Settings(**files, publish_order_lines=True, **more)
    return plan_offers(WithoutReport(), settings, AS_OF, change).out


def forget(folder, *customers):
    arguments = ["forget", *customers, "--out", str(folder / "subplan.duckdb")]
    return " ".join(CliRunner().invoke(app, arguments, catch_exceptions=False).output.split())


def files_that_name(folder, customer):
    """Read as tables and as bytes: compression can hide text, and deleted rows stay in blocks."""

    def names(file):
        if file.suffix == ".duckdb" and customer in repr(contents(file)):
            return True
        if file.suffix == ".parquet" and customer in pl.read_parquet(file).write_csv():
            return True
        return customer.encode() in file.read_bytes()

    return {file.name for file in folder.rglob("*") if file.is_file() and names(file)}


def stored(folder):
    return {file.name: file.read_bytes() for file in folder.glob("*.duckdb")}


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forget")
    LINES.write_csv(folder / "orders.csv")
    # The customer is in an arm that is shown offers.
    out = run(folder, change=start_pilot, pilot={"control_share": 0.1})
    for name in "scenario-a", "held", "before-0123abcd", "scenario-a.held":
        shutil.copy(out, folder / f"subplan.{name}.duckdb")
    edit(
        folder / "subplan.before-0123abcd.duckdb",
        """alter table customer_offers add column note text default 'kept';
        create table staff (id int primary key, boss int references staff (id));
        insert into staff values (1, null); insert into staff values (2, 1)""",
    )
    return folder


@pytest.fixture
def folder(prepared, tmp_path):
    return shutil.copytree(prepared, tmp_path / "shop")


def test_they_go_from_every_file_and_nothing_else_does(folder):
    before = {file: contents(file) for file in folder.glob("*.duckdb")}
    assert len(files_that_name(folder, WHO)) == 7
    said = forget(folder, f" {WHO.upper()}")
    assert files_that_name(folder, WHO) == {"orders.csv"}
    for file, tables in before.items():
        after = contents(file)
        assert file.name in said and len(after["order_lines"]) == len(tables["order_lines"])
        for name in tables.keys() - {"order_lines", "forgotten_customers"}:
            assert after[name] == [row for row in tables[name] if WHO not in row], name
    for part in "pilot_customers", "customer_offer_history", "cache", "already exported":
        assert part in said
    assert WHO not in said and "Warning" not in said


@pytest.mark.long
def test_later_runs_and_new_scenarios_take_them_for_a_guest(folder, tmp_path):
    forget(folder, WHO)
    pair = {"customer_id": [WHO], "sku": "sku0", "discount": 0.1, "cadence_weeks": 2}
    day, files = AS_OF - timedelta(weeks=3), tmp_path / "files"
    files.mkdir()
    pl.DataFrame(pair | {"started_at": day}).write_csv(files / "subscriptions.csv")
    pl.DataFrame(pair | {"offered_at": day, "accepted": False}).write_csv(files / "responses.csv")
    given = {name: str(files / f"{name}.csv") for name in ("subscriptions", "responses")}
    out, scenario = run(folder, **given), run(folder, "subplan.scenario-new", **given)
    assert files_that_name(folder, WHO) == {"orders.csv"}
    assert "still name 1 forgotten" in " ".join(query(out, "from warnings")["message"])
    assert query(out, "from forgotten_customers").height == 1

    LINES.with_columns(pl.col("customer_id").replace(WHO, None)).write_csv(files / "orders.csv")
    # Only the scenario was given the two files, and has a nightly plan to be compared with.
    its_own = "input_sizes", "baseline", "baseline_offers"
    same_tables(
        run(files), scenario, but=("runs", "decisions", "offer_history", "warnings", *its_own)
    )


def test_an_unknown_customer_and_the_users_own_table_are_pointed_out(folder):
    edit(out := folder / "subplan.duckdb", f"create table mine as select '{WHO}' as Customer_ID")
    said = forget(folder, WHO, "nobody'; --", WHO)
    assert said.startswith("Forgot 1 customer(s) of the 2 given")
    assert "in place 2." in said and "1 row(s) of mine" in said
    assert query(out, "from mine").item() == WHO
    forget(folder, WHO)
    assert query(out, "from forgotten_customers").height == 2


def test_nothing_changes_if_one_file_is_damaged_or_held(folder):
    (damaged := folder / "subplan.before-ffffffff.duckdb").write_text("no database")
    before = stored(folder)
    with pytest.raises(InputError, match=damaged.name):
        forget(folder, WHO)
    with (
        analyst(folder / "subplan.duckdb"),
        pytest.raises(RunError, match="open for writing"),
    ):
        forget(folder, WHO)
    with pytest.raises(InputError, match="blank"):
        forget(folder, WHO, " ")
    with pytest.raises(InputError, match="There is no result"):
        forget(folder / "elsewhere", WHO)
    assert stored(folder) == before and not list(folder.glob(".*.draft"))


def test_the_files_are_put_back_if_the_last_cannot_be_replaced(folder, monkeypatch):
    before, swap_in = stored(folder), forgetting.swap_in

    def failing(file):
        if file.name == "subplan.scenario-a.held.duckdb":
            raise OSError("Input/output error")
        swap_in(file)

    monkeypatch.setattr(forgetting, "swap_in", failing)
    with pytest.raises(RunError, match="Input/output"):
        forget(folder, WHO)
    assert stored(folder) == before and not list(folder.glob(".*.work-*"))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [(["--version"], f"subplan {version('subplan')}"), (["forget", "-h"], "CUSTOMER...")],
)
def test_the_version_and_short_help(arguments, said):
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 0 and said in result.output
