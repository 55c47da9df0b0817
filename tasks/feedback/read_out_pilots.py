"""A pilot's result: the arms as assigned, among the customers enrolled at the start."""

from dataclasses import astuple
from datetime import date, timedelta
from typing import Any

import polars as pl

from ...model.arrays import Floats
from ...model.feedback.rates import Estimate
from ...model.feedback.trial import ERROR_RATE, capped, compare, effect_ratio, error_rate_at, shares
from ..history.results import Skus
from ..ingest.pilots import EARLY_ORDERS, TOO_EARLY, Pilot, Pilots
from ..ingest.results import Inputs
from ..output.previous import previous_table
from ..planning.frames import numbers
from ..settings import Settings
from ..store.steps import run_warnings, step
from .early_trial import measure_rise, orders_in_time
from .enrolment import known_before
from .outcomes import Enrolled
from .results import Readout
from .trial_checks import (
    check_arms,
    check_control,
    check_deliveries,
    check_delivery_dates,
    check_shares,
)
from .verdicts import EARNS_LESS, EARNS_MORE, LESS_OVERALL, MEASURED, NO_VERDICT, judged

_SCHEMA = {
    "measure": pl.String,
    "arm": pl.Int64,
    "value": pl.Float64,
    "low": pl.Float64,
    "high": pl.Float64,
    "customers": pl.Int64,
    "verdict": pl.String,
    "failed_checks": pl.String,
}
_LATE_ORDERS = timedelta(weeks=4)  # after which a finished result is left as it is
_WIDEST_VOLUME_INTERVAL = 1.0  # the share's whole range
_WIDEST_MOVED_INTERVAL = 0.5


@step("Read out pilots")
def read_out_pilots(inputs: Inputs, skus: Skus, on_record: Pilots, settings: Settings) -> Readout:
    """Compare each pilot's arms with its control, over the weeks that are complete."""
    store, as_of = inputs.store, inputs.store.as_of
    pilots = [pilot for pilot in on_record.known if pilot.weeks_by(as_of)]
    finished, fresh, warnings = [pl.DataFrame(schema=_SCHEMA | {"pilot": pl.Int64})], [], []
    stored = previous_table(settings, "pilot_results") if pilots else pl.DataFrame()
    for pilot in pilots:
        results = stored.filter(pilot=pilot.pilot, weeks=pilot.weeks_by(as_of))
        if max(store.first_day, inputs.orders.first_day) > pilot.started_on:
            if results.is_empty():
                warnings.append(
                    f"Pilot {pilot.pilot} cannot be read out: the orders must reach back to "
                    f"{pilot.started_on}. Export more, or raise history_weeks."
                )
        elif pilot.plan == EARLY_ORDERS:
            if results.is_empty() or as_of < pilot.ends_on + _LATE_ORDERS:
                fresh.append(results := _read_out_early_orders(pilot, inputs, settings))
        elif _may_change(pilot, results, settings, as_of):
            pairs = pilot.published(settings, "pilot_offers", inputs.moves)
            enrolled = Enrolled(inputs, skus, inputs.under_current_skus(pairs, "customer_id"))
            results = _read_out(pilot, enrolled, settings, as_of)
            fresh.append(results)
            if not settings.subscriptions:
                warnings.append(
                    "The pilot cannot measure extra volume without --subscriptions, or check that "
                    "the orders have its deliveries."
                )
        if pilot is pilots[-1] and not pilot.launched_on:
            failed = results["failed_checks"].drop_nulls().unique()
            warnings += [f"Pilot {pilot.pilot} gives no verdict. {each}" for each in failed]
        if as_of >= pilot.ends_on:
            finished.append(results.select(*_SCHEMA, pl.col("pilot").cast(pl.Int64)))
    return Readout(
        store,
        store.write("pilot_results", pl.concat(fresh)) if fresh else None,
        pl.concat(finished).to_dicts(),
        judged(on_record.known, pl.concat(finished), as_of),
        warnings=run_warnings("pilot-results", warnings),
    )


def _may_change(pilot: Pilot, stored: pl.DataFrame, settings: Settings, as_of: date) -> bool:
    """A run without the subscription file must not erase what a run with it has measured."""
    if stored.filter(measure="extra_volume_share").is_empty():
        return stored.is_empty() or bool(settings.subscriptions)
    return bool(settings.subscriptions) and as_of < pilot.ends_on + _LATE_ORDERS


