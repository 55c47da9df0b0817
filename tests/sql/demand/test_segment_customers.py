from datetime import date, timedelta

import pytest

# Eight weeks, seen from today and from two weeks ago.
ORIGINS = {
    "origin": [0, 1],
    "recent": [0b11, 0b1100],
    "quarter": [0b1111, 0b111100],
    "half_year": [0b111111, 0b11111100],
    "past": [0b11111111, 0b11111100],
    "still_shopping": [0b11, 0b1100],
    "outcome": [0, 0b11],
    "least_weight": [8, 8],
}
SKUS = {"sku": ["7", "8"], "sku_id": [1, 2], "status": ["planned", "excluded"]}
SUBSCRIBERS = [{"sku": "7", "customer_id": "2", "active": True, "subscribed": 0b11}]


def pair(customer, bought, block=0, sku=7):
    keys = {"sku_key": sku, "customer_key": customer, "block": block}
    return keys | {"bought": bought, "units": 5.0}


def picked(rows, names):
    return sorted(tuple(row[name] for name in names.split()) for row in rows)


def test_a_history_has_the_weeks_in_which_a_purchase_was_possible(run_sql):
    purchases = [pair(1, 0b101), pair(2, 0b100), pair(1, 0b1, block=1), pair(1, 0b1, sku=8)]
    rows = run_sql(
        "demand/histories",
        purchases=purchases,
        skus=SKUS | {"present": [0b11111, 0b1], "promoted": [0, 0]},
        shoppers={"customer_id": ["1", "2"], "ordered_in": [0b101, 0b100], "present": [7, 255]},
        subscribers=SUBSCRIBERS,
        held_members={"sku": ["7", "7"], "customer_id": ["1", "unknown"], "segment": ["loyal"] * 2},
        origins=ORIGINS,
    )
    assert picked(rows, "bought possible shopping_at subscribes held_in") == [
        (0b100, 0b11100, 0b10, True, None),
        (0b101, 0b111, 0b11, False, "loyal"),
    ]


def test_the_papers_history_counts_all_blocks_and_leaves_out_subscribed_weeks(run_sql):
    rows = run_sql(
        "demand/paper_histories",
        weeks=70,
        purchases=[pair(1, 0b101), pair(1, 0b1, block=1), pair(2, 0b110), pair(1, 0b1, sku=8)],
        skus=SKUS,
        subscribers=SUBSCRIBERS,
    )
    assert picked(rows, "customer_key units weeks_bought weeks_possible subscribes") == [
        (1, 3, 3, 70, False),
        (2, 2, 2, 69, True),
    ]


def test_customers_share_a_history_only_within_a_sku(run_sql):
    own = {"sku_key": [7, 7, 7, 8], "sku_id": [1, 1, 1, 2], "customer_key": [1, 2, 3, 1]}
    own |= {"bought": [1, 1, 3, 1], "units": [0.1, 0.2, 4.0, 8.0]}
    rows = run_sql("demand/shared_histories", own_histories=own)
    assert picked(rows, "sku_id bought customers units") == [
        (1, 1, 2, 0.3),
        (1, 3, 1, 4),
        (2, 1, 1, 8),
    ]


@pytest.fixture
def habits(run_sql):
    def run(
        bought,
        possible=255,
        shopping_at=0b11,
        subscribes=False,
        held_in="null",
        slack=0.0,
        promoted=0,
    ):
        rows = run_sql(
            "demand/habits",
            histories=f"select {bought} as bought, {possible} as possible, {shopping_at} as "
            f"shopping_at, {subscribes} as subscribes, {held_in}::segment_name as held_in, "
            f"{promoted} as promoted",
            origins=ORIGINS,
            held_members={"slack": [slack]},
        )
        return sorted(rows, key=lambda row: row["origin"])

    return run


def test_a_habit_weighs_recent_weeks_more_and_is_followed_by_its_outcome(habits):
    assert picked(habits(0b100101), "origin habit purchases later_chances later_purchases") == [
        (0, (1 + 2 + 3 + 3) / (2 + 4 + 6 + 8), 3, 0, 0),
        (1, (1 + 2 + 2 + 2) / (2 + 4 + 6 + 6), 3, 2, 1),
    ]
    assert habits(0b1, possible=0b1)[0]["habit"] == 4 / 8
    assert habits(0b100101, subscribes=True)[0]["habit"] == 0


