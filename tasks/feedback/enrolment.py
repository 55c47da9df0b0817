"""Fix who and what a pilot counts before it starts, and work out what it can detect."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from ...model.arrays import Floats
from ...model.feedback.trial import ERROR_RATE, detectable_effects, error_rate_at, ratio_precision
from ..errors import InputError
from ..ingest.pilots import Pilot
from ..planning.frames import numbers
from .outcomes import Enrolled

BEFORE = ["units_before", "margin_before", "basket_margin_before"]

_BASELINE_WEEKS = 26
_SMALLEST_ARM = 10


def enrol(pilot: Pilot, enrolled: Enrolled) -> dict[str, pl.DataFrame]:
    """Return a new pilot's rows, by table.

    `enrolled` has the control's offers too, which they never see.
    """
    store, offers = enrolled.inputs.store, enrolled.pairs
    customers = offers.group_by("customer_id", maintain_order=True).agg(
        pl.col("arm").first(),
        expected=(pl.col("volume_gain") - pl.col("discount_cost")).sum(),
        headroom=_expected_headroom(pilot.weeks).sum(),
    )
    arm = customers["arm"].to_numpy()
    counts = np.bincount(arm, minlength=len(pilot.levels) + 1)
    if counts.min() < _SMALLEST_ARM:
        raise InputError(
            f"Only {customers.height:,} customers have an offer, which leaves {counts.min()} in "
            f"the smallest arm; a pilot needs {_SMALLEST_ARM} in each. Try fewer --discounts, or "
            "see with `subplan run` why there are so few offers."
        )

    # A dry run on the weeks just past, in which no arm was treated, shows the noise to expect.
    weeks = min(pilot.weeks, store.weeks // 2)
    start = store.as_of - timedelta(weeks=weeks)
    dry_run, before = enrolled.outcomes(start, store.as_of), _baseline(enrolled, start).to_numpy()
    last_look = error_rate_at(pilot.weeks, pilot.weeks)
    detectable = detectable_effects(arm, numbers(dry_run, "margin"), before, last_look)
    arms = {
        "arm": np.arange(len(counts)),
        "discount": [0.0, *pilot.levels],
        "customers": counts,
        "expected_margin": [None, *_means(customers, "expected")[1:]],
        "detectable_margin": [None, *detectable],
    }
    units = numbers(dry_run, "units") * pilot.weeks
    precision = ratio_precision(arm, units, numbers(customers, "headroom"), before, ERROR_RATE)
    tables = {
        "pilots": replace(pilot, extra_volume_precision=precision).as_row(),
        "pilot_arms": pl.DataFrame(arms),
        "pilot_customers": customers.hstack(_baseline(enrolled, store.as_of)),
        "pilot_offers": offers,
    }
    number = pl.lit(pilot.pilot, pl.Int64)
    return {name: rows.with_columns(pilot=number) for name, rows in tables.items()}


def _baseline(enrolled: Enrolled, until: date) -> pl.DataFrame:
    first_day = max(until - timedelta(weeks=_BASELINE_WEEKS), enrolled.inputs.store.first_day)
    return enrolled.outcomes(first_day, until).select(
        pl.col(name.removesuffix("_before")).alias(name) for name in BEFORE
    )


def _expected_headroom(weeks: int) -> pl.Expr:
    """Units beyond habit if every delivery is taken. About 1.5 cadences go uncounted."""
    cadence, habit = pl.col("cadence_weeks"), pl.col("buy_probability")
    weekly = pl.col("take_up") * pl.col("units_per_purchase") * (1 / cadence - habit)
    return weekly * (weeks - 1.5 * cadence).clip(lower_bound=0)


def _means(customers: pl.DataFrame, column: str) -> Floats:
    arm = customers["arm"].to_numpy()
    return np.bincount(arm, numbers(customers, column)) / np.bincount(arm)
