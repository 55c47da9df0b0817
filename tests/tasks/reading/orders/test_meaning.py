"""Which lines count: cancellations, returns, overlapping exports and `as_of`."""

import random
from datetime import UTC, date, datetime, timedelta

import pytest

from subplan.tasks.errors import InputError
from subplan.tasks.store.database import connect

HEADER = "order_id,customer_id,sku,ordered_at,quantity,unit_price,status\n"


def lines(*rows):
    """Rows of order, customer, SKU, day of January and quantity, then price and status."""
    full = [(*row, *(2, "")[len(row) - 5 :]) for row in rows]
    return HEADER + "".join("{},{},{},2025-01-{:02},{},{},{}\n".format(*row) for row in full)


def kept(result):
    return [(day.day, units) for day, units in result.lines.select("day", "quantity").rows()]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(1, "c", "a", 2, 5), (2, "c", "a", 3, 4), (9, "c", "a", 4, -1)], [(2, 5), (3, 3)]),
        ([(1, "c", "a", 2, 5), (2, "c", "a", 3, 4), ("C1", "c", "a", 4, -1)], [(2, 4), (3, 4)]),
        ([(1, "c", "a", 2, 900), (2, "c", "a", 3, 2), (9, "c", "a", 4, -900)], [(3, 2)]),
        ([(1, "c", "a", 2, 2), (2, "c", "a", 20, 5), (9, "c", "a", 21, -2)], [(2, 2), (20, 3)]),
        ([(9, "c", "a", 2, -1), (1, "c", "a", 3, 1), (8, "d", "a", 4, -1)], [(3, 1)]),
        ([(1, "", "a", 2, 3, 2), (2, "", "a", 3, 3, 5), (9, "", "a", 4, -3, 2)], [(3, 3)]),
        (
            [(1, "c", "a", 2, 3), (2, "c", "a", 3, 1, 2, "refunded"), (2, "c", "a", 4, -1)],
            [(2, 3)],
        ),
        ([(1, "c", "a", 2, 3), (9, "c", "a", 4, 1, -2, "Refund")], [(2, 2)]),
        (
            [
                (1, "c", "a", 2, 0.1),
                (1, "c", "a", 2, 0.2),
                (9, "c", "a", 3, -0.3),
                (3, "c", "b", 4, 1),
            ],
            [(4, 1)],
        ),
    ],
    ids=[
        "the latest purchase",
        "its own order first",
        "the same quantity first",
        "but not weeks later",
        "no later purchase and nobody else's",
        "a guest's at the same price",
        "a cancelled order only once",
        "a refund with the sign on the price",
        "fractions exactly",
    ],
)
def test_a_negative_line_cancels(read, write, rows, expected):
    result = read(write(lines(*rows)))
    assert kept(result) == expected
    assert set(result.lines["revenue"] / result.lines["quantity"]) <= {2, 5}


def test_netting_equals_a_stack_worked_by_hand(read, write):
    chance = random.Random(1)
    # Purchases are even and returns odd, so that no two match by quantity.
    rows = [
        (100 * customer + day, f"c{customer:02}", "a", day, chance.choice([2, 4, 6, -1, -3, -7]))
        for customer in range(40)
        for day in range(1, 20)
    ]
    stacks = {}
    for _, customer, _, day, units in rows:
        stack = stacks.setdefault(customer, [])
        stack.extend([day] * units)
        del stack[max(0, len(stack) + min(units, 0)) :]
    expected = [(day, stack.count(day)) for stack in stacks.values() for day in sorted(set(stack))]
    chance.shuffle(rows)
    assert kept(read(write(lines(*rows)))) == expected


def test_rows_from_as_of_on_change_nothing(read, write):
    before = lines((1, "c", "a", 2, 5), (2, "c", "a", 3, 0))
    later = [(1, "c", "a", 10, -5), (3, "c", "A", 11, 1), (4, "c", "a", 12, "x")]
    cut = read(write(before), as_of="2025-01-10")
    whole = read(write(before + lines(*later).removeprefix(HEADER)), as_of="2025-01-10")
    assert whole.lines.equals(cut.lines)
    assert (whole.rejected, whole.warnings) == (cut.rejected, "")
    assert (whole.orders.lines_read, whole.orders.lines_after_as_of) == (5, 3)


def test_as_of_follows_the_last_order_and_never_today(read_column):
    today = datetime.now(UTC).date()
    assert read_column("ordered_at", ["2025-01-02", today]).orders.as_of == today
    stray = read_column("ordered_at", ["2025-01-02", today + timedelta(days=400)])
    assert stray.orders.as_of == date(2025, 1, 3)
    assert "after today" in stray.warnings
    with pytest.raises(InputError, match=r"history is empty.*later --as-of"):
        read_column("ordered_at", ["2025-01-02"], as_of="2025-01-02")


