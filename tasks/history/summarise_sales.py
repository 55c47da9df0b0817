"""From order lines to each customer's weeks with each SKU, and each SKU's days and weeks."""

from ...sql import WEEKS_PER_BLOCK
from ..ingest.results import Inputs
from ..store.steps import step
from ..store.tables import Constants
from .results import SalesTables


@step("Summarise sales")
def summarise_sales(inputs: Inputs) -> SalesTables:
    """Sum the order lines by customer, by day and by week."""
    store, periods, orders = inputs.store, inputs.subscription_periods, inputs.orders
    has_deliveries = orders.marks_deliveries or periods.rows > 0
    constant_in_pairs, constant_in_days, constant_in_weeks = _constants(inputs, has_deliveries)
    daily = store.build_large(
        "history/sales/daily_sales",
        inputs.sales,
        constants=constant_in_days,
        has_deliveries=has_deliveries,
        has_delivery_dates=orders.has_delivery_dates,
        marks_promotions=orders.marks_promotions,
    )
    purchases = store.build_large(
        "history/sales/purchases",
        inputs.sales,
        constants=constant_in_pairs,
        has_deliveries=has_deliveries,
    )
    visits = store.build_large("history/sales/visits", purchases)
    acceptances = store.build_large("history/sales/acceptances", inputs.responses, purchases)
    rhythms = store.build_large(
        "history/sales/delivery_rhythms", inputs.sales, has_deliveries=has_deliveries
    )
    weekly = store.build_large(
        "history/sales/weekly_sales", daily, purchases, constants=constant_in_weeks
    )
    subscribers = store.build("history/sales/subscribers", periods, weekly, purchases)
    corrections = store.build_large(
        "history/sales/subscriber_corrections", subscribers, purchases, acceptances
    )
    return SalesTables(
        store, inputs.sales, purchases, daily, weekly, visits, subscribers, corrections, rhythms
    )


def _constants(inputs: Inputs, has_deliveries: bool) -> tuple[Constants, Constants, Constants]:
    """The columns of `purchases`, `daily_sales` and `weekly_sales` that this shop cannot fill."""
    pairs = {"block": 0} if inputs.store.weeks <= WEEKS_PER_BLOCK else {}
    days, weeks = {}, {}
    if not inputs.orders.has_costs:
        days |= {"cost": 0, "costed_units": 0}
        weeks |= {"unit_cost": None}
    if not has_deliveries:
        pairs |= {"delivered": 0, "delivered_units": 0}
        days |= {"is_delivery": False}
        weeks |= {"delivery_price": None}
    if not inputs.orders.has_delivery_dates:
        days |= {"notice_days": 0}
    if not inputs.orders.marks_promotions:
        days |= {"promotion_discount": 0}
        weeks |= {"marked_down": None}
    return pairs, days, weeks
