"""What the steps of this stage return."""

from ..store.steps import StepResult
from ..store.tables import Table


class NoticeValue(StepResult):
    """An order is in time `days` ahead. `unit_worth` and `shelf_worth` price a unit's notice."""

    by_category: Table
    unit_worth: Table
    shelf_worth: Table
    days: int


class Baskets(StepResult):
    """Each customer's orders of the last `weeks`, and what notice of them would have saved."""

    customers: Table
    weeks: int


class EarlyOrders(StepResult):
    offers: Table
    plan: Table
    notice_value: Table
    # The design of a pilot that starts tonight.
    pilot_arms: Table | None = None
    pilot_customers: Table | None = None
