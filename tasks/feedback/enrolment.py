"""Fix who and what a pilot counts before it starts, and work out what it can detect."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from ...model.arrays import Floats, Integers
from ...model.feedback.trial import (
    ERROR_RATE,
    Noise,
    capped,
    customers_needed,
    detectable_effects,
    error_rate_at,
    half_widths,
    noise_of,
)
from ..errors import InputError
from ..ingest.pilots import Pilot
from ..output.previous import empty_table
from ..planning.frames import numbers
from ..settings.feedback import LONGEST_PILOT, SHORTEST_PILOT
from .outcomes import Enrolled
from .trial_checks import check_shares

_BEFORE = ["units_before", "margin_before", "basket_margin_before"]

_BASELINE_WEEKS = 26
_DRY_RUN_WEEKS = 6  # for each of its two halves
_SMALLEST_ARM = 10


def enrol(pilot: Pilot, enrolled: Enrolled) -> dict[str, pl.DataFrame]:
    """Return the rows of a new pilot of subscriptions, by table.

    `enrolled` has the control's offers too, which they never see.
    """
    offers = enrolled.pairs
    customers = offers.group_by("customer_id", maintain_order=True).agg(
        pl.col("arm").first(),
        expected_margin=(pl.col("volume_gain") - pl.col("discount_cost")).sum(),
        expected_saving=pl.col("uncertainty_saving").sum(),
        headroom=_expected_headroom(pilot.weeks).sum(),
    )
    counts = count_arms(pilot, customers)
    noise = dry_run(enrolled, "margin", "units")
    offered = np.array([counts[0], counts[1:].sum()])
    (width,) = half_widths(offered, noise["units"].variance(pilot.weeks), ERROR_RATE)
    added = numbers(customers.remove(arm=0), "headroom").mean()
    precision = float(width * pilot.weeks / added) if added > 0 else None
    tables = {
        "pilots": replace(pilot, extra_volume_precision=precision).as_row(),
        "pilot_arms": design_arms(pilot, customers, noise["margin"]),
        "pilot_customers": customers.hstack(
            _baseline(enrolled, enrolled.inputs.store.as_of)
        ).with_columns(early_share_before=pl.lit(None, pl.Float64)),
        "pilot_offers": offers,
    }
    number = pl.lit(pilot.pilot, pl.Int64)
    return {name: rows.with_columns(pilot=number) for name, rows in tables.items()}


def count_arms(pilot: Pilot, customers: pl.DataFrame) -> Integers:
    """Count the customers in each `arm`, and refuse a draw that could never give a verdict."""
    counts = np.bincount(customers["arm"].to_numpy(), minlength=len(pilot.arm_shares))
    if counts.min() < _SMALLEST_ARM:
        raise InputError(
            f"Only {customers.height:,} customers have an offer in {pilot.plan_in_words}, which "
            f"leaves {counts.min()} in the smallest arm; a pilot needs {_SMALLEST_ARM} in each. "
            "Try fewer --discounts or another --control-share, or see with `subplan run` why "
            "there are so few offers."
        )
    if unlucky := check_shares(pilot, customers):
        raise InputError(f"{unlucky} One draw in a thousand is so uneven. Try another --seed.")
    return counts


def dry_run(enrolled: Enrolled, *measures: str) -> dict[str, Noise]:
    """Find each measure's noise in the weeks just past, in which no arm was treated."""
    store = enrolled.inputs.store
    weeks = min(_DRY_RUN_WEEKS, store.weeks // 4) or store.weeks / 4
    start, middle = (store.as_of - timedelta(weeks=halves * weeks) for halves in (2, 1))
    first, second = enrolled.outcomes(start, middle), enrolled.outcomes(middle, store.as_of)
    before = known_before(_baseline(enrolled, start))
    return {
        name: noise_of(capped(numbers(first, name)), capped(numbers(second, name)), before, weeks)
        for name in measures
    }


def design_arms(pilot: Pilot, customers: pl.DataFrame, noise: Noise) -> pl.DataFrame:
    """Return the rows of `pilot_arms`, from what is expected of each customer in their `arm`."""
    counts, last_look = count_arms(pilot, customers), error_rate_at(pilot.weeks, pilot.weeks)
    margins, savings = (_means(customers, f"expected_{each}")[1:] for each in ("margin", "saving"))
    detectable = detectable_effects(counts, noise.variance(pilot.weeks), last_look)
    lengths = range(SHORTEST_PILOT, LONGEST_PILOT + 1)
    arms: list[dict[str, float | None]] = [{"discount": 0.0}]
    for index, discount in enumerate(pilot.levels or [None]):
        gain = margins[index] + savings[index]
        needed = {each: customers_needed(gain, noise.variance(each), last_look) for each in lengths}
        arms.append(
            {
                "discount": discount,
                "expected_margin": margins[index],
                "expected_saving": savings[index],
                "detectable_margin": detectable[index],
                "weeks_needed": next((w for w in lengths if needed[w] <= counts.sum()), None),
                "customers_needed": needed[LONGEST_PILOT] if gain > 0 else None,
            }
        )
    rows = pl.DataFrame(arms, schema=empty_table("pilot_arms").schema)
    return rows.with_columns(arm=np.arange(len(counts)), customers=counts)


def known_before(customers: pl.DataFrame) -> Floats:
    """Return what is known of each customer from before, capped as their outcomes are."""
    return np.column_stack([capped(numbers(customers, name)) for name in _BEFORE])


def _baseline(enrolled: Enrolled, until: date) -> pl.DataFrame:
    first_day = max(until - timedelta(weeks=_BASELINE_WEEKS), enrolled.inputs.store.first_day)
    return enrolled.outcomes(first_day, until).select(
        pl.col(name.removesuffix("_before")).alias(name) for name in _BEFORE
    )


def _expected_headroom(weeks: int) -> pl.Expr:
    """Units beyond habit if every delivery is taken. About 1.5 cadences go uncounted."""
    cadence, habit = pl.col("cadence_weeks"), pl.col("buy_probability")
    weekly = pl.col("take_up") * pl.col("units_per_purchase") * (1 / cadence - habit)
    return weekly * (weeks - 1.5 * cadence).clip(lower_bound=0)


def _means(customers: pl.DataFrame, column: str) -> Floats:
    arm = customers["arm"].to_numpy()
    return np.bincount(arm, numbers(customers, column)) / np.bincount(arm)
