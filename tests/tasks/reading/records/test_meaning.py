"""Columns, placeholders and rows that change what an optional file means."""

from datetime import date, timedelta

import polars as pl
import pytest

from subplan.tasks.errors import InputError
from subplan.tasks.input_files import INPUT_FILES
from subplan.tasks.reading.inputs import read_inputs
from subplan.tasks.reading.records.readers import read_records
from subplan.tasks.settings import Settings

DAYS = [date(2025, 1, 6) + timedelta(days=3 * n) for n in range(20)]
WASTE = pl.DataFrame({"sku": "a", "date": DAYS, "quantity": 2.0})
ROWS = {
    "products": {"sku": ["a", "b"], "price": 2},
    "responses": {"customer_id": "c", "sku": ["a", "b"], "offered_at": DAYS[0], "accepted": "no"}
    | {"discount": 0.1, "cadence_weeks": 1},
    "promotions": {"sku": ["a", "b"], "starts_on": DAYS[0], "ends_on": DAYS[1]},
    "waste": {"sku": ["a", "b"], "wasted_on": DAYS[0], "quantity": 1},
    "own_offers": {"sku": ["a", "b"], "discount": 0.1},
}


@pytest.fixture
def records(write, tmp_path):
    def records(name, *parts, **settings):
        for number, rows in enumerate(parts):
            path = write(pl.DataFrame(rows).write_csv(), f"{name}/{number}.csv")
        return read_records(INPUT_FILES[name], str(path.parent), Settings(**settings), tmp_path)

    return records


@pytest.fixture
def waste(write, tmp_path):
    def waste(*parts, **settings):
        for number, rows in enumerate(parts):
            path = write(rows if isinstance(rows, str) else rows.write_csv(), f"waste/{number}.csv")
        orders = write("customer_id,sku,ordered_at,quantity\nc,a,2025-04-01,9\n")
        products = write("sku,case_size\na,4\n", "products.csv")
        given = Settings(orders=orders, products=products, waste=path.parent, **settings)
        files = read_inputs(given, None, tmp_path)
        return files.records["waste"].frame, "\n".join(files.warnings)

    return waste


def more(quantity, day=DAYS[9], usual=None, **cells):
    row = pl.DataFrame({"sku": "a", "date": day, "quantity": quantity} | cells)
    rows = WASTE.with_columns(pl.lit(usual).alias(name) for name in cells)
    return pl.concat([rows, row], how="vertical_relaxed")


@pytest.mark.parametrize("name", ROWS)
def test_no_file_drops_a_telling_column_silently(records, name):
    telling = {
        "Approval state": ["ok", "on hold"],
        "UoM": "Dozens",
        "Reason code": ["x", "y"],
        "pausedUntil": [None, DAYS[2]],
        "Revision": [1, 2],
        "Next run": DAYS[3],
        "Qty in base unit of stuff": [12, 24],
    }
    harmless = {"Note": ["x", "y"], "Tax status": ["a", "b"], "Version": 1, "Paused at": 0}
    harmless |= {"Next cycle index": 3}
    read = records(name, ROWS[name] | telling | harmless)
    said = "\n".join(read.warnings + read.notes)
    assert [header for header in telling | harmless if repr(header) in said] == list(telling)
    assert not records(name, ROWS[name] | telling, ignore_columns=list(telling)).warnings


def test_placeholders_stand_for_nothing_where_they_cannot_be_meant(records):
    cells = {"sku": list("abcd"), "name": "Nan", "family": ["N/A", "-", "0", "milk"]}
    cells |= {"shelf_life_days": [-1, 0, -1, 5], "lead_time_days": [0, -1, 0, 0]}
    products = records("products", cells)
    assert products.frame.select(*cells).rows() == [
        ("a", "Nan", None, None, 0),
        ("b", "Nan", None, None, None),
        ("c", "Nan", None, None, 0),
        ("d", "Nan", "milk", 5, 0),
    ]
    assert "shelf_life_days is '-1', which stands for no value" in products.warnings[0]
    ends = ["0", "-1", "1970-01-01", "01.01.1970 01:00", "0001-01-01T00:00:00Z", "False"]
    calendar = records("promotions", {"sku": "a", "starts_on": DAYS[0], "ends_on": ends})
    assert calendar.frame["ends_on"].to_list() == [None] * 6 and not calendar.warnings


