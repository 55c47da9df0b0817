"""What the steps of this stage return."""

from datetime import datetime

import polars as pl

from ..reading import Orders
from ..store.steps import StepResult
from ..store.tables import Table
from .families import under_current_skus


class Inputs(StepResult):
    """The shop's files. `orders` says how the order lines were read."""

    order_lines: Table
    rejected_rows: Table
    sales: Table
    order_names: Table
    products: Table
    families: Table
    categories: Table
    contracts: Table
    subscription_periods: Table
    responses: Table
    promotions: Table
    waste: Table
    own_offers: Table
    stock: Table
    orders: Orders
    refusals: tuple[str, ...]
    """The readers' warnings that are grave enough to fail a scheduled run."""
    digests: dict[str, str]
    run_id: str
    started_at: datetime
    # What `identify_customers` finds, in a shop with accounts or forgotten customers.
    moves: Table | None = None
    customer_accounts: Table | None = None
    forgotten_customers: Table | None = None

    def under_current_skus(self, rows: pl.DataFrame, *key: str) -> pl.DataFrame:
        """Bring an earlier run's rows, one for each SKU and `key`, under today's SKUs."""
        return under_current_skus(rows, self.families.read(), "sku", *key)


class InputSizes(StepResult):
    """The sizes of the files that the next run will compare with."""

    table: Table


class PreviousRun(StepResult):
    """The previous run's offers, and the customers in each segment that had one."""

    offers: Table
    single_offers: Table
    launch_offers: Table
    held_members: Table
