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
    refusals: tuple[str, ...]
    """The readers' warnings that are grave enough to fail a scheduled run."""
    digests: dict[str, str]
    run_id: str
    started_at: datetime


@dataclass(frozen=True)
class PreviousRun(StepResult):
    """The previous run's offers, and the customers in each segment that had one."""

    offers: Table
    single_offers: Table
    held_members: Table
