"""Each way in which a trial breaks is named, and a sound one passes."""

from datetime import date

import polars as pl
import pytest

from subplan.tasks.feedback.trial_checks import (
    check_arms,
    check_control,
    check_deliveries,
    check_shares,
)
from subplan.tasks.ingest.pilots import Pilot

PILOT = Pilot(1, date(2025, 1, 6), date(2025, 3, 31), 12, 0, 0.5, "[0.05, 0.1]")
ARM, NUMBER = pl.col("arm"), pl.int_range(pl.len())
SOUND = pl.DataFrame({"arm": [0, 0, 1, 2] * 100}).with_columns(
    could_see=True, got_offer=(ARM > 0) & (NUMBER < 200), due=4 * ARM, delivered=2 * ARM
)


@pytest.mark.parametrize(
    ("customers", "failure"),
    [
        (SOUND, None),
        (SOUND.with_columns(got_offer=(ARM > 0) | (NUMBER < 20)), None),
        (SOUND.with_columns(got_offer=NUMBER < 200), "The control got the offer"),
        (SOUND.with_columns(got_offer=(ARM == 1) | (NUMBER == 3)), "Arm 2 did not get"),
        (SOUND.remove((ARM == 0) & (NUMBER > 150)), "planned shares"),
        (SOUND.with_columns(delivered=ARM), "deliveries are missing"),
    ],
)
def test_only_the_check_that_fails_is_named(customers, failure):
    checks = [
        check_control(customers),
        check_arms(customers, logs_declines=True),
        check_shares(PILOT, customers),
        check_deliveries(customers),
    ]
    assert [failure in each for each in checks if each] == [True] * bool(failure)


def test_without_a_log_of_declines_one_subscriber_shows_that_an_arm_got_the_offer():
    assert not check_arms(SOUND.with_columns(got_offer=NUMBER < 4), logs_declines=False)
    assert check_arms(SOUND.with_columns(got_offer=False), logs_declines=False)
