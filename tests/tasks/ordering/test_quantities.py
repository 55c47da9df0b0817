"""From a count of the stock to the buyer's list."""

import os
import shutil
from datetime import datetime, timedelta

import polars as pl
import pytest
from output.publishers import edit
from shops import AS_OF, buying, lines_from, plan
from support import query, subplan

from subplan.tasks.errors import InputError
from subplan.tasks.exports.export import export_offers
from subplan.tasks.report.explanation import explain_sku
from subplan.tasks.settings import Settings

PRODUCTS = {
    "sku": ["bread", "milk", "fish"],
    "name": ["Bread", "=Milk", "Fish"],
    "shelf_life_days": [2, 9, 12],
    "case_size": [1, 12, 1],
    "supplier": ["Mill", "Dairy", "Boat"],
    "order_days": [None, None, "wed"],
    "status": ["active", "active", "archived"],
}
ROW = "sku,warehouse,quantity,expires_on,arrives_on,counted_on"


def day(offset):
    return AS_OF + timedelta(days=offset)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Two warehouses that each sell about ten of each product a day, and a run with a count."""
    folder = tmp_path_factory.mktemp("buyer")
    lines = pl.concat(
        lines_from(buying([0.5] * 280, 16, seed), sku) for seed, sku in enumerate(PRODUCTS["sku"])
    )
    is_north = pl.col("customer_id") < "c00140"
    lines = lines.with_columns(
        warehouse=pl.when(is_north).then(pl.lit("North")).otherwise(pl.lit("South"))
    )
    rows = ROW, "bread,North,0,,,", f"milk,north,5,{day(6)},,", f"fish,South,30,{day(9)},,"
    (folder / "stock.csv").write_text("\n".join(rows))
    exports = [{"to": folder / f"{name}.csv", "table": name} for name in ("purchases", "forecast")]
    return plan(folder, lines, PRODUCTS, stock=str(folder / "stock.csv"), exports=exports)


def purchases(out, folder, text, saved=None):
    """The list for another count, by SKU and warehouse, and all that the export says."""
    (file := folder / "count.csv").write_text(text)
    if saved:
        os.utime(file, (datetime.combine(saved, datetime.min.time()).timestamp(),) * 2)
    counted = Settings(stock=str(file))
    said = export_offers(out, folder / "buy.parquet", what="purchases", counted_now=counted).lines
    rows = pl.read_parquet(folder / "buy.parquet")
    return rows.rows_by_key(["sku", "warehouse"], named=True, unique=True), " ".join(said)


def test_a_run_orders_what_the_level_lacks_in_whole_cases_and_hands_it_over(out):
    filled = query(
        out, "from order_plan where order_units is not null and sku != 'fish' order by sku"
    )
    (bread, milk), rows = filled.to_dicts(), pl.read_csv(out.with_name("purchases.csv"))
    assert set(filled["order_on"]) == {AS_OF} and 20 < bread["order_up_to"] < 40
    assert (bread["usable_units"], bread["order_units"]) == (0, bread["order_up_to"])
    assert milk["usable_units"] == 5 and milk["order_units"] % 12 == 0
    assert 0 <= milk["order_units"] + 5 - milk["order_up_to"] < 12
    assert rows.select("supplier", "warehouse", "cases", "note").rows() == [
        ("Dairy", "North", milk["order_units"] / 12, None),
        ("Dairy", "South", None, "not in the stock file"),
        ("Mill", "North", bread["order_units"], None),
        ("Mill", "South", None, "not in the stock file"),
    ]
    assert rows["name"][0] == "'=Milk" and rows["unit_cost"].count() == 0
    assert {rows.schema[name] for name in ("order_units", "cases", "order_up_to")} == {pl.Int64}
    forecast = pl.read_csv(out.with_name("forecast.csv")).filter(sku="bread", warehouse="North")
    assert forecast.height >= 14 and forecast["order_up_to"][0] == bread["order_up_to"]
    story = " ".join(line for each in explain_sku(out, "milk") for line in each.points)
    assert f"Less 5 usable, in cases of 12: order {milk['order_units']:g}." in story


def test_stock_counts_only_until_it_expires_and_an_open_order_is_not_ordered_again(out, tmp_path):
    today = query(out, "from daily_forecast where sku = 'bread' and warehouse = 'North'")
    rows = f"{ROW}\nbread,North,100,{AS_OF},,\nbread,North,50,{day(-1)},,\n"
    line = purchases(out, tmp_path, rows)[0]["bread", "North"]
    assert line["usable_units"] == pytest.approx(today["expected_units"][0], abs=0.01)
    placed = f"bread,North,{line['order_units']},,{line['arrives_on']},\n"
    assert line["order_units"] > 5
    assert ("bread", "North") not in purchases(out, tmp_path, rows + placed)[0]


def test_undated_stock_of_a_short_life_is_taken_to_be_yesterdays(out, tmp_path):
    lines, said = purchases(out, tmp_path, "sku,warehouse,quantity\nbread,North,90\nmilk,North,90")
    assert lines["bread", "North"]["usable_units"] < 20 and ("milk", "North") not in lines
    assert "no expiry date" in said and "no open orders" in said and "100% of sales" in said
    assert f"the plan is from {AS_OF}" in said


def test_an_order_on_a_later_weekday_finds_what_is_left_by_then(out, tmp_path):
    fish = "where sku = 'fish' and warehouse = 'South' order by all"
    until_wednesday = query(out, f"from daily_forecast {fish}")["expected_units"][:2].sum()
    line = query(out, f"from order_plan {fish}").row(0, named=True)
    assert line["order_on"] == day(2)
    assert line["usable_units"] == pytest.approx(30 - until_wednesday)
    rows = f"{ROW}\nfish,South,30,{day(9)},,{day(2)}\n"
    line = purchases(out, tmp_path, rows)[0]["fish", "South"]
    assert (line["usable_units"], line["note"]) == (30, "archived in the product file")


@pytest.mark.parametrize(
    ("row", "saved", "note", "message"),
    [
        (f"bread,North,4,,,{day(-2)}", None, "stale count", "line 3: the count is from 2025-06-28"),
        ("bread,North,4,,,", day(-3), "stale count", "line 3: the count is from 2025-06-27"),
        ("bread,North,-4,,,", None, "negative stock", "count.csv, line 3: the stock is -4"),
        (
            "bread,West,4,,,",
            None,
            "not in the stock file",
            "line 3: the orders have no warehouse 'West'",
        ),
        ("bread,,4,,,", None, "not in the stock file", "line 3: the warehouse is not named"),
    ],
)
def test_a_doubtful_count_gives_no_quantity(out, tmp_path, row, saved, note, message):
    lines, said = purchases(out, tmp_path, f"{ROW}\nmilk,North,0,,,{day(-1)}\n{row}\n", saved)
    bread = lines["bread", "North"]
    assert (bread["order_units"], bread["note"]) == (None, note) and message in said
    assert lines["milk", "North"]["order_units"] > 0


@pytest.mark.parametrize(
    "text",
    [
        f"Item Code,Warehouse,Batch No,Expiry Date,Balance Qty\nmilk,North - G,a,{day(5)},3\n"
        f"milk,North - G,b,{day(6)},4",
        "Product,Location,Lot/Serial Number,Quantity,Reserved Quantity,Removal Date\n"
        f"[milk] Milk,NORTH/Stock,a,9,2,{day(5)} 10:00:00",
        "item,location,batch,onhand\nmilk,North,,7",
        "SKU,Location,Incoming (not editable),Committed (not editable),Available (not editable),"
        "On hand (current)\nmilk,North,3,1,4,5\nmilk,South" + ",not stocked" * 4,
        "SKU,Location,Committed,Available\nmilk,North,1,7",
    ],
    ids=["ERPNext", "Odoo", "frePPLe", "Shopify", "only what is available"],
)
def test_purchasing_systems_exports_are_read(out, tmp_path, text):
    lines = purchases(out, tmp_path, text)[0]
    assert [lines["milk", place]["usable_units"] for place in ("North", "South")] == [7, None]


def test_nothing_is_ordered_on_a_day_that_is_no_order_day(out, tmp_path):
    edit(
        copy := shutil.copyfile(out, tmp_path / out.name),
        "delete from order_plan where sku != 'fish'",
    )
    written = export_offers(copy, tmp_path / "buy.csv", what="purchases")
    assert "Wrote 0 lines" in written.wrote and not written.why_empty
    assert f"The next order is on {day(2)}" in written.details[0]
    for counted_on, lines in (day(1), 0), (day(2), 2):
        assert len(purchases(copy, tmp_path, f"{ROW}\nfish,South,0,,,{counted_on}")[0]) == lines


def test_the_command_takes_this_mornings_count(out, tmp_path):
    (tmp_path / "count.csv").write_text("sku,warehouse,quantity\nmilk,South,0")
    arguments = "export", "--out", out, "--table", "purchases", "--stock", "count.csv"
    done = subplan(*arguments, "--to", "buy.xlsx", cwd=tmp_path)
    assert done.returncode == 0 and "answer" not in done.stdout, done.stderr
    assert pl.read_excel(tmp_path / "buy.xlsx")["order_units"].count() == 1


def test_the_papers_model_has_no_order_plan(paper_out, tmp_path):
    with pytest.raises(InputError, match="no order plan"):
        export_offers(paper_out, tmp_path / "buy.csv", what="purchases")
