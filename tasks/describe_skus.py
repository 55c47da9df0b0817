"""Each SKU's price, cost and shelf life, and whether it is planned."""

import difflib

import polars as pl

from .planning.made import LastRun, Sales, Shop, Skus, Weeks
from .planning.models import Model
from .reading import Products, unmatched_products
from .settings import Settings
from .store.steps import noticed, step
from .store.tables import view


@step("Describe the SKUs")
def describe_skus(shop: Shop, sales: Sales, weeks: Weeks, last: LastRun, model: Model) -> Skus:
    store, settings = shop.store, model.settings
    skus = store.build(
        "describe_skus/skus",
        *(sales.weekly, sales.subscribers, weeks.calendar, last.offers),
        *(shop.products, shop.order_names, shop.categories),
        follows_launches_and_delistings=model.follows_launches_and_delistings,
        keep_offers=model.keeps_offers,
        service_level=settings.service_level,
        default_margin=settings.default_margin,
        default_shelf_life_days=settings.default_shelf_life_days,
        min_weekly_buyers=settings.min_weekly_buyers,
        delisted_after_weeks=settings.delisted_after_weeks,
        exclude_skus=settings.exclude_skus,
        exclude_categories=[name.lower() for name in settings.exclude_categories],
    )
    own_sales = view("describe_skus/own_sales", sales.weekly, sales.subscriber_corrections, skus)
    warnings = _unmatched(settings, skus.read(), shop.products.read())
    return Skus(store, skus, own_sales, warnings=noticed("products", warnings))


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
