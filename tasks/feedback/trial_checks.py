"""Signs that a trial is broken. Each check says what failed, or nothing.

`customers` has a row for each who is enrolled: their `arm`, whether they `could_see` an offer, and
whether the shop's files show that they `got_offer`.
"""

import numpy as np
import polars as pl

from ...model.feedback.trial import chance_of_split
from ..ingest.pilots import Pilot

_UNLIKELY_SPLIT = 0.001
_LEAK = 0.2  # of the arms' rate. Less only weakens a finding a little.
_FEWEST_LEAKS = 3
_LEAST_SEEN = 0.1  # of those who could have seen an offer
_LEAST_DELIVERED = 1 / 3  # of the deliveries due. Subscribers skip up to about half.
_ENOUGH_TO_TELL = 20


def check_shares(pilot: Pilot, customers: pl.DataFrame) -> str | None:
    """The arms must have their planned shares of the customers."""
    planned = np.array(pilot.arm_shares)
    counts = np.bincount(customers["arm"].to_numpy(), minlength=len(planned))
    if chance_of_split(counts, planned) >= _UNLIKELY_SPLIT:
        return None
    found, due = (
        ", ".join(f"{each:,.0f}" for each in sizes) for sizes in (counts, planned * counts.sum())
    )
    return f"The arms lack their planned shares: they have {found} customers, for {due}."


def check_control(customers: pl.DataFrame) -> str | None:
    """The control must not have got the offer."""
    control, arms = customers.filter(arm=0)["got_offer"], customers.remove(arm=0)["got_offer"]
    leaks, share = int(control.sum()), int(arms.sum()) / len(arms)
    if leaks < _FEWEST_LEAKS or leaks <= _LEAK * share * len(control):
        return None
    return (
        f"The control got the offer: {leaks / len(control):.0%} of it saw or took one, against "
        f"{share:.0%} of the arms."
    )


def check_arms(customers: pl.DataFrame, logs_declines: bool) -> str | None:
    """Each arm must have got the offer. Unless the shop `logs_declines`, only a taker shows it."""
    arms = customers.remove(arm=0).group_by("arm").agg(pl.col("could_see", "got_offer").sum())
    least = pl.col("could_see") * _LEAST_SEEN * logs_declines
    missed = arms.filter(pl.col("could_see") >= _ENOUGH_TO_TELL, pl.col("got_offer") <= least)
    if missed.is_empty():
        return None
    arm, could_see, got_offer = missed.sort("arm").row(0)
    return (
        f"Arm {arm} did not get the offer: {could_see:,} of its customers bought an offered "
        f"product, and {got_offer:,} are known to have seen or taken one."
    )


def check_deliveries(customers: pl.DataFrame) -> str | None:
    """The deliveries that were `due` must be in the orders, as `delivered`."""
    due, delivered = customers["due", "delivered"].sum().row(0)
    if due < _ENOUGH_TO_TELL or delivered >= _LEAST_DELIVERED * due:
        return None
    return (
        f"The deliveries are missing: {due:,} were due, and the orders have {delivered:,}. Check "
        "that the export has the subscription app's orders."
    )


def check_delivery_dates(customers: pl.DataFrame) -> str | None:
    """Only `dated_orders` can show that an order came in time."""
    if customers["dated_orders"].sum():
        return None
    return "The delivery dates are missing: no order of its customers has a delivery_date."
