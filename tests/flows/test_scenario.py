"""A scenario differs from what it is compared with by its changes alone."""

from datetime import timedelta

import pytest
from shops import AS_OF, mixed_shop, plan
from support import query

from subplan.tasks.output.paths import scenario_file
from subplan.tasks.report.result import read_result
from subplan.tasks.report.scenario import compare_scenario

LINES = mixed_shop(skus=3, customers=200, weeks=20)
PRODUCTS = {"sku": ["sku0", "sku1", "sku2"], "service_level": [0.98] * 3}


@pytest.fixture(scope="module")
def nightly(tmp_path_factory):
    """A plan that is two weeks old."""
    return plan(tmp_path_factory.mktemp("scenario"), LINES, PRODUCTS, AS_OF - timedelta(weeks=2))


def tried(nightly, name, **changes):
    out = scenario_file(nightly, name)
    plan(nightly.parent, LINES, PRODUCTS, out=out, change_threshold=0, **changes)
    with read_result(out) as result:
        return out, compare_scenario(result)


def test_a_setting_that_applies_to_no_product_makes_no_difference(nightly):
    out, scenario = tried(nightly, "level", service_level=0.8, categories={"Fish": {"margin": 0.3}})
    assert {*scenario.changes} == {
        "service_level from 0.97 to 0.8",
        "categories.Fish.margin from unset to 0.3",
    }
    assert [(what, old) for what, old, new, _ in scenario.figures if old != new] == []
    assert "Nothing differs" in " ".join(scenario.notes)
    profit = "select sum(expected_profit) from sku_plan"
    assert query(out, profit).item() != pytest.approx(query(nightly, profit).item(), abs=0.1)


def test_a_change_is_held_against_the_same_orders_without_it(nightly):
    unchanged, look = tried(nightly, "today")
    assert "other input or on another date" in " ".join(look.notes)
    out, scenario = tried(nightly, "keen", popularity=0.9)
    assert [old for _, old, _, _ in scenario.figures] == [new for _, _, new, _ in look.figures]
    gain = "select gain_shown from runs"
    assert query(out, "select gain_shown from baseline").item() == query(unchanged, gain).item()
    assert query(out, gain).item() > query(unchanged, gain).item()
