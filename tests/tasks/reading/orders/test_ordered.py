"""Demand is what was ordered: short picks, substitutes and cases."""

import polars as pl
import pytest

from subplan.tasks.reading.inputs import read_inputs
from subplan.tasks.settings import Settings
from subplan.tasks.store.database import connect


def orders(header, *rows):
    lines = (f"c{number},2025-03-{number + 1:02},{row}" for number, row in enumerate(rows))
    return "\n".join([f"customer_id,date,{header}", *lines])


@pytest.mark.parametrize(
    "counts",
    [
        "quantity_ordered,quantity_received",
        "Ordered Qty,Picked Qty",
        "qty_ordered,quantity",
        "ordered,picked",
    ],
)
@pytest.mark.parametrize("totals", [(2, 0), (6, 4)], ids=["as picked", "as ordered"])
def test_a_short_pick_is_demand_at_the_usual_price(read, write, counts, totals):
    rows = ["A,2,2,4", "A,1,1,2", "A,3,3,6", f"A,3,1,{totals[0]}", f"A,2,0,{totals[1]}"]
    result = read(write(orders(f"sku,{counts},line_total", *rows)))
    assert result["quantity"] == [2, 1, 3, 3, 2] and result.warnings == ""
    assert result["revenue"] == [4, 2, 6, 6, totals[1] or None]


@pytest.mark.parametrize("header", ["substitute_for", "Original SKU"])
def test_a_substitute_counts_as_the_product_ordered(read, write, header):
    text = orders(f"sku,unit_price,{header}", "BRIE,6,", "GOAT,7,BRIE", "GOAT,7,FETA", "A,1,A")
    result = read(write(text + "\nc0,2025-03-01,GOAT,7,BRIE"))
    assert result.lines.select("sku", "customer_id", "revenue").rows() == [
        ("A", "c3", 1),
        ("BRIE", "c0", 6),
        ("BRIE", "c1", None),
        ("GOAT", None, 7),
    ]
    assert result.reasons == {6: "substitute for another line"}


def test_a_line_that_is_only_flagged_as_a_substitute_makes_no_habit(read, write):
    text = orders("sku,qty,unit_price,is_substitute,allow_subs", "A,1,6,no,yes", "B,1,7,yes,yes")
    result = read(write(text))
    assert (result["customer_id"], result.warnings) == (["c0", None], "")


def test_a_substitute_may_be_one_of_a_lines_states(read, write):
    result = read(
        write(orders("sku,qty,unit_price,line_status", "A,1,6,Picked", "B,1,7,Substituted"))
    )
    assert (result["customer_id"], result.warnings) == (["c0", None], "")


@pytest.mark.parametrize("header", ["out_of_stock_qty", "units_per_pack"])
def test_a_further_count_is_named_if_a_products_lines_differ_in_it(read, write, header):
    columns = f"sku,quantity,unit_price,{header}"
    assert repr(header) in read(write(orders(columns, "A,1,6,1", "A,1,6,6"))).warnings
    assert read(write(orders(columns, "A,1,6,1", "B,1,6,6"))).warnings == ""


def test_a_column_of_what_was_sent_instead_is_named(read, write):
    result = read(write(orders("sku,unit_price,substituted_with", "A,6,B", "B,7,")))
    assert result["sku"] == ["A", "B"] and "'substituted_with': it shows" in result.warnings


@pytest.mark.parametrize("sizes", [{}, {"case": 100}])
def test_cases_and_their_costs_go_by_each_products_own_size(write, tmp_path, sizes):
    rows = ["A,1,2,each", "A,2,12,Case", "B,1,40,case", "BOX,1,9,case", "C,1,1,each", "C,1,5,case"]
    products = "sku,price,cost,case_size\nA,2,8.4,6\nB,4,28,10\nBOX,9,6,\nC,1,0.5,"
    settings = Settings(
        orders=[str(write(orders("sku,quantity,unit_price,unit", *rows)))],
        products=str(write(products, "products.csv")),
        unit_sizes=sizes,
    )
    files = read_inputs(settings, None, tmp_path)
    with connect() as connection:
        files.orders.attach(connection)
        sold = dict(
            connection.sql("select sku, sum(quantity) from order_lines group by 1").fetchall()
        )
    other = sizes.get("case", 1)
    assert sold == pytest.approx({"A": 13, "B": 10, "BOX": other, "C": 1 + other})
    costs = files.records["products"].frame.select(pl.col("unit_cost").round(6)).to_series()
    assert costs.to_list() == [1.4, 2.8, 6, 0.5]
    warnings = " ".join(files.warnings)
    assert "per case" in warnings and (": C in case and each." in warnings) == (not sizes)
