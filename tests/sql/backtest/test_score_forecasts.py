import pytest

# x bought in weeks 0, 2 and 3, counted back from as_of, and y in week 4.
BOUGHT = {"sku": ["a"] * 4, "customer_id": ["x", "x", "x", "y"], "age": [0, 2, 3, 4]}


def test_purchase_weeks_leave_out_guests_deliveries_and_repeats(run_sql):
    sales = {
        "sku": ["a", "a", "a", "a", "b"],
        "customer_id": ["x", "x", None, "y", "x"],
        "age": [1] * 5,
        "is_delivery": [False, False, False, True, False],
    }
    rows = run_sql("backtest/purchase_weeks", sales=sales, tested={"sku": ["a"]})
    assert rows == [{"sku": "a", "customer_id": "x", "age": 1}]


def test_the_papers_moments_come_from_the_weeks_before_each_forecast(run_sql):
    parameters = {"weeks": 1, "history_weeks": 4}
    [row] = run_sql("backtest/paper_moments", parameters, purchase_weeks=BOUGHT)
    assert row["mean"] == pytest.approx(2 / 4 + 1 / 4)
    assert row["variance"] == pytest.approx(2 / 4 * 2 / 4 + 1 / 4 * 3 / 4)


def test_outcomes_count_the_open_weeks_without_a_subscription(run_sql):
    rows = run_sql(
        "backtest/outcomes",
        {"weeks": 2, "trained_weeks": 4, "open_weeks": 0b11},
        purchase_weeks=BOUGHT,
        subscribers={"sku": ["a"], "customer_id": ["y"], "subscribed": [0b01]},
        members={"sku": ["a", "a"], "customer_id": ["x", "y"], "segment": ["frequent", "rare"]},
    )
    assert sorted((r["segment"], r["share"], r["chances"], r["actual"]) for r in rows) == [
        ("frequent", 0.5, 2, 1),
        ("rare", 0.25, 1, 0),
    ]
