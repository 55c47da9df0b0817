"""What a pilot of early orders measures, from the orders' delivery dates alone."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from ...model.arrays import ratio
from ...model.feedback.rates import Estimate
from ...model.feedback.trial import capped, compare, linearised_share
from ..ingest.pilots import Pilot
from ..ingest.results import Inputs
from ..planning.frames import numbers
from ..settings import Settings


def orders_in_time(pilot: Pilot, inputs: Inputs, settings: Settings, end_day: date) -> pl.DataFrame:
    """Return the enrolled customers, with their orders so far on the terms of the start."""
    terms = pilot.published(settings, "pilot_arms", None).filter(arm=1).row(0, named=True)
    orders = inputs.store.query(
        "feedback/orders_in_time",
        *(inputs.order_lines, inputs.subscription_periods),
        # For an earlier day, nobody could have given notice after hearing of the reward.
        first_day=pilot.started_on + timedelta(days=terms["notice_days"]),
        end_day=end_day,
        days=terms["notice_days"],
        smallest=terms["smallest_basket"],
    )
    customers = pilot.published(settings, "pilot_customers", inputs.moves)
    return customers.join(orders, on="customer_id", how="left").fill_null(0).sort("customer_id")


def measure_rise(
    customers: pl.DataFrame, error_rate: float
) -> tuple[list[float], Estimate, Estimate | None]:
    """Return each arm's share of orders in time, its rise, and the share of late orders moved."""
    arm, orders = customers["arm"].to_numpy(), numbers(customers, "orders")
    counted = capped(orders)
    early = linearised_share(
        arm, counted * ratio(numbers(customers, "early_orders"), orders), counted
    )
    before = numbers(customers, "early_share_before")[:, None]
    (rise,) = compare(arm, early, before, error_rate)
    shares = (np.bincount(arm, early) / np.bincount(arm)).tolist()
    if (late := 1 - shares[0]) < 1e-9:
        return shares, rise, None
    return shares, rise, Estimate(rise.value / late, rise.low / late, rise.high / late, len(arm))