def test_a_products_rows_for_each_warehouse_are_merged(records):
    rows = {"sku": "a", "Site": ["North", "South"], "cost": [1.4, 1.44], "shelf_life_days": [4, 5]}
    merged = records("products", rows)
    assert merged.frame.select("unit_cost", "shelf_life_days").rows() == [(1.42, 4)]
    assert not merged.conflicts
    assert "a" in records("products", rows | {"Site": ["North", "north"]}).conflicts


def test_the_latest_export_has_the_last_word(records):
    first = ROWS["promotions"] | {"status": "active"}
    second = {"sku": ["a", "b", "c"], "starts_on": [DAYS[0], DAYS[0], DAYS[4]], "ends_on": DAYS[5]}
    calendar = records("promotions", second | {"status": ["ended", "Cancelled", "live"]}, first)
    assert calendar.frame.select("sku", "ends_on").rows() == [("a", DAYS[5]), ("c", DAYS[5])]
    answers = pl.DataFrame(ROWS["responses"])
    assert records("responses", answers, answers.head(1)).frame.height == 2
    counts = records("stock", {"sku": ["a", "b"], "quantity": 5}, {"sku": ["a"], "quantity": 3})
    assert sorted(counts.frame.select("sku", "quantity").rows()) == [("a", 3), ("b", 5)]


def test_a_later_count_replaces_the_earlier_and_held_or_cancelled_stock_is_not_usable(records):
    first = {"sku": ["a", "b"], "quantity": 5, "counted_on": DAYS[0], "expires_on": DAYS[3]}
    second = {"sku": "a", "quantity": [3, 2, 7, 9], "counted_on": DAYS[1]}
    second |= {"Stock status": ["available", "Quarantine", "sent", "cancelled"]}
    stock = records("stock", first, second | {"arrives_on": [None, None, DAYS[2], DAYS[2]]})
    assert stock.frame.select("sku", "quantity", "blocked").rows() == [
        ("b", 5, None),
        ("a", 3, None),
        ("a", 2, 2),
        ("a", 7, None),
    ]
    assert stock.warnings == ["1 rows of the stock file give way to a later count."]
    assert "'Stock UOM'" in records("stock", first | {"Stock UOM": "Case"}).warnings[0]


CONTRACT = {"customer_id": "c", "sku": "a", "started_at": DAYS[0], "discount": 0.1}
WEEKLY = CONTRACT | {"cadence_weeks": 1}


@pytest.mark.parametrize(
    ("marks", "units", "warning"),
    [
        ({"updated_at": ["2025-05-01 17:00", "2025-05-01 09:00"]}, 1, ""),
        ({"snapshot_date": [DAYS[2], DAYS[1]]}, 1, ""),
        ({"_fivetran_deleted": [False, True], "Contract": ["x", "y"]}, 1, ""),
        ({"Contract": ["x", "y"]}, 4, ""),
        ({}, 3, "the last in the file counts"),
    ],
)
def test_a_contracts_newest_version_counts_or_the_doubt_is_named(records, marks, units, warning):
    read = records("subscriptions", WEEKLY | {"quantity": [1, 3], "Contract": "x"} | marks)
    assert read.frame["quantity"].sum() == units
    assert warning in read.warnings[0] if warning else not read.warnings


def test_of_two_exports_the_one_with_more_ends_is_the_later(records):
    ended = records("subscriptions", WEEKLY | {"ended_at": [DAYS[5]]}, WEEKLY | {"quantity": [1]})
    assert ended.frame["ended_at"].to_list() == [DAYS[5]]


def test_a_pause_is_over_where_its_flag_says_so(records):
    rows = WEEKLY | {"customer_id": ["c", "d"], "paused_at": DAYS[2], "is_paused": [False, True]}
    assert records("subscriptions", rows).frame["paused_at"].to_list() == [None, DAYS[2]]


