"""Each SKU's price, cost, shelf life and deliveries due, and whether it is planned."""

import difflib
from datetime import date

import polars as pl

from ..ingest.results import Inputs, PreviousRun
from ..input_files import WEEKDAYS
from ..planning.models import Model
from ..planning.supply import MOST_WEEKS_AHEAD
from ..reading import Products, unmatched_products
from ..settings import Settings
from ..store.steps import run_warnings, step
from .gone import with_gone_products
from .results import DescribedSkus, SalesTables, Weeks

_WEEKS_SCHEDULED = 8
_ENDED_AFTER_WEEKS = 2  # without any promotion, before the calendar counts as no longer kept
_TELLING_DELIVERIES = 50  # due, before the orders are compared with the subscription file


@step("Describe the SKUs")
def describe_skus(
    inputs: Inputs, sales: SalesTables, weeks: Weeks, previous: PreviousRun, model: Model
) -> DescribedSkus:
    """Find each SKU's price, cost and shelf life, and decide whether it is planned."""
    excluded = pl.DataFrame({"sku": model.settings.exclude_skus}, schema={"sku": pl.String})
    excluded = inputs.under_current_skus(excluded)["sku"].to_list()
    store, settings = inputs.store, model.settings.model_copy(update={"exclude_skus": excluded})
    totals = store.build("history/skus/subscription_totals", sales.subscribers)
    due = store.build(
        "history/skus/due_deliveries",
        *(inputs.contracts, sales.subscribers, sales.delivery_rhythms, totals),
        weeks_ahead=MOST_WEEKS_AHEAD,
        last_day=_end_of_export(inputs),
    )
    schedule = store.build("history/skus/delivery_schedule", due, weeks=_WEEKS_SCHEDULED)
    skus = store.build(
        "history/skus/skus",
        *(sales.weekly, *sales.weekly.keys, totals, schedule, weeks.calendar, previous.offers),
        *(inputs.products, inputs.order_names, inputs.categories),
        follows_launches_and_delistings=model.follows_launches_and_delistings,
        keep_offers=model.keeps_offers,
        own_rhythm=model.own_rhythm,
        order_every_days=settings.order_every_days,
        order_days=",".join(settings.order_days) or None,
        weekdays=list(WEEKDAYS),
        lead_time_days=settings.lead_time_days,
        order_every_assumed="order_every_days" not in settings.model_fields_set,
        lead_time_assumed="lead_time_days" not in settings.model_fields_set,
        min_margin=settings.min_margin,
        tax_rate=settings.tax_rate or 0.0,
        service_level=settings.service_level,
        default_margin=settings.default_margin,
        default_shelf_life_days=settings.default_shelf_life_days,
        min_weekly_buyers=settings.min_weekly_buyers,
        delisted_after_weeks=settings.delisted_after_weeks,
        exclude_skus=settings.exclude_skus,
        exclude_categories=[name.lower() for name in settings.exclude_categories],
    )
    described, products, gone = skus.read(), inputs.products.read(), []
    if model.follows_launches_and_delistings:
        described, gone = with_gone_products(described, products, sales.weekly, settings)
        skus = store.write("marked_skus", described).named("skus")
    return DescribedSkus(
        store,
        skus,
        store.build("history/skus/own_sales", sales.weekly, sales.subscriber_corrections, skus),
        store.build("history/skus/calendar_weeks", inputs.promotions, weeks_ahead=MOST_WEEKS_AHEAD),
        store.build_large("history/skus/price_noise", sales.daily, skus),
        tuple(weeks.calendar.read().sort("week_start")["open_share"]),
        _weeks_unlisted(inputs),
        schedule,
        due,
        warnings=run_warnings("products", _unmatched(settings, described, products) + gone)
        + run_warnings("shelf", _spoiling(described))
        + run_warnings(
            "deliveries", _unlike_the_orders(totals.read(), inputs.orders.marks_deliveries)
        ),
    )


def _weeks_unlisted(inputs: Inputs) -> int:
    ends = inputs.promotions.read()["ends_on"].fill_null(inputs.store.as_of)  # still running
    last = max(ends.top_k(1), default=date.max)
    weeks = ((inputs.store.as_of - last).days - 1) // 7
    return weeks if weeks >= _ENDED_AFTER_WEEKS else 0


def _end_of_export(inputs: Inputs) -> date:
    """Later than `as_of` if the run looks back."""
    days = (tally.day for file in inputs.orders.files for tally in file.tallies if tally.day)
    return min(max(days), inputs.started_at.date())


def _unlike_the_orders(totals: pl.DataFrame, marks_deliveries: bool) -> list[str]:
    due, taken = totals.select(pl.col("due", "taken").sum()).row(0)
    if due < _TELLING_DELIVERIES or 0 < taken <= 1.2 * due:
        return []
    if not taken:
        advice = (
            "If they are among the lines, they count twice: mark them with is_subscription, or "
            "check that both files name customers alike."
        )
    elif marks_deliveries:
        advice = "The others are missing from the forecast: check cadence_weeks in the file."
    else:
        advice = (
            "The others are probably purchases between deliveries, which are missing from the "
            "forecast: give the orders a column is_subscription."
        )
    found = f"The subscription file had {due:,.0f} deliveries due, and the orders show {taken:,}."
    return [f"{found} {advice}"]


def _spoiling(skus: pl.DataFrame) -> list[str]:
    spoiling = skus.filter(status="spoils between orders")["sku"]
    warning = (
        f"{len(spoiling):,} SKU(s) are not planned, as their shelf life is shorter than the time "
        f"between orders: {', '.join(spoiling.head(3))}{', ...' if len(spoiling) > 3 else ''}. "
        "Give them, or their category, their own order_every_days or shelf_life_days."
    )
    return [warning] if len(spoiling) else []


def _unmatched(settings: Settings, skus: pl.DataFrame, products: pl.DataFrame) -> list[str]:
    """A rule that matches nothing is probably misspelt."""
    categories = products["category"].drop_nulls().str.to_lowercase().unique().sort().to_list()
    warnings = unmatched_products(Products(products, {}, []), skus["sku"])
    for key in ("exclude_categories", "categories"):
        for name in getattr(settings, key):
            if name.lower() not in categories:
                close = difflib.get_close_matches(name.lower(), categories, n=1)
                hint = f" Did you mean {close[0]!r}?" if close else ""
                warnings.append(f"{key}: no product has the category {name!r}.{hint}")
    sold = skus.filter(pl.col("sku").is_in(settings.exclude_skus))["sku"]
    if unsold := sorted(set(settings.exclude_skus) - set(sold)):
        warnings.append(f"exclude_skus: no order has {', '.join(map(repr, unsold[:5]))}.")
    return warnings
