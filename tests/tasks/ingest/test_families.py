"""SKUs that are one product to a subscriber are planned under the one that sells now."""

import shutil
from datetime import timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from shops import AS_OF, mixed_shop, plan, settings_for
from support import query

from subplan.flows.backtest import backtest_forecasts
from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.ingest.load import load
from subplan.tasks.ingest.pilots import start_pilot
from subplan.tasks.planning.models import choose_model
from subplan.tasks.report.explanation import explain_sku

DAY, SKU = pl.col("ordered_at"), pl.col("sku")
LINES = mixed_shop(skus=2, customers=150, weeks=16).with_columns(SKU.str.replace("sku", "1"))
PRODUCTS = {"sku": ["10", "11", "20"], "family": ["milk", None, "Milk"]}


def renumbered(when):
    return LINES.with_columns(sku=pl.when(when, SKU == "10").then(pl.lit("20")).otherwise(SKU))


def days_ago(days):
    return AS_OF - timedelta(days=days)


def loaded(folder, lines, products, **settings):
    return load(
        choose_model(settings_for(folder, lines, products, **settings)), AS_OF, folder / "work"
    )


@pytest.mark.long
def test_renumbering_changes_nothing_but_the_sku(tmp_path):
    """Two nights, for standing offers and a pilot. All other files know only the old SKU."""
    files = {
        "subscriptions": "customer_id,sku,started_at,discount,cadence_weeks\n"
        "c00003,10,2025-04-01,0.05,1",
        "responses": "customer_id,sku,offered_at,discount,cadence_weeks,accepted\n"
        "c00004,10,2025-06-01,0.05,1,no",
        "promotions": "sku,starts_on,ends_on\n10,2025-05-05,2025-05-11",
        "waste": "sku,wasted_on,quantity\n10,2025-06-01,3",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    given = {name: str(tmp_path / f"{name}.csv") for name in files}
    products = PRODUCTS | {"shelf_life_days": [3, 5, None], "unit_cost": [1.2, 2, None]}
    settings = settings_for(tmp_path / "same", LINES, products, **given)
    same = plan_offers(DirectRunner(), settings, days_ago(7), start_pilot).out
    (tmp_path / "new").mkdir()
    shutil.copy(same, tmp_path / "new")
    plan(tmp_path / "same", LINES, products, **given)
    new = plan(tmp_path / "new", renumbered(days_ago(4) <= DAY), products, **given)

    merged, current, *_ = explain_sku(new, "10")
    assert "planned under SKU 20" in merged.lines[0] and "SKU 20" in current.heading
    assert "20" in query(new, "from customer_offers")["sku"]
    for table in (
        "sku_plan",
        "subscription_offers",
        "customer_offers",
        "offer_changes",
        "promotion_weeks",
    ):
        one, other = (query(out, f"from {table}") for out in (same, new))
        assert_frame_equal(one.with_columns(SKU.replace("10", "20")), other, check_row_order=False)
    results = [query(out, "from pilot_results") for out in (same, new)]
    assert results[0].height
    assert_frame_equal(*results, check_row_order=False)
    assert not any("no order" in each for each in query(new, "from warnings")["message"])


def test_a_backtest_follows_a_family_that_changed_its_sku_in_the_held_out_weeks(tmp_path):
    settings = settings_for(tmp_path, renumbered(days_ago(10) <= DAY), PRODUCTS)
    out = backtest_forecasts(DirectRunner(), settings, AS_OF, 4).out
    before, after = LINES.filter(days_ago(28) > DAY), LINES.filter(days_ago(28) <= DAY)
    again = after.join(before, on=["sku", "customer_id"], how="semi").height
    scored = query(out, "from backtest_segments where segment = 'all past buyers'")
    assert scored["actual_purchases"].to_list() == [again, again]


@pytest.mark.parametrize(
    ("when", "status", "current"),
    [
        (days_ago(2) <= DAY, "active", "20"),
        (pl.int_range(pl.len()) % 5 == 0, "active", "10"),
        (pl.int_range(pl.len()) % 5 == 0, "archived", "20"),
        (DAY.is_between(days_ago(21), days_ago(7)), "active", "10"),
    ],
    ids=["took over two days ago", "sells less", "the other is archived", "stood in for a while"],
)
def test_which_sku_sells_now(tmp_path, when, status, current):
    waste = tmp_path / "waste.csv"
    waste.write_text(f"sku,wasted_on,quantity\n10,2025-06-01,3\n20,2025-06-29,4\n20,{AS_OF},5\n")
    products = PRODUCTS | {"status": [status, "active", "active"]}
    inputs = loaded(tmp_path, renumbered(when), products, waste=str(waste))
    assert inputs.families.read()["current_sku"].to_list() == [current]
    assert inputs.waste.read("sku", "quantity").rows() == [(current, 3), (current, 4)]


def test_a_range_of_goods_is_no_family(tmp_path):
    lines = LINES.with_columns(pl.col("unit_price") ** 2)
    inputs = loaded(tmp_path, lines, {"sku": ["10", "11"], "Family": ["Dairy", "Dairy"]})
    assert inputs.families.rows == 0
    assert "such as 'dairy', SKUs sell side by side" in inputs.warnings[-1].message


@pytest.mark.parametrize(
    ("columns", "is_doubted"),
    [
        ({"name": ["Vollmilch 1 l", "Milch, neu"]}, False),
        ({"name": ["Milk", "Kale"]}, True),
        ({"category": ["Dairy", "Produce"]}, True),
    ],
)
def test_a_family_of_unlike_products_is_doubted(tmp_path, columns, is_doubted):
    products = {"sku": ["10", "20"], "family": "misc"} | columns
    inputs = loaded(tmp_path, renumbered(days_ago(20) <= DAY), products)
    assert inputs.families.rows == 1
    assert any("unlike names" in each.message for each in inputs.warnings) == is_doubted


def test_a_warehouse_has_one_name_and_no_shelf_once_it_has_stopped(tmp_path):
    spellings = dict(enumerate(["north", "North", "NORTH ", "N/A", "0"]))
    place = (pl.int_range(pl.len()) % 8).replace_strict(spellings, default="Main")
    is_renamed = (place == "Main") & (days_ago(10) <= DAY)
    lines = LINES.with_columns(warehouse=pl.when(is_renamed).then(pl.lit("Hub")).otherwise(place))
    shelves = query(plan(tmp_path, lines), "from warehouse_plan where sku = '10'")
    assert sorted(shelves["warehouse"]) == ["Hub", "North"]
    assert shelves["demand_share"].sum() == pytest.approx(1)
