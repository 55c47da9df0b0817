"""A pilot's result: the arms as assigned, among the customers enrolled at the start."""

from dataclasses import astuple
from datetime import date, timedelta

import polars as pl

from ...model.feedback.rates import Estimate
from ...model.feedback.trial import ERROR_RATE, compare, effect_ratio, error_rate_at, shares
from ..history.results import Skus
from ..ingest.pilots import TOO_EARLY, Pilot, Pilots
from ..ingest.results import Inputs
from ..output.previous import previous_table
from ..planning.frames import numbers
from ..settings import Settings
from ..store.steps import run_warnings, step
from .enrolment import BEFORE
from .outcomes import Enrolled
from .results import Readout
from .verdicts import EARNS_LESS, EARNS_MORE, LESS_OVERALL, judged

_SCHEMA = {
    "measure": pl.String,
    "arm": pl.Int64,
    "value": pl.Float64,
    "low": pl.Float64,
    "high": pl.Float64,
    "customers": pl.Int64,
    "verdict": pl.String,
}
_LATE_ORDERS = timedelta(weeks=4)  # after which a finished result is left as it is
_WIDEST_VOLUME_INTERVAL = 1.0  # the share's whole range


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
        elif _may_change(pilot, results, settings, as_of):
            pairs = pilot.published(settings, "pilot_offers", inputs.moves)
            enrolled = Enrolled(inputs, skus, inputs.under_current_skus(pairs, "customer_id"))
            results = _read_out(pilot, enrolled, settings, as_of)
            fresh.append(results)
            if not settings.subscriptions:
                warnings.append("The pilot cannot measure extra volume without --subscriptions.")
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
    weeks = pilot.weeks_by(as_of)
    end_day = pilot.started_on + timedelta(weeks=weeks)
    customers = pilot.published(settings, "pilot_customers", enrolled.inputs.moves)
    days = pilot.started_on, end_day
    for table in enrolled.outcomes(*days), enrolled.extra_volume(*days):
        customers = customers.join(table, on="customer_id").sort("customer_id")
    arm, before = customers["arm"].to_numpy(), customers.select(BEFORE).to_numpy()
    error_rate = error_rate_at(weeks, pilot.weeks)

    effects = {
        name: compare(arm, numbers(customers, name), before, error_rate)
        for name in ("units", "margin", "basket_margin")
    }
    verdicts = [
        _margin_verdict(margin, basket, complete=weeks == pilot.weeks)
        for margin, basket in zip(effects["margin"], effects["basket_margin"], strict=True)
    ]
    take_up = shares(arm, customers["subscribed"].to_numpy(), ERROR_RATE)
    rows: list[tuple[object, ...]] = [
        ("take_up", number, *astuple(each), None) for number, each in enumerate(take_up)
    ]
    rows += [
        (name, index + 1, *astuple(each), verdicts[index] if name == "margin" else None)
        for name, by_arm in effects.items()
        for index, each in enumerate(by_arm)
    ]
    if settings.subscriptions:
        over = as_of >= pilot.ends_on
        beyond, headroom = numbers(customers, "beyond_habit"), numbers(customers, "headroom")
        share = effect_ratio(arm, beyond, headroom, before, ERROR_RATE if over else error_rate)
        figures = astuple(share) if share else (None, None, None, len(arm))
        rows.append(("extra_volume_share", None, *figures, _volume_verdict(share, over)))
    results = pl.DataFrame(rows, schema=_SCHEMA, orient="row")
    return results.with_columns(pilot=pilot.pilot, weeks=weeks)


def _margin_verdict(margin: Estimate, basket: Estimate, complete: bool) -> str:
    if margin.low > 0:
        return EARNS_MORE if basket.high >= 0 else LESS_OVERALL
    if margin.high < 0:
        return EARNS_LESS
    return "no difference found" if complete else TOO_EARLY


def _volume_verdict(share: Estimate | None, over: bool) -> str:
    if not over:
        return TOO_EARLY
    telling = share and share.high - share.low < _WIDEST_VOLUME_INTERVAL
    return "measured" if telling else "too few subscribers to tell"
