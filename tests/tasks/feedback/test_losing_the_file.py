"""An output file that is lost, restored or copied must not reach the control or the forgotten."""

import shutil
from datetime import timedelta
from unittest.mock import patch

import polars as pl
import pytest
from feedback.going_live import MAILING, PLAN, Shop
from shops import WithoutReport
from typer.testing import CliRunner

from subplan.flows import stages
from subplan.flows.cli.app import app
from subplan.flows.forget import forget_everywhere
from subplan.flows.nightly import plan_offers
from subplan.tasks.errors import InputError, RunError
from subplan.tasks.exports.export import export_offers
from subplan.tasks.exports.handover import due_exports, stale_exports, why_left_alone
from subplan.tasks.ingest.pilots import start_pilot

SOMEONE = "c00003.0@example.com"


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("live"), MAILING + PLAN)
    shop.run()
    return shop


@pytest.fixture
def shop(first_night, tmp_path):
    return Shop(shutil.copytree(first_night.folder, tmp_path / "shop"), MAILING + PLAN)


def command(shop, *words):
    arguments = [*words, "--config", str(shop.config)]
    return " ".join(CliRunner().invoke(app, arguments, catch_exceptions=False).output.split())


def test_a_lost_pilot_stops_every_way_to_the_mailing_until_the_shop_starts_afresh(shop):
    backup = shop.out.read_bytes()
    shop.run(change=start_pilot)
    mailing, control = shop.mailing.read_bytes(), shop.control()
    shop.out.unlink()
    with pytest.raises(InputError, match=r"pilot 1 .* is missing.* a control group, so"):
        shop.night()
    assert not shop.out.exists()

    shop.out.write_bytes(backup)
    with pytest.raises(InputError, match=r"lacks that.*--start-afresh` once\.$"):
        shop.run()
    with pytest.raises(InputError, match="a control group"):
        export_offers(shop.out, shop.mailing, what="mailing")
    with pytest.raises(RunError, match=r"a control group.*They are erased"):
        forget_everywhere(shop.settings(), [SOMEONE])
    with pytest.raises(InputError, match="by hand"):
        command(shop, "run", "--direct", "--scheduled", "--start-afresh")
    assert shop.mailing.read_bytes() == mailing

    command(shop, "run", "--direct", "--start-afresh")
    assert shop.mailed_accounts() & control


def test_an_erasure_counts_although_the_mailing_had_been_taken_away(shop):
    backup = shop.out.read_bytes()
    shop.mailing.unlink()
    forget_everywhere(shop.settings(), [SOMEONE])
    assert not stale_exports(shop.settings())
    assert not any(b"c00003" in note.read_bytes() for note in shop.mailing.parent.glob(".*"))
    shop.out.write_bytes(backup)
    with pytest.raises(InputError, match=r"1 erasure.*forgotten customers.*subplan forget"):
        shop.night()
    assert not shop.mailing.exists()


def test_a_shop_with_nothing_to_lose_runs_as_before_also_on_an_earlier_releases_note(shop):
    (shop.mailing.parent / ".plan.csv.source").write_text("../live.duckdb")
    assert not stale_exports(shop.settings())
    assert not due_exports(shop.settings(out=shop.folder / "other.duckdb"))
    shop.out.unlink()
    shop.night()
    assert shop.mailed().height


def test_a_copy_is_told_whose_exports_they_are_and_cannot_claim_to_have_erased_from_them(shop):
    exports = MAILING.replace("handover", shop.mailing.parent.as_posix())
    copy = Shop(shutil.copytree(shop.folder, shop.folder.with_name("copy")), exports)
    advice = why_left_alone(shop.mailing, copy.settings())
    assert "a copy of that shop" in advice and f"move {shop.out} away" in advice
    with pytest.raises(RunError, match="may still list them") as refusal:
        forget_everywhere(copy.settings(), [SOMEONE])
    assert str(shop.out) in str(refusal.value)

    forget_everywhere(copy.settings(out=shop.out), [SOMEONE])
    assert "c00003" not in shop.mailing.read_text()
    forget_everywhere(copy.settings(), [SOMEONE])


@pytest.mark.long
def test_exports_that_a_killed_run_left_behind_are_called_stale(shop):
    assert not stale_exports(shop.settings())
    with patch.object(stages, "write_exports", None), pytest.raises(TypeError):
        shop.night()
    for words in ["report"], ["check"], ["run", "--direct"]:
        assert "mailing.csv is stale" in command(shop, *words)
    assert not stale_exports(shop.settings())


def test_records_that_have_emptied_or_shrunk_fail_a_scheduled_run(shop):
    day = shop.today - timedelta(days=20)
    pairs = pl.DataFrame({"customer_id": [f"c{n:05}.0@example.com" for n in range(12)]})
    pairs = pairs.with_columns(sku=pl.lit("sku0"), discount=0.05, cadence_weeks=1)
    whole = {
        "subscriptions": pairs.with_columns(started_at=day),
        "responses": pairs.with_columns(offered_at=day, accepted=True),
        "waste": pairs.select("sku", wasted_on=day, quantity=pl.int_range(1, 13)),
    }

    def scheduled(**rows):
        for name, file in whole.items():
            file.head(rows.get(name, 12)).write_csv(shop.folder / f"{name}.csv")
        files = {name: str(shop.folder / f"{name}.csv") for name in whole}
        settings = shop.settings(max_order_age_days=9999, **files)
        plan_offers(WithoutReport(), settings, refuse_stale=True)

    scheduled()
    shop.run()  # A run without the files does not erase their sizes.
    with pytest.raises(InputError) as refusal:
        scheduled(subscriptions=0, responses=5, waste=6)
    said = str(refusal.value)
    assert "subscription file has shrunk: it has 0 usable rows, and had 12" in said
    assert "response file has shrunk: it has 5" in said and "waste file" not in said
