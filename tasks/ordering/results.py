"""What the steps of this stage return."""

from ..store.steps import StepResult
from ..store.tables import Table


class KnownDemand(StepResult):
    """What is booked or due on the coming days, and how far ahead customers usually order."""

    units: Table
    usual_notice: Table


class OrderPlan(StepResult):
    """Each shelf's demand by day, and the level of each of the coming week's orders."""

    daily_forecast: Table | None = None
    order_plan: Table | None = None
