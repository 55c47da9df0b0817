"""Those who said no are left alone for a while, and nothing is expected of them."""

from datetime import timedelta

import polars as pl
import pytest
from shops import AS_OF, buying, lines_from, plan
from support import query

LINES = lines_from(buying([0.3] * 600))
DECLINED = [f"c{number:05}" for number in range(400)]
# The product's own popularity keeps the answers from changing the take-up itself.
MILK = {"sku": ["milk"], "unit_cost": [1.2], "popularity": [0.5]}


@pytest.fixture(scope="module")
def outs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("declines")
    answer = {"sku": "milk", "discount": 0.05, "cadence_weeks": 2, "accepted": False}
    answer |= {"customer_id": DECLINED, "offered_at": AS_OF - timedelta(weeks=2)}
    pl.DataFrame(answer).write_csv(responses := folder / "responses.csv")
    given = {"responses": str(responses), "popularity": 0.7, "monthly_churn": 0.1}
    return {
        weeks: plan(folder / str(weeks), LINES, MILK, ask_again_after_weeks=weeks, **given)
        for weeks in (2, 3)
    }


def test_they_are_not_listed_until_the_time_is_up(outs):
    again, resting = (
        set(query(out, "from customer_offers")["customer_id"]) for out in outs.values()
    )
    assert len(again & set(DECLINED)) > 350
    assert resting and not resting & set(DECLINED)
    assert query(outs[3], "select sum(declined)::int from segments").item() == 400


def test_subscribers_and_gain_are_expected_of_the_others_alone(outs):
    again, resting = (query(out, "from subscription_offers").sum() for out in outs.values())
    for figure in "expected_subscribers", "gain":
        assert resting[figure].item() == pytest.approx(again[figure].item() / 3, rel=0.15)
    # Everyone who can be asked is, so the whole gain is shown.
    assert resting["gain_shown"].item() == pytest.approx(resting["gain"].item())


def test_a_setting_that_a_measured_figure_overrides_is_warned_of(outs):
    said = query(outs[3], "select message from warnings where topic = 'assumptions'").item()
    assert "popularity = 0.7 is overridden" in said and "from the responses" in said
