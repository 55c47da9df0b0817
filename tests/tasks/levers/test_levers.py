"""Each lever's figure is held against a whole run that pulls it."""

import polars as pl
import pytest
from shops import mixed_shop, plan
from support import query

from subplan.flows import open_plan
from subplan.tasks.report.decision import read_decision
from subplan.tasks.report.result import read_result
from subplan.tasks.report.summary import summarise

LINES = mixed_shop(skus=4, customers=200, weeks=20)
PRODUCTS = pl.DataFrame(
    {
        "sku": ["sku0", "sku1", "sku2", "sku3"],
        "name": ["Salad", "Ham", "Oysters", "Wine"],
        "category": ["Fresh", "Fresh", "Sea", "Drinks"],
        "unit_cost": [1.0, 1.5, 3.9, 2.0],
        "shelf_life_days": [4, 5, 2, 5],
        "lead_time_days": 1,
        "order_every_days": 2,
        "case_size": [10, 12, 60, 1],
    }
)
COST = "select sum(uncertainty_cost) from sku_plan where category != 'Sea'"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("levers"), LINES, PRODUCTS)


@pytest.mark.parametrize(
    ("lever", "better"),
    {
        "shelf life": pl.col("shelf_life_days") + 1,
        "lead time": pl.col("lead_time_days") - 1,
        "cases": (pl.col("case_size") + 1) // 2,
        "daily orders": pl.col("order_every_days") - 1,
    }.items(),
)
def test_better_terms_save_what_was_said(out, tmp_path, lever, better):
    then = plan(tmp_path, LINES, PRODUCTS.with_columns(better))
    costs = "select uncertainty_cost from sku_plan where category != 'Sea' order by sku"
    # Nobody asks for new terms on a product that would lose by them.
    saved = (query(out, costs) - query(then, costs)).to_series().clip(lower_bound=0).sum()
    said = query(out, f"select saving from levers where lever = '{lever}'").item()
    assert saved > 0.5 and said == pytest.approx(saved, rel=0.02)


def test_nothing_rests_on_an_implausible_shelf(out):
    assert query(out, "select expected_profit from sku_plan where sku = 'sku2'").item() < 0
    for table in "supplier_terms", "sku_service_levels":
        skus = set(query(out, f"from {table}")["sku"])
        assert skus and "sku2" not in skus
    levers = query(out, "from levers")
    assert levers["uncertainty_cost"].to_numpy() == pytest.approx(query(out, COST).item())
    assert set(levers["skus_counted"]) == {3}


def test_the_terminal_ranks_them_by_their_year(out):
    with read_result(out) as result:
        cost, *ways, overlap = summarise(result, read_decision(result), out).findings
    savings = query(out, "select round(52 * saving) as x from levers where x > 0 order by x desc")
    assert f"costs {52 * query(out, COST).item():,.0f} a year" in cost and "Left out: 1" in cost
    assert len(ways) == savings.height >= 5 and "order plan" in overlap
    assert all(way.endswith(f": {x:,.0f}") for way, x in zip(ways, savings["x"], strict=True))


def test_every_planned_product_is_on_the_list_or_has_its_reason(out):
    reasons = dict(query(out, "from unlisted_products").rows())
    listed = set(query(out, "from launch_offers")["sku"])
    assert sorted([*reasons, *listed]) == PRODUCTS["sku"].to_list()
    assert (reasons["sku2"], reasons["sku3"]) == ("no round offer", "alcohol")
    assert "It is not on the list. Alcohol stays off" in open_plan(out).explain("sku3")
