"""One order history, as different shops and programs save it."""

import tomllib
from datetime import date

import polars as pl
import pytest
from support import subplan

from subplan.tasks.errors import InputError

PRICES = {"0870": 1.29, "870": 3.5, "12E3": 2.49, "12000": 0.99, "4006381333931": 4.2}
PRICES["KÄSE-1"] = 6.75
EXPORTS = ["clean.csv", "german_excel.csv", "us_unicode_text.txt", "returns.csv", "shopify.csv"]
EXPORTS += ["woocommerce.csv", "square.csv"]


@pytest.mark.parametrize("name", EXPORTS)
def test_each_export_gives_the_same_demand_and_prices(read, inputs, name):
    result = read(inputs / name, as_of="2025-01-27", timezone="America/New_York")

    weekly = result.lines.group_by("sku", pl.col("day").dt.truncate("1w").cast(pl.String)).agg(
        pl.col("quantity").sum(), pl.col("customer_id").n_unique()
    )
    expected = pl.read_csv(inputs / "expected_weekly_demand.csv", schema_overrides={"sku": str})
    assert sorted(weekly.rows()) == sorted(expected.rows())
    for line in result.lines.iter_rows(named=True):
        assert line["revenue"] / line["quantity"] == pytest.approx(PRICES[line["sku"]])
    assert result["cost"] == [None] * 186
    assert result.warnings == ""


def test_ambiguous_dates_are_a_question_that_date_format_answers(read, inputs):
    with pytest.raises(InputError, match=r"2 January 2025.*1 February 2025.*date_format"):
        read(inputs / "refuse_ambiguous_dates.csv")
    answered = read(inputs / "refuse_ambiguous_dates.csv", date_format="%d/%m/%Y")
    assert answered.orders.first_day == date(2024, 12, 2)


def test_rounded_barcodes_are_refused(read, inputs):
    with pytest.raises(InputError, match=r"spreadsheet has rounded.*4\.00638E\+12"):
        read(inputs / "refuse_rounded_barcodes.csv")


def test_odoo_has_order_fields_on_the_first_row_only(read, write):
    result = read(
        write(
            "Order Reference,Customer,Order Date,Status,Order Lines/Product,"
            "Order Lines/Quantity,Order Lines/Unit Price\n"
            "S1,Corner Shop,2025-01-02 10:00:00,Sales Order,[0870] Milk,2.0,1.5\n"
            ",,,,[T] Tea,1.0,3\n"
            "S2,Kiosk,2025-01-03 10:00:00,Quotation,[0870] Milk,9.0,1.5\n"
            ",,,,[T] Tea,9.0,3\n"
            "S3,,2025-01-04 10:00:00,Sales Order,[T] Tea,4.0,3\n"
            ",,,,Loose pears,5.0,1\n"
        )
    )
    assert result.lines.select("sku", "customer_id", "quantity").rows() == [
        ("0870", "Corner Shop", 2),
        ("Loose pears", None, 5),
        ("T", "Corner Shop", 1),
        ("T", None, 4),
    ]
    assert result.names["0870"] == "Milk"
    assert result.reasons == {4: "cancelled order", 5: "cancelled order"}


def test_shopify_discounts_and_paid_orders_that_were_cancelled(read, write):
    result = read(
        write(
            "Name,Email,Financial Status,Created at,Lineitem quantity,Lineitem price,"
            "Lineitem sku,Cancelled at,Lineitem discount,Notes\n"
            '#1,A@example.com,partially_refunded,2025-01-02 10:00:00 -0500,2,5,a,,1.00,"x\ny"\n'
            "#2,b@example.com,paid,2025-01-03 10:00:00 -0500,1,5,a,2025-01-04,0,\n"
            "#2,b@example.com,,2025-01-03 10:00:00 -0500,1,5,b,,0,\n"
        )
    )
    assert result.lines.select("customer_id", "revenue").rows() == [("a@example.com", 9)]
    assert result.reasons == {4: "cancelled order", 5: "cancelled order"}
    assert "Set `timezone`" in result.warnings