def _read_out(pilot: Pilot, enrolled: Enrolled, settings: Settings, as_of: date) -> pl.DataFrame:
    weeks, over = pilot.weeks_by(as_of), as_of >= pilot.ends_on
    days = pilot.started_on, pilot.started_on + timedelta(weeks=weeks)
    customers = pilot.published(settings, "pilot_customers", enrolled.inputs.moves)
    for measured in enrolled.outcomes, enrolled.extra_volume, enrolled.offers_taken:
        customers = customers.join(measured(*days), on="customer_id").sort("customer_id")
    arm, before = customers["arm"].to_numpy(), known_before(customers)
    error_rate = error_rate_at(weeks, pilot.weeks)

    def outcome(name: str) -> Floats:
        return capped(numbers(customers, name))

    saving, accrued = numbers(customers, "saving"), numbers(customers, "accrued")
    outcomes = {name: outcome(name) for name in ("units", "margin", "basket_margin")}
    outcomes |= {"saving": saving, "gain": outcomes["margin"] + saving, "accrued": accrued}
    effects = {name: compare(arm, each, before, error_rate) for name, each in outcomes.items()}
    # Those who buy at random are owed what has accrued, and those who buy like clockwork are not.
    # So a gain must show without it, and a loss with it.
    at_best, overall = (
        compare(arm, outcomes[name] + saving + accrued, before, error_rate)
        for name in ("margin", "basket_margin")
    )
    verdicts = [
        _arm_verdict(gain.low, best.high, basket.high, complete=weeks == pilot.weeks)
        for gain, best, basket in zip(effects["gain"], at_best, overall, strict=True)
    ]
    take_up = shares(arm, customers["subscribed"].to_numpy(), ERROR_RATE)
    rows = [_row("take_up", number, each) for number, each in enumerate(take_up)]
    rows += [
        _row(name, index + 1, each, verdicts[index] if name in ("margin", "gain") else None)
        for name, by_arm in effects.items()
        for index, each in enumerate(by_arm)
    ]
    if settings.subscriptions:
        beyond, headroom = outcome("beyond_habit"), outcome("headroom")
        share = effect_ratio(arm, beyond, headroom, before, ERROR_RATE if over else error_rate)
        row = _row("extra_volume_share", None, share, _volume_verdict(share, over))
        rows.append(row | {"customers": len(arm)})
    # Without one of the two files, nothing would show that an arm got the offer.
    is_logged = settings.responses or settings.subscriptions
    checks = [
        check_control(customers),
        check_arms(customers, logs_declines=bool(settings.responses)) if is_logged else None,
        check_shares(pilot, customers),
        check_deliveries(customers),
    ]
    return _results(pilot, weeks, rows, checks)


def _read_out_early_orders(pilot: Pilot, inputs: Inputs, settings: Settings) -> pl.DataFrame:
    weeks, over = pilot.weeks_by(inputs.store.as_of), inputs.store.as_of >= pilot.ends_on
    customers = orders_in_time(pilot, inputs, settings, pilot.started_on + timedelta(weeks=weeks))
    in_time, rise, moved = measure_rise(customers, error_rate_at(weeks, pilot.weeks))
    rows = [
        _row("early_share", arm, None)
        | {"value": min(max(share, 0), 1), "customers": customers.filter(arm=arm).height}
        for arm, share in enumerate(in_time)
    ]
    is_telling = moved and moved.high - moved.low < _WIDEST_MOVED_INTERVAL
    has_orders = customers.filter(pl.col("orders") > 0)["arm"].n_unique() == len(in_time)
    verdict = MEASURED if is_telling and has_orders else "too few orders to tell"
    rows += [
        _row("early_rise", 1, rise),
        _row("moved_share", 1, moved, verdict if over else TOO_EARLY)
        | {"customers": customers.height},
    ]
    checks = [check_shares(pilot, customers), check_delivery_dates(customers)]
    return _results(pilot, weeks, rows, checks)


def _row(
    measure: str, arm: int | None, found: Estimate | None, verdict: str | None = None
) -> dict[str, Any]:
    figures = (
        zip(("value", "low", "high", "customers"), astuple(found), strict=True) if found else ()
    )
    return {"measure": measure, "arm": arm, "verdict": verdict, **dict(figures)}


def _results(
    pilot: Pilot, weeks: int, rows: list[dict[str, Any]], checks: list[str | None]
) -> pl.DataFrame:
    """Return the rows of `pilot_results`. If any check failed, none has a verdict."""
    if failed := " ".join(filter(None, checks)):
        broken = {"verdict": NO_VERDICT, "failed_checks": failed}
        rows = [row | broken if row["verdict"] else row for row in rows]
    return pl.DataFrame(rows, schema=_SCHEMA).with_columns(pilot=pilot.pilot, weeks=weeks)


def _arm_verdict(low: float, high: float, overall_high: float, complete: bool) -> str:
    if low > 0:
        return EARNS_MORE if overall_high >= 0 else LESS_OVERALL
    if high < 0:
        return EARNS_LESS
    return "no difference found" if complete else TOO_EARLY


def _volume_verdict(share: Estimate | None, over: bool) -> str:
    if not over:
        return TOO_EARLY
    telling = share and share.high - share.low < _WIDEST_VOLUME_INTERVAL
    return MEASURED if telling else "too few subscribers to tell"
