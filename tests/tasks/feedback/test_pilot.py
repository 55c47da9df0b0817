"""A pilot from start to launch, through the whole job on order files."""

import hashlib
import shutil
from dataclasses import dataclass

import numpy as np
import polars as pl
import pytest
from feedback.live_shop import CATEGORIES, KEEN, MARGIN, RHYTHM, LiveShop
from support import query
from typer.testing import CliRunner

from subplan.flows.cli.app import app
from subplan.model.offers.worth import take_up
from subplan.tasks.errors import InputError
from subplan.tasks.exports.export import export_offers

DISCOUNTS = [0, 0.05, 0.1, 0.15]


def arm_of(customer):
    draw = int(hashlib.md5(f"0:1:{customer}".encode()).hexdigest()[:8], 16) / 2**32
    return int(np.searchsorted([0.4, 0.6, 0.8], draw, side="right"))


def pilot(*arguments):
    result = CliRunner().invoke(
        app, ["pilot", "--direct", *map(str, arguments)], catch_exceptions=False
    )
    return " ".join(result.output.split())


def inputs(shop):
    files = shop.files()
    orders = files.pop("orders")
    options = [f"--{name}={path}" for name, path in files.items()]
    options += [f"--set={name}={days}" for name, days in RHYTHM.items()]
    return [*orders, "--out", shop.out, *options]


@dataclass
class Story:
    shop: LiveShop
    start: object
    midway: object


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    shop = LiveShop(tmp_path_factory.mktemp("keen"), KEEN, customers=5000)
    pilot(*inputs(shop), "--start")
    start = shutil.copy(shop.out, shop.folder / "start.duckdb")
    shop.trade(4, shop.shown())
    # Newcomers, with the purchases of earlier customers.
    copies = pl.concat(shop.lines).filter(pl.col("customer_id").cast(int) < 200)
    shop.lines.append(copies.with_columns(customer_id="new" + pl.col("customer_id")))
    midway = shutil.copy(shop.run(pilot={"seed": 7}), shop.folder / "midway.duckdb")
    shop.lines.pop()
    shop.trade(8, shop.shown().filter(~pl.col("customer_id").str.starts_with("new")))
    shop.run()
    return Story(shop, start, midway)


def test_every_night_shows_each_customer_their_arm_and_the_control_nothing(story):
    for night in story.start, story.midway:
        shown = query(night, "select distinct customer_id, discount from customer_offers")
        assert shown.height > 2500
        assert all(discount == DISCOUNTS[arm_of(who)] > 0 for who, discount in shown.iter_rows())
    assert shown["customer_id"].str.starts_with("new").sum() > 50


def test_the_population_stays_as_enrolled(story):
    enrolled = "from pilot_customers order by customer_id"
    customers = query(story.start, enrolled)
    assert customers["arm"].to_list() == [arm_of(who) for who in customers["customer_id"]]
    assert query(story.shop.out, enrolled).equals(customers)
    counted = query(
        story.midway, "select sum(customers) from pilot_results where measure = 'take_up'"
    )
    assert counted.item() == customers.height


def test_midway_it_is_too_early_to_tell(story):
    assert "4 of 12 weeks are complete" in (said := pilot("--out", story.midway))
    assert "too early to tell" in said
    sources = query(story.midway, "select source from assumptions where name like 'extra%'")
    assert sources.item() == "assumed"


def test_the_read_out_agrees_with_plain_differences_between_the_arms(story):
    shop = story.shop
    results = query(shop.out, "from pilot_results order by arm")
    lines = pl.concat(shop.lines[-12:])
    cost = shop.price[lines["sku"].cast(int).to_numpy()] * (1 - MARGIN)
    totals = lines.with_columns(margin=(pl.col("unit_price") - cost) * pl.col("quantity") / 12)
    totals = totals.group_by("customer_id").agg(pl.col("margin").sum())
    customers = query(shop.out, "from pilot_customers").join(totals, on="customer_id", how="left")
    margin, before = pl.col("margin").fill_null(0), pl.col("basket_margin_before")
    slope = customers.select(pl.cov(margin, before) / before.var()).item()
    by_arm = customers.group_by("arm").agg((margin - slope * before).mean())
    means = by_arm.sort("arm")["margin"].to_numpy()
    ours = results.filter(measure="basket_margin")["value"].to_numpy()
    assert ours == pytest.approx(means[1:] - means[0], abs=0.005)
    assert results.filter(measure="margin", arm=3)["verdict"].item() == "earns less"
    assert results.filter(measure="take_up")["value"].diff().min() > 0.05


