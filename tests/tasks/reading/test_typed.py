"""Values that look like something else: typed numbers, slots, labels and further dates."""

from datetime import date, timedelta

import polars as pl
import pytest

LINE = {"customer_id": "c", "ordered_at": "2025-01-02", "sku": "a"}
ROW = pl.int_range(pl.len())
LINES = pl.DataFrame({"ordered_at": [date(2025, 1, 6) + timedelta(n // 4) for n in range(120)]})
LINES = LINES.with_columns(customer_id=ROW % 17, sku=ROW % 3, quantity=1, unit_price=2)


@pytest.mark.parametrize("writer", ["write_excel", "write_ndjson", "write_parquet"])
def test_a_typed_number_is_not_parsed_again(read, tmp_path, writer):
    line = pl.DataFrame(LINE | {"quantity": 1.625, "line_total": "1.200"})
    getattr(line.cast({"quantity": pl.Float32}), writer)(tmp_path / "orders")
    [file] = tmp_path.glob("orders*")
    lines = read(file, decimal_separator=",")
    assert (lines["quantity"], lines["revenue"]) == ([1.625], [1200])


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["2025-03-13 08:00-10:00", "2025-03-13 16:00-18:00", "2025-03-13 22:00-00:00"], None),
        (["2025-03-13T08:00-10:00", "2025-03-13T10:00-12:00"], None),
        (["13.03.2025 16-18 Uhr", "13.03.2025, 8.00 – 10.00"], None),
        (["Mar 13, 2025 11am - 1pm", "Mar 13, 2025 4:00 PM to 6:00 PM"], None),
        (["2025-03-13 02:00-05:00", "2025-03-13 22:00-05:00"], [13, 14]),
        (["2025-03-13T00:00:00-05:00", "2025-03-13 21:00:00-04"], [13, 14]),
    ],
)
def test_a_slot_is_no_offset_from_utc(read_column, cells, days):
    lines = read_column("ordered_at", cells, timezone="Europe/Berlin")
    assert [day.day for day in lines["day"]] == (days or [13] * len(cells))


@pytest.mark.parametrize("is_named", [True, False])
@pytest.mark.parametrize(
    "layout",
    [
        "208812{item:02}{cents:04}9",  # Six digits for the item.
        "022012{item:02}{cents:05}9",  # Padded to 14.
        "22012{item:02}{cents:05}",  # Without the check digit.
        "208812{item:02}{cents:04}",
        "2012{item:02}{verifier}{cents:04}9",  # UPC-A.
    ],
)
def test_a_labels_layout_is_found_from_the_data(read, write, layout, is_named):
    cents = [300 + 37 * (n // 3) for n in range(len(LINES))]
    codes = [
        layout.format(item=n % 3 + 1, cents=each, verifier=each * 7 % 10)
        for n, each in enumerate(cents)
    ]
    lines = LINES.with_columns(sku=pl.Series(codes), unit_price=pl.Series(cents) / 100)
    lines = lines.with_columns(name=pl.format("Cut {}", ROW % 3)) if is_named else lines
    assert read(write(lines.write_csv())).lines["sku"].unique_counts().to_list() == [40] * 3


def test_a_named_label_may_have_a_verifier_before_five_digits(read, write):
    cents = [300 + 37 * n for n in range(len(LINES))]
    codes = [f"28123{n % 3}{each % 7}{each:05}9" for n, each in enumerate(cents)]
    lines = LINES.with_columns(sku=pl.Series(codes), unit_price=pl.Series(cents) / 100)
    named = lines.with_columns(name=pl.format("Cut {}", ROW % 3))
    assert read(write(named.write_csv())).lines["sku"].unique_counts().to_list() == [40] * 3


def test_labels_with_different_names_are_never_one_product(read, write):
    lines = LINES.with_columns(
        sku=2_012_345_003_000 + ROW // 2 * 170,
        unit_price=3 + ROW // 2 * 0.17,
        name=pl.format("Cut {}", ROW % 2),
    )
    assert sorted(read(write(lines.write_csv())).names.values()) == ["Cut 0", "Cut 1"]


@pytest.mark.parametrize("form", ["%Y-%m-%d 08:00-10:00", "%d.%m.%Y", "%m/%d/%y", "%b %d, %Y"])
def test_an_unused_date_after_the_order_is_named(read, write, form):
    def later(days):
        return (pl.col("ordered_at") + timedelta(days)).dt.strftime(form)

    lines = LINES.with_columns(cycle=later(3), paid_on=later(1), joined=later(-9), seen=later(0))
    [warning] = read(write(lines.write_csv())).orders.warnings
    assert "--set columns.delivery_date=cycle" in warning


def test_odoos_german_headers(read, write):
    parts = ("Produkt/Interne Referenz", "Produkt/Name", "Menge", "Einzelpreis", "Kosten")
    header = ",".join(f"Auftragspositionen/{each}" for each in parts)
    rows = "S1,c,2025-01-02,A,Apfel,2,3,1\n,,,B,Birne,1,4,2\n"
    lines = read(write(f"Auftragsreferenz,Kunde,Auftragsdatum,{header}\n{rows}"))
    assert lines.names == {"A": "Apfel", "B": "Birne"}
    assert (lines["revenue"], lines["cost"]) == ([6, 4], [2, 2])


def test_wix_cancels_a_paid_order_in_its_fulfillment_status(read, write):
    states = {
        "Payment status": "Paid",
        "Fulfillment status": ["Fulfilled", "Canceled", "Unfulfilled"],
    }
    lines = read(write(pl.DataFrame(LINE | states).write_csv()))
    assert lines.reasons == {3: "cancelled order"} and not lines.warnings


def test_a_placeholder_cancels_no_order(read_column):
    cells = ["1970-01-01 00:00:00", "01/01/1900", "N/A", "-1", "2025-01-16"]
    assert read_column("cancelled_at", cells).reasons == {6: "cancelled order"}


def test_a_placeholder_is_no_cost_and_no_delivery_date(read_column):
    assert read_column("unit_cost", ["-1", "2"])["cost"] == [None, 2]
    assert not read_column("delivery_date", ["1970-01-01", "0", "2025-01-16"]).warnings


def test_a_stray_date_does_not_start_the_history(read, write):
    lines = read(
        write(pl.concat([LINES[0].with_columns(ordered_at=date(2024, 1, 6)), LINES]).write_csv())
    )
    assert lines.orders.first_day == date(2025, 1, 6) and "2024-01-06" in lines.warnings
