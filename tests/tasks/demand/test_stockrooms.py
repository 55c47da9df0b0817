"""Warehouses, cases, recorded waste and late skips, through the whole job."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from shops import AS_OF, buying, lines_from, mixed_shop, plan, settings_for
from support import query

from subplan.flows.backtest import backtest_forecasts
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.demand.waste_record import with_recorded_waste
from subplan.tasks.output.paths import scenario_file
from subplan.tasks.planning.levels import levels_of_the_shop
from subplan.tasks.report.explanation import explain_sku
from subplan.tasks.report.result import read_result
from subplan.tasks.report.stocking import describe_shelves, levels_by_category
from subplan.tasks.store.tables import Store

LINES = mixed_shop(skus=4, customers=90, weeks=20)
FRESH = {
    "sku": [f"sku{number}" for number in range(4)],
    "category": ["Fish", "Fish", "Fish", "Bread"],
    "shelf_life_days": [3.0] * 4,
    "unit_cost": [1.4, 2.1, 2.8, 3.5],
}
CASED = FRESH | {"case_size": [None, None, None, 48]}
CUSTOMER = pl.col("customer_id").str.slice(1).cast(pl.Int64)
DEALT = LINES.with_columns(warehouse=pl.format("W{}", CUSTOMER % 3))
FIGURES = "expected_units stock_units expected_waste_units waste_units_with_offers lost_units"
FIGURES = [*FIGURES.split(), "average_units", "uncertainty_cost", "uncertainty_saving"]


def skus(out):
    return query(out, "from sku_plan order by sku")


def explained(out, sku):
    return " ".join(line for passage in explain_sku(out, sku) for line in passage.lines)


def basis(out):
    with read_result(out) as result:
        return " ".join(describe_shelves(result))


def written_off(folder, rows, days=84):
    """A waste file in which each of `rows` comes every day."""
    dates = pl.DataFrame({"wasted_on": [AS_OF - timedelta(days=n + 1) for n in range(days)]})
    pl.DataFrame(rows).join(dates, how="cross").write_csv(folder / "waste.csv")
    return str(folder / "waste.csv")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("plain"), LINES, FRESH)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """The fish has a waste record, and the bread comes in large cases."""
    folder = tmp_path_factory.mktemp("recorded")
    waste = written_off(folder, {"sku": ["sku0", "sku1"], "quantity": [4.0, 0.05]})
    return plan(folder, LINES, CASED, waste=waste)


@pytest.fixture(scope="module")
def warehouses(tmp_path_factory):
    """Three warehouses, and one that has sold sku0 twice.

    One more product has loyal buyers in a small warehouse, and rare ones in a large one.
    """
    stray = (
        LINES.filter(sku="sku0").sort("ordered_at").tail(2).with_columns(warehouse=pl.lit("Tiny"))
    )
    loyal = lines_from(buying([0.7] * 12, 20), "sku4").with_columns(warehouse=pl.lit("W0"))
    rare = lines_from(buying([0.15] * 600, 20), "sku4", first_customer=100)
    lines = [DEALT, stray.with_columns(customer_id=pl.lit("far")), loyal]
    lines = pl.concat([*lines, rare.with_columns(warehouse=pl.lit("W1"))])
    folder = tmp_path_factory.mktemp("warehouses")
    waste = written_off(folder, {"sku": "sku3", "warehouse": ["w0", "W1"], "quantity": [3.0, 1.0]})
    products = {
        name: [*values, "sku4" if name == "sku" else values[0]] for name, values in FRESH.items()
    }
    return plan(folder, lines, products, waste=waste)


def test_warehouses_waste_more_and_add_up_to_their_sku(plain, warehouses):
    assert query(plain, "from warehouse_plan").is_empty()
    whole, shelves = skus(warehouses), query(warehouses, "from warehouse_plan")
    assert (whole["uncertainty_cost"][:4] > 1.7 * skus(plain)["uncertainty_cost"]).all()
    added = shelves.group_by("sku").agg(pl.col(FIGURES).sum()).sort("sku")
    assert added[FIGURES].to_numpy() == pytest.approx(whole[FIGURES].to_numpy())
    sold = DEALT.filter(sku="sku1").group_by("warehouse").len().sort("warehouse")["len"]
    shares = shelves.filter(sku="sku1").sort("warehouse")["demand_share"]
    assert shares.to_list() == pytest.approx((sold / sold.sum()).to_list(), abs=0.06)


def test_a_warehouse_that_hardly_sells_a_sku_does_not_stock_it(warehouses):
    tiny = query(warehouses, "from warehouse_plan where warehouse = 'Tiny'").row(0, named=True)
    assert not tiny["is_stocked"] and tiny["stock_units"] == tiny["uncertainty_cost"] == 0
    assert skus(warehouses)["warehouses"].to_list() == [3, 3, 3, 3, 2]
    assert "too few to stock it" in explained(warehouses, "sku0")


def test_a_subscription_relieves_the_warehouse_that_serves_it(warehouses):
    segments = query(warehouses, "select segment, shelf_relief from segments where sku = 'sku4'")
    relief = dict(segments.rows())
    assert relief["loyal"] > 2 and relief["occasional"] < 0.7
    small, large = query(warehouses, "from warehouse_plan where sku = 'sku4' order by 2").to_dicts()
    assert small["average_units"] < 0.2 * large["average_units"]
    assert small["uncertainty_saving"] > 5 * large["uncertainty_saving"]


def test_notice_does_not_remove_what_cases_force(recorded, plain):
    cased, single = (skus(out).row(3, named=True) for out in (recorded, plain))
    # A case of 48 is thrown away every three days, less what has sold.
    assert cased["expected_waste_units"] == pytest.approx(112 - cased["average_units"], rel=0.1)
    assert cased["waste_units_with_offers"] >= cased["case_waste_units"] > 70
    assert cased["uncertainty_saving"] < 0.3 * single["uncertainty_saving"]
    assert "forced by cases of 48, so no notice removes them" in explained(recorded, "sku3")


def test_waste_follows_the_record_and_no_more_is_saved_than_was_thrown_away(recorded, plain):
    out, found, modelled = recorded, skus(recorded), skus(plain)
    assert found["waste_source"].to_list() == ["recorded"] * 3 + ["modelled"]
    assert found["recorded_waste_units"].to_list() == pytest.approx([28, 0.35, 0, None])
    assert found["modelled_waste_units"][:3].to_list() == pytest.approx(
        modelled["expected_waste_units"][:3].to_list()
    )
    believed = found["expected_waste_units"]
    assert believed[0] == pytest.approx(28, rel=0.03) and believed[2] < believed[1] < 1
    assert believed[3] == found["modelled_waste_units"][3]
    spared = believed - found["waste_units_with_offers"]
    assert spared[1] <= 0.35 and spared[2] == 0
    assert found["uncertainty_saving"][0] > 1.3 * modelled["uncertainty_saving"][0]
    levels = query(out, "select sum(profit) from service_levels where service_level = 0.97")
    assert levels.item() == pytest.approx(found["expected_profit"].sum())
    assert "recorded 28.0 a week from 2025-04-07 to 2025-06-29" in explained(out, "sku0")
    # The fish wastes over a quarter too, but the record says so.
    doubt = query(out, "select message from warnings where topic = 'plausibility'").item()
    assert doubt.startswith("Bread") and "Check case_size first" in doubt
    assert "counts as having wasted nothing" in basis(out)


def test_a_warehouse_that_keeps_no_record_stays_modelled(warehouses):
    shelves = query(warehouses, "from warehouse_plan where sku = 'sku3' order by warehouse")
    assert shelves["waste_source"].to_list() == ["recorded", "recorded", "modelled"]
    assert shelves["expected_waste_units"][:2].to_list() == pytest.approx([21, 7], rel=0.1)
    assert skus(warehouses)["waste_source"][3] == "partly recorded"


@pytest.mark.parametrize(
    ("days_ago", "weeks_on_sale", "weekly"),
    [
        ([1, 8, 15, 22], 40, 1.0),  # written up once a week
        (range(1, 281), 40, 7.0),  # only the latest 26 weeks
        (range(101, 129), 40, 7.0),  # the days after its last row are unknown
        (range(1, 85), 4, 7.0),  # nor do those before a launch count
        ([1, 2, 3], 40, None),
        (range(400, 500), 40, None),
    ],
)
def test_the_days_that_a_record_covers(tmp_path, days_ago, weeks_on_sale, weekly):
    planned = pl.DataFrame({"sku": ["a"], "category": "Fish", "present": 2**weeks_on_sale - 1})
    shelves = planned.select("sku", warehouse=pl.lit(None, pl.String))
    days = pl.DataFrame({"wasted_on": [AS_OF - timedelta(days=each) for each in days_ago]})
    waste = shelves.join(days, how="cross").with_columns(quantity=1.0)
    found, warnings = with_recorded_waste(shelves, planned, waste, Store(tmp_path, AS_OF, 40))
    assert found["unplaced_waste_units"].item() == weekly
    assert bool(warnings) == (weekly is None)


def test_late_skips_leave_part_of_the_saving(tmp_path, plain):
    out = plan(tmp_path, LINES, FRESH, skip_notice_days=0)
    late, early = (skus(each)["uncertainty_saving"].sum() for each in (out, plain))
    assert 0.6 * early < late < 0.95 * early
    assert "holds if skipping closes at least 2 days before" in basis(plain)
    assert "skipping must close 2 days before a delivery" in basis(out)


@pytest.fixture(scope="module")
def at_ninety(recorded):
    """A scenario that also names its one warehouse, and closes skips in time."""
    lines, folder = LINES.with_columns(warehouse=pl.lit("A")), recorded.parent
    changes = {"service_level": 0.9, "skip_notice_days": 2, "waste": str(folder / "waste.csv")}
    return plan(folder, lines, CASED, out=scenario_file(recorded, "ninety"), **changes)


def test_a_scenario_bears_out_the_service_levels(recorded, at_ninety):
    levels = "select profit, waste_units from service_levels order by category, service_level"
    tables = [query(out, levels).to_numpy() for out in (recorded, at_ninety)]
    assert tables[1] == pytest.approx(tables[0], rel=0.01, abs=0.1)
    change, missing = (
        skus(at_ninety)[name].sum() - skus(recorded)[name].sum()
        for name in ("expected_profit", "lost_units")
    )
    with read_result(recorded) as result:
        levels = levels_of_the_shop(levels_by_category(result))
    better = levels.filter(service_level=0.9).row(0, named=True)
    assert (better["change"], better["break_even"]) == pytest.approx((change, change / missing))
    assert "closes early enough" in basis(at_ninety)


def test_the_replay_has_warehouses_and_cases_too(tmp_path):
    """Its customers come on any day, as the planner takes them to."""
    lines = mixed_shop(skus=5, customers=120, weeks=30)
    week = (pl.lit(AS_OF - timedelta(days=1)) - pl.col("ordered_at")).dt.total_days() // 7
    day = pl.Series(np.random.default_rng(0).integers(1, 8, lines.height))
    lines = lines.with_columns(
        ordered_at=pl.lit(AS_OF) - pl.duration(days=7 * week + day),
        warehouse=pl.format("W{}", CUSTOMER % 3),
    )
    settings = settings_for(tmp_path, lines, case_size=6, default_shelf_life_days=4)
    backtest_forecasts(DirectRunner(), settings, AS_OF, 10)
    cash = query(settings.out, "from backtest_cash where policy = 'plan'").row(0, named=True)
    assert cash["planned_on"] == date(2025, 4, 21) and cash["waste_share"] > 0.3
    assert cash["promised_uncertainty_cost"] == pytest.approx(
        cash["replayed_uncertainty_cost"], rel=0.15
    )
