"""How dates, numbers and identifiers are spelled."""

import pytest

from subplan.tasks.errors import InputError
from subplan.tasks.settings import load_settings

LENIENT = {"max_unreadable_share": 1}


def test_spellings_of_one_day(read_column):
    cells = [
        *("2025-01-31", "2025/1/31", "20250131", " 2025-01-31T23:59:59.999 ", "31.01.25"),
        *("31/01/2025 9:30 PM", "31-01-2025", "31 Jan 2025", "31-JAN-25", "31. Januar 2025"),
        *("Friday, January 31st, 2025 at 11:30 pm", "31.01.2025, 23:30 Uhr", "45688", "45688,9"),
        *("2025-02-01T04:59:00Z", "2025-02-01 05:30:00 +0100", "2025-02-01 10:29+05:30"),
        *("2025-02-01 04:00:00+00", "2025-02-01 12:30:00 AM UTC", "2025-01-31 08:30 PM PST"),
        *("1738385940", "1738385940000", "Sat, 01 Feb 2025 04:00:00 GMT"),
    ]
    result = read_column("ordered_at", cells, timezone="America/New_York", **LENIENT)
    assert [cells[line - 2] for line in result.reasons] == []
    assert dict(zip(cells, result.days, strict=True)) == dict.fromkeys(cells, "2025-01-31")


def test_what_is_not_a_date_is_set_aside(read_column):
    cells = ["2025-02-30", "0000-00-00", "1970-01-01", "24-12-02", "12", "2025-01-02 10:00 XYZ"]
    result = read_column("ordered_at", [*cells, "2025-01-02"], **LENIENT)
    assert list(result.reasons.values()) == ["unreadable ordered_at"] * len(cells)


@pytest.mark.parametrize(
    ("cells", "form", "days"),
    [
        (["03/04/2025", "04/13/2025"], None, ["2025-03-04", "2025-04-13"]),
        (["03/04/2025", "13/04/2025"], None, ["2025-04-03", "2025-04-13"]),
        (["03.04.2025"], None, ["2025-04-03"]),
        (["03/04/2025 10:00", "2025-01-02"], "%m/%d/%Y", ["2025-03-04", "2025-01-02"]),
        (["24-12-02"], "%y-%m-%d", ["2024-12-02"]),
        (["2025-03-04"], "%Y-%d-%m", ["2025-04-03"]),
        (["03/04/2025 23:00 -0500"], "%d/%m/%Y %H:%M %z", ["2025-04-04"]),
        (["10:00:01 03/04/2025"], "%H:%M:%S %d/%m/%Y", ["2025-04-03"]),
    ],
)
def test_day_and_month_order(read_column, cells, form, days):
    assert read_column("ordered_at", cells, date_format=form).days == days


def test_both_orders_in_one_file_are_refused(read_column):
    with pytest.raises(InputError, match=r"day first, such as '13/04/2025'.*'04/14/2025'"):
        read_column("ordered_at", ["13/04/2025", "04/14/2025"])


def test_a_header_may_say_that_times_are_utc(read, write):
    path = write("customer_id,sku,Created at (UTC)\nc,a,2025-01-02 23:30:00\n")
    assert read(path, timezone="Europe/Berlin").days == ["2025-01-03"]


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (
            ["1.234,50 €", "1.234", "4,-", "1\xa0234,5", "EUR 0,125"],
            [1234.5, 1234, 4, 1234.5, 0.125],
        ),
        (["$1,234.50", "1,234", "1.234", ".5", "1e2", "１２"], [1234.5, 1234, 1.234, 0.5, 100, 12]),
        (["CHF 1'234.50", "n/a", "", "NaN"], [1234.5, None, None, None]),
    ],
)
def test_the_file_shows_its_decimal_separator(read_column, cells, numbers):
    assert read_column("unit_price", cells)["revenue"] == numbers


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_numbers_that_can_be_read_in_two_ways_are_a_question(read_column, cell):
    with pytest.raises(InputError, match="decimal_separator"):
        read_column("quantity", [cell, "2"])
    assert read_column("quantity", [cell], decimal_separator=cell[1])["quantity"] == [1.234]


def test_a_point_is_decimal_between_commas(read_column):
    assert read_column("quantity", ["1.234"], separator=",")["quantity"] == [1.234]


def test_what_is_not_a_number_is_set_aside(read_column):
    cells = ["two", "inf", "1_000", "1.2.3", "500 g", "5%", "4006381333931", "0x10", "1 2", "--1"]
    result = read_column("quantity", [*cells, "3 pcs"], **LENIENT)
    assert list(result.reasons.values()) == ["unreadable quantity"] * len(cells)
    assert result["quantity"] == [3]


def test_customers_are_normalised_and_guests_have_none(read_column):
    cells = ["17850.0", " 007\xa0", '="007"', "'007", "A@Example.com", "", " ", "NULL", "Guest"]
    expected = ["17850", "007", "007", "007", "a@example.com", None, None, None, None]
    assert read_column("customer_id", cells)["customer_id"] == expected


def test_skus_stay_as_they_are(read_column):
    cells = ["1.0", "1.1", "12E3", "NAN", "Tea", "[A] B", "it's", "tea"]
    result = read_column("sku", cells)
    assert result["sku"] == cells
    assert "letter case" in result.warnings and "Tea and tea" in result.warnings


def test_subscription_flags(read_column):
    result = read_column("is_subscription", ["Yes", "0", "", "wahr", "maybe"], **LENIENT)
    assert result["is_subscription"] == [True, False, False, True]
    assert result.reasons == {6: "unreadable is_subscription"}


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("timezone=Berlin", "did you mean 'Europe/Berlin'"),
        ("timezone=../etc", "no such time zone"),
        ("columns.customer=Kunde", "did you mean 'customer_id'"),
        ("date_format=DD.MM.YYYY", "needs a year"),
        ("encoding=hex", "no such encoding"),
    ],
)
def test_settings_are_checked(assignment, message):
    with pytest.raises(InputError, match=message):
        load_settings(assignments=[assignment])


def test_a_date_format_that_strptime_lacks(read_column):
    with pytest.raises(InputError, match="Setting date_format"):
        read_column("ordered_at", ["1/2/2025"], date_format="%d/%m/%Y %Q")


def test_other_columns_do_not_turn_every_quantity_into_thousands(read, write):
    text = "customer_id;sku;ordered_at;quantity;unit_price\nc;a;2025-01-02;1.000;2,50\n"
    with pytest.raises(InputError, match="decimal_separator"):
        read(write(text))
    assert read(write(text + "c;b;2025-01-02;20;2,50\n"))["quantity"] == [1000, 20]