def test_intervals_as_databases_write_them(records):
    rows = CONTRACT | {"customer_id": list("cde"), "interval": ["1 mon", "P2W", "P3M"]}
    assert records("subscriptions", rows).frame["cycle_days"].to_list() == [30.4375, 14, 91.3125]


def test_a_kind_of_promotion_is_the_same_in_any_letter_case(records):
    calendar = records("promotions", ROWS["promotions"] | {"kind": ["flyer", "Flyer"]})
    assert calendar.frame["kind"].to_list() == ["Flyer", "Flyer"]


def test_own_offers_that_disagree_are_not_taken_for_exports(records):
    assert records("own_offers", ROWS["own_offers"], {"sku": ["a"], "discount": 0.2}).conflicts
    with pytest.raises(InputError, match="discount is '-1'"):
        records("own_offers", {"sku": ["a"], "discount": -1})


@pytest.mark.parametrize(
    ("parts", "settings", "warning"),
    [
        ([more([9.0, 9, 9], usual="Done", State=["Draft", "Storniert", "To approve"])], {}, ""),
        ([more([9.0, 9], usual="Transfer to waste", Grund=["Umlagerung", "Cycle count"])], {}, ""),
        ([more([9.0], usual="Expired", Reason="Party")], {"non_waste_marks": ["party"]}, ""),
        ([WASTE.with_columns(quantity=0.5, Unit=pl.lit("Case"))], {}, ""),
        ([WASTE.with_columns(quantity=2000, UoM=pl.lit("G"))], {"unit_sizes": {"g": 0.001}}, ""),
        ([WASTE.with_columns(UoM=pl.lit("kg"), reason=pl.lit("Odd"))], {}, "unit 'kg' count"),
        ([more([-600.0, 600]).with_columns(-pl.col("quantity"))], {}, ""),
        ([more([60.0, -54, -6], day=DAYS[9:12])], {}, ""),
        ([more([60.0, 60], usual="Spoiled", Reason=["Spoiled", "Reversal"])], {}, ""),
        ([WASTE.write_csv() * 2], {}, "overlap. 20 rows"),
        ([pl.concat([WASTE[:15], WASTE[5:]])], {}, "overlap. 10 rows"),
        ([pl.concat(WASTE.with_columns(quantity=1, Store=n) for n in (1, 2))], {}, ""),
        ([pl.concat([WASTE.with_columns(quantity=0.1)] * 20).sort("date")], {}, ""),
        ([more([9.0], usual=0, is_cancelled=1)], {}, ""),
        ([more([9.0], usual="1970-01-01", deleted_at="2025-03-01")], {}, ""),
        ([WASTE.with_columns(sku=pl.lit("[a] Apples"))], {}, ""),
        ([WASTE[:7].write_csv() + WASTE[7:].write_csv()], {}, ""),
        ([more([0.0], usual="Verderb", Buchungsart="Umlagerung")], {}, "reason=Buchungsart"),
        ([more([9.0], usual="Expired", stock_reason="Theft")], {}, ""),
        ([more([-48.0])], {}, "takes back more of 'a'"),
        ([more([-5.0], day=date(2025, 1, 2))], {}, "takes back more of 'a'"),
        ([more([1.0, 1], day=[date(2024, 2, 1), date(2025, 3, 30)])], {}, "2 such row(s)"),
        ([WASTE[:15].with_columns(quantity=pl.Series([2.0] * 14 + [7])), WASTE[5:]], {}, "10 rows"),
        ([WASTE.with_columns(quantity=0.5), WASTE.with_columns(quantity=1.5)], {}, ""),
    ],
)
def test_waste_is_the_net_quantity_of_spoiled_goods(waste, parts, settings, warning):
    rows, warnings = waste(*parts, **settings)
    assert rows["quantity"].sum() == pytest.approx(40) and rows["quantity"].min() >= 0
    assert (rows["wasted_on"].min(), rows["wasted_on"].max()) == (DAYS[0], DAYS[-1])
    assert warning in warnings if warning else not warnings
