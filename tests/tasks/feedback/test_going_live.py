"""Looking is not launching, and one customer stays one customer."""

import shutil
from datetime import date, timedelta

import polars as pl
import pytest
from feedback.going_live import Shop, accounts_of
from output.publishers import contents, edit
from support import query
from typer.testing import CliRunner

from subplan.flows.cli.app import app
from subplan.flows.forget import forget_everywhere
from subplan.tasks.errors import InputError
from subplan.tasks.exports.export import export_offers
from subplan.tasks.exports.handover import due_exports
from subplan.tasks.feedback.verdicts import judged, verdict_warnings, why_held
from subplan.tasks.ingest.pilots import Pilot, launch_pilot, start_pilot, stop_pilot

NEVER = date(2999, 1, 1)


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("live"))
    shop.run(change=start_pilot)
    return shop


@pytest.fixture
def shop(started, tmp_path):
    """On the first night of a pilot, in a folder that has been moved since."""
    return Shop(shutil.copytree(started.folder, tmp_path / "shop"))


def command(shop, *words):
    arguments = [*map(str, words), "--config", str(shop.config)]
    return " ".join(CliRunner().invoke(app, arguments, catch_exceptions=False).output.split())


@pytest.mark.long
def test_a_scenario_or_another_output_leaves_the_live_exports_alone(shop):
    live = shop.mailing.read_bytes(), shop.out.read_bytes()
    said = command(shop, "run", "--direct", "--scenario", "keen", "--set", "popularity=0.9")
    assert "Scenario “keen”" in said and "mailing.csv was left alone" in said
    assert (shop.folder / "live.scenario-keen.duckdb").exists()

    shop.run(shop.today - timedelta(weeks=2), out=(other := shop.folder / "past.duckdb"))
    assert f"mailing.csv was left alone, since it comes from {shop.out}" in shop.warnings(other)
    assert (shop.mailing.read_bytes(), shop.out.read_bytes()) == live

    # Nor does it take over an export that has no note, or one that a tool has taken away.
    shutil.rmtree(shop.mailing.parent)
    assert due_exports(shop.settings()) and not due_exports(shop.settings(out=other))


def test_a_shop_that_always_gives_the_same_output_keeps_its_exports(shop):
    own = shop.out.rename(shop.folder / "own.duckdb")
    shop.mailing.write_text("customer_id\n")
    assert not due_exports(shop.settings(out=shop.folder / "new.duckdb"))
    shop.night(out=own)
    assert shop.mailed().height
    assert due_exports(shop.settings(out=own)) and not due_exports(shop.settings())


@pytest.mark.parametrize("change", [None, stop_pilot])
@pytest.mark.parametrize(("ahead", "cause"), [(None, "still to come"), (5, "after the newest")])
def test_days_without_orders_cannot_end_a_pilot(shop, change, ahead, cause):
    before = shop.out.read_bytes(), shop.mailing.read_bytes()
    with pytest.raises(InputError, match=cause if ahead else f"{cause}|no orders in the"):
        shop.run(shop.today + timedelta(weeks=ahead) if ahead else NEVER, change)
    assert (shop.out.read_bytes(), shop.mailing.read_bytes()) == before


def test_a_pilot_that_was_started_ahead_of_the_orders_starts_tonight(shop):
    control = shop.control()
    edit(shop.out, "update pilots set started_on = started_on + 70, ends_on = ends_on + 70")
    edit(shop.out, "update runs set as_of = as_of + 70")
    shop.night(1)
    days = query(shop.out, "select started_on, ends_on from pilots").rows()
    assert days == [(shop.today, shop.today + timedelta(weeks=4))]
    assert "It now starts on" in shop.warnings()
    assert shop.mailed().height and not control & shop.mailed_accounts()


def test_old_orders_are_pointed_out_and_fail_a_scheduled_run(shop):
    assert "days ago. A scheduled run would fail" in command(shop, "check")
    with pytest.raises(InputError, match="The orders are stale"):
        command(shop, "run", "--direct", "--scheduled")


def test_after_a_verdict_against_nothing_is_listed_until_the_launch(shop):
    offered = shop.mailed()["customer_id"].implode()
    with pytest.raises(InputError, match="Pilot 1 runs until"):
        shop.run(change=launch_pilot)
    began, shop.today = shop.today, shop.today + timedelta(weeks=4)
    put_off = pl.col("customer_id").is_in(offered) & (pl.col("ordered_at") >= began)
    shop.run(lines=shop.lines().remove(put_off))
    assert query(shop.out, "select verdict from pilots").item() == "earns less"
    assert shop.mailed().is_empty() and query(shop.out, "from customer_offers").is_empty()

    shop.night()  # Now with the missing orders, which undo the finding but launch nothing.
    assert shop.mailed().is_empty() and "Do not launch yet" in shop.warnings()

    # It reads no file, so it needs none.
    (shop.folder / "orders.parquet").unlink()
    before, said = contents(shop.out), command(shop, "pilot", "--launch")
    assert "although in pilot 1 every discount" in said and "the next run lists" in said
    after = contents(shop.out)
    assert {name for name in after if after[name] != before[name]} - {"decisions"} == {
        "pilots",
        "warnings",
    }
    assert shop.mailed().is_empty() and "Do not launch" not in shop.warnings()
    for table in "mailing", "plan":
        assert (
            "launched since" in export_offers(shop.out, shop.folder / "x.csv", what=table).why_empty
        )
    shop.night(1)
    assert shop.control() & shop.mailed_accounts()


