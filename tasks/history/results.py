"""What the steps of this stage return."""

from ..store.steps import StepResult
from ..store.tables import Table


class Shards(StepResult):
    """The SKUs of each shard."""

    skus: Table


class SalesTables(StepResult):
    """The order lines, summed by customer, day and week."""

    lines: Table
    purchases: Table
    daily: Table
    weekly: Table
    visits: Table
    subscribers: Table
    subscriber_corrections: Table
    delivery_rhythms: Table


class Weeks(StepResult):
    """The weeks of the window, and who shopped in them."""

    calendar: Table
    origins: Table
    shoppers: Table


class Skus(StepResult):
    """Each SKU's terms, its weekly sales and its promotion calendar.

    `open_share` is that of each week, oldest first. `weeks_unlisted` counts the weeks since the
    promotion calendar ended, and is 0 while the shop keeps it up.
    """

    described: Table
    own_sales: Table
    calendar_weeks: Table
    price_noise: Table
    open_share: tuple[float, ...]
    weeks_unlisted: int


class DescribedSkus(Skus):
    """The SKUs at the prices paid, with the deliveries that are due."""

    delivery_schedule: Table
    due_deliveries: Table


class PricedSkus(Skus):
    """The SKUs again, at their regular prices."""

    promotion_weeks: Table
    bulk_weeks: Table
    odd_weeks: Table


class CurrentSkus(PricedSkus):
    """The SKUs on today's terms, and the customers to whom an offer would be no saving."""

    paying_less: Table


class Days(StepResult):
    """Each planned SKU's demand by day."""

    daily_demand: Table
    patterns: Table
    preorders: Table
