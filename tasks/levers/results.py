"""What the steps of this stage return, and the names of the levers that are not plans."""

from ..store.steps import StepResult
from ..store.tables import Table

EARLY_ORDERS, SERVICE_LEVELS = "early orders", "service levels"
SHELF_LIFE, LEAD_TIME, CASES, DAILY_ORDERS = "shelf life", "lead time", "cases", "daily orders"
MOVED_WITHOUT_A_REWARD = 0.25


class SupplierTerms(StepResult):
    table: Table


class Levers(StepResult):
    table: Table