def test_statuses(read_column):
    cells = ["wc-cancelled", "CANCELED", "Storniert", "partially_refunded", "", "zrušeno"]
    result = read_column("status", cells)
    assert list(result.reasons) == [2, 3, 4]
    assert "status 'zrušeno' count as sold" in result.warnings
    assert list(read_column("status", cells, cancelled_statuses=["Zrus*"]).reasons) == [7]


def test_charges_are_not_products(read, write):
    rows = ["POST,Postage", "C2,CARRIAGE", ",Tip", "7,Post raisin bran", "8,Iced coffee"]
    path = write("sku,Product name,customer,date\n" + "".join(f"{r},c,2025-01-02\n" for r in rows))
    result = read(path)
    assert result["sku"] == ["7", "8"]
    assert "C2 (CARRIAGE)" in result.warnings
    assert read(path, non_products=[])["sku"] == ["7", "8", "C2", "POST", "Tip"]


def test_currencies(read, read_column, write):
    assert read_column("unit_price", ["$1", "2 USD"]).orders.currency == "USD"
    for column, cells in ("unit_price", ["1 €", "$1"]), ("currency", ["eur", "USD"]):
        with pytest.raises(InputError, match="mixed currencies"):
            read_column(column, cells)
    header = "customer,sku,date,Unit price ({})\nc,a,2025-01-02,1\n"
    with pytest.raises(InputError, match="EUR, GBP"):
        read(write(header.format("€"), "de.csv"), write(header.format("GBP"), "uk.csv"))


def test_overlapping_exports_count_an_order_once(read, write, clean, clean_lines):
    header, *rows = clean.splitlines(keepends=True)
    # Both cuts fall inside an order.
    first, second = header + "".join(rows[:124]), header + "".join(rows[3:])
    result = read(write(first, "b.csv"), write(second, "a.csv"))
    assert result.lines.equals(clean_lines)
    assert result.orders.set_aside_by_reason == {"duplicate of another export": 121}
    assert read(write(first + second)).lines.equals(clean_lines)


def test_the_later_export_has_the_last_word(read, write):
    old = lines((1, "c", "a", 2, 1), (2, "c", "a", 3, 1), (3, "c", "a", 4, 7), (3, "c", "a", 4, -1))
    new = lines((1, "c", "a", 2, 1, 2, "cancelled"), (2, "c", "a", 3, 5), (3, "c", "a", 4, -1))
    new += "1,d,a,2025-01-09,1,2,\n"  # Another till's order 1.
    assert kept(read(write(old, "z.csv"), write(new, "a.csv"))) == [(3, 5), (4, 6), (9, 1)]


def test_without_order_numbers_copies_count_once_and_overlaps_warn(read, write):
    text = "customer_id,sku,ordered_at\nc,a,2025-01-02\nc,a,2025-01-02\n"
    copies = read(write(text, "a.csv"), write(text, "b.csv"))
    assert (copies.orders.lines_used, copies.orders.lines_read) == (2, 4)
    assert "identical" in copies.warnings and "overlap" not in copies.warnings
    overlap = read(write(text, "a.csv"), write(text + "c,a,2025-01-03\n", "b.csv"))
    assert "overlap from 2025-01-02 to 2025-01-02" in overlap.warnings


def test_too_many_unreadable_rows_fail_with_examples(read, read_column, write, clean):
    assert "line 21: unreadable quantity 'x'" in read_column("quantity", [1] * 19 + ["x"]).warnings
    with pytest.raises(InputError, match=r"(?s)2 of 20 rows.*line 20: unreadable quantity 'x'"):
        read_column("quantity", [1] * 18 + ["x", ""])
    with pytest.raises(InputError, match=r"1 of 1 rows in .*last\.csv"):
        read(write(clean), write(HEADER + "1,c,a,yesterday,1,1,\n", "last.csv"))


def test_the_job_can_tell_no_delivery_from_no_word_on_it(read, write):
    flagged = "customer_id,sku,ordered_at,is_subscription\n"
    flagged += "c,a,2025-01-02,yes\nc,b,2025-01-02,no\nc,c,2025-01-02,\n"
    result = read(write(flagged), write("customer_id,sku,ordered_at\nc,d,2025-01-03\n", "b.csv"))
    with connect() as connection:
        lines = connection.sql(result.orders.views()["order_lines"]).pl().sort("sku")
    assert lines["is_subscription"].to_list() == [True, False, False, None]
    assert result["is_subscription"] == [True, False, False, False]
