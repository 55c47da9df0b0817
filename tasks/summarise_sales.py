"""From order lines to each customer's weeks with each SKU, and each SKU's days and weeks."""

from ..sql import WEEKS_PER_BLOCK
from .planning.made import Sales, Shop
from .store.lane import second_lane
from .store.steps import step

# Two passes at once fill each other's pauses, but each may take the whole memory limit.
_MOST_LINES_AT_ONCE = 20_000_000


@step("Summarise sales")
def summarise_sales(shop: Shop) -> Sales:
    store, periods, account = shop.store, shop.subscription_periods, shop.account
    has_deliveries = account.marks_deliveries or periods.rows > 0
    constant_in_pairs, constant_in_days = _constants(shop, has_deliveries)
    with second_lane() as beside:
        daily = beside(
            store.build_large,
            "summarise_sales/daily_sales",
            shop.sales,
            constants=constant_in_days,
            has_deliveries=has_deliveries,
            has_delivery_dates=account.has_delivery_dates,
        )
        if account.lines_used > _MOST_LINES_AT_ONCE:
            daily.result()
        purchases = store.build_large(
            "summarise_sales/purchases",
            shop.sales,
            constants=constant_in_pairs,
            mostly_distinct=True,
            has_deliveries=has_deliveries,
        )
        visits = beside(store.build_large, "summarise_sales/visits", purchases)
        acceptances = store.build_large("summarise_sales/acceptances", shop.responses, purchases)
        rhythms = store.build_large(
            "summarise_sales/delivery_rhythms", shop.sales, has_deliveries=has_deliveries
        )
        weekly = store.build(
            "summarise_sales/weekly_sales", daily.result(), purchases, has_deliveries=has_deliveries
        )
        subscribers = store.build("summarise_sales/subscribers", periods, weekly, purchases)
        corrections = store.build_large(
            "summarise_sales/subscriber_corrections", subscribers, purchases, acceptances
        )
    return Sales(
        store, purchases, daily.result(), weekly, visits.result(), subscribers, corrections, rhythms
    )


def _constants(shop: Shop, has_deliveries: bool) -> tuple[dict[str, int], dict[str, int]]:
    """The columns of `purchases` and of `daily_sales` for which this shop has no use."""
    pairs: dict[str, int] = {"block": 0} if shop.store.weeks <= WEEKS_PER_BLOCK else {}
    days: dict[str, int] = {} if shop.account.has_costs else {"cost": 0, "costed_units": 0}
    if not has_deliveries:
        pairs |= {"delivered": 0, "delivered_units": 0}
        days |= {"is_delivery": False}
    if not shop.account.has_delivery_dates:
        days |= {"notice_days": 0}
    return pairs, days