def test_the_promised_precision_is_about_the_one_reached(story):
    promised = query(story.start, "from pilot_arms where arm > 0 order by arm")["detectable_margin"]
    margin = query(story.shop.out, "from pilot_results where measure = 'margin' order by arm")
    # The interval is 2.4 standard errors each way, and 80% power takes 0.84 more.
    reached = (margin["high"] - margin["value"]) * 3.24 / 2.4
    assert promised.to_list() == pytest.approx(reached.to_list(), rel=0.2)


def test_the_run_after_the_last_week_plans_with_what_was_measured(story):
    assumptions = query(story.shop.out, "from assumptions")
    assert set(assumptions["source"]) == {"measured"}
    value = dict(assumptions.select(pl.coalesce("category", "name"), "value").iter_rows())
    assert value["extra_volume_share"] == pytest.approx(
        story.shop.extra_volume_share_by_segment(), abs=0.1
    )
    assert value["monthly_churn"] == pytest.approx(KEEN.monthly_churn, rel=0.3)
    assert value["discount_exponent"] == pytest.approx(KEEN.exponent, abs=0.1)
    for name, popularity in zip(CATEGORIES, KEEN.popularity, strict=True):
        fitted = take_up(0.3, 0.1, value[name], 2, value["discount_exponent"])
        assert fitted == pytest.approx(take_up(0.3, 0.1, popularity, 2, KEEN.exponent), rel=0.1)
    assert {arm_of(who) for who in story.shop.shown()["customer_id"]} == {0, 1, 2, 3}


def test_after_one_pilot_the_plan_earns_nine_tenths_of_the_best(story):
    earned, best = story.shop.true_gains(story.shop.out)
    assert 0.9 * best <= earned <= best
    earned, best = story.shop.true_gains(story.start)
    assert earned < 0.9 * best


def test_the_result_outlasts_a_run_without_the_files(story, tmp_path):
    measured = "from assumptions where name = 'extra_volume_share'"
    out = shutil.copy(story.shop.out, tmp_path / "later.duckdb")
    story.shop.run(out=out, subscriptions=None, responses=None)
    assert query(out, measured).equals(query(story.shop.out, measured))


@pytest.mark.long
def test_preview_start_and_stop(tmp_path):
    shop = LiveShop(tmp_path, KEEN, customers=300, skus=3, history=12)
    design = ["--discounts", "0.04,0.5", "--weeks", "8"]
    said = pilot(*inputs(shop), *design)
    assert "This is a preview" in said
    assert "Detectable" in said
    assert not shop.out.exists()

    said = pilot(*inputs(shop), *design, "--start", "--set", "weekly_discount_budget=8")
    assert "to stay above cost" in said
    assert "held back" in said
    shown = query(
        shop.out,
        """select discount, cadence_weeks, buy_probability, price
        from customer_offers join segments using (sku, segment) join sku_plan using (sku)""",
    )
    discount, cadence, habit, price = shown.to_numpy().T
    assert set(discount) == {0.04, MARGIN}
    deliveries = (habit + 1 / cadence) / 2
    assert 4 < take_up(habit, discount, 0.5, cadence) @ (deliveries * price * discount) <= 8

    with pytest.raises(InputError, match="Pilot 1 runs until"):
        pilot(*inputs(shop), "--start")
    shop.trade(2, shop.shown())
    assert "stopped after 2 of 8 weeks" in pilot(*inputs(shop), "--stop")
    assert {arm_of(who) for who in shop.shown()["customer_id"]} == {0, 1, 2, 3}
    with pytest.raises(InputError, match="No pilot is running"):
        pilot(*inputs(shop), "--stop")


def test_a_shop_too_small_for_a_pilot_is_told_so(tmp_path):
    shop = LiveShop(tmp_path, KEEN, customers=35, skus=2, history=12)
    with pytest.raises(InputError, match="a pilot needs 10 in each"):
        pilot(*inputs(shop), "--start")
    assert not shop.out.exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "There is no pilot in"),
        (["--start", "--stop"], "only one of"),
        (["--discounts", "5,10"], "pilot.discounts"),
    ],
)
def test_wrong_use_names_the_cause(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        pilot("--out", tmp_path / "none.duckdb", *arguments)


def test_exporting_offers_for_everyone_warns_while_the_pilot_runs(story, tmp_path):
    def warns(out, what):
        return "control group" in export_offers(out, tmp_path / "x.csv", what=what).lines[0]

    assert warns(story.midway, "offers")
    assert not warns(story.midway, "customer-offers") and not warns(story.shop.out, "offers")
