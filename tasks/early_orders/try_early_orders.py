"""A pilot of the reward: whom it enrols, and the terms that it keeps."""

from typing import Any

import polars as pl

from ...model.feedback.trial import detectable_effects, error_rate_at
from ..errors import InputError
from ..feedback.arms import draw_arms
from ..feedback.enrolment import count_arms
from ..ingest.pilots import Pilot
from ..ingest.results import Inputs
from ..output.previous import empty_table
from ..planning.frames import numbers
from ..settings import Settings


def enrol_for_reward(
    pilot: Pilot, chosen: pl.DataFrame, terms: dict[str, Any], inputs: Inputs, settings: Settings
) -> dict[str, pl.DataFrame]:
    """Return a new pilot's rows of `pilot_arms` and `pilot_customers`."""
    if not inputs.orders.has_delivery_dates:
        raise InputError(
            "A pilot of early orders measures notice from the orders' delivery_date, and they have "
            "none. Export that column, or map it under [columns]."
        )
    arms = draw_arms(pilot, chosen, inputs, settings, is_new=True).read()
    customers = chosen.join(arms, on="customer_id").sort("customer_id")
    counts, orders = count_arms(pilot, customers), numbers(customers, "orders_a_week")
    # At worst half of the customers always order in time, and the others never.
    variance = float(0.25 * (orders**2).mean() / orders.mean() ** 2)
    (detectable,) = detectable_effects(counts, variance, error_rate_at(pilot.weeks, pilot.weeks))
    rows = [
        {"arm": 0, "discount": 0.0, "customers": counts[0]},
        {"arm": 1, "customers": counts[1], "detectable_share": detectable, **terms},
    ]
    enrolled = customers.select("customer_id", "arm", early_share_before="early_share")
    tables = {
        "pilot_arms": pl.DataFrame(rows, empty_table("pilot_arms").schema),
        "pilot_customers": pl.concat([empty_table("pilot_customers"), enrolled], how="diagonal"),
    }
    number = pl.lit(pilot.pilot, pl.Int64)
    return {name: each.with_columns(pilot=number) for name, each in tables.items()}


def terms_kept(pilot: Pilot, settings: Settings) -> dict[str, Any]:
    """Return the reward, the notice and the smallest basket with which this pilot started."""
    arm = pilot.published(settings, "pilot_arms", None).filter(arm=1)
    return arm.select("reward", "notice_days", "smallest_basket").row(0, named=True)
