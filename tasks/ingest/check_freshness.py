"""Check that tonight's export is whole and new, since nobody watches a scheduled run."""

from datetime import datetime
from statistics import median
from zoneinfo import ZoneInfo

from ..errors import InputError
from ..output.previous import previous_table
from ..reading.records.product_guard import Verdict, check_product_file
from ..settings import Settings
from ..store.steps import StepResult, run_warnings, step
from .results import Inputs

_USUAL_WEEKS = 8


@step("Check that the orders are fresh")
def check_freshness(inputs: Inputs, settings: Settings, refuse: bool | None) -> StepResult:
    """Check the orders' age and volume, and the product file against the previous run.

    With `refuse`, findings fail the run, and otherwise they are warnings. None means that someone
    chose the date, so only the product file is checked.
    """
    checks = () if refuse is None else (_age, _last_week, _whole_export)
    warnings = [warning for check in checks if (warning := check(inputs, settings))]
    products = _product_file(inputs, settings)
    if refuse and (reasons := [*warnings, *inputs.refusals, *filter(None, [products.refusal])]):
        raise InputError(
            f"{' '.join(reasons)} The last run's offers stay. Check the export; if it is right, "
            "start a run by hand."
        )
    found = run_warnings("freshness", warnings) + run_warnings("products", products.warnings)
    return StepResult(inputs.store, warnings=found)


def _product_file(inputs: Inputs, settings: Settings) -> Verdict:
    if not settings.products:
        return Verdict([], None)
    with inputs.store.connect() as connection:
        paid = inputs.orders.prices_paid(connection)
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
    return _collapse(settings, "the last week", last, "a usual week", median(earlier or [0]))


def _whole_export(inputs: Inputs, settings: Settings) -> str | None:
    """Catches an export that was not sorted by date, and so lost a part of every week."""
    runs = previous_table(settings, "runs").sort("finished_at")
    before = runs["lines_used"][-1] if runs.height else 0
    return _collapse(settings, "the export", inputs.orders.lines_used, "the last run", before)


def _collapse(settings: Settings, what: str, lines: int, other: str, usual: float) -> str | None:
    share = settings.min_volume_share
    if lines >= share * usual:
        return None
    return (
        f"The volume has collapsed: {what} has {lines:,} order lines, against {usual:,.0f} in "
        f"{other} (min_volume_share is {share:g})."
    )
