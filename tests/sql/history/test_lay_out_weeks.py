from datetime import date


def test_every_week_has_a_row_oldest_first(run_sql):
    sales = {"sku": ["a", "b", "a"], "age": [0, 0, 2], "buyers": [3, 4, 5]}
    rows = run_sql("history/shop_weeks", weeks=3, weekly_sales=sales)
    assert [(row["week_start"], row["purchases"]) for row in rows] == [
        (date(2025, 6, 9), 5),
        (date(2025, 6, 16), 0),
        (date(2025, 6, 23), 7),
    ]


def test_a_shopper_is_present_from_their_first_order_in_any_shard(run_sql):
    visits = {"customer_id": ["x", "x"], "visited": [0b00010, 0b10100]}
    assert run_sql("history/shoppers", visits=visits) == [
        {"customer_id": "x", "ordered_in": 0b10110, "present": 0b11111}
    ]
