"""From order lines to each customer's weeks with each SKU, and each SKU's days and weeks."""

from .planning.made import Sales, Shop
from .store.steps import step


@step("Summarise sales")
def summarise_sales(shop: Shop) -> Sales:
    store, periods = shop.store, shop.subscription_periods
    has_deliveries = shop.account.marks_deliveries or periods.rows > 0
    purchases = store.build_large(
        "summarise_sales/purchases", shop.sales, has_deliveries=has_deliveries
    )
    daily = store.build_large("summarise_sales/daily_sales", shop.sales)
    weekly = store.build("summarise_sales/weekly_sales", daily, purchases)
    visits = store.build("summarise_sales/visits", purchases)
    subscribers = store.build("summarise_sales/subscribers", periods, weekly, purchases)
    acceptances = store.build_large("summarise_sales/acceptances", shop.responses, purchases)
    corrections = store.build_large(
        "summarise_sales/subscriber_corrections", subscribers, purchases, acceptances
    )
    rhythms = store.build_large(
        "summarise_sales/delivery_rhythms", shop.sales, has_deliveries=has_deliveries
    )
    return Sales(store, purchases, daily, weekly, visits, subscribers, corrections, rhythms)
