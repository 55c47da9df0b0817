"""A level for each category or product, and a waste record that outlasts a change of level."""

import shutil
from datetime import timedelta

import polars as pl
import pytest
from shops import AS_OF, mixed_shop, plan
from support import query

from subplan.tasks.output.paths import scenario_file
from subplan.tasks.report.levers import read_levers
from subplan.tasks.report.result import read_result

LINES = mixed_shop(skus=5, customers=60, weeks=20)
PRODUCTS = {
    "sku": [f"sku{number}" for number in range(5)],
    "category": ["Fish", "Fish", "Other", "Other", "Other"],
    "shelf_life_days": [3, 3, 3, 30, 3],
    "unit_cost": [1.4, 2.1, 0.4, 3.5, 5.5],
    "service_level": [0.93, None, None, None, None],
}
FISH = {"fish": {"service_level": 0.95}}


def skus(out):
    return query(out, "from sku_plan order by sku")


def test_a_shortage_cost_chooses_the_levels_that_the_finding_promised(tmp_path):
    before = plan(tmp_path / "before", LINES, PRODUCTS, categories=FISH)
    advice = query(before, "from sku_service_levels order by sku")
    assert skus(before)["service_level"].to_list() == [0.93, 0.95, 0.97, 0.97, 0.97]
    assert advice["sku"].to_list() == ["sku2", "sku3", "sku4"]
    assert advice["more_lost_units"].sum() <= 0
    cost = advice["shortage_cost"][0]
    with read_result(before) as result:
        (lever,) = (each for each in read_levers(result, None).ranked if "level" in each.step.title)
    assert "dearer" in lever.rests_on and f"shortage_cost={cost:.2f}" in lever.step.command

    after = plan(tmp_path / "after", LINES, PRODUCTS, categories=FISH, shortage_cost=cost)
    levels = skus(after)["service_level"].to_list()
    assert levels == [0.93, 0.95, *advice["service_level"]]
    assert levels[3] > levels[2] > levels[4] >= 0.9  # tins, cheap bread, dear meat
    change = skus(after)["expected_profit"].sum() - skus(before)["expected_profit"].sum()
    promised = advice["waste_saved"].sum() - advice["more_lost_margin"].sum()
    assert change == pytest.approx(promised, rel=0.05) and lever.saving == round(52 * promised)
    assert query(after, "from sku_service_levels").is_empty()
    for figure in "select sum(order_up_to) from order_plan", "select stock_units from sku_plan":
        meat = [query(out, f"{figure} where sku = 'sku4'").item() for out in (before, after)]
        assert meat[1] < meat[0]
    assert skus(after)["uncertainty_saving"][4] < skus(before)["uncertainty_saving"][4]


@pytest.mark.long
def test_adopting_a_level_saves_what_its_scenario_showed_until_the_record_catches_up(tmp_path):
    def run(days_ago=0, recorded=(-20, 0), **settings):
        days = pl.DataFrame({"wasted_on": [AS_OF + timedelta(n) for n in range(*recorded)]})
        days.with_columns(sku=pl.lit("sku4"), quantity=2).write_csv(tmp_path / "waste.csv")
        as_of, waste = AS_OF - timedelta(days_ago), str(tmp_path / "waste.csv")
        out = plan(tmp_path, LINES, PRODUCTS, as_of, waste=waste, **settings)
        return skus(out)["expected_waste_units"][4]

    out, then = tmp_path / "subplan.duckdb", {"days_ago": 21, "recorded": (-100, -21)}
    recorded = run(**then)
    assert recorded == pytest.approx(14, rel=0.05) and query(out, "from shelf_history").is_empty()
    tried = run(**then, service_level=0.9, out=scenario_file(out, "ninety"))
    assert tried < 0.8 * recorded
    assert run(**then, service_level=0.9) == pytest.approx(tried)
    history = query(out, "select sku, until, service_level from shelf_history order by sku")
    assert history.row(-1) == ("sku4", AS_OF - timedelta(21), 0.97) and history.height == 4
    shutil.copy(out, tmp_path / "adopted.duckdb")

    assert run(recorded=(-100, -21), service_level=0.9) < 0.8 * recorded
    # This record was written at the new level, so it is the waste to expect.
    later = run(service_level=0.9, out=tmp_path / "adopted.duckdb")
    assert later == pytest.approx(14, rel=0.15)
