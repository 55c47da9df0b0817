"""The response and subscription files, from the reader to the table `assumptions`."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from shops import AS_OF, buying, lines_from, recorded, settings_for

from subplan.model.offers.worth import acceptance
from subplan.tasks.feedback.responses import first_responses
from subplan.tasks.planning.models import CalibratedModel
from subplan.tasks.store.tables import view

BOUGHT = buying(np.random.default_rng(0).beta(1, 2, 600), weeks=30)
ORDERS = lines_from(BOUGHT)
ESTIMATES = "Load orders", "Summarise sales", "Lay out the weeks", "Find promotions"


def settled(folder, lines=ORDERS, as_of=AS_OF, products=None, model="calibrated", **tables):
    folder.mkdir(exist_ok=True)
    for name, table in tables.items():
        table.write_csv(folder / f"{name}.csv")
    files = {name: str(folder / f"{name}.csv") for name in tables}
    settings = settings_for(folder, lines, products, model=model, **files)
    return recorded(settings, as_of).made


def assumed(work):
    return work["Settle assumptions"].table.read()


def figure(work, name):
    return assumed(work).filter(name=name).row(0, named=True)


def warned(work):
    return " ".join(notice.message for notice in work["Check the tables"].warnings)


def days_ago(days):
    return AS_OF - timedelta(days=days)


def answers(customers, days, accepted, sku="milk", discount=0.1):
    rows = {"customer_id": [f"c{number:05}" for number in customers], "accepted": accepted}
    terms = {"sku": sku, "offered_at": days_ago(days), "discount": discount, "cadence_weeks": 2}
    return pl.DataFrame(rows | terms)


def subscriptions(customers, started, ended=None):
    rows = pl.DataFrame({"customer_id": [f"c{number:05}" for number in customers]})
    return rows.with_columns(
        sku=pl.lit("milk"),
        started_at=days_ago(started),
        ended_at=pl.lit(None if ended is None else days_ago(ended), pl.Date),
        discount=0.1,
        cadence_weeks=2,
    )


BUYERS = np.flatnonzero(BOUGHT[:, -4] & BOUGHT[:, :-4].any(axis=1))  # four weeks ago, and before
ACCEPTS = np.arange(len(BUYERS)) % 3 == 0
RESPONSES = answers(BUYERS, 28, ACCEPTS)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return settled(tmp_path_factory.mktemp("plain"), responses=RESPONSES)


def test_a_first_run_measures_popularity_and_says_why_not_the_exponent(plain):
    popularity = figure(plain, "popularity")
    assert (popularity["source"], popularity["observations"]) == ("measured", len(BUYERS))
    assert (
        plain["Split demand among segments"].skus.read()["popularity"].item() == popularity["value"]
    )
    assert figure(plain, "discount_exponent")["source"] == "assumed"
    assert "a single discount, which cannot identify it" in warned(plain)


def test_a_response_has_the_habit_of_a_run_before_the_offer(plain, tmp_path):
    then = settled(tmp_path, as_of=days_ago(28))
    shop, sales, weeks, skus = (then[title] for title in ESTIMATES)
    inputs = sales.purchases, sales.subscribers, then["Recall the last run"].held_members
    histories = view(
        CalibratedModel.histories, *inputs, weeks.shoppers, weeks.origins, skus.described
    )
    with shop.store.connect(*histories.keys) as connection:
        view(CalibratedModel.habits, histories).expose(connection, adding=histories.keys)
        known = connection.sql(
            "select customer_id, habit, segment::varchar as segment "
            "from habits join customer_keys using (customer_key) where origin = 0"
        ).pl()
    first = first_responses(*(plain[title] for title in ESTIMATES)).select(known.columns)
    assert first.equals(known.join(first, on="customer_id", how="semi").sort("customer_id"))


def test_accepting_does_not_change_the_habit_behind_a_response(plain, tmp_path):
    subscribed = subscriptions(BUYERS[ACCEPTS], started=28)
    work = settled(tmp_path, responses=RESPONSES, subscriptions=subscribed)
    assert (
        work["Segment customers"].customer_segments.read().filter(segment="subscribed").height
        == ACCEPTS.sum()
    )
    expected = figure(plain, "popularity")["value"]
    assert figure(work, "popularity")["value"] == pytest.approx(expected, rel=0.05)


def test_repeated_late_and_unknown_responses_are_kept_out_of_the_fit(plain, tmp_path):
    declined = BUYERS[~ACCEPTS]
    noise = [
        # The first showing is declined, and the one a week later accepted.
        answers(BUYERS, 28, False),
        answers(BUYERS[ACCEPTS], 21, True),
        answers(declined, 7, True),
        answers(range(600), 0, True),
        answers(range(5), 28, True, sku="unsold"),
        answers([9000, 9001], 28, True),
        answers(np.setdiff1d(range(600), BUYERS)[:3], 200, True),
    ]
    work = settled(tmp_path, responses=pl.concat(noise))
    assert figure(work, "popularity") == figure(plain, "popularity")
    for reason in "5 for a SKU that no order has", "2 from a customer that no", "3 too early":
        assert reason in warned(work)


def test_too_little_of_either_file_leaves_the_assumptions(tmp_path):
    work = settled(
        tmp_path, responses=RESPONSES.head(19), subscriptions=subscriptions(range(300), 100)
    )
    assert set(assumed(work)["source"]) == {"assumed"}
    assert "Take-up stays assumed: 19 responses" in warned(work)
    assert "Churn stays assumed: the subscription file shows 0 cancellations" in warned(work)


@pytest.mark.parametrize(
    ("responses", "doubt"),
    [
        (answers(BUYERS, 28, True), "lists declined offers too"),
        (answers(BUYERS, 28, False), "No response is an acceptance"),
        (
            answers(np.flatnonzero(~BOUGHT[:, -5:-2].any(axis=1))[:100], 28, ACCEPTS[:100]),
            "lists offers sent",
        ),
    ],
)
def test_a_file_that_looks_like_another_kind_of_log_is_doubted(tmp_path, plain, responses, doubt):
    assert doubt in warned(settled(tmp_path, responses=responses))
    assert doubt not in warned(plain)


def test_churn_counts_cancellations_alone(tmp_path):
    file = [
        subscriptions(range(20), started=100, ended=30),
        subscriptions(range(20, 120), started=70),
        subscriptions(range(120, 130), started=70, ended=-5),  # has given notice
        subscriptions(range(130, 140), started=70, ended=35),  # changes terms
        subscriptions(range(130, 140), started=35),
        subscriptions(range(140, 150), started=400, ended=64),  # served the whole term
        subscriptions(range(150, 160), started=0),
    ]
    churn = figure(settled(tmp_path, subscriptions=pl.concat(file)), "monthly_churn")
    days_at_risk = 140 * 70 + 10 * 48 * 7
    assert churn["value"] == pytest.approx(1 - np.exp(-20 / days_at_risk * 30.4375))
    assert (churn["source"], churn["observations"]) == ("measured", 160)


def test_a_products_own_popularity_keeps_its_meaning_under_a_fitted_exponent(tmp_path):
    everyone = np.flatnonzero(BOUGHT[:, :-4].any(axis=1))
    responses = pl.concat(
        answers(who, 28, np.arange(len(who)) % every == 0, discount=discount)
        for who, every, discount in [(everyone[::2], 8, 0.05), (everyone[1::2], 2, 0.2)]
    )
    work = settled(tmp_path, products={"sku": ["milk"], "popularity": [0.3]}, responses=responses)
    exponent, used = (
        figure(work, "discount_exponent")["value"],
        work["Split demand among segments"].skus.read(),
    )
    assert exponent > 0.7
    assert acceptance(0.5, 0.1, used["popularity"].item(), exponent) == pytest.approx(
        acceptance(0.5, 0.1, 0.3), rel=0.01
    )


def test_the_papers_model_keeps_its_assumptions(tmp_path):
    ended = subscriptions(range(300), started=100, ended=30)
    work = settled(tmp_path, model="paper", responses=RESPONSES, subscriptions=ended)
    assert assumed(work)["value"].to_list() == [0.5, 1 / 3, 1, 0]
