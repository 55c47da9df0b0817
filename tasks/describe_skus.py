"""Each SKU's price, cost and shelf life, and whether it is planned."""

import difflib

import polars as pl

from .planning.made import LastRun, Sales, Shop, Skus, Weeks
from .planning.models import Model
from .reading import Products, unmatched_products
from .settings import Settings
from .store.steps import noticed, step


@step("Describe the SKUs")
def describe_skus(shop: Shop, sales: Sales, weeks: Weeks, last: LastRun, model: Model) -> Skus:
    store, settings = shop.store, model.settings
    skus = store.build(
        "describe_skus/skus",
        *(sales.weekly, sales.subscribers, weeks.calendar, last.offers),
        *(shop.products, shop.order_names, shop.categories),
        follows_launches_and_delistings=model.follows_launches_and_delistings,
        keep_offers=model.keeps_offers,
        own_rhythm=model.own_rhythm,
        order_every_days=settings.order_every_days,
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
    described = skus.read()
    return Skus(
        store,
        skus,
        store.build("describe_skus/own_sales", sales.weekly, sales.subscriber_corrections, skus),
        store.build("describe_skus/calendar_weeks", shop.promotions),
        warnings=noticed("products", _unmatched(settings, described, shop.products.read()))
        + noticed("shelf", _spoiling(described)),
    )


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
    if unsold := sorted(set(settings.exclude_skus) - set(skus["sku"])):
        warnings.append(f"exclude_skus: no order has {', '.join(map(repr, unsold[:5]))}.")
    return warnings
