"""Check that tonight's export is whole and new, since nobody watches a scheduled run."""

from datetime import datetime, timedelta
from statistics import median
from zoneinfo import ZoneInfo

import polars as pl

from ..errors import InputError
from ..input_files import INPUT_FILES
from ..output.previous import empty_table, previous_table
from ..reading.records.product_guard import Verdict, check_product_file
from ..settings import Settings
from ..store.steps import RunWarning, run_warnings, step
from .results import Inputs, InputSizes

_USUAL_WEEKS = 8
_TELLING_ROWS = 10  # A shorter file may halve by chance.
_SAME_DATES = "volume"  # the topic of that check's warning


@step("Check that the orders are fresh")
def check_freshness(inputs: Inputs, settings: Settings, refuse: bool | None) -> InputSizes:
    """Check the orders' age and volume, and the other files against the previous run.

    With `refuse`, findings fail the run, and otherwise they are warnings. None means that someone
    chose the date, so only the other files are checked.
    """
    checks = {_age: "freshness", _last_week: "freshness", _same_dates: _SAME_DATES}
    warnings = tuple(
        RunWarning(topic, message)
        for check, topic in checks.items()
        if refuse is not None and (message := check(inputs, settings))
    )
    sizes = _sizes(inputs, settings)
    warnings += run_warnings("records", _shrunk(sizes, settings))
    products = _product_file(inputs, settings)
    reasons = [*(each.message for each in warnings), *inputs.refusals, products.refusal]
    if refuse and any(reasons):
        raise InputError(
            f"{' '.join(filter(None, reasons))} The last run's offers stay. Check "
            "the export; if it is right, start a run by hand."
        )
    found = warnings + run_warnings("products", products.warnings)
    return InputSizes(inputs.store, inputs.store.write("input_sizes", sizes), warnings=found)


def _sizes(inputs: Inputs, settings: Settings) -> pl.DataFrame:
    """Count the rows of the files that only grow, or roll on."""
    records = inputs.subscription_periods, inputs.responses, inputs.waste
    rows = [
        (file, inputs.store.as_of, table.rows)
        for file, table in zip(("subscriptions", "responses", "waste"), records, strict=True)
        if getattr(settings, file)
    ]
    return pl.DataFrame(rows, empty_table("input_sizes").schema, orient="row")


def _shrunk(sizes: pl.DataFrame, settings: Settings) -> list[str]:
    """A file that lost its rows would bring back offers that were taken or declined."""
    if sizes.is_empty():
        return []
    least, rows, before = settings.min_volume_share, pl.col("rows_used"), pl.col("rows_used_then")
    shrunk = sizes.join(previous_table(settings, "input_sizes"), on="file", suffix="_then").filter(
        pl.col("as_of_then") <= pl.col("as_of"),
        rows < least * before,
        (rows == 0) | (before >= _TELLING_ROWS),
    )
    return [
        f"The {INPUT_FILES[file].title} has shrunk: it has {now:,} usable rows, and had {then:,} "
        f"as of {day} (min_volume_share is {least:g})."
        for file, _, now, day, then in shrunk.sort("file").rows()
    ]


def _product_file(inputs: Inputs, settings: Settings) -> Verdict:
    if not settings.products:
        return Verdict([], None)
    with inputs.store.connect() as connection:
        paid = inputs.under_current_skus(inputs.orders.prices_paid(connection))
    products = inputs.products.read()
    return check_product_file(products, paid, previous_table(settings, "sku_plan"), settings)


def _age(inputs: Inputs, settings: Settings) -> str | None:
    newest, limit = inputs.orders.last_day, settings.max_order_age_days
    days = (datetime.now(ZoneInfo(settings.timezone)).date() - newest).days
    if days <= limit:
        return None
    return (
        f"The orders are stale: the newest is from {newest}, {days:,} days ago "
        f"(max_order_age_days is {limit})."
    )


def _last_week(inputs: Inputs, settings: Settings) -> str | None:
    """Catches an export that lost its end, or one of the shop's channels."""
    weeks = min(inputs.store.weeks, 1 + _USUAL_WEEKS)
    volume = inputs.store.query("ingest/recent_volume", inputs.order_lines, weeks=weeks)
    by_age = dict(volume.iter_rows())
    last, *earlier = (by_age.get(age, 0) for age in range(weeks))
    usual, least = median(earlier or [0]), settings.min_volume_share
    if last >= least * usual:
        return None
    return (
        f"The volume has collapsed: the last week has {last:,} order lines, against {usual:,.0f} "
        f"in a usual week (min_volume_share is {least:g})."
    )


def _same_dates(inputs: Inputs, settings: Settings) -> str | None:
    """Catches an export that lost or repeated a part of every week, or lost its beginning."""
    runs, least = previous_table(settings, "runs").sort("finished_at"), settings.min_volume_share
    if runs.is_empty() or not least or _is_back_to_normal(inputs, runs, settings):
        return None
    # An export of the last so many weeks may have moved on since.
    then, passed = runs["as_of"][-1], inputs.store.as_of - runs["as_of"][-1]
    start = then - timedelta(weeks=runs["weeks"][-1]) + passed
    weeks = previous_table(settings, "weekly_demand").filter(pl.col("week_start") >= start)
    if passed < timedelta(0) or not (before := float(weeks["units"].sum())):
        return None
    days = {"first_day": weeks["week_start"].min(), "end_day": then}
    units = inputs.store.query("ingest/units_between", inputs.order_lines, **days).item()
    if _is_alike(units, before, least):
        return None
    return (
        f"The volume has {'collapsed' if units < before else 'jumped'}: the export has "
        f"{units:,.0f} units from {days['first_day']} to {then - timedelta(days=1)}, and the last "
        f"run's had {before:,.0f} for the same days (min_volume_share is {least:g})."
    )


def _is_back_to_normal(inputs: Inputs, runs: pl.DataFrame, settings: Settings) -> bool:
    """A faulty export that was run by hand must not get the mended one refused."""
    if runs.height < 2 or _SAME_DATES not in previous_table(settings, "warnings")["topic"]:
        return False
    earlier, faulty = runs["lines_used"].tail(2)
    lines = inputs.orders.lines_used
    is_nearer = abs(lines - earlier) < abs(lines - faulty)
    return is_nearer and _is_alike(lines, earlier, settings.min_volume_share)


def _is_alike(volume: float, before: float, least_share: float) -> bool:
    """As much may be gained as lost: with a share of 0.5, from a half to one and a half."""
    return abs(volume - before) <= max(1 - least_share, 1e-6) * before
