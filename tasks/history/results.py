"""What the steps of this stage return."""

from dataclasses import dataclass

from ..store.steps import StepResult
from ..store.tables import Table


@dataclass(frozen=True)
class Shards(StepResult):
    skus: Table


@dataclass(frozen=True)
class SalesTables(StepResult):
    purchases: Table
    daily: Table
    weekly: Table
    visits: Table
    subscribers: Table
    subscriber_corrections: Table
    delivery_rhythms: Table


@dataclass(frozen=True)
class Weeks(StepResult):
    calendar: Table
    origins: Table
    shoppers: Table


@dataclass(frozen=True)
class Skus(StepResult):
    described: Table
    own_sales: Table
    calendar_weeks: Table


@dataclass(frozen=True)
class DescribedSkus(Skus):
    delivery_schedule: Table


@dataclass(frozen=True)
class PricedSkus(Skus):
    """The SKUs again, at their regular prices."""

    promotion_weeks: Table
    bulk_weeks: Table


@dataclass(frozen=True)
class Days(StepResult):
    daily_demand: Table
    patterns: Table
    preorders: Table
