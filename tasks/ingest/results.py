"""What the steps of this stage return."""

from dataclasses import dataclass
from datetime import datetime

from ..reading import Orders
from ..store.steps import StepResult
from ..store.tables import Table


@dataclass(frozen=True)
class Inputs(StepResult):
    """The shop's files. `orders` says how the order lines were read."""

    order_lines: Table
    rejected_rows: Table
    sales: Table
    order_names: Table
    products: Table
    categories: Table
    subscription_periods: Table
    responses: Table
    promotions: Table
    orders: Orders
    digests: dict[str, str]
    run_id: str
    started_at: datetime


@dataclass(frozen=True)
class PreviousRun(StepResult):
    offers: Table
    single_offers: Table
    held_members: Table
