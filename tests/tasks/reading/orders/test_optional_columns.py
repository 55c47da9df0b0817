"""Promotions and warehouses reach the order lines, whichever way the export states them."""

import pytest

from subplan.tasks.store.database import connect


@pytest.fixture
def lines(read, write):
    """Two units at 2.00 on four days, then two at 1.50, with one further column."""

    def lines(header, usual, last, **settings):
        rows = [f"c,2025-01-0{day},MILK,2,2.00,{usual}" for day in range(1, 5)]
        rows += [f"c,2025-01-05,MILK,2,1.50,{last}"]
        text = "\n".join([f"customer_id,date,sku,quantity,unit_price,{header}", *rows])
        orders = read(write(text), **settings).orders
        with connect() as connection:
            return orders, connection.sql(f"{orders.views()['order_lines']} order by day").pl()

    return lines


@pytest.mark.parametrize(
    "column",
    [
        ("promotion_discount", "", "1.00"),
        ("retail_disc", "0", "-1.00"),
        ("regular_price", "2.00", "2.00"),
        ("Compare at price", "", "2.00"),
    ],
    ids=lambda column: column[0],
)
def test_a_promotion_is_shown_both_ways_and_not_taken_off_again(lines, column):
    orders, found = lines(*column)
    assert orders.marks_promotions and not orders.warnings
    assert found["revenue"].to_list() == [4, 4, 4, 4, 3]
    assert found["promotion_discount"].to_list() == [0, 0, 0, 0, 1]
    assert found["regular_price"].to_list() == [2] * 5


def test_a_coupon_is_no_promotion(lines):
    orders, found = lines("coupon_disc", "0", "1.00")
    assert not orders.marks_promotions and found["promotion_discount"].is_null().all()


def test_a_warehouse_is_read_only_under_its_name_or_on_request(lines):
    orders, found = lines("Warehouse", "North", " South ")
    assert orders.has_warehouses and found["warehouse"].to_list() == ["North"] * 4 + ["South"]
    assert not lines("Warehouse", "North", "South", ignore_columns=["warehouse"])[0].has_warehouses

    orders, _ = lines("Store", "North", "South")
    assert not orders.has_warehouses and "--set columns.warehouse=Store" in orders.warnings[0]
    orders, _ = lines("Store", "North", "South", columns={"warehouse": "Store"})
    assert orders.has_warehouses and not orders.warnings
