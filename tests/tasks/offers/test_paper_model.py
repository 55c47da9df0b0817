"""From an order file to the paper's numbers."""

import numpy as np
import polars as pl
import pytest
from shops import lines_from, plan
from support import query, subplan

EVERY_OTHER_WEEK = (np.arange(500)[:, None] + np.arange(52)) % 2 == 0


def test_500_every_other_week_buyers_get_the_papers_discount(tmp_path):
    lines_from(EVERY_OTHER_WEEK, price=1).write_csv(tmp_path / "orders.csv")
    result = subplan("run", "orders.csv", "--model", "paper", "--direct", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "2.35% off, weekly" in result.stdout
    assert "Costs: assumed for 1 of 1" in result.stdout
    out = tmp_path / "subplan.duckdb"
    offer = query(out, "from subscription_offers").row(0, named=True)
    assert (offer["customers"], offer["buy_probability"], offer["cost_assumed"]) == (500, 0.5, True)
    assert (offer["discount"], offer["take_up"]) == pytest.approx((0.0234687, 0.0901806), abs=1e-7)
    assert offer["gain_over_term"] == pytest.approx(48 * offer["gain"])
    values = "stock_units, uncertainty_cost, expected_profit, expected_profit + gain"
    assert query(out, f"select {values} from sku_plan").row(0) == pytest.approx(
        (271.02791, 18.003620, 19.496380, 22.650907), abs=1e-5
    )
    adi = query(out, "select value from adi_value order by response_share")["value"]
    assert adi.round(2).to_list() == [1.16, 2.41, 3.77, 5.27]


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    def share_of(weeks, customers=500):
        return (np.arange(customers)[:, None] + np.arange(80)) % 20 < weeks

    lines = [
        *(lines_from(share_of(weeks), f"pi{weeks}", 1) for weeks in (5, 10, 15, 19, 20)),
        *(lines_from(share_of(10), sku, price) for sku, price in [("cheap", 0.01), ("dear", 2490)]),
        *(lines_from(share_of(10), sku, 2.49) for sku in ("salvage", "loss")),
        lines_from(share_of(10, customers=1), "one", 1),
        lines_from(share_of(5), "two", 1),
        lines_from(share_of(15), "two", 1, first_customer=500),
    ]
    products = {"sku": ["salvage", "loss"], "unit_cost": [1.9, 2.49], "salvage_value": [0.4, None]}
    settings = {"model": "paper", "history_weeks": 80, "min_weekly_buyers": 0.1}
    out = plan(tmp_path_factory.mktemp("paper"), pl.concat(lines), products, **settings)
    rows = query(
        out,
        """select sku, expected_profit, sku_plan.gain, discount, decision from sku_plan
        join segments using (sku) left join subscription_offers using (sku, segment)""",
    )
    return {row["sku"]: row for row in rows.iter_rows(named=True)}


@pytest.mark.parametrize(
    ("sku", "discount", "increase"),
    [("pi5", 3.21, 60.47), ("pi10", 2.35, 16.18), ("pi15", 1.36, 6.36), ("pi19", 0.40, 1.08)],
)
def test_discount_by_buying_probability(cases, sku, discount, increase):
    row = cases[sku]
    assert round(100 * row["discount"], 2) == discount
    assert round(100 * row["gain"] / row["expected_profit"], 2) == increase


@pytest.mark.parametrize(("sku", "price"), [("cheap", 0.01), ("dear", 2490)])
def test_any_price_level(cases, sku, price):
    assert cases[sku]["discount"] == pytest.approx(0.0234687, abs=1e-7)
    assert cases[sku]["expected_profit"] == pytest.approx(19.496380 * price)


def test_salvage_value(cases):
    assert cases["salvage"]["expected_profit"] == pytest.approx(115.686652)


def test_each_segment_has_its_own_stock(cases):
    for column in ("expected_profit", "gain"):
        assert cases["two"][column] == pytest.approx(cases["pi5"][column] + cases["pi15"][column])


def test_edge_cases_have_reasons(cases):
    assert cases["pi20"]["decision"] == "no discount pays"
    assert cases["loss"]["decision"] == "price is at or below cost"
    assert cases["one"]["decision"] == "offered" and 0 < cases["one"]["discount"] <= 0.15 + 1e-12