@pytest.mark.parametrize(
    ("history", "segments"),
    [
        ({"bought": 0b100101}, ["frequent", "frequent"]),
        ({"bought": 0b1}, ["new"]),
        ({"bought": 0b100101, "promoted": 0b100110}, ["frequent", "promotion-only"]),
        ({"bought": 0b100}, ["one-time", "new"]),
        ({"bought": 0b100100, "shopping_at": 0b10}, ["lapsed", "frequent"]),
        ({"bought": 0b100101, "subscribes": True}, ["subscribed"]),
        # Regular ends at 0.35, which lies between 0.45 / 1.3 and 0.45 / 1.2.
        ({"bought": 0b100101, "held_in": "'regular'", "slack": 0.3}, ["regular", "frequent"]),
        ({"bought": 0b100101, "held_in": "'regular'", "slack": 0.2}, ["frequent", "frequent"]),
    ],
)
def test_segments_at_each_origin(habits, history, segments):
    assert [row["segment"] for row in habits(**history)] == segments


def test_the_papers_habit_is_the_plain_share_of_weeks(run_sql):
    histories = {"weeks_bought": [1, 6, 6], "weeks_possible": [20, 10, 10]}
    rows = run_sql(
        "demand/paper_habits", histories=histories | {"subscribes": [False, False, True]}
    )
    assert picked(rows, "habit segment origin purchases later_chances") == [
        (0, "subscribed", 0, 6, 0),
        (0.05, "rare", 0, 1, 0),
        (0.6, "loyal", 0, 6, 0),
    ]


def test_counts_weigh_a_history_by_its_customers(run_sql):
    cell = {"sku_id": 1, "segment": "regular", "origin": 1}
    names = "customers", "habit", "units", "purchases", "later_chances", "later_purchases"
    histories = (3, 0.2, 10.0, 2, 4, 1), (1, 0.3, 5.0, 3, 2, 2)
    habits = [cell | dict(zip(names, each, strict=True)) for each in histories]
    (row,) = run_sql("demand/habit_counts", habits=habits)
    assert row == cell | {
        "customers": 4,
        "mean_habit": pytest.approx(0.9 / 4),
        "units": 15,
        "purchases": 9,
        "chances": 14,
        "habitual": 3,
        "actual": 5,
    }


def test_a_customers_segment_is_todays(run_sql):
    keys = {"sku_key": 7, "customer_key": 1}
    habits = [keys | {"origin": 0, "segment": "loyal"}, keys | {"origin": 1, "segment": "new"}]
    assert run_sql("demand/customer_segments", habits=habits) == [keys | {"segment": "loyal"}]


def test_the_last_answer_stands_for_a_while(run_sql):
    answers = {
        "declined": [(27, False)],
        "long ago": [(28, False)],
        "not yet": [(0, False)],
        "twice": [(90, False), (5, False)],
        "cancelled": [(20, False), (20, True)],
        "not on file": [(3, True)],
        "subscribes": [(10, False)],
    }
    key = {who: number for number, who in enumerate([*answers, "trade"])}
    rows = run_sql(
        "demand/answered",
        {"weeks": 4},
        responses=[
            {"sku_key": 7, "customer_key": key[who], "accepted": accepted}
            | {"offered_at": date(2025, 6, 30) - timedelta(days=days)}
            for who, said in answers.items()
            for days, accepted in said
        ],
        customer_segments=[
            {"sku_key": 7, "customer_key": key[who]}
            | {"segment": "subscribed" if who == "subscribes" else "regular"}
            for who in key
        ],
        subscribers=[{"sku_key": 7, "customer_key": key["cancelled"], "subscribed": 0b110}],
        skus=[{"sku_key": 7, "sku_id": 1}],
        paying_less={"sku_key": 7, "customer_key": [key["declined"], key["trade"]]},
    )
    assert {list(key)[row["customer_key"]]: row["declined"] for row in rows} == {
        "declined": True,
        "twice": True,
        "not on file": False,
        "trade": False,
    }


def test_only_the_pairs_that_answered_are_looked_at(run_sql):
    pairs = {"sku_key": [7, 7, 8], "customer_key": [1, 2, 1]}
    responses = {"sku": ["7", "7", "unsold"], "customer_id": ["1", "1", "2"]}
    rows = run_sql(
        "demand/asked_purchases",
        all_purchases=pairs,
        responses=responses,
        paying_less={"sku": ["8"], "customer_id": ["1"]},
    )
    assert sorted(rows, key=str) == [{"sku_key": sku, "customer_key": 1} for sku in (7, 8)]