def test_customer_zero_is_a_guest_in_woocommerce_only(read, write):
    assert read(write("Customer User ID,Order Date,SKU\n0,2025-01-02,a"))["customer_id"] == [None]
    assert read(write("Customer ID,Order Date,SKU\n0,2025-01-02,a"))["customer_id"] == ["0"]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (
            "ID,Purchase Point,Purchase Date,Bill-to Name,Customer Email",
            "Magento.*sales_order_item",
        ),
        ("id,order_number,sales_channel_id,customer_email,order_state_id", "Shopware"),
        ("customer_id,ordered_at,thing", "no column for sku.*'thing'.*columns.sku="),
        ("customer_id,sku,Order Date,Created at", "'Order Date' and 'Created at'.*ordered_at="),
        ("customer_id,sku,ordered_at,sku", "2 columns called 'sku'"),
    ],
)
def test_headers_that_do_not_settle_the_mapping(read, write, header, message):
    with pytest.raises(InputError, match=message):
        read(write(header + "\n"))


def test_columns_map_any_header_and_a_slip_is_caught(read, write):
    header = '"x""); drop table t; --"'
    path = write(f"who,{header},when,n\nc,a,2025-01-02,3\n", "it's [a] $1 *.csv")
    columns = {"customer_id": "WHO", "sku": 'x"); drop table t; --', "ordered_at": "when"}
    result = read(path, columns=columns)
    assert (result["sku"], result["quantity"]) == (["a"], [1])
    assert "each line counts as one unit. If it is one of 'n'" in result.warnings
    with pytest.raises(InputError, match=r"no column 'nn'.*Did you mean 'n'"):
        read(path, columns=columns | {"quantity": "nn"})


@pytest.mark.parametrize(("amounts", "revenue"), [((2, 2), [2, 6]), ((2, 6), [2, 6])])
def test_the_data_tells_a_unit_price_from_a_line_total(read, write, amounts, revenue):
    text = "customer_id,sku,date,qty,Price\nc,a,2025-01-02,1,{}\nc,a,2025-01-03,3,{}\n"
    assert read(write(text.format(*amounts)))["revenue"] == revenue


@pytest.mark.parametrize(
    "rows",
    [
        "1,c,a,2025-01-02,2,4\n2,c,b,2025-01-03,3,9\n",
        "1,c,a,2025-01-02,1,7\n1,c,b,2025-01-02,1,7\n2,c,a,2025-01-03,1,3\n",
    ],
    ids=["no SKU in two quantities", "an order's total on each line"],
)
def test_an_amount_that_the_data_cannot_settle_is_a_question(read, write, rows):
    path = write("order_id,customer_id,sku,date,qty,Total\n" + rows)
    with pytest.raises(InputError, match=r"columns\.unit_price=Total or.*columns\.line_total"):
        read(path)
    assert set(read(path, columns={"unit_price": ""})["revenue"]) == {None}


def test_check_shows_the_reading_and_settings_that_reproduce_it(read, inputs, tmp_path):
    done = subplan("check", inputs / "german_excel.csv", cwd=tmp_path)

    assert done.returncode == 0, done.stderr
    for fact in "semicolons", "<- Artikelnummer", "2024-12-02 to 2025-01-26", "186 used":
        assert fact in done.stdout
    assert not list(tmp_path.iterdir())
    pins = tomllib.loads(done.stdout.partition("subplan.toml:")[2])
    assert (pins["date_format"], pins["decimal_separator"]) == ("%d.%m.%Y", ",")
    pinned = read(inputs / "german_excel.csv", **pins)
    assert pinned.lines.equals(read(inputs / "german_excel.csv").lines)


def test_check_refuses_with_a_message(inputs):
    done = subplan("check", inputs / "refuse_ambiguous_dates.csv")
    assert (done.returncode, "date_format" in done.stderr) == (2, True)
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("later_number", [True, False], ids=["numbered", "blank"])
def test_any_export_may_have_order_fields_on_first_rows_only(read, write, later_number):
    one, two, three = "123" if later_number else ("", "", "")
    text = "order_id,customer_id,ordered_at,status,sku\n"
    text += f"1,c,2025-01-02,cancelled,a\n{one},,,,b\n2,d,2025-01-02,paid,a\n{two},,,,b\n"
    text += f"3,,2025-01-03,paid,x\n{three},,,,y\n"
    lines = read(write(text)).lines.select("sku", "customer_id")
    assert lines.rows() == [("a", "d"), ("b", "d"), ("x", None), ("y", None)]


def test_a_status_on_single_lines_stays_there(read, write):
    rows = [f"{order},c,2025-01-02,,{sku}\n" for order in "234" for sku in "ab"]
    text = "order_id,customer_id,ordered_at,status,sku\n1,c,2025-01-02,cancelled,a\n"
    assert list(read(write(text + "1,c,2025-01-02,,b\n" + "".join(rows))).reasons) == [2]