@pytest.mark.parametrize(
    ("pilots", "is_held", "warning"),
    [
        ([["earns less", "earns less"]], True, "every discount"),
        ([["earns more", "earns more here, less overall"]], True, "gave up other products"),
        ([["earns more", "earns less"]], False, None),
        ([["no difference found", "earns less"]], False, "without a finding"),
        ([["no verdict"]], False, "without a finding"),
        ([[]], False, "without a finding"),
        ([["earns less"], ["too early to tell"]], True, "in pilot 1"),
        ([["earns less"], ["earns more"]], False, None),
    ],
)
def test_what_the_arms_verdicts_mean_for_the_launch(pilots, is_held, warning):
    day = date(2025, 1, 6)
    rows = [(number, "margin", arm) for number, arms in enumerate(pilots, 1) for arm in arms]
    schema = {"pilot": pl.Int64, "measure": pl.String, "verdict": pl.String}
    known = [Pilot(number + 1, day, day, 4, 0, 0.4, "[]") for number in range(len(pilots))]
    known = judged(known, pl.DataFrame(rows, schema, orient="row"), day)
    assert bool(why_held(known, "tailored plan")) == is_held
    assert not why_held(known, "launch list")
    assert warning in verdict_warnings(known)[0] if warning else not verdict_warnings(known)


@pytest.mark.parametrize("overwrites", [False, True], ids=["new lines", "all lines"])
@pytest.mark.long
def test_arms_history_subscriptions_and_answers_follow_the_account(shop, overwrites):
    control, before = sorted(shop.control())[:10], shop.mailed().filter(sku="sku0")
    offered = sorted(accounts_of(before["customer_id"]))
    subscribers, decliners, others = offered[:5], offered[5:10], offered[10:20]
    arms = query(shop.out, "select left(customer_id, 6), arm from pilot_customers order by all")
    terms = {"sku": "sku0", "discount": 0.05, "cadence_weeks": 2}
    files = {
        "subscriptions": (subscribers, {"started_at": shop.today}),
        "responses": (decliners, {"offered_at": shop.today, "accepted": False}),
    }
    for name, (accounts, more) in files.items():
        rows = {"customer_id": [shop.address(each) for each in accounts]} | terms | more
        pl.DataFrame(rows).write_csv(shop.folder / f"{name}.csv")
    old = {shop.address(each) for each in control + offered[:20]}
    shop.move(*control, *offered[:20])
    shop.overwrites_addresses, began = overwrites, shop.today
    shop.today += timedelta(weeks=1)
    # Some also ordered as guests, under the old address.
    strays = shop.lines().filter(pl.col("account_id").is_in(control[:3]))
    strays = strays.with_columns(
        customer_id=pl.col("account_id") + ".0@example.com", account_id=pl.lit(None, pl.String)
    )
    given = {name: str(shop.folder / f"{name}.csv") for name in files}
    shop.run(lines=pl.concat([shop.lines(), strays.select(shop.lines().columns)]), **given)

    assert not shop.control() & shop.mailed_accounts()
    asked = accounts_of(shop.mailed().filter(sku="sku0")["customer_id"])
    assert asked & set(others) and not asked & {*subscribers, *decliners}
    now = query(shop.out, "select left(customer_id, 6), arm from pilot_customers order by all")
    assert now.equals(arms)
    counted = "select sum(customers)::int from pilot_results where measure = 'take_up'"
    assert query(shop.out, counted).item() == arms.height
    listed = query(shop.out, "from customer_offer_history where listed_from = $1", [began])
    assert {shop.address(each) for each in others} <= set(listed["customer_id"])
    tables = contents(shop.out)
    assert {name for name in tables if any(old & set(row) for row in tables[name])} == {
        "customer_accounts"
    }


def test_a_newcomers_arm_follows_the_account_too(shop):
    control = shop.control()
    edit(shop.out, "delete from pilot_customers; delete from pilot_offers")
    shop.move(*control)
    shop.night(1)
    assert shop.mailed().height and not control & shop.mailed_accounts()


@pytest.mark.long
def test_erasure_follows_the_account(shop):
    by_old, by_new, unseen = people = sorted(shop.mailed_accounts())[:3]
    old = shop.address(by_old)
    shop.move(by_old, by_new)
    shop.night(1)
    shop.move(unseen)
    done = forget_everywhere(shop.settings(), [old, shop.address(by_new), shop.address(unseen)])
    assert done.heading.startswith("Forgot 2 customer(s) of the 3 given")
    assert shop.mailed_accounts() & set(people) == {unseen}
    assert not any(account in repr(contents(shop.out)) for account in (by_old, by_new))

    # Only the account links this third address to them.
    shop.move(by_new)
    shop.overwrites_addresses = True
    shop.night(1)
    assert shop.mailed().height and not shop.mailed_accounts() & set(people)
    assert not any(account in repr(contents(shop.out)) for account in people)


def test_forget_spells_identifiers_as_the_reader_does(shop):
    spellings = ["17850.0", "İpek.Yılmaz@example.com", "ΟΔΥΣΣΕΑΣ@example.gr"]
    usual = map(shop.address, sorted(shop.mailed_accounts()))
    renamed = pl.col("customer_id").replace(dict(zip(usual, spellings, strict=False)))
    shop.run(lines=shop.lines().with_columns(renamed).drop("account_id"))
    done = forget_everywhere(shop.settings(), spellings)
    assert done.heading.startswith("Forgot 3 customer(s).") and not done.warnings
